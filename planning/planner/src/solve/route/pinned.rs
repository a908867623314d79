//! A route that the user gave as a list of bridges.

use super::{Route, tree};
use crate::{
    NodeId,
    network::PortId,
    solve::{demand::Demand, topology::Topology},
};

/// Each bridge, and then each listener, hangs on the last bridge before it that it has a link to.
pub fn pinned(topology: &Topology, demand: &Demand) -> Result<Route, String> {
    let (stream, network) = (&demand.stream, &topology.network);
    let name = |node: &NodeId| network.node(*node).name.as_str();
    let bridges = &stream.pinned_bridges(network);
    let link = |feeders: &[NodeId], to: &NodeId| {
        let mut ports = feeders.iter().rev().flat_map(|it| topology.neighbours(*it));
        let port = ports.find(|(_, far)| far == to).map(|(port, _)| *port);
        port.ok_or_else(|| {
            let feeders = Vec::from_iter(feeders.iter().map(name)).join(" or ");
            let to = name(to);
            format!("its pinned route has no link to {to} from {feeders}")
        })
    };
    let mut ports: Vec<PortId> = Vec::new();
    for (position, bridge) in bridges.iter().enumerate() {
        ports.push(match position {
            0 => link(&[stream.talker], bridge)?,
            _ => link(&bridges[..position], bridge)?,
        });
    }
    for listener in &stream.listeners {
        ports.push(link(bridges, listener)?);
    }
    if let Some(misfit) = ports.iter().find_map(|it| stream.misfit(network, *it)) {
        return Err(misfit.reason);
    }
    let is_dead_end = |bridge: &&NodeId| ports.iter().all(|it| topology.port(*it).from != **bridge);
    if let Some(end) = bridges.iter().find(is_dead_end).map(name) {
        return Err(format!(
            "its pinned route ends at {end}, which has no listener"
        ));
    }
    tree(topology, demand, &ports).ok_or_else(|| "its pinned route is not a tree".into())
}
