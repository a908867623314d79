//! Two trees that share no trunk on the way to any listener, as one graph.
//!
//! A bridge sends a frame out of all the stream's ports but the one that it came in by, so a port
//! can have a feeder in each tree. It then passes the first copy, and has one window for both.

use uni_model::{Failure, FailureCode};

use super::{Route, RouteHop, Router};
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
        if let Some(other) = self.beside(topology, demand, &shortest, extra, false) {
            let in_either = |port| has(&shortest, port) || has(&other, port);
            firsts.extend(self.cheapest_tree(topology, demand, |port| {
                extra(port).filter(|_| in_either(port) && !in_either(port.peer()))
            }));
        }
        // In a ring, each tree must reach all listeners one way round.
        let start = topology.port(shortest[0].port).to;
        for (exit, _) in topology
            .neighbours(start)
            .iter()
            .filter(|it| is_trunk(it.0))
        {
            let is_other_exit =
                |port| port != *exit && is_trunk(port) && topology.port(port).from == start;
            firsts.extend(self.cheapest_tree(topology, demand, |port| {
                extra(port).filter(|_| !is_other_exit(port))
            }));
        }
        let graphs = firsts.iter().filter_map(|first| {
            [true, false].into_iter().find_map(|is_strict| {
                let second = self.beside(topology, demand, first, extra, is_strict)?;
                joined(topology, demand, [first, &second]).filter(|it| {
                    are_disjoint(topology, [first, &second]) && lacking(topology, it).is_none()
                })
            })
        });
        graphs.min_by_key(|it| {
            it.iter()
                .map(|hop| 1024 + extra(hop.port).unwrap_or(0))
                .sum::<i64>()
        })
    }

    /// A tree by the same stations' links and other trunks. Unless strict, it may use the first's the other way.
    fn beside(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        first: &Route,
        extra: &dyn Fn(PortId) -> Option<i64>,
        is_strict: bool,
    ) -> Option<Route> {
        let is_allowed = |port: PortId| match topology.network.is_trunk(port) {
            true => !(has(first, port) || is_strict && has(first, port.peer())),
            false => has(first, port),
        };
        self.cheapest_tree(topology, demand, |port| {
            extra(port).filter(|_| is_allowed(port))
        })
    }

    /// Why a stream that has one tree has no two.
    pub fn why_no_disjoint_trees(
        &mut self,
        topology: &Topology,
        demand: &Demand,
    ) -> Option<Failure> {
        let (network, tree) = (
            &topology.network,
            self.cheapest_tree(topology, demand, |_| Some(0))?,
        );
        let link = |hop: &RouteHop| {
            format!(
                "{} to {}",
                network.port(hop.port).name,
                network.port(hop.port.peer()).name
            )
        };
        let trunks: Vec<_> = tree.iter().filter(|it| network.is_trunk(it.port)).collect();
        let mut is_needed = |port| {
            self.cheapest_tree(topology, demand, |other| (other != port).then_some(0))
                .is_none()
        };
        let needed: Vec<_> = trunks
            .iter()
            .copied()
            .filter(|it| is_needed(it.port))
            .map(link)
            .collect();
        let ends = tree
            .iter()
            .map(|it| topology.port(it.port))
            .filter(|it| !it.to_bridge)
            .map(|it| it.from);
        let unable = [topology.port(tree[0].port).to]
            .into_iter()
            .chain(ends)
            .map(|it| network.node(it))
            .find(|it| !it.device.redundancy);
        let stream = &demand.stream;
        let mut stations = stream.listeners.iter().chain([&stream.talker]);
        let with_more_ports = stations.find(|station| topology.neighbours(**station).len() > 1);
        let (reason, is_proved) = if !needed.is_empty() {
            let links = needed.join(", ");
            (
                format!("these links cannot be disjoint, as there is no way round them: {links}"),
                true,
            )
        } else if let Some(bridge) = unable.filter(|_| !trunks.is_empty()) {
            let reason = format!(
                "{} lacks frame replication and elimination (802.1CB)",
                bridge.name
            );
            (reason, with_more_ports.is_none())
        } else if let Some(station) = with_more_ports {
            let ports = topology.neighbours(*station).iter();
            let ports = Vec::from_iter(ports.map(|(port, _)| network.port(*port).name.to_string()));
            let reason = format!(
                "none were found that share one port of {}, which has {}; Tactus doubles and merges frames in bridges, and not in a station",
                network.node(*station).name,
                ports.join(" and ")
            );
            (reason, false)
        } else if trunks.is_empty() {
            let links = Vec::from_iter(tree.iter().map(link)).join(", ");
            (
                format!(
                    "it crosses no link between bridges, and its own cannot be disjoint: {links}"
                ),
                true,
            )
        } else if network
            .nodes()
            .any(|(id, node)| network.is_bridge(id) && !node.device.redundancy)
        {
            let reason =
                "none were found that meet only at bridges that can eliminate frames (802.1CB)";
            (reason.into(), false)
        } else {
            (
                "none were found that reach all its listeners and form no loop".into(),
                false,
            )
        };
        let reason = format!("it needs two disjoint trees, but {reason}");
        Some(match is_proved {
            true => Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason),
            false => Failure::unproved(FailureCode::FEATURE_UNSUPPORTED, reason),
        })
    }
}

/// The graph of both trees, unless frames could go round in it.
pub fn joined(topology: &Topology, demand: &Demand, trees: [&Route; 2]) -> Option<Route> {
    let mut waiting: Vec<RouteHop> = trees[0]
        .iter()
        .chain(trees[1].iter().filter(|it| !has(trees[0], it.port)))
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
        hop.trees = trees.map(|it| has(it, hop.port));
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

fn has(route: &Route, port: PortId) -> bool {
    route.iter().any(|hop| hop.port == port)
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
            .all(|it| !other.contains(it) && !other.contains(&it.peer()))
    };
    trees[0].iter().any(|it| topology.network.is_trunk(it.port)) && lasts.all(is_apart)
}

/// A port whose bridge must number or eliminate frames, and cannot.
fn lacking(topology: &Topology, graph: &Route) -> Option<PortId> {
    let merges = graph
        .iter()
        .filter(|it| it.second.is_some())
        .map(|it| it.port);
    merges
        .chain([graph[0].port.peer()])
        .find(|it| !topology.network.device_at(*it).redundancy)
}
