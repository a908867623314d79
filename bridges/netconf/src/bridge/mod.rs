//! A bridge as its controller sees it.

mod connect;
mod modules;
mod read_back;
mod reader;
mod transaction;
mod trial;

use std::sync::Arc;

use async_trait::async_trait;
use bridge_model::driver::{self, Description, ErrorKind, Prepared, Preview};
use bridge_model::{BridgeConfig, BridgeState, Change, Footprint, Neighbourhood, OperStatus};
use devices::{Profile, Restart};
use serde_json::json;
use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

pub use self::connect::{Offer, Validation};
use self::reader::Reader;
use self::transaction::Transaction;
pub use self::trial::Snapshot;
use crate::client::{Session, aimed_at};
use crate::dialect::{self, filter};
use crate::error::{Cause, Error, Step};
use crate::modules::Schema;
use crate::namespace::{MONITORING, NETCONF};

/// A session with a bridge whose dialect is known.
///
/// A step that times out or is cancelled ends the session, and with it any lock or edit.
pub struct Bridge {
    session: Session,
    offer: Offer,
    schema: Option<Arc<Schema>>,
    reader: Reader,
    delete_first: bool,
    saves: bool,
}

impl Bridge {
    /// What the bridge speaks and offers.
    pub fn offer(&self) -> &Offer {
        &self.offer
    }

    /// The one that it is driven by, whether stated or recognised.
    pub fn profile(&self) -> Option<&Arc<Profile>> {
        self.reader.profile.as_ref()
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
        let edits = self.reader.form.edits(change, at);
        let edits: Vec<_> = self.clearing(change).into_iter().chain(edits).collect();
        let Some(schema) = self.schema.clone() else {
            return Ok(edits);
        };
        // Off this thread, the edits of many bridges are checked side by side.
        let is_whole = change.ways().takes_one_edit();
        let check = move || {
            for edit in &edits {
                match is_whole {
                    true => schema.check(edit)?,
                    false => schema.check_nodes(edit)?,
                }
            }
            Ok(edits)
        };
        let checked = tokio::task::spawn_blocking(check).await;
        let checked = checked.unwrap_or_else(|it| Err(Cause::Connection(it.to_string())));
        checked.map_err(|cause| Step::Validate.failed(cause))
    }

    fn clearing(&self, change: &Change) -> Option<Vec<Element>> {
        (self.delete_first).then(|| dialect::clearing(change, self.offer.dialect))?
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
        let offer = &self.offer;
        Description {
            protocol: "netconf",
            details: json!({
                "dialect": offer.dialect,
                "version": offer.version,
                "candidate": offer.has_candidate,
                "confirmed-commit": offer.has_confirmed_commit && self.reader.ways().takes_one_edit(),
                "startup": offer.has_startup,
                "validated": !matches!(offer.validation, Validation::Skipped(_)),
                "validation": offer.validation.to_string(),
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
        let is_one_edit = !self.delete_first && self.reader.ways().takes_one_edit();
        (self.known()).filter(|_| self.offer.has_candidate && is_one_edit)
    }

    async fn status(&mut self) -> Result<OperStatus, driver::Error> {
        Ok(self.reader.status(&mut self.session).await?)
    }

    async fn neighbours(&mut self, held: &BridgeState) -> Result<Neighbourhood, driver::Error> {
        let data = reader::lldp(&mut self.session, Step::Read).await?;
        let data = data.unwrap_or_else(|| Element::new(NETCONF, "data"));
        Ok(dialect::read_neighbours(&data, held))
    }

    async fn preview(&self, change: &Change, at: TaiInstant) -> Result<Preview, driver::Error> {
        let text = |edit: &Vec<Element>| edit.iter().map(|top| format!("{top:#}\n")).collect();
        Ok(Preview {
            edits: self.edits(change, at).await?.iter().map(text).collect(),
            interrupts: self.clearing(change).is_some(),
        })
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
        // One that does not act on what it starts from would only look right after a restart.
        self.offer.has_startup && self.saves && self.reader.ways().restart == Restart::Replays
    }

    async fn save(
        &mut self,
        wanted: &BridgeConfig,
        made: &Footprint,
    ) -> Result<bool, driver::Error> {
        if !self.offer.has_startup {
            return Ok(false);
        }
        let filter = filter::everything(Dialect::Published, self.reader.features, None);
        let data = self
            .session
            .get_config(Step::Save, "startup", filter)
            .await?;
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
