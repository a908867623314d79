//! How a bridge was when it was last asked.

mod traffic;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use netconf::{Abilities, ClockState, Held, Profile, Vitals};
use uni_model::Nanos;

use self::traffic::Tallies;
pub use self::traffic::Traffic;
use crate::rollout::lateness::{Late, Patience};

#[derive(Debug, Clone, Default)]
pub struct Health {
    /// Its host and port.
    pub address: (String, u16),
    /// Why it does not match the committed plan, or cannot be compared with it.
    pub fault: Option<String>,
    /// The ports that lacked something of that plan when a repair last failed, and how many in a row have.
    pub unmended: (BTreeSet<String>, u32),
    /// Why the committed plan does not keep to the limits that it now reports.
    pub misfit: Option<String>,
    /// A change has left it to its reconciler.
    pub is_behind: bool,
    /// The latest work on it that nobody waited for.
    pub left_behind: Option<Late>,
    pub patience: Patience,
    pub is_reachable: bool,
    pub checks: u32,
    pub repairs: u32,
    pub profile: Option<Profile>,
    /// By port. None until it has been read.
    pub abilities: Option<Arc<BTreeMap<String, Abilities>>>,
    pub vitals: Vitals,
    pub tallies: Tallies,
    pub clock_fault: Option<&'static str>,
    /// How often in a row its clock was found as it is now.
    pub steady_readings: u32,
    /// Why its configuration would not outlast a restart.
    pub unsaved: Option<String>,
}

impl Health {
    /// The work that it has yet to answer, if others have stopped waiting for that.
    pub fn late(&self) -> Option<&Late> {
        (self.left_behind.as_ref()).filter(|it| it.outcome().is_none())
    }

    /// `allowed` is the clock error that the plan assumes. Returns whether outages may have changed.
    pub fn note_vitals(&mut self, vitals: Vitals, allowed: Nanos) -> bool {
        let fault = vitals
            .clock
            .as_ref()
            .and_then(|it| clock_fault(it, allowed));
        let grandmaster = |it: &Vitals| it.clock.as_ref().and_then(|it| it.grandmaster.clone());
        if (fault, grandmaster(&vitals)) != (self.clock_fault, grandmaster(&self.vitals)) {
            self.steady_readings = 0;
        }
        self.steady_readings = self.steady_readings.saturating_add(1);
        let has_news = vitals.down != self.vitals.down || self.steady_readings <= 3;
        (self.vitals, self.clock_fault) = (vitals, fault);
        has_news
    }

    /// Returns whether they have changed. What a port without a link says of speed is passed over.
    pub fn note_abilities(&mut self, held: &Held) -> bool {
        let ports = held.ports.iter().map(|(name, port)| {
            let mut can = port.abilities();
            if held.vitals.down.contains(name) {
                let earlier = self.abilities.as_ref().and_then(|it| it.get(name));
                can.speed = earlier.and_then(|it| it.speed);
                can.delay = earlier.and_then(|it| it.delay);
            }
            (name.clone(), can)
        });
        let abilities = Some(Arc::new(ports.collect()));
        let has_changed = abilities != self.abilities;
        if has_changed {
            self.abilities = abilities;
        }
        has_changed
    }
}

fn clock_fault(clock: &ClockState, allowed: Nanos) -> Option<&'static str> {
    if clock.is_uncertain {
        return Some("it says so itself");
    }
    (clock.offset > Some(allowed)).then_some("its offset is beyond the plant's clock-error")
}
