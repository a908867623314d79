//! A bridge as its controller sees it.

mod connect;
mod modules;
mod read_back;
mod transaction;

use std::sync::Arc;

use bridge_model::change::{Change, ReadBack};
use bridge_model::state::{BridgeState, OperStatus};
use bridge_model::{BridgeConfig, Features, Footprint, Neighbourhood};
use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

pub use self::connect::{Profile, Validation};
pub use self::transaction::{Prepared, Unconfirmed};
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

    /// Whether the session is still there, as far as we know. If not, connect again.
    pub fn is_open(&self) -> bool {
        self.session.is_open()
    }

    /// What the bridge holds, and the time by its clock.
    pub async fn read(&mut self) -> Result<BridgeState, Error> {
        let held = self.reader.read(&mut self.session, Step::Read).await?;
        self.reader.known = Some(held.clone());
        Ok(held)
    }

    /// What it held when it was last read, unless it has been written to and not read back since.
    pub fn known(&self) -> Option<&BridgeState> {
        self.reader.known.as_ref().filter(|_| self.is_open())
    }

    /// Whether an edit waits in the candidate as a whole, until its commit.
    pub fn stages_edits(&self) -> bool {
        self.profile.has_candidate && !self.delete_first
    }

    /// Whether it has a startup datastore that is to be kept up.
    pub fn needs_saving(&self) -> bool {
        self.profile.has_startup && self.saves
    }

    /// Its links and its clock, which take far less asking than all that it holds.
    pub async fn status(&mut self) -> Result<OperStatus, Error> {
        let filter = filter::status(self.reader.dialect, self.reader.ptp);
        Ok(status::read(&self.session.get(Step::Read, filter).await?))
    }

    /// Whom it has heard on each port. `held` is what it holds.
    pub async fn neighbourhood(&mut self, held: &BridgeState) -> Result<Neighbourhood, Error> {
        let filter = vec![Element::new(LLDP, "lldp")];
        let data = match self.session.get(Step::Read, filter).await {
            // So answer some devices that lack the module.
            Err(error) if matches!(error.cause, Cause::Refused(_)) => Element::new(NETCONF, "data"),
            reply => reply?,
        };
        Ok(dialect::read_neighbours(&data, held))
    }

    /// The `<config>` of each edit that would make `change`, once its modules have passed them.
    pub async fn edits(&self, change: &Change, at: TaiInstant) -> Result<Vec<Vec<Element>>, Error> {
        if change.is_empty() {
            return Ok(Vec::new());
        }
        let dialect = self.reader.dialect;
        let clearing = self
            .delete_first
            .then(|| dialect::clearing(change, dialect))
            .flatten();
        let edit = dialect::write_edit_with(change, dialect, self.reader.class_table, at);
        let edits: Vec<_> = clearing.into_iter().chain([edit]).collect();
        let Some(schema) = self.schema.clone() else {
            return Ok(edits);
        };
        // Off this thread, the edits of many bridges are checked side by side.
        let check = move || {
            edits
                .iter()
                .try_for_each(|it| schema.check(it))
                .map(|()| edits)
        };
        let checked = tokio::task::spawn_blocking(check).await;
        let checked = checked.unwrap_or_else(|it| Err(Cause::Connection(it.to_string())));
        checked.map_err(|cause| Step::Validate.failed(cause))
    }

    /// Checks that the bridge holds all that was wanted in `change`, whatever it answered before.
    pub async fn read_back(&mut self, change: &Change) -> Result<ReadBack, Error> {
        self.reader.read_back(&mut self.session, change, None).await
    }

    /// Copies running to the startup datastore, if there is one and it lacks something of `wanted`.
    /// Returns whether it did.
    pub async fn save(&mut self, wanted: &BridgeConfig, made: &Footprint) -> Result<bool, Error> {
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
        self.session.order(Step::Save, copy).await.map(|()| true)
    }

    /// The number by which the bridge knows this session.
    pub fn session_id(&self) -> &str {
        self.session.hello().session.as_deref().unwrap_or_default()
    }

    /// Whether the bridge lists a session with this id under another user than ours (RFC 6022).
    pub async fn is_another_users(&mut self, id: &str) -> Result<bool, Error> {
        let sessions = Element::new(MONITORING, "sessions");
        let filter = vec![Element::new(MONITORING, "netconf-state").with(sessions)];
        let data = match self.session.get(Step::Kill, filter).await {
            Err(error) if matches!(error.cause, Cause::Refused(_)) => return Ok(false),
            reply => reply?,
        };
        let user_of = |id: &str| {
            let sessions = data.find(MONITORING, "netconf-state")?.child("sessions")?;
            let mut listed = sessions.list("session");
            (listed.find(|it| it.leaf("session-id") == Some(id))?).leaf("username")
        };
        let users = user_of(id).zip(user_of(self.session_id()));
        Ok(users.is_some_and(|(theirs, ours)| theirs != ours))
    }

    /// Ends another session, if it is still open. Its locks go, and so does a commit that it has not confirmed.
    pub async fn kill_session(&mut self, id: &str) -> Result<(), Error> {
        let kill = Element::new(NETCONF, "kill-session").with_leaf("session-id", id);
        match self.session.order(Step::Kill, kill).await {
            Err(Error {
                cause: Cause::Refused(errors),
                ..
            }) if errors.iter().all(|it| it.tag == "invalid-value") => Ok(()),
            outcome => outcome,
        }
    }

    /// Ends the session in good order.
    pub async fn close(self) -> Result<(), Error> {
        self.session.close().await
    }
}

impl Reader {
    async fn read(&mut self, session: &mut Session, step: Step) -> Result<BridgeState, Error> {
        let filter = filter::everything(self.dialect, self.features, self.ptp);
        let data = session.get(step, filter).await?;
        self.parse(&data, step)
    }

    fn parse(&mut self, data: &Element, step: Step) -> Result<BridgeState, Error> {
        let (mut held, shown) = dialect::read_with_class_table(self.dialect, data)
            .map_err(|cause| step.failed(cause))?;
        self.class_table = shown.or(self.class_table);
        held.has_fixed_classes = self.class_table == Some(ClassTable::Absent);
        held.set_features(self.features);
        Ok(held)
    }
}
