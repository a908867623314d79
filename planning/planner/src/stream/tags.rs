//! Stations that know no VLAN ids, or no priority but 0. The bridges next to them add, change and remove a stream's tag.
//!
//! For a bridged station that is its own bridge, so the frames on its links have their tag.

use uni_model::{Kind, Pcp};

use super::Stream;
use crate::{Framing, Network, NodeId, network::PortId};

/// A frame without a tag is padded to this payload.
const LEAST_UNTAGGED: u16 = 46;
const VLAN_TAG: u16 = 4;

impl Stream {
    /// Notes which of its stations are not VLAN-tag-capable: those whose devices say so, and those `named`.
    ///
    /// All sizes count a tag. So those of such a talker are widened, for its frames to be shorter
    /// by the tag on its own link, and to keep their padding on the others.
    pub fn allow_for_untagged_stations(&mut self, network: &Network, named: &[NodeId]) {
        let lacks_tags =
            |node: &NodeId| named.contains(node) || !network.node(*node).device.vlan_tag_capable;
        let stations = [self.talker]
            .into_iter()
            .chain(self.listeners.iter().copied());
        self.stations_without_tags = stations.filter(lacks_tags).collect();
        self.has_priority_raised = self.priority == Some(Pcp::MIN)
            && self.kind != Kind::BestEffort
            && network.policy().framing == Framing::Ethernet;
        if !self.is_sent_untagged() {
            return;
        }
        let shortest = self.min_frame_size.unwrap_or(self.max_frame_size);
        self.min_frame_size = Some(shortest.max(LEAST_UNTAGGED) - VLAN_TAG);
        if self.max_frame_size < LEAST_UNTAGGED {
            (self.max_frame_size, self.message_size) = (LEAST_UNTAGGED, None);
        }
    }

    /// The priority that it must have between bridges.
    pub fn required_priority(&self) -> Option<Pcp> {
        (self.priority).filter(|it| *it != Pcp::MIN || !self.has_priority_raised)
    }

    /// Whether its frames have another tag at one of its stations than between bridges, or none.
    pub fn is_retagged(&self) -> bool {
        self.has_priority_raised || !self.stations_without_tags.is_empty()
    }

    /// Whether its frames have a VLAN id and priority 0 as they come from this node, and get another priority at the
    /// first bridge. For a bridged station that is its own.
    pub fn is_raised_from(&self, node: NodeId) -> bool {
        self.has_priority_raised && node == self.talker && !self.is_sent_untagged()
    }

    /// The bridge that raises the priority of its frames, if they leave their talker by this port.
    pub(crate) fn raised_at(&self, network: &Network, port: PortId) -> Option<NodeId> {
        let ends = [network.port(port).node, network.far_node(port)];
        self.is_raised_from(ends[0]).then_some(())?;
        ends.into_iter().find(|node| network.forwards(*node))
    }

    pub(crate) fn is_sent_untagged(&self) -> bool {
        self.stations_without_tags.contains(&self.talker)
    }

    /// Whether its frames have no VLAN id as they leave by this port.
    pub(crate) fn is_untagged_on(&self, network: &Network, port: PortId) -> bool {
        let ends = [network.port(port).node, network.far_node(port)];
        (self.stations_without_tags.iter())
            .any(|station| ends.contains(station) && !network.forwards(*station))
    }

    /// Why its frames cannot get, change or lose their tag at the ends of this port's link, if they have to.
    pub(crate) fn cannot_be_retagged(&self, network: &Network, port: PortId) -> Option<String> {
        let (near, far) = (network.port(port).node, network.far_node(port));
        let lacks_tags = |node: NodeId| self.stations_without_tags.contains(&node);
        let name = |node| &network.node(node).name;
        if let Some(bridge) = self
            .raised_at(network, port)
            .filter(|it| !network.node(*it).device.active_identification)
        {
            return Some(format!(
                "{} sends it with priority 0, which waits with best effort, and {} has no active-identification (802.1CB) to raise that",
                name(near),
                name(bridge)
            ));
        }
        [(near, far), (far, near)].into_iter().find_map(|(station, neighbour)| {
            lacks_tags(station).then_some(())?;
            let bridge = [station, neighbour].into_iter().find(|it| network.forwards(*it));
            let is_served = bridge.map_or(lacks_tags(neighbour), |bridge| {
                network.node(bridge).device.active_identification
            });
            let task = if station == self.talker { "add" } else { "remove" };
            (!is_served).then(|| {
                format!(
                    "{} is not vlan-tag-capable, and {} has no active-identification (802.1CB) to {task} the stream's tag",
                    name(station), name(bridge.unwrap_or(neighbour))
                )
            })
        })
    }
}
