//! What goes into a store, and what comes out.

use std::collections::BTreeMap;
use std::sync::Arc;

use bridge_model::Footprint;
use cnc_api::audit::Actor;

use crate::confirmation::{Confirmation, Confirmations};
use crate::deployment::{Delta, Deployment, Document};
use crate::history::Entry;
use crate::intent::{Edit, Intent};
use crate::topology::Inventory;

/// All that a CNC starts from.
#[derive(Debug, Default, PartialEq)]
pub struct Contents {
    /// What clients have asked for.
    pub intent: Intent,
    /// The plan that the bridges are to run.
    pub committed: Document,
    /// What that was planned on.
    pub inventory: Inventory,
    /// Oldest first.
    pub history: Vec<Entry>,
    /// A change was under way when the last process ended.
    pub has_pending: bool,
    /// What Tactus may have left on each bridge.
    pub footprints: BTreeMap<String, Footprint>,
    /// The session through which the last owner may still write to each bridge.
    pub sessions: BTreeMap<String, String>,
    /// What people have set by hand.
    pub confirmations: Confirmations,
    /// The number of the audit log's latest entry.
    pub audited: u64,
}

/// Changes that belong together.
#[derive(Default)]
pub struct Batch {
    /// Of the intent, in order.
    pub edits: Vec<Edit>,
    /// What happens to the plan.
    pub plan: Option<PlanStep>,
    /// By bridge, each in the place of the stored one.
    pub footprints: Vec<(String, Footprint)>,
    /// By bridge: the id of the session that is in use, or none once that has ended.
    pub sessions: Vec<(String, Option<String>)>,
    /// By bridged station: what a person has confirmed, or none once the CNC manages it.
    pub confirmations: Vec<(String, Option<Confirmation>)>,
    /// In the place of the stored one.
    pub inventory: Option<Arc<Inventory>>,
    /// For the audit log.
    pub actor: Actor,
    /// For the audit log: what has happened without a change of state, or why nothing has.
    pub remark: Option<Result<String, String>>,
    /// It keeps running streams served, so it may use the room that the store holds in reserve.
    pub is_repair: bool,
}

impl Batch {
    /// An empty one, for this actor.
    pub fn by(actor: Actor) -> Self {
        Self {
            actor,
            ..Self::default()
        }
    }

    /// An empty one that may use the store's reserve.
    pub(crate) fn repair() -> Self {
        Self {
            is_repair: true,
            ..Self::default()
        }
    }
}

/// A step from one committed plan to the next.
pub enum PlanStep {
    /// Stores the plan that the bridges are about to be given.
    Propose(Arc<Delta>),
    /// Makes the pending plan, which is `next`, the committed plan.
    Commit {
        /// The plan.
        next: Arc<Deployment>,
        /// How it differs from the one before.
        forward: Arc<Delta>,
        /// What takes it back to that.
        undo: Delta,
        /// For the history.
        entry: Box<Entry>,
    },
    /// The committed plan as it was, verified on another inventory.
    Keep(Arc<Deployment>),
    /// Forgets the pending plan.
    Abandon,
}
