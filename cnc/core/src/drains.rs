//! The bridges and links that people have taken out of service.

use std::collections::BTreeSet;

use planner::Network;
use uni_model::PortName;

/// Each is the name of a node or of a port, as it was given.
pub type Drains = BTreeSet<String>;

/// Both ends of each link of a node, or of the link at a port. Empty if the network has no such place.
pub fn ports_at(network: &Network, place: &str) -> BTreeSet<PortName> {
    let port = place.parse::<PortName>().ok();
    let node = network.node_named(port.as_ref().map_or(place, PortName::node));
    let links = node.into_iter().flat_map(|node| network.ports_of(node));
    let links = links.filter(|(own, _)| port.as_ref().is_none_or(|port| own.name == *port));
    (links.flat_map(|(own, far)| [own.name.clone(), far.name.clone()])).collect()
}

/// Those of all these places.
pub fn ports(network: &Network, drains: &Drains) -> BTreeSet<PortName> {
    (drains.iter().flat_map(|place| ports_at(network, place))).collect()
}
