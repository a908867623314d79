//! What a bridge holds, in no protocol. Others configure it too, so this is looser than what we write.

mod bounds;
mod capabilities;
mod gates;
mod ingress;
mod numbering;
mod relay;
mod streams;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use devices::{Profile, Ways};
use uni_model::{
    ClassMap, ClassSet, Identification, MacAddress, Nanos, Pcp, PolicingInstant, Rate, TaiInstant,
    TrafficClass, VlanId,
};

use crate::config::{BridgeConfig, PortConfig, TE_MSTID};
use crate::features::Features;
pub use bounds::{MinGatingTimes, TableSizes};
pub use capabilities::{ClockState, Delay, OperStatus, PortCapabilities};
pub use gates::{Fraction, GateTable, Limits, Schedule};
pub use ingress::Ingress;
pub(crate) use numbering::Numbering;
pub use numbering::{PortNumber, name_ending};
pub use relay::{Component, Registration, Relay, Standing, StaticEntry, Vids, Vlan};
pub use streams::{
    Counters, Encoder, EncoderOptions, FlowMeter, PsfpLimits, SequenceGenerator, SequenceRecovery,
    StreamFilter, StreamGate, StreamIdentity, StreamTables, Table,
};

/// A bridge's configuration and state at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BridgeState {
    /// The time by the bridge's clock, if it tells.
    pub clock: Option<TaiInstant>,
    /// The ports, by interface name.
    pub ports: BTreeMap<String, PortState>,
    /// Its links and its clock.
    pub status: OperStatus,
    /// What the filter of each policed stream has counted.
    pub counters: BTreeMap<Identification, Counters>,
    /// Its VLANs and forwarding entries.
    pub relay: Relay,
    /// How much its tables hold.
    pub table_sizes: TableSizes,
    /// Its tables for stream identification, PSFP and FRER.
    pub streams: StreamTables,
    /// None if nobody has asked the device.
    pub features: Option<Features>,
    /// The traffic class of each priority, if that cannot be configured.
    pub fixed_classes: Option<ClassMap>,
    /// The one that it is driven by. Without one, it does all as IEEE 802.1Q says.
    pub profile: Option<Arc<Profile>>,
    /// Its chassis id, if that is an address and was asked for.
    pub address: Option<MacAddress>,
    /// It has no other ports than `ports`, though it may report no state of them.
    pub lists_ports: bool,
    /// A device that reports no state shows only the interfaces and bridges that were written to it.
    pub reports_state: bool,
}

/// Some of the eight priorities.
pub type Priorities = BTreeSet<Pcp>;

/// How a port chooses among its queues, besides by their gates.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Queues {
    /// The classes under a credit-based shaper.
    pub shaped: BTreeSet<TrafficClass>,
    /// Those under neither that nor strict priority.
    pub otherwise: BTreeSet<TrafficClass>,
    /// The idle slopes, in bits a second.
    pub slopes: BTreeMap<TrafficClass, u64>,
    /// The priorities whose frames others may interrupt.
    pub preemptable: Priorities,
}

/// What one port holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PortState {
    /// Its gates.
    pub gates: GateTable,
    /// The class of each priority, if all eight are configured.
    pub classes: Option<ClassMap>,
    /// How many traffic classes it has.
    pub class_count: Option<u8>,
    /// The number by which VLANs and forwarding entries name it.
    pub number: Option<PortNumber>,
    /// The VLAN of the frames that come in untagged, if one is configured.
    pub pvid: Option<u32>,
    /// What it makes of the tags that come in.
    pub ingress: Ingress,
    /// Its interface type is Ethernet.
    pub is_ethernet: bool,
    /// Of its gate control list.
    pub limits: Limits,
    /// Of its link.
    pub speed: Option<Rate>,
    /// The bridge's delay at that speed.
    pub delay: Option<Delay>,
    /// The most that its PHY takes at that speed, either way.
    pub phy_latency: Option<Nanos>,
    /// The least that its gates can do at that speed.
    pub min_gating_times: MinGatingTimes,
    /// When its stream gates check a frame, if the bridge says.
    pub policing_instant: Option<PolicingInstant>,
    /// Its shapers and its preemption.
    pub queues: Queues,
    /// Those of its bridge.
    pub features: Option<Features>,
}

