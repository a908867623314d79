//! What a controller wants of a bridge, in no protocol. Ports go by their interface names.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{
    ClassMap, ClassSet, Filter, GateList, Identification, MacAddress, Pcp, Recovery, TrafficClass,
    VlanId,
};

/// The name that marks a VLAN as ours.
pub const VLAN_NAME: &str = "tactus";
/// The tree id of VLANs that a controller steers, and spanning tree does not.
pub const TE_MSTID: u32 = 4094;

/// The destination address and the VLAN by which bridges forward a stream.
pub type StreamKey = (MacAddress, VlanId);

/// The part of a bridge's configuration that carries streams.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BridgeConfig {
    /// The ports that streams leave by.
    pub ports: BTreeMap<String, PortConfig>,
    /// The stream VLANs, each with the ports that its frames come in or go out by.
    /// They are tagged, and in the TE-MSTID, so that spanning tree does not block them.
    pub vlans: BTreeMap<VlanId, BTreeSet<String>>,
    /// The ports that frames go out by, per destination and VLAN. All others filter them.
    pub forwarding: BTreeMap<StreamKey, BTreeSet<String>>,
    /// What is done to a stream besides forwarding it.
    pub streams: BTreeMap<Identification, StreamConfig>,
    /// By port: the priorities in the tags of the streams that come in by it, which it must leave as they are.
    pub priorities: BTreeMap<String, BTreeSet<Pcp>>,
}

/// The policing and the redundancy of one stream, as far as they concern one bridge.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StreamConfig {
    /// What its frames must pass where they come in.
    pub filter: Option<Filter>,
    /// With a filter: the other port that a second tree brings them in by.
    pub second_arrival: Option<SecondArrival>,
    /// The port from its talker, where its frames get their sequence numbers.
    pub numbered_at: Option<String>,
    /// The ports on whose links its frames carry an R-TAG.
    pub tagged: BTreeSet<String>,
    /// The ports that let out only the first copy of each frame.
    pub recoveries: Vec<Recovery>,
    /// What is done for its stations that know no VLAN ids.
    pub retagging: Option<Retagging>,
}

/// Where a stream's frames get their VLAN tag, and where they lose it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Retagging {
    /// The priority in the tag.
    pub priority: Pcp,
    /// The ports that they come in by with no VLAN id.
    pub adds: BTreeSet<String>,
    /// The ports that they leave by with none.
    pub removes: BTreeSet<String>,
}

impl Retagging {
    /// On no port yet.
    pub fn new(priority: Pcp) -> Self {
        Self {
            priority,
            adds: BTreeSet::new(),
            removes: BTreeSet::new(),
        }
    }

    pub(crate) fn ports(&self) -> impl Iterator<Item = &String> {
        self.adds.iter().chain(&self.removes)
    }
}

/// Frames that come in here get a handle of their own, so that the two copies pass different filters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecondArrival {
    /// The port, on which they carry an R-TAG.
    pub port: String,
    /// None if they have passed one at an earlier bridge.
    pub filter: Option<Filter>,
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

impl BridgeConfig {
    /// Whether a stream comes in by this port with no VLAN id.
    pub(crate) fn takes_untagged(&self, port: &String) -> bool {
        let mut retagged = self.streams.values().filter_map(|it| it.retagging.as_ref());
        retagged.any(|it| it.adds.contains(port))
    }

    /// Every port that the configuration names, some more than once.
    pub(crate) fn port_names(&self) -> impl Iterator<Item = &String> {
        let sets = self.vlans.values().chain(self.forwarding.values());
        self.ports.keys().chain(sets.flatten())
    }
}
