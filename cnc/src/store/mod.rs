//! What must outlive the process: the intent, the network, the committed plan with those before
//! it, and at most one pending plan.

mod sqlite;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::{path::PathBuf, sync::Arc};

use netconf::Footprint;

pub use self::sqlite::Sqlite;
use crate::deployment::{Delta, Deployment, Document};
use crate::history::Entry;
use crate::intent::{Edit, Intent};
use crate::ledger::Ground;

pub trait Store: Send {
    fn load(&mut self) -> Result<Contents, Error>;

    /// Makes all of the batch durable before it returns, or none of it.
    fn write(&mut self, batch: &Batch) -> Result<(), Error>;

    /// What takes the committed plan back to the one with this number, in order.
    fn undos_after(&mut self, plan: u32) -> Result<Vec<Delta>, Error>;
}

/// All that a store holds.
#[derive(Debug, Default, PartialEq)]
pub struct Contents {
    pub intent: Intent,
    pub committed: Document,
    pub ground: Ground,
    /// Oldest first.
    pub history: Vec<Entry>,
    /// A change was under way when the last process ended.
    pub has_pending: bool,
    /// What Tactus may have left on each bridge.
    pub footprints: BTreeMap<String, Footprint>,
}

/// Changes that belong together.
#[derive(Default)]
pub struct Batch {
    pub edits: Vec<Edit>,
    pub plan: Option<PlanStep>,
    pub footprints: Vec<(String, Footprint)>,
    pub ground: Option<Arc<Ground>>,
}

pub enum PlanStep {
    /// Stores the plan that the bridges are about to be given.
    Propose(Arc<Delta>),
    /// Makes the pending plan, which is `next`, the committed plan.
    Commit {
        next: Arc<Deployment>,
        forward: Arc<Delta>,
        undo: Delta,
        entry: Box<Entry>,
    },
    /// The committed plan as it was, verified on another ground.
    Keep(Arc<Deployment>),
    /// Forgets the pending plan.
    Abandon,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the store {}: {cause}", .place.display())]
    Failed { place: PathBuf, cause: String },
    #[error("the CNC is stopping")]
    Closed,
    #[error("writing to the store was interrupted: {0}")]
    Interrupted(tokio::task::JoinError),
}

impl Error {
    fn new(place: impl Into<PathBuf>, cause: impl ToString) -> Self {
        Self::Failed {
            place: place.into(),
            cause: cause.to_string(),
        }
    }
}
