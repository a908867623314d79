//! How a bridge was when it was last asked.

mod fault;
mod lateness;
mod traffic;
mod unseen;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bridge_model::driver::Description;
use bridge_model::state::TableSizes;
use bridge_model::{BridgeConfig, BridgeState, ClockState, OperStatus, PortCapabilities};
use devices::Profile;
use uni_model::{Nanos, VlanId};

pub use self::fault::Fault;
pub use self::lateness::Late;
use self::lateness::LateThreshold;
use self::traffic::FilterHistory;
pub use self::traffic::Traffic;

/// A clock must be off for this many readings in a row before streams are moved for it.
pub(crate) const STEADY_READINGS: u32 = 3;

/// What is known of one bridge.
#[derive(Debug, Clone, Default)]
pub struct Health {
    /// Its host and port.
    pub address: (String, u16),
    /// Why it does not match the committed plan, or cannot be compared with it.
    pub fault: Option<String>,
    /// How many repairs in a row have failed.
    pub failed_repairs: u32,
    /// The ports that lacked something of the plan at the latest of those.
    pub lacking_ports: BTreeSet<String>,
    /// Why the committed plan does not keep to the limits that it now reports.
    pub limit_fault: Option<String>,
    /// A change has left it to its reconciler.
    pub is_behind: bool,
    /// The latest work on it that others have stopped waiting for.
    pub late_work: Option<Late>,
    /// How long it may take over a request before it counts as late.
    pub late_threshold: LateThreshold,
    /// It had a session at the end of its latest check.
    pub is_reachable: bool,
    /// How often it has been compared with the plan.
    pub checks: u32,
    /// How often it then had to be written to.
    pub repairs: u32,
    /// What it speaks and offers. None until it has been reached.
    pub description: Option<Description>,
    /// How much its tables hold.
    pub table_sizes: TableSizes,
    /// By port. None until it has been read.
    pub capabilities: Option<Arc<BTreeMap<String, PortCapabilities>>>,
    /// The one that it is driven by, whether stated or recognised.
    pub profile: Option<Arc<Profile>>,
    /// It does not show whether it runs what it has stored.
    pub is_unconfirmed: bool,
    /// The faults that cannot be seen on it, each in a sentence.
    pub unseen: Vec<String>,
    /// The ports that are or may be in a VLAN, and cannot leave it.
    pub lasting_members: BTreeSet<(VlanId, String)>,
    /// Its links and its clock.
    pub status: OperStatus,
    /// What its stream filters have counted.
    pub filter_counts: FilterHistory,
    /// What is wrong with its clock, by the latest reading alone.
    pub clock_fault: Option<&'static str>,
    /// How often in a row its clock was found as it is now.
    pub steady_readings: u32,
    /// Why its configuration would not outlast a restart.
    pub unsaved: Option<String>,
}

impl Health {
    /// The work that it has yet to answer, if others have stopped waiting for that.
    pub fn late(&self) -> Option<&Late> {
        (self.late_work.as_ref()).filter(|it| it.outcome().is_none())
    }

    pub(crate) fn grandmaster(&self) -> Option<&str> {
        self.status.clock.as_ref()?.grandmaster.as_deref()
    }

    /// `allowed` is the clock error that the plan assumes. Returns whether outages may have changed.
    pub(crate) fn note_status(&mut self, status: OperStatus, allowed: Nanos) -> bool {
        let clock = status.clock.as_ref();
        let fault = clock.and_then(|it| clock_fault(it, allowed));
        let grandmaster = clock.and_then(|it| it.grandmaster.as_deref());
        if (fault, grandmaster) != (self.clock_fault, self.grandmaster()) {
            self.steady_readings = 0;
        }
        self.steady_readings = self.steady_readings.saturating_add(1);
        let has_news = status.down != self.status.down || self.steady_readings <= STEADY_READINGS;
        (self.status, self.clock_fault) = (status, fault);
        has_news
    }

    /// What a reading cannot tell, and what no edit can undo.
    pub(crate) fn note_blind_spots(&mut self, held: &BridgeState, wanted: &BridgeConfig) {
        self.unseen = unseen::faults(held, wanted);
        self.lasting_members = held.relay.lasting_members.keys().cloned().collect();
    }

    /// Returns whether they have changed. What a port without a link says of speed is passed over.
    pub(crate) fn note_capabilities(&mut self, held: &BridgeState) -> bool {
        self.table_sizes.clone_from(&held.table_sizes);
        let ports = held.ports.iter().map(|(name, port)| {
            let mut can = port.capabilities();
            if held.status.down.contains(name) {
                let earlier = self.capabilities.as_ref().and_then(|it| it.get(name));
                can.keep_link_of(earlier);
            }
            (name.clone(), can)
        });
        let capabilities = Some(Arc::new(ports.collect()));
        let has_changed = capabilities != self.capabilities || held.profile != self.profile;
        if has_changed {
            (self.capabilities, self.profile) = (capabilities, held.profile.clone());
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
