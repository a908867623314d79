//! What the hardware of a virtual bridge runs, whatever its datastore says.

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::Schedule;
use serde::Serialize;
use uni_model::{
    GateEntry, IpFlow, MacAddress, Meter, Nanos, Pcp, TaiInstant, TrafficClass, VlanId,
};

use super::Switch;

/// The hardware at one moment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HardwareView {
    /// The bridge's own.
    pub address: MacAddress,
    /// By name.
    pub ports: BTreeMap<String, PortView>,
    /// Those that have members.
    pub vlans: BTreeMap<VlanId, Vlan>,
    /// The static entries.
    pub forwarding: Vec<ForwardingEntry>,
    /// Those that some frames reach.
    pub stream_filters: Vec<StreamFilter>,
    /// The streams whose tags it adds or removes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub retaggings: Vec<Retagging>,
    /// The latest of the failures that no client was told of.
    pub refusals: Vec<String>,
}

/// One port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PortView {
    /// The gate control list that runs.
    pub list: Option<ControlList>,
    /// The one that waits for its base time.
    pub pending: Option<ControlList>,
    /// The traffic class in which it sends each priority.
    pub classes: [u8; 8],
    /// The priority that it gives to each PCP that comes in.
    pub priorities: [u8; 8],
    /// It lets in frames that have a VLAN id.
    pub admits_tagged: bool,
    /// Frames pass only between ports of the same bridge.
    pub bridge: String,
    /// Its bridge keeps frames within their VLANs.
    pub filters_vlans: bool,
}

/// A gate control list, which need not add up to its cycle.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ControlList {
    /// In order.
    pub gates: Vec<GateEntry>,
    /// The time after which it starts again.
    #[serde(rename = "cycle_ns")]
    pub cycle: Nanos,
    /// The start of its first cycle.
    #[serde(rename = "base_time_ns")]
    pub base_time: TaiInstant,
}

/// One VLAN.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Vlan {
    /// The ports that its frames may come in and go out by.
    pub members: BTreeSet<String>,
    /// It is in the TE-MSTID, so its frames go only where an entry sends them.
    pub engineered: bool,
}

/// Where frames to one address go in one VLAN.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ForwardingEntry {
    /// Their destination address.
    pub destination: MacAddress,
    /// Their VLAN.
    pub vlan: VlanId,
    /// The ports that let them out.
    pub forward: BTreeSet<String>,
    /// The ports that do not.
    pub filter: BTreeSet<String>,
}

/// The policing of one stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StreamFilter {
    /// The destination address of its frames.
    pub destination: MacAddress,
    /// Their VLAN.
    pub vlan: VlanId,
    /// Their IP flow, if it goes by one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ip: Option<IpFlow>,
    /// The ports on which it takes frames that come in.
    pub ports: BTreeSet<String>,
    /// A longer frame is dropped, unless this is 0.
    pub max_sdu: u64,
    /// Without one, frames may come at any time.
    pub gate: Option<StreamGate>,
    /// All that the meter lets through, green or yellow.
    pub meter: Option<Meter>,
}

/// Active identification of one stream, whose frames have no VLAN id on some links.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Retagging {
    /// Their destination address on those links.
    pub on_link: MacAddress,
    /// The one that they are forwarded by.
    pub destination: MacAddress,
    /// The VLAN that they get.
    pub vlan: VlanId,
    /// The priority that they get.
    pub priority: Pcp,
    /// The ports where they get these as they come in.
    pub adds: BTreeSet<String>,
    /// The ports where they lose them as they leave.
    pub removes: BTreeSet<String>,
}

/// A stream gate that runs a list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StreamGate {
    /// Whether it is open, and for how long.
    pub entries: Vec<(bool, Nanos)>,
    /// The time after which the list starts again.
    #[serde(rename = "cycle_ns")]
    pub cycle: Nanos,
    /// The start of its first cycle.
    #[serde(rename = "base_time_ns")]
    pub base_time: TaiInstant,
}

impl HardwareView {
    /// The ports that a tagged frame leaves by. No address counts as learned, and no port as blocked.
    pub fn forwards(&self, destination: MacAddress, vlan: VlanId, ingress: &str) -> Vec<&str> {
        let Some(from) = self.ports.get(ingress).filter(|port| port.admits_tagged) else {
            return Vec::new();
        };
        let known = self.vlans.get(&vlan);
        let is_member =
            |port: &str| !from.filters_vlans || known.is_some_and(|it| it.members.contains(port));
        let floods = !known.is_some_and(|it| it.engineered);
        let mut entries = self.forwarding.iter();
        let entry = entries.find(|entry| (entry.destination, entry.vlan) == (destination, vlan));
        let lets_out = |port: &str| match entry {
            Some(entry) => entry.forward.contains(port) || floods && !entry.filter.contains(port),
            None => floods,
        };
        let others = (self.ports.iter())
            .filter(|(name, port)| *name != ingress && port.bridge == from.bridge)
            .map(|(name, _)| name.as_str());
        (others.filter(|port| is_member(ingress) && is_member(port) && lets_out(port))).collect()
    }

    /// The class that a frame waits in on its way between these ports.
    pub fn class_of(&self, pcp: Pcp, ingress: &str, egress: &str) -> Option<TrafficClass> {
        let priority = self.ports.get(ingress)?.priorities[usize::from(pcp.get())];
        TrafficClass::new(*self.ports.get(egress)?.classes.get(usize::from(priority))?)
    }
}

impl Switch {
    pub fn view(&self, now: TaiInstant) -> HardwareView {
        let ports = self.ports.iter().map(|(name, port)| {
            let (gates, ingress) = (port.gates.at(now), port.ingress);
            let view = PortView {
                list: gates.running().and_then(control_list),
                pending: gates.next().and_then(control_list),
                classes: port.classes,
                priorities: (ingress.decoding).map(|it| ingress.regeneration[usize::from(it & 7)]),
                admits_tagged: ingress.admits_tagged,
                bridge: port.bridge.clone(),
                filters_vlans: port.filters_vlans,
            };
            (name.clone(), view)
        });
        let vlans = self.vlans.iter().filter(|(_, members)| !members.is_empty());
        let vlans = vlans.map(|(vlan, members)| {
            let (members, engineered) = (members.clone(), self.engineered.contains(vlan));
            (
                *vlan,
                Vlan {
                    members,
                    engineered,
                },
            )
        });
        let forwarding = self.forwarding.iter();
        let forwarding = forwarding.map(|(&(destination, vlan), entry)| ForwardingEntry {
            destination,
            vlan,
            forward: entry.forward.clone(),
            filter: entry.filter.clone(),
        });
        HardwareView {
            address: self.address,
            ports: ports.collect(),
            vlans: vlans.collect(),
            forwarding: forwarding.collect(),
            stream_filters: self.psfp.in_effect(),
            retaggings: self.psfp.retaggings.values().cloned().collect(),
            refusals: self.refusals.iter().cloned().collect(),
        }
    }
}

fn control_list(schedule: &Schedule) -> Option<ControlList> {
    Some(ControlList {
        gates: schedule.entries.clone(),
        cycle: schedule.cycle?,
        base_time: schedule.base_time,
    })
}
