//! Two trees for FRER (802.1CB) that share no link between bridges on the way to any listener, as one graph.
//!
//! A bridge sends a frame out of all the stream's ports but the one that it came in by, so a port
//! can have a feeder in each tree. It then passes the first copy, and has one window for both.

use super::{Route, RouteHop, Router, crosses, search::HOP};
use crate::{
    network::PortId,
    solve::{demand::Demand, topology::Topology},
};

const R_TAG: u16 = 6;

impl Router {
    pub(super) fn disjoint_trees(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        extra: &dyn Fn(PortId) -> Option<i64>,
    ) -> Option<Route> {
        let is_trunk = |port| topology.network.is_trunk(port);
        let shortest = self.cheapest_tree(topology, demand, extra)?;
        let mut firsts = vec![shortest.clone()];
        // The shortest tree may block every second one. Where two would cross a link both ways, neither needs it.
        if let Some(other) = self.second_tree(topology, demand, &shortest, extra, false) {
            let in_either = |port| crosses(&shortest, port) || crosses(&other, port);
            firsts.extend(self.cheapest_tree(topology, demand, |port| {
                extra(port).filter(|_| in_either(port) && !in_either(port.peer()))
            }));
        }
        // In a ring, each tree must reach all listeners one way round.
        let start = topology.port(shortest[0].port).to;
        for (exit, _) in topology
            .neighbours(start)
            .iter()
            .filter(|(port, _)| is_trunk(*port))
        {
            let is_other_exit =
                |port| port != *exit && is_trunk(port) && topology.port(port).from == start;
            firsts.extend(self.cheapest_tree(topology, demand, |port| {
                extra(port).filter(|_| !is_other_exit(port))
            }));
        }
        let graphs = firsts.iter().filter_map(|first| {
            [true, false].into_iter().find_map(|is_strict| {
                let second = self.second_tree(topology, demand, first, extra, is_strict)?;
                joined(topology, demand, [first, &second]).filter(|graph| {
                    are_disjoint(topology, [first, &second])
                        && port_without_frer(topology, graph).is_none()
                })
            })
        });
        graphs.min_by_key(|graph| {
            graph
                .iter()
                .map(|hop| HOP + extra(hop.port).unwrap_or(0))
                .sum::<i64>()
        })
    }

    /// A tree by the same stations' links and other trunks. Unless strict, it may use the first's the other way.
    fn second_tree(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        first: &Route,
        extra: &dyn Fn(PortId) -> Option<i64>,
        is_strict: bool,
    ) -> Option<Route> {
        let is_allowed = |port: PortId| match topology.network.is_trunk(port) {
            true => !(crosses(first, port) || is_strict && crosses(first, port.peer())),
            false => crosses(first, port),
        };
        self.cheapest_tree(topology, demand, |port| {
            extra(port).filter(|_| is_allowed(port))
        })
    }
}

/// The graph of both trees, unless frames could go round in it.
pub fn joined(topology: &Topology, demand: &Demand, trees: [&Route; 2]) -> Option<Route> {
    let mut waiting: Vec<RouteHop> = trees[0]
        .iter()
        .chain(trees[1].iter().filter(|it| !crosses(trees[0], it.port)))
        .copied()
        .collect();
    let feeds = |feeder: &RouteHop, hop: &RouteHop| {
        topology.port(feeder.port).to == topology.port(hop.port).from
            && feeder.port != hop.port.peer()
    };
    let mut hops = Vec::<RouteHop>::new();
    while !waiting.is_empty() {
        let next = waiting
            .iter()
            .position(|hop| !waiting.iter().any(|it| feeds(it, hop)))?;
        let mut hop = waiting.remove(next);
        let mut feeders = (0..hops.len()).filter(|it| feeds(&hops[*it], &hop));
        (hop.parent, hop.second) = (
            feeders.next(),
            feeders.next().map(u16::try_from).transpose().ok()?,
        );
        hop.trees = trees.map(|it| crosses(it, hop.port));
        // Its shortest frame stays that without a tag, for a bridge that holds frames until they are due.
        if topology.network.is_trunk(hop.port) {
            hop.longest = topology
                .port(hop.port)
                .frame_time(demand.stream.max_frame_size.max(42).saturating_add(R_TAG));
        }
        (hop.parent.is_some() != hops.is_empty()).then_some(())?;
        hops.push(hop);
    }
    super::with_margins(topology, demand, hops)
}

fn are_disjoint(topology: &Topology, trees: [&Route; 2]) -> bool {
    let trunks_to = |tree: &Route, last: PortId| {
        let path = std::iter::successors(tree.iter().find(|it| it.port == last), |hop| {
            Some(&tree[hop.parent?])
        });
        Vec::from_iter(
            path.map(|it| it.port)
                .filter(|it| topology.network.is_trunk(*it)),
        )
    };
    let mut lasts = trees[0]
        .iter()
        .map(|it| it.port)
        .filter(|it| !topology.port(*it).to_bridge);
    let is_apart = |last| {
        let [one, other] = trees.map(|it| trunks_to(it, last));
        one.iter()
            .all(|port| !other.contains(port) && !other.contains(&port.peer()))
    };
    trees[0].iter().any(|it| topology.network.is_trunk(it.port)) && lasts.all(is_apart)
}

/// A port whose bridge must number or eliminate frames, and cannot.
fn port_without_frer(topology: &Topology, graph: &Route) -> Option<PortId> {
    let merges = graph
        .iter()
        .filter(|it| it.second.is_some())
        .map(|it| it.port);
    merges
        .chain([graph[0].port.peer()])
        .find(|it| !topology.network.device_at(*it).redundancy)
}