/// Those of a profile, or else the standard's.
pub fn ways_of(profile: Option<&Arc<Profile>>) -> &Ways {
    (profile.and_then(|it| it.ways.as_ref())).unwrap_or(Ways::standard())
}

impl BridgeState {
    /// How it departs from the standard.
    pub fn ways(&self) -> &Ways {
        ways_of(self.profile.as_ref())
    }

    /// Whether it is known to have no port of this name.
    pub fn lacks_port(&self, name: &str) -> bool {
        (self.reports_state || self.lists_ports) && !self.ports.contains_key(name)
    }

    /// The name that the bridge has in its own configuration.
    pub fn name(&self) -> Option<&str> {
        Some(&self.relay.component.as_ref()?.bridge)
    }

    /// Says which features the bridge and each of its ports have.
    pub fn set_features(&mut self, mut features: Features) {
        features.redundancy &= self.table_sizes.redundant_streams != Some(0);
        self.features = Some(features);
        (self.ports.values_mut()).for_each(|it| it.features = Some(features));
    }

    /// Gives a stored configuration the ports and their numbers, which only state shows.
    pub fn take_state_of(&mut self, running: &Self) {
        for (name, port) in &running.ports {
            self.ports.entry(name.clone()).or_default().number = port.number;
        }
    }

    /// Whether a VLAN is in the TE-MSTID, where frames go only where a static entry sends them.
    pub fn is_engineered(&self, vlan: VlanId) -> bool {
        let database = self.relay.vlans.get(&vlan).and_then(|it| it.database);
        database.and_then(|it| self.relay.trees.get(&it)) == Some(&Some(TE_MSTID))
    }

    /// Each port with each address that it has seen frames from.
    pub fn learned(&self) -> BTreeSet<(String, MacAddress)> {
        let numbering = Numbering::of(self, []);
        let learned = self.relay.learned.iter().flat_map(|(address, ports)| {
            (numbering.names(ports).into_iter()).map(|port| (port, *address))
        });
        learned.collect()
    }

    /// All that is held, whoever made it, as far as a [`BridgeConfig`] can express it.
    pub fn to_config(&self) -> BridgeConfig {
        let numbering = Numbering::of(self, []);
        let ports = (self.ports.iter()).map(|(name, port)| (name.clone(), port.to_config()));
        let mut config = BridgeConfig {
            ports: ports.collect(),
            streams: self.stream_configs(),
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
        for ((vid, port), standing) in &self.relay.lasting_members {
            if *standing == Standing::Current {
                config.vlans.entry(*vid).or_default().insert(port.clone());
            }
        }
        for (address, entries) in &self.relay.entries {
            for entry in entries {
                for vid in entry.vids.iter() {
                    (config.forwarding).insert((*address, vid), names(&entry.forward));
                }
            }
        }
        config
    }
}

impl PortState {
    /// An Ethernet port of which nothing else is known.
    pub fn ethernet() -> Self {
        Self {
            is_ethernet: true,
            ..Self::default()
        }
    }

    fn to_config(&self) -> PortConfig {
        let (queues, classes) = (&self.queues, self.classes.unwrap_or_default());
        let slope = |class: &TrafficClass| (*class, queues.slopes.get(class).copied().unwrap_or(0));
        let preemptable = queues.preemptable.iter().map(|it| classes.get(*it));
        PortConfig {
            gates: (self.gates.admin.gate_list()).filter(|_| self.gates.enabled),
            classes,
            idle_slopes: queues.shaped.iter().map(slope).collect(),
            preemptable: ClassSet::from_mask(preemptable.fold(0, |mask, it| mask | 1 << it.get())),
        }
    }
}
