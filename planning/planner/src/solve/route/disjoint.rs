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
        let exits = topology.neighbours(start).iter();
        for (exit, _) in exits.filter(|(port, _)| is_trunk(*port)) {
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
                    are_disjoint(topology, [first, &second]) && has_frer(topology, graph)
                })
            })
        });
        let cost = |hop: &RouteHop| HOP + extra(hop.port).unwrap_or(0);
        graphs.min_by_key(|graph| graph.iter().map(cost).sum::<i64>())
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
    let mut waiting = trees[0].to_vec();
    waiting.extend(trees[1].iter().filter(|it| !crosses(trees[0], it.port)));
    let feeds = |feeder: &RouteHop, hop: &RouteHop| {
        topology.port(feeder.port).to == topology.port(hop.port).from
            && feeder.port != hop.port.peer()
    };
    let mut hops = Vec::<RouteHop>::new();
    while !waiting.is_empty() {
        let is_ready = |hop: &RouteHop| !waiting.iter().any(|other| feeds(other, hop));
        let mut hop = waiting.remove(waiting.iter().position(is_ready)?);
        let mut feeders = (0..hops.len()).filter(|it| feeds(&hops[*it], &hop));
        let (parent, second) = (feeders.next(), feeders.next());
        (hop.parent, hop.second) = (parent, second.map(u16::try_from).transpose().ok()?);
        hop.trees = trees.map(|it| crosses(it, hop.port));
        // Its shortest frame stays that without a tag, for a bridge that holds frames until they are due.
        if topology.network.is_trunk(hop.port) {
            let payload = demand.stream.max_frame_size.max(42).saturating_add(R_TAG);
            hop.longest = topology.port(hop.port).frame_time(payload);
        }
        (hop.parent.is_some() != hops.is_empty()).then_some(())?;
        hops.push(hop);
    }
    super::with_margins(topology, demand, hops)
}

fn are_disjoint(topology: &Topology, trees: [&Route; 2]) -> bool {
    let is_trunk = |port: &PortId| topology.network.is_trunk(*port);
    let trunks_to = |tree: &Route, last: PortId| {
        let last = tree.iter().find(|hop| hop.port == last);
        let path = std::iter::successors(last, |hop| Some(&tree[hop.parent?]));
        Vec::from_iter(path.map(|hop| hop.port).filter(is_trunk))
    };
    let is_apart = |last| {
        let [one, other] = trees.map(|tree| trunks_to(tree, last));
        !(one.iter()).any(|port| other.contains(port) || other.contains(&port.peer()))
    };
    let ports = || trees[0].iter().map(|hop| hop.port);
    let mut lasts = ports().filter(|port| !topology.port(*port).to_bridge);
    ports().any(|port| is_trunk(&port)) && lasts.all(is_apart)
}

/// Whether each bridge that must number or eliminate frames can.
fn has_frer(topology: &Topology, graph: &Route) -> bool {
    let can = |port| topology.network.device_at(port).redundancy;
    can(graph[0].port.peer()) && (graph.iter()).all(|hop| hop.second.is_none() || can(hop.port))
}
