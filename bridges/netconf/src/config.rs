//! What a controller wants of a bridge, in no dialect. Ports go by their interface names.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use uni_model::{ClassSet, Filter, GateList, MacAddress, Pcp, Recovery, TrafficClass, VlanId};

use crate::change::VLAN_NAME;
use crate::held::Held;

/// The part of a bridge's configuration that carries streams.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BridgeConfig {
    /// The ports that streams leave by.
    pub ports: BTreeMap<String, PortConfig>,
    /// The stream VLANs, each with the ports that its frames come in or go out by.
    /// They are tagged, and in the TE-MSTID, so that spanning tree does not block them.
    pub vlans: BTreeMap<VlanId, BTreeSet<String>>,
    /// The ports that frames go out by, per destination and VLAN. All others filter them.
    pub forwarding: BTreeMap<(MacAddress, VlanId), BTreeSet<String>>,
    /// What is done to a stream besides forwarding it, per destination and VLAN.
    pub streams: BTreeMap<(MacAddress, VlanId), StreamConfig>,
}

/// The policing and the redundancy of one stream, as far as they concern one bridge.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StreamConfig {
    /// What its frames must pass where they come in.
    pub filter: Option<Filter>,
    /// The port from its talker, where its frames get their sequence numbers.
    pub numbered_at: Option<String>,
    /// The ports to and from other bridges, where its frames carry an R-TAG.
    pub tagged: BTreeSet<String>,
    /// The ports that let out only the first copy of each frame.
    pub recoveries: Vec<Recovery>,
}

/// How one port sends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PortConfig {
    /// The list that runs, in cycles counted from the TAI epoch. With none, all gates stand open.
    pub gates: Option<GateList>,
    /// The queue of each priority.
    pub classes: ClassMap,
    /// The shaped classes, each with its idle slope over the whole cycle, in bits a second.
    pub idle_slopes: BTreeMap<TrafficClass, u64>,
    /// The classes whose frames the others may interrupt. A gate entry that opens none of them holds them back.
    pub preemptable: ClassSet,
}

/// The traffic class of each priority. The default gives priority N the class N.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClassMap([TrafficClass; 8]);

impl ClassMap {
    /// The class of a priority.
    pub fn get(&self, priority: Pcp) -> TrafficClass {
        self.0[usize::from(priority.get())]
    }

    /// Sends a priority through `class`.
    pub fn set(&mut self, priority: Pcp, class: TrafficClass) {
        self.0[usize::from(priority.get())] = class;
    }
}

impl Default for ClassMap {
    fn default() -> Self {
        let mut map = Self([TrafficClass::MIN; 8]);
        for (priority, class) in Pcp::all().zip(TrafficClass::all()) {
            map.set(priority, class);
        }
        map
    }
}

/// What a controller has configured on one bridge, and so may overwrite or remove.
///
/// Add a configuration to it once [`Change::between`](crate::Change::between) has accepted it,
/// and store it before the commit, so that a crash leaves nothing behind that is not on record.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Footprint {
    pub(crate) ports: BTreeSet<String>,
    pub(crate) vlans: BTreeSet<VlanId>,
    pub(crate) forwarding: BTreeSet<(MacAddress, VlanId)>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) shapers: BTreeMap<String, BTreeSet<TrafficClass>>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) preempting: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) streams: BTreeSet<(MacAddress, VlanId)>,
    /// Later records were lost, so the bridge may hold more of the controller's than this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_partial: bool,
}

impl Footprint {
    /// All that `config` sets.
    pub fn of(config: &BridgeConfig) -> Self {
        let mut footprint = Self::default();
        footprint.include(config);
        footprint
    }

    /// Adds all that `config` sets.
    pub fn include(&mut self, config: &BridgeConfig) {
        self.ports.extend(config.ports.keys().cloned());
        self.vlans.extend(config.vlans.keys());
        self.forwarding.extend(config.forwarding.keys());
        for (name, port) in &config.ports {
            for class in port.idle_slopes.keys() {
                self.shapers.entry(name.clone()).or_default().insert(*class);
            }
            (self.preempting).extend((!port.preemptable.is_empty()).then(|| name.clone()));
        }
        let treated = (config.streams.iter()).filter(|(_, it)| **it != StreamConfig::default());
        self.streams.extend(treated.map(|(key, _)| key));
    }

    /// Adds all that is in `other`.
    pub fn merge(&mut self, other: Self) {
        let Self {
            ports,
            vlans,
            forwarding,
            shapers,
            preempting,
            streams,
            is_partial,
        } = other;
        self.is_partial |= is_partial;
        self.ports.extend(ports);
        self.vlans.extend(vlans);
        self.forwarding.extend(forwarding);
        for (port, classes) in shapers {
            self.shapers.entry(port).or_default().extend(classes);
        }
        self.preempting.extend(preempting);
        self.streams.extend(streams);
    }

    /// Makes up for lost records. It adds the VLANs that bear our name, all that is forwarded or
    /// policed in them, and the gates of the ports that they are forwarded to.
    pub fn complete(&mut self, held: &Held) {
        let named = |vid: &VlanId| held.relay.vlans.get(vid)?.name.as_deref();
        let is_ours = |vid: &VlanId| named(vid) == Some(VLAN_NAME);
        let found = held.to_config();
        (self.vlans).extend(held.relay.vlans.keys().copied().filter(is_ours));
        for (key, ports) in found.forwarding {
            if is_ours(&key.1) {
                self.forwarding.insert(key);
                self.ports.extend(ports);
            }
        }
        (self.streams).extend(found.streams.into_keys().filter(|key| is_ours(&key.1)));
        self.is_partial = false;
    }

    /// Whether there is nothing on record.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl BridgeConfig {
    /// Every port that the configuration names, some more than once.
    pub(crate) fn port_names(&self) -> impl Iterator<Item = &String> {
        let sets = self.vlans.values().chain(self.forwarding.values());
        self.ports.keys().chain(sets.flatten())
    }
}
