//! Making the bridges match a plan: all together for a change, and each alone to mend drift.

mod fault;
mod instant;
mod link;
mod reconcile;
mod transaction;
mod wanted;

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use netconf::{Footprint, Target};
use tokio::sync::Mutex;

pub use self::fault::{Failed, Fault};
use self::link::{Link, Survey};
use crate::{Timing, ledger::Ledger};

/// All bridges. Each has its own lock, so one that stalls holds up only the changes that need it.
pub struct Fleet {
    members: BTreeMap<String, Member>,
    ledger: Arc<Ledger>,
    timing: Timing,
}

struct Member {
    link: Mutex<Link>,
    /// Apart from the link, so that it can be read while the bridge is busy.
    health: std::sync::Mutex<Health>,
}

/// How a bridge stands to the committed plan.
#[derive(Debug, Clone, Default)]
pub struct Health {
    pub fault: Option<String>,
    pub checks: u32,
    pub repairs: u32,
}

impl Fleet {
    /// Bridges that are to hold the ledger's committed plan. Nothing is sent yet.
    pub fn new(
        targets: BTreeMap<String, Target>,
        mut footprints: BTreeMap<String, Footprint>,
        ledger: Arc<Ledger>,
        timing: Timing,
    ) -> Self {
        let mut configs = wanted::by_node(&ledger.read().committed);
        let member = |(name, target): (String, Target)| {
            let wanted = configs.remove(&name).unwrap_or_default();
            let made = footprints.remove(&name).unwrap_or_default();
            let link = Mutex::new(Link::new(name.clone(), target, wanted, made));
            (
                name,
                Member {
                    link,
                    health: Default::default(),
                },
            )
        };
        Self {
            members: targets.into_iter().map(member).collect(),
            ledger,
            timing,
        }
    }

    pub fn health(&self) -> Vec<(String, Health)> {
        self.members
            .iter()
            .map(|(name, member)| (name.clone(), member.health().clone()))
            .collect()
    }

    /// How far ahead a change of these bridges must switch over, for the slowest to have it in time.
    fn lead<'a>(&self, surveys: impl IntoIterator<Item = &'a Survey>) -> Duration {
        let slowest = surveys.into_iter().map(|survey| survey.notice).max();
        slowest.unwrap_or_default() + Duration::from(self.timing.switch_over_lead)
    }
}

impl Member {
    fn health(&self) -> std::sync::MutexGuard<'_, Health> {
        self.health.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
