//! The one interface between a controller and its bridges. A protocol is an implementation of it.
//!
//! A driver translates and transports. It decides nothing: the controller works out each [`Change`]
//! from what the driver has read. So what a device cannot do is told as data in its [`BridgeState`],
//! such as its limits, its features and whether it reports state, and planning follows from that.
//!
//! A change goes through [`Session::prepare`], [`Prepared::commit`], [`Unconfirmed::read_back`] and
//! [`Unconfirmed::confirm`]. Each step consumes the one before, so none can be left out. A protocol
//! without transactions checks what it can in the first step and writes in the second. The controller
//! then undoes a failed change by making the bridge match the plan before it.

use std::any::Any;
use std::time::Duration;

use async_trait::async_trait;
use uni_model::TaiInstant;

use crate::change::{Change, ReadBack};
use crate::config::BridgeConfig;
use crate::footprint::Footprint;
use crate::neighbours::Neighbourhood;
use crate::response_timer::ResponseTimer;
use crate::state::{BridgeState, OperStatus};

/// The way to one bridge.
#[async_trait]
pub trait Driver: Any + Send + Sync {
    /// The bridge's host and port, for people to read.
    fn address(&self) -> (String, u16);

    /// Whether a session made by `other` is as good as one made by this.
    fn is_same(&self, other: &dyn Driver) -> bool;

    /// The protection that the operator has turned off for this bridge, for the log.
    fn security_warning(&self) -> Option<&'static str> {
        None
    }

    /// Times every request of its sessions, so that the controller can tell when the bridge is late.
    fn response_timer(&self) -> &ResponseTimer;

    /// Opens a session. Where it is the bridge that dials, this waits for its connection.
    async fn connect(&self) -> Result<Box<dyn Session>, Error>;
}

/// A connection to a bridge. Each request has a deadline. One that times out or is dropped ends the
/// session, and with it any lock and any change that is not confirmed.
#[async_trait]
pub trait Session: Send + Sync {
    /// What the bridge speaks and offers.
    fn description(&self) -> Description;

    /// Whether the session is still there, as far as is known. If not, connect again.
    fn is_open(&self) -> bool;

    /// All that the bridge holds, and the time by its clock.
    async fn read(&mut self) -> Result<BridgeState, Error>;

    /// What it last held, if a change may be worked out from that. Only a bridge that stages an edit
    /// refuses an outdated one before it has made any of it, so the driver of any other says nothing.
    fn cached_state(&self) -> Option<&BridgeState> {
        None
    }

    /// Its links and its clock, which are asked for far more often than all that it holds.
    async fn status(&mut self) -> Result<OperStatus, Error> {
        Ok(self.read().await?.status)
    }

    /// Whom it has heard on each port. `held` is what it holds.
    async fn neighbours(&mut self, held: &BridgeState) -> Result<Neighbourhood, Error> {
        let learned = held.learned();
        Ok(Neighbourhood {
            learned,
            ..Neighbourhood::default()
        })
    }

    /// What would be sent to make `change`. Nothing is.
    async fn preview(&self, change: &Change, at: TaiInstant) -> Result<Preview, Error>;

    /// Locks the bridge and has it check `change`. After an error, nothing is left there.
    /// Each new gate control list is to take over at the first start of its cycle from `at` on.
    async fn prepare<'a>(
        &'a mut self,
        change: &Change,
        at: TaiInstant,
    ) -> Result<Box<dyn Prepared<'a> + 'a>, Error>;

    /// Whether the bridge restarts from a copy of its configuration that [`save`](Self::save) keeps up.
    fn needs_saving(&self) -> bool {
        false
    }

    /// Brings that copy up to date, if it lacks something of `wanted` or has more of `made`.
    /// Returns whether it had to.
    async fn save(&mut self, _wanted: &BridgeConfig, _made: &Footprint) -> Result<bool, Error> {
        Ok(false)
    }

    /// What a later owner of the domain passes to [`fence`](Self::fence), to end this session.
    fn id(&self) -> String;

    /// Sees to it that the session with this id, which a former owner had, can write no more.
    /// It may have ended long ago, and the bridge may have given its id to another since.
    async fn fence(&mut self, former: &str) -> Result<(), Error>;

    /// Ends the session in good order.
    async fn close(self: Box<Self>) -> Result<(), Error>;
}

/// A change that a locked bridge is ready to make. Dropping it ends the session.
#[async_trait]
pub trait Prepared<'a>: Send {
    /// Whether the bridge has the whole edit already, so that a commit is unlikely to be refused.
    fn is_staged(&self) -> bool;

    /// Makes the change, and keeps the locks. A bridge that offers confirmed commits goes back by
    /// itself unless the change is confirmed within `timeout`, and at once if the session ends.
    async fn commit(self: Box<Self>, timeout: Duration)
    -> Result<Box<dyn Unconfirmed + 'a>, Error>;

    /// Drops the change.
    async fn abort(self: Box<Self>);
}

/// A change that a bridge has made, and that is yet to be confirmed. Dropping it ends the session.
#[async_trait]
pub trait Unconfirmed: Send {
    /// Checks that the bridge holds all that was wanted in `change`, whatever it answered before.
    async fn read_back(&mut self, change: &Change) -> Result<ReadBack, Error>;

    /// Lets the change stand.
    async fn confirm(self: Box<Self>) -> Result<(), Error>;

    /// Has the bridge go back, if it offers confirmed commits. Any other keeps the change.
    async fn cancel(self: Box<Self>);
}

/// The edits that would make a change.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Preview {
    /// The text of each.
    pub edits: Vec<String>,
    /// The bridge's gates stand open between two of them.
    pub interrupts: bool,
}

/// What a driver has found out about its bridge. The controller shows it, and never acts on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// The name of the protocol, under which the details are shown.
    pub protocol: &'static str,
    /// A JSON object, in the protocol's own terms.
    pub details: serde_json::Value,
}

/// A request that has failed. The caller knows the bridge, and adds its name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// What the controller acts on.
    pub kind: ErrorKind,
    /// What was being done and what happened, for people to read.
    pub message: String,
    /// The content of a change may be the cause, so it helps to name the ports that were to change.
    pub concerns_edit: bool,
}

/// The failures that a controller treats differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The deadline has passed. The bridge may or may not have acted.
    Timeout,
    /// The connection has failed or ended. The bridge may or may not have acted.
    Disconnected,
    /// The bridge has said no.
    Refused,
    /// Anything else, such as a wrong key, a malformed reply, or a read-back that differs.
    Other,
}
