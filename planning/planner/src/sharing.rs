//! What bridges need of streams that have one destination address and VLAN.

use crate::{
    Network, NodeId, Stream, forwarding::Step, network::PortId, policing::insists_on_policing,
};

/// A stream with its route.
pub struct Passage<'a> {
    network: &'a Network,
    pub stream: &'a Stream,
    pub ports: Vec<PortId>,
    /// The first bridges on its way that police it.
    entries: Vec<NodeId>,
}

impl<'a> Passage<'a> {
    pub fn new(network: &'a Network, stream: &'a Stream, steps: &[impl Step]) -> Self {
        let entries = steps.iter().filter(|step| step.marks().is_entry);
        Self {
            network,
            stream,
            ports: steps.iter().map(Step::port).collect(),
            entries: entries.map(|step| network.far_node(step.port())).collect(),
        }
    }

    /// Why the two cannot have one address and VLAN, if they cannot.
    pub fn conflict(&self, other: &Self) -> Option<String> {
        let pairs = [(self, other), (other, self)];
        if let Some(need) = pairs
            .iter()
            .find_map(|(one, other)| one.needs_own_address(other))
        {
            return Some(need);
        }
        let stray = pairs
            .iter()
            .find_map(|(one, other)| other.ports.iter().find(|port| !one.allows(**port)))?;
        let bridge = &self.network.node(self.network.port(*stray).node).name;
        Some(format!(
            "{} and {} have one destination address and VLAN, by which alone bridges forward, but leave {bridge} by different ports",
            self.stream.name, other.stream.name
        ))
    }

    /// Whether its frames keep to their route if the entry for its address has this port.
    /// A bridge sends no frame back by the port that it came in by.
    pub fn allows(&self, port: PortId) -> bool {
        let node = self.network.port(port).node;
        let arrivals = self
            .ports
            .iter()
            .filter(|it| self.network.far_node(**it) == node);
        !self.is_forwarded_by(node) || self.ports.contains(&port) || arrivals.eq([&port.peer()])
    }

    fn is_forwarded_by(&self, node: NodeId) -> bool {
        is_forwarded_by(self.network, self.stream, self.ports.iter().copied(), node)
    }

    /// A filter, a recovery or a change of tag would also act on the other's frames, unless its bridge tells them apart.
    fn needs_own_address(&self, other: &Self) -> Option<String> {
        let (network, stream) = (self.network, self.stream);
        let ends = self
            .ports
            .iter()
            .flat_map(|port| [*port, port.peer()].map(|end| (*port, network.port(end).node)));
        let mut met =
            ends.filter(|(_, node)| self.is_forwarded_by(*node) && other.is_forwarded_by(*node));
        let need = met.find_map(|(port, node)| {
            if stream.is_untagged_on(network, port) || stream.stations_without_tags.contains(&node)
            {
                return Some(format!(
                    "{} adds or removes its VLAN tag",
                    network.node(node).name
                ));
            }
            let need = match stream.seamless_trees > 1 {
                true => "its copies are to be eliminated (802.1CB)".into(),
                false => {
                    let who = insists_on_policing(network, stream)
                        .filter(|_| self.entries.contains(&node))?;
                    format!("{who} needs it policed (802.1Qci)")
                }
            };
            Some(format!(
                "{need} and {}",
                confusion(network, node, stream, other.stream)?
            ))
        })?;
        Some(format!(
            "{} has the address and VLAN of {}, and must have its own, since {need}",
            stream.name, other.stream.name
        ))
    }
}

/// Whether a node looks up the address of a stream that leaves by these ports.
pub fn is_forwarded_by(
    network: &Network,
    stream: &Stream,
    mut ports: impl Iterator<Item = PortId>,
    node: NodeId,
) -> bool {
    network.forwards(node)
        && (node == stream.talker || ports.any(|port| network.far_node(port) == node))
}

/// Why a bridge cannot tell two streams with one address and VLAN apart, if it cannot.
pub fn confusion(
    network: &Network,
    bridge: NodeId,
    one: &Stream,
    other: &Stream,
) -> Option<String> {
    let (bridge, flows) = (network.node(bridge), one.ip_flow().zip(other.ip_flow()));
    match flows.is_some_and(|(one, other)| one.is_apart_from(&other)) {
        true if bridge.device.ip_identification => None,
        true => Some(format!("{} has no ip-identification", bridge.name)),
        false => Some("no IP address or port tells them apart".into()),
    }
}

/// Why two streams cannot have one destination address, whatever their VLANs, if they cannot.
pub fn untagged_conflict(network: &Network, one: &Stream, other: &Stream) -> Option<String> {
    let are_alike =
        one.talker == other.talker && one.is_sent_untagged() && other.is_sent_untagged();
    (are_alike && one.name != other.name).then(|| {
        format!(
            "{} sends {} and {} to one address with no VLAN id, and the bridge that tags them goes by that address alone",
            network.node(one.talker).name, one.name, other.name
        )
    })
}
