//! A route that the user gave as a list of bridges.

use super::{Route, tree};
use crate::{
    NodeId,
    network::PortId,
    solve::{demand::Demand, topology::Topology},
};

/// Each bridge, and then each listener, hangs on the last bridge before it that it has a link to.
pub fn pinned(topology: &Topology, demand: &Demand) -> Result<Route, String> {
    let (stream, name) = (&demand.stream, |node: NodeId| {
        &topology.network.node(node).name
    });
    let bridges = &stream.pinned_bridges(&topology.network);
    let link = |feeders: &[NodeId], to: NodeId| {
        let mut ports = feeders
            .iter()
            .rev()
            .flat_map(|feeder| topology.neighbours(*feeder));
        ports
            .find(|(_, far)| *far == to)
            .map(|(port, _)| *port)
            .ok_or_else(|| {
                let feeders: Vec<&str> = feeders
                    .iter()
                    .map(|feeder| name(*feeder).as_str())
                    .collect();
                format!(
                    "its pinned route has no link to {} from {}",
                    name(to),
                    feeders.join(" or ")
                )
            })
    };
    let mut ports: Vec<PortId> = Vec::new();
    for (position, bridge) in bridges.iter().enumerate() {
        ports.push(link(
            if position == 0 {
                std::slice::from_ref(&stream.talker)
            } else {
                &bridges[..position]
            },
            *bridge,
        )?);
    }
    for listener in &stream.listeners {
        ports.push(link(bridges, *listener)?);
    }
    if let Some(misfit) = ports
        .iter()
        .find_map(|it| stream.misfit(&topology.network, *it))
    {
        return Err(misfit.reason);
    }
    match bridges.iter().find(|bridge| {
        ports
            .iter()
            .all(|port| topology.port(*port).from != **bridge)
    }) {
        Some(dead_end) => Err(format!(
            "its pinned route ends at {}, which has no listener",
            name(*dead_end)
        )),
        None => {
            tree(topology, demand, &ports).ok_or_else(|| "its pinned route is not a tree".into())
        }
    }
}
