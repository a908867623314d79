//! A bridge as its controller sees it.

mod connect;
mod modules;
mod read_back;
mod transaction;

use std::sync::Arc;

use async_trait::async_trait;
use bridge_model::driver::{self, Description, ErrorKind, Prepared};
use bridge_model::{
    BridgeConfig, BridgeState, Change, Features, Footprint, Neighbourhood, OperStatus,
};
use serde_json::json;
use uni_model::{Dialect, PolicingInstant, TaiInstant};
use yang_tree::xml::Element;

pub use self::connect::{Profile, Validation};
use self::transaction::Transaction;
use crate::client::{Session, aimed_at};
use crate::dialect::{self, ClassTable, filter, status};
use crate::error::{Cause, Error, Step};
use crate::modules::Schema;
use crate::namespace::{LLDP, MONITORING, NETCONF};

/// A session with a bridge whose dialect is known.
///
/// A step that times out or is cancelled ends the session, and with it any lock or edit.
pub struct Bridge {
    session: Session,
    profile: Profile,
    schema: Option<Arc<Schema>>,
    reader: Reader,
    delete_first: bool,
    saves: bool,
}

/// How a bridge is read, and what it was last seen to hold.
struct Reader {
    dialect: Dialect,
    features: Features,
    policing_instant: Option<PolicingInstant>,
    ptp: Option<&'static str>,
    /// By its modules. A reply that shows another knows better.
    class_table: Option<ClassTable>,
    /// None from a write until that has been read back.
    known: Option<BridgeState>,
}

impl Bridge {
    /// What the bridge speaks and offers.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// What it held when it was last read, unless it has been written to and not read back since.
    pub fn known(&self) -> Option<&BridgeState> {
        self.reader
            .known
            .as_ref()
            .filter(|_| self.session.is_open())
    }

    /// The `<config>` of each edit that would make `change`, once its modules have passed them.
    async fn edits(&self, change: &Change, at: TaiInstant) -> Result<Vec<Vec<Element>>, Error> {
        if change.is_empty() {
            return Ok(Vec::new());
        }
        let dialect = self.reader.dialect;
        let clearing = self
            .delete_first
            .then(|| dialect::clearing(change, dialect));
        let edit = dialect::write_edit_with(change, dialect, self.reader.class_table, at);
        let edits: Vec<_> = clearing.into_iter().flatten().chain([edit]).collect();
        let Some(schema) = self.schema.clone() else {
            return Ok(edits);
        };
        // Off this thread, the edits of many bridges are checked side by side.
        let check = move || (edits.iter().try_for_each(|it| schema.check(it))).map(|()| edits);
        let checked = tokio::task::spawn_blocking(check).await;
        let checked = checked.unwrap_or_else(|it| Err(Cause::Connection(it.to_string())));
        checked.map_err(|cause| Step::Validate.failed(cause))
    }

    /// Whether the bridge lists a session with this id under another user than ours (RFC 6022).
    pub async fn is_another_users(&mut self, id: &str) -> Result<bool, Error> {
        let sessions = Element::new(MONITORING, "sessions");
        let filter = vec![Element::new(MONITORING, "netconf-state").with(sessions)];
        let data = self.session.get_if_offered(Step::Kill, filter).await?;
        let user_of = |id: &str| {
            let state = data.as_ref()?.find(MONITORING, "netconf-state")?;
            let mut listed = state.list_in("sessions", "session");
            (listed.find(|it| it.leaf("session-id") == Some(id))?).leaf("username")
        };
        let users = user_of(id).zip(user_of(self.session.id()));
        Ok(users.is_some_and(|(theirs, ours)| theirs != ours))
    }
}

#[async_trait]
impl driver::Session for Bridge {
    fn description(&self) -> Description {
        let profile = &self.profile;
        Description {
            protocol: "netconf",
            details: json!({
                "dialect": profile.dialect,
                "version": profile.version,
                "candidate": profile.has_candidate,
                "confirmed-commit": profile.has_confirmed_commit,
                "startup": profile.has_startup,
                "validated": !matches!(profile.validation, Validation::Skipped(_)),
                "validation": profile.validation.to_string(),
            }),
        }
    }

    fn is_open(&self) -> bool {
        self.session.is_open()
    }

    async fn read(&mut self) -> Result<BridgeState, driver::Error> {
        let held = self.reader.read(&mut self.session, Step::Read).await?;
        Ok(self.reader.known.insert(held).clone())
    }

