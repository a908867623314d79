//! Taking streams round faults and drained places, and home again.
//!
//! The controller, the previews and `what-if` all call these functions, so they agree.

mod draft;
mod importance;
mod reach;
mod rescue;
mod returning;
mod seek;
mod settings;

use std::collections::{BTreeMap, BTreeSet};

use planner::{Deadline, Network};
use uni_model::{PortName, StreamId};

use self::draft::Draft;
use self::reach::Goal;
pub(crate) use self::reach::{reached, touches};
use self::settings::Ladder;
pub(crate) use self::settings::has_same_settings;
use super::Planning;
use crate::outages::Outages;

/// The ports that streams cannot or should not use.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Situation {
    /// No frame leaves by these.
    pub broken: BTreeSet<PortName>,
    /// Those at bridges that cannot be configured. They may well carry their streams, and get no new ones.
    pub doubtful: BTreeSet<PortName>,
    /// They work, and are about to be taken out.
    pub drained: BTreeSet<PortName>,
}

/// What comes of a repair, a drain or a return.
pub struct Repair {
    /// None if the plan stays as it is.
    pub next: Option<Planning>,
    /// For each stream that should have moved and could not.
    pub obstacles: BTreeMap<StreamId, Obstacle>,
}

/// Why a stream cannot be moved. It names other streams by id.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Obstacle {
    /// Whether any cables lead another way.
    pub has_path: bool,
    /// In words.
    pub reason: String,
}

impl Situation {
    /// As the bridges report it.
    pub fn of(outages: &Outages, network: &Network) -> Self {
        Self {
            broken: outages.broken(network),
            doubtful: outages.doubtful(network),
            drained: outages.drained().clone(),
        }
    }

    fn closed(&self) -> BTreeSet<PortName> {
        &(&self.broken | &self.doubtful) | &self.drained
    }
}

impl Planning {
    /// Finds places for the streams that miss a listener, or have no place, the most important first.
    /// Streams that are dead give up their room if it is needed, and then those that matter less.
    pub fn repaired(
        &self,
        situation: &Situation,
        deadline: &dyn Deadline,
    ) -> Result<Repair, String> {
        let mut draft = Draft::new(self, situation, deadline);
        draft.rescue(&Goal::round_faults(situation, situation.closed()))?;
        // A drained link is better than none.
        if !situation.drained.is_empty() {
            let closed = &situation.broken | &situation.doubtful;
            draft.rescue(&Goal::round_faults(situation, closed))?;
        }
        draft.finish()
    }

    /// Takes streams off the drained ports. No stream loses its place for that.
    pub fn drained(
        &self,
        situation: &Situation,
        deadline: &dyn Deadline,
    ) -> Result<Repair, String> {
        let mut draft = Draft::new(self, situation, deadline);
        draft.vacate(
            &Goal::off_drains(situation, situation.closed()),
            Ladder::Whole,
        )?;
        draft.finish()
    }

    /// Brings home the streams whose homes are in order, and have none of the `recent` faults. Streams on
    /// drained ports leave those if their stations need not be told.
    pub fn returned(
        &self,
        situation: &Situation,
        recent: &BTreeSet<PortName>,
        deadline: &dyn Deadline,
    ) -> Result<Repair, String> {
        let closed = &situation.closed() | recent;
        let mut draft = Draft::new(self, situation, deadline).bring_home(&closed)?;
        draft.vacate(&Goal::off_drains(situation, closed), Ladder::Unchanged)?;
        draft.finish()
    }
}
