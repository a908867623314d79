//! Logging in, and finding out what a bridge speaks and offers.

use std::fmt;
use std::sync::Arc;

use bridge_model::state::ways_of;
use bridge_model::{BridgeState, Features};
use devices::Profile;
use uni_model::{Device, Dialect, PolicingInstant};

use super::{Bridge, Reader, modules, reader};
use crate::client::{Session, Target};
use crate::dialect::real_time_edge::Run;
use crate::dialect::{ClassTable, Form, detect, filter, read_neighbours};
use crate::error::{Cause, Error, Step};
use crate::modules::{Listing, Texts};
use crate::namespace::POLICES_LAST_BIT;

/// What a bridge speaks and offers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Offer {
    /// Its version of the model.
    pub dialect: Dialect,
    /// The version of NETCONF in use: `1.0` or `1.1`.
    pub version: &'static str,
    /// Edits wait in a candidate. Without one, they take effect at once.
    pub has_candidate: bool,
    /// It goes back by itself from a commit that is not confirmed.
    pub has_confirmed_commit: bool,
    /// It starts from a datastore of its own, and not from the running one.
    pub has_startup: bool,
    /// What edits are checked against before they are sent.
    pub validation: Validation,
}

/// The YANG modules that edits are checked against.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Validation {
    /// Those that the device hands out.
    Device,
    /// Those in yang-dir.
    Folder,
    /// None, for this reason.
    Skipped(String),
}

impl Bridge {
    /// Logs in, and finds out the bridge's dialect.
    pub async fn connect(target: &Target) -> Result<Self, Error> {
        let mut session = Session::open(target).await?;
        let hello = session.hello();
        if !hello.has_candidate() && !hello.offers("writable-running:1.0") {
            let lacking = "a candidate datastore, or a running one that can be written".to_owned();
            return Err(Step::Hello.failed(Cause::Unsupported(lacking)));
        }
        let listing = modules::list(&mut session).await?;
        let unsupported = |lacking| Step::Detect.failed(Cause::Unsupported(lacking));
        let profile = profile_of(target, &listing, &mut session).await?;
        let ways = ways_of(profile.as_ref());
        let known = match target.dialect.or(ways.dialect) {
            None => listing.dialect().map_err(unsupported)?,
            stated => stated,
        };
        let texts = match modules::fetch(&mut session, &listing).await {
            Ok(texts) => texts,
            // A device that cannot hand out its modules can still be configured.
            Err(error) => {
                session = Session::open(target).await?;
                Err(format!("<get-schema> failed: {}", error.cause))
            }
        };
        let dialect = match known.or(texts.as_ref().ok().map(Texts::dialect)) {
            Some(dialect) => dialect,
            None => {
                let filter = filter::everything(Dialect::Published, Features::NONE, None);
                let data = session.get(Step::Detect, filter).await?;
                let lacking =
                    "both <get-schema> and a gate table to tell its draft by; state its dialect";
                detect::by_reply(&data).ok_or_else(|| unsupported(lacking.into()))?
            }
        };
        let (schemas, is_standard) = (target.schemas.clone(), ways.takes_one_edit());
        let schema =
            tokio::task::spawn_blocking(move || schemas.schema(texts, dialect, is_standard)).await;
        let (schema, validation) = match schema.unwrap_or_else(|it| Err(it.to_string())) {
            Ok((schema, true)) => (Some(schema), Validation::Device),
            Ok((schema, false)) => (Some(schema), Validation::Folder),
            Err(cause) => (None, Validation::Skipped(cause)),
        };
        let hello = session.hello();
        let confirms = ["1.0", "1.1"].map(|it| hello.offers(&format!("confirmed-commit:{it}")));
        let offer = Offer {
            dialect,
            version: hello.version(),
            has_candidate: hello.has_candidate(),
            has_confirmed_commit: hello.has_candidate() && confirms.contains(&true),
            has_startup: hello.offers("startup:1.0"),
            validation,
        };
        let class_table = (schema.as_ref().map(|it| it.class_table))
            .or((dialect == Dialect::Draft202002).then_some(ClassTable::Absent));
        let listed = match dialect {
            Dialect::Published => listing.features(),
            Dialect::Draft2018 | Dialect::Draft202002 | Dialect::Draft2020 => Features::NONE,
        };
        let reader = Reader {
            form: Form {
                dialect,
                class_table,
                run: Run::default(),
            },
            features: profile.as_ref().map_or(listed, |it| within(listed, it)),
            profile,
            policing_instant: (hello.lists(POLICES_LAST_BIT)).then_some(PolicingInstant::LastBit),
            ptp: listing.ptp(),
            has_operational: listing.get("ietf-netconf-nmda").is_some(),
            needs_operational: false,
            told: Default::default(),
            known: None,
        };
        Ok(Self {
            session,
            offer,
            schema,
            reader,
            delete_first: target.delete_first,
            saves: target.save,
        })
    }
}

/// A stated profile that is about the hardware alone takes its ways from the one that is recognised.
async fn profile_of(
    target: &Target,
    listing: &Listing,
    session: &mut Session,
) -> Result<Option<Arc<Profile>>, Error> {
    let (stated, has) = (target.profile.clone(), |module: &str| {
        listing.get(module).is_some()
    });
    if stated.as_ref().is_some_and(|it| it.ways.is_some())
        || devices::recognise(has, None).is_none()
    {
        return Ok(stated);
    }
    let lldp = match has("ieee802-dot1ab-lldp") {
        true => reader::lldp(session, Step::Detect).await?,
        false => None,
    };
    let own = lldp.and_then(|it| read_neighbours(&it, &BridgeState::default()).own.name);
    Ok(match (stated, devices::recognise(has, own.as_deref())) {
        (Some(stated), Some(server)) => Some(Arc::new(stated.on(&server))),
        (stated, server) => stated.or(server),
    })
}

/// A device may serve a module and act on none of it.
fn within(listed: Features, profile: &Profile) -> Features {
    let all = Device {
        preemption: true,
        ..Device::default()
    };
    let device = profile.limits.over(&all);
    Features {
        shaping: listed.shaping && device.shaping,
        policing: listed.policing && device.policing,
        redundancy: listed.redundancy && device.redundancy,
        preemption: listed.preemption && device.preemption,
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Device => out.write_str("against the device's own modules"),
            Self::Folder => out.write_str("against the modules in yang-dir"),
            Self::Skipped(cause) => write!(out, "skipped: {cause}"),
        }
    }
}