    /// Only then does an edit wait in the candidate as a whole, until its commit.
    fn cached_state(&self) -> Option<&BridgeState> {
        (self.known()).filter(|_| self.profile.has_candidate && !self.delete_first)
    }

    async fn status(&mut self) -> Result<OperStatus, driver::Error> {
        let filter = filter::status(self.reader.dialect, self.reader.ptp);
        Ok(status::read(&self.session.get(Step::Read, filter).await?))
    }

    async fn neighbours(&mut self, held: &BridgeState) -> Result<Neighbourhood, driver::Error> {
        let filter = vec![Element::new(LLDP, "lldp")];
        let data = self.session.get_if_offered(Step::Read, filter).await?;
        let data = data.unwrap_or_else(|| Element::new(NETCONF, "data"));
        Ok(dialect::read_neighbours(&data, held))
    }

    async fn preview(&self, change: &Change, at: TaiInstant) -> Result<Vec<String>, driver::Error> {
        let text = |edit: &Vec<Element>| edit.iter().map(|top| format!("{top:#}\n")).collect();
        Ok(self.edits(change, at).await?.iter().map(text).collect())
    }

    async fn prepare<'a>(
        &'a mut self,
        change: &Change,
        at: TaiInstant,
    ) -> Result<Box<dyn Prepared<'a> + 'a>, driver::Error> {
        let edits = self.edits(change, at).await?;
        Ok(Box::new(Transaction::start(self, edits).await?))
    }

    fn needs_saving(&self) -> bool {
        self.profile.has_startup && self.saves
    }

    async fn save(
        &mut self,
        wanted: &BridgeConfig,
        made: &Footprint,
    ) -> Result<bool, driver::Error> {
        if !self.profile.has_startup {
            return Ok(false);
        }
        let filter = filter::everything(Dialect::Published, self.reader.features, None);
        let data = self.session.get_startup(filter).await?;
        let mut stored = self.reader.parse(&data, Step::Save)?;
        if let Some(running) = &self.reader.known {
            stored.take_state_of(running);
        }
        if Change::between(&stored, wanted, made).is_ok_and(|rest| rest.is_empty()) {
            return Ok(false);
        }
        let source = Element::new(NETCONF, "source").with_leaf("running", "");
        let copy = aimed_at("startup", "copy-config").with(source);
        self.session.order(Step::Save, copy).await?;
        Ok(true)
    }

    fn id(&self) -> String {
        self.session.id().to_owned()
    }

    /// The locks of that session go, and so does a commit that it has not confirmed.
    async fn fence(&mut self, former: &str) -> Result<(), driver::Error> {
        // A bridge that has restarted may have given that id to us, or to somebody else.
        if former == self.session.id() || self.is_another_users(former).await? {
            return Ok(());
        }
        let kill = Element::new(NETCONF, "kill-session").with_leaf("session-id", former);
        let Err(error) = self.session.order(Step::Kill, kill).await else {
            return Ok(());
        };
        // So answers a bridge on which that session has ended already.
        if matches!(&error.cause, Cause::Refused(all) if all.iter().all(|it| it.tag == "invalid-value"))
        {
            return Ok(());
        }
        let mut error = driver::Error::from(error);
        if error.kind == ErrorKind::Refused {
            error.message += "; allow kill-session";
        }
        Err(error)
    }

    async fn close(mut self: Box<Self>) -> Result<(), driver::Error> {
        let close = Element::new(NETCONF, "close-session");
        Ok(self.session.order(Step::Close, close).await?)
    }
}

impl Reader {
    async fn read(&mut self, session: &mut Session, step: Step) -> Result<BridgeState, Error> {
        let filter = filter::everything(self.dialect, self.features, self.ptp);
        let data = session.get(step, filter).await?;
        self.parse(&data, step)
    }

    fn parse(&mut self, data: &Element, step: Step) -> Result<BridgeState, Error> {
        let read = dialect::read(self.dialect, data);
        let (mut held, shown) = read.map_err(|cause| step.failed(Cause::Malformed(cause)))?;
        self.class_table = shown.or(self.class_table);
        held.has_fixed_classes = self.class_table == Some(ClassTable::Absent);
        held.set_features(self.features);
        (held.ports.values_mut()).for_each(|port| port.policing_instant = self.policing_instant);
        Ok(held)
    }
}
