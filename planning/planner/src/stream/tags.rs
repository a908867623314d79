//! Stations that know no VLAN ids. The bridges next to them add and remove a stream's tag.
//!
//! For a bridged station that is its own bridge, so the frames on its links have their tag.

use super::Stream;
use crate::{Network, NodeId, network::PortId};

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
        if !self.is_sent_untagged() {
            return;
        }
        let shortest = self.min_frame_size.unwrap_or(self.max_frame_size);
        self.min_frame_size = Some(shortest.max(LEAST_UNTAGGED) - VLAN_TAG);
        if self.max_frame_size < LEAST_UNTAGGED {
            (self.max_frame_size, self.message_size) = (LEAST_UNTAGGED, None);
        }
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

    /// Why its frames cannot get or lose their tag at the ends of this port's link, if they have to.
    pub(crate) fn cannot_be_retagged(&self, network: &Network, port: PortId) -> Option<String> {
        let (near, far) = (network.port(port).node, network.far_node(port));
        let lacks_tags = |node: NodeId| self.stations_without_tags.contains(&node);
        let name = |node| &network.node(node).name;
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
