//! What a bridge holds, in no dialect. Others configure it too, so this is looser than what we write.

mod abilities;
mod gates;
mod numbering;
mod relay;

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{MacAddress, Rate, TaiInstant, VlanId};

pub use abilities::{Abilities, ClockState, Delay, Vitals};
pub(crate) use gates::{Fraction, Limits};
pub use gates::{GateTable, Schedule};
pub(crate) use numbering::{Numbering, PortNumber};
pub(crate) use relay::{Component, HeldEntry, HeldVlan, Registration, Relay};

use crate::change::TE_MSTID;
use crate::config::{BridgeConfig, ClassMap, PortConfig};
use crate::dialect::ClassTable;

/// A bridge's configuration and state at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Held {
    /// The time by the bridge's clock, if it tells.
    pub clock: Option<TaiInstant>,
    /// The ports, by interface name.
    pub ports: BTreeMap<String, HeldPort>,
    /// Its links and its clock.
    pub vitals: Vitals,
    /// What the filter of each policed stream has counted, per destination and VLAN.
    pub counters: BTreeMap<(MacAddress, VlanId), Counters>,
    pub(crate) relay: Relay,
    pub(crate) class_table: Option<ClassTable>,
    /// A device that reports no state shows only the interfaces and bridges that were written to it.
    pub(crate) reports_state: bool,
}

/// The frames of one stream since its filter was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// All that came in.
    pub matching: u64,
    /// Those of them that were too large, out of their window or beyond their rate.
    pub dropped: u64,
}

/// What one port holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldPort {
    /// Its gates.
    pub gates: GateTable,
    /// The class of each priority, if all eight are configured.
    pub classes: Option<ClassMap>,
    pub(crate) class_count: Option<u8>,
    pub(crate) number: Option<PortNumber>,
    /// The VLAN of the frames that come in untagged, if one is configured.
    pub(crate) pvid: Option<u32>,
    pub(crate) is_ethernet: bool,
    pub(crate) limits: Limits,
    pub(crate) speed: Option<Rate>,
    pub(crate) delay: Option<Delay>,
}

impl Held {
    /// The name that the bridge has in its own configuration.
    pub fn name(&self) -> Option<&str> {
        Some(&self.relay.component.as_ref()?.bridge)
    }

    /// Gives a stored configuration the ports and their numbers, which only state shows.
    pub(crate) fn take_state_of(&mut self, running: &Self) {
        for (name, port) in &running.ports {
            self.ports.entry(name.clone()).or_default().number = port.number;
        }
    }

    /// Whether a VLAN is in the TE-MSTID, where frames go only where a static entry sends them.
    pub fn is_engineered(&self, vlan: VlanId) -> bool {
        let database = self.relay.vlans.get(&vlan).and_then(|it| it.database);
        database.and_then(|it| self.relay.trees.get(&it)) == Some(&Some(TE_MSTID))
    }

    /// All that is held, whoever made it, as far as a [`BridgeConfig`] can express it.
    pub fn to_config(&self) -> BridgeConfig {
        let numbering = Numbering::of(self, []);
        let ports = self.ports.iter().map(|(name, port)| {
            let gates = (port.gates.admin.gate_list()).filter(|_| port.gates.enabled);
            let classes = port.classes.unwrap_or_default();
            (
                name.clone(),
                PortConfig {
                    gates,
                    classes,
                    ..PortConfig::default()
                },
            )
        });
        let mut config = BridgeConfig {
            ports: ports.collect(),
            ..BridgeConfig::default()
        };
        let names = |numbers: &BTreeSet<PortNumber>| numbering.names(numbers);
        for registration in &self.relay.registrations {
            for vid in registration.vids.iter() {
                let members = config.vlans.entry(vid).or_default();
                members.extend(names(&registration.tagged));
                members.extend(names(&registration.untagged));
            }
        }
        for (address, entries) in &self.relay.entries {
            for entry in entries {
                let each_vlan = entry
                    .vids
                    .iter()
                    .map(|vid| ((*address, vid), names(&entry.forward)));
                config.forwarding.extend(each_vlan);
            }
        }
        config
    }
}
