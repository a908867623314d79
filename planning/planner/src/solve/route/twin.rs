//! Two trees that share no trunk on the way to any listener, as one graph.
//!
//! A bridge sends a frame out of all the stream's ports but the one that it came in by, so a port
//! can have a feeder in each tree. It then passes the first copy, and has one window for both.

use uni_model::{Failure, FailureCode};

use super::{Leg, Route, Router};
use crate::{
    network::PortId,
    solve::{demand::Demand, layout::Layout},
};

const R_TAG: u16 = 6;

impl Router {
    pub(super) fn twin(
        &mut self,
        layout: &Layout,
        demand: &Demand,
        extra: &dyn Fn(PortId) -> Option<i64>,
    ) -> Option<Route> {
        let is_trunk = |port| layout.network.is_trunk(port);
        let shortest = self.cheapest_tree(layout, demand, extra)?;
        let mut firsts = vec![shortest.clone()];
        // The shortest tree may block every second one. Where two would cross a link both ways, neither needs it.
        if let Some(other) = self.beside(layout, demand, &shortest, extra, false) {
            let in_either = |port| has(&shortest, port) || has(&other, port);
            firsts.extend(self.cheapest_tree(layout, demand, |port| {
                extra(port).filter(|_| in_either(port) && !in_either(port.peer()))
            }));
        }
        // In a ring, each tree must reach all listeners one way round.
        let start = layout.port(shortest[0].port).to;
        for (exit, _) in layout.neighbours(start).iter().filter(|it| is_trunk(it.0)) {
            let is_other_exit =
                |port| port != *exit && is_trunk(port) && layout.port(port).from == start;
            firsts.extend(self.cheapest_tree(layout, demand, |port| {
                extra(port).filter(|_| !is_other_exit(port))
            }));
        }
        let graphs = firsts.iter().filter_map(|first| {
            [true, false].into_iter().find_map(|is_strict| {
                let second = self.beside(layout, demand, first, extra, is_strict)?;
                joined(layout, demand, [first, &second]).filter(|it| {
                    are_disjoint(layout, [first, &second]) && lacking(layout, it).is_none()
                })
            })
        });
        graphs.min_by_key(|it| {
            it.iter()
                .map(|leg| 1024 + extra(leg.port).unwrap_or(0))
                .sum::<i64>()
        })
    }

    /// A tree by the same stations' links and other trunks. Unless strict, it may use the first's the other way.
    fn beside(
        &mut self,
        layout: &Layout,
        demand: &Demand,
        first: &Route,
        extra: &dyn Fn(PortId) -> Option<i64>,
        is_strict: bool,
    ) -> Option<Route> {
        let is_allowed = |port: PortId| match layout.network.is_trunk(port) {
            true => !(has(first, port) || is_strict && has(first, port.peer())),
            false => has(first, port),
        };
        self.cheapest_tree(layout, demand, |port| {
            extra(port).filter(|_| is_allowed(port))
        })
    }

    /// Why a stream that has one tree has no two.
    pub fn why_no_twin(&mut self, layout: &Layout, demand: &Demand) -> Option<Failure> {
        let (network, tree) = (
            &layout.network,
            self.cheapest_tree(layout, demand, |_| Some(0))?,
        );
        let link = |leg: &Leg| {
            format!(
                "{} to {}",
                network.port(leg.port).name,
                network.port(leg.port.peer()).name
            )
        };
        let trunks: Vec<_> = tree.iter().filter(|it| network.is_trunk(it.port)).collect();
        let mut is_needed = |port| {
            self.cheapest_tree(layout, demand, |other| (other != port).then_some(0))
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
            .map(|it| layout.port(it.port))
            .filter(|it| !it.to_bridge)
            .map(|it| it.from);
        let unable = [layout.port(tree[0].port).to]
            .into_iter()
            .chain(ends)
            .map(|it| network.node(it))
            .find(|it| !it.device.redundancy);
        let stream = &demand.stream;
        let mut stations = stream.listeners.iter().chain([&stream.talker]);
        let with_more_ports = stations.find(|station| layout.neighbours(**station).len() > 1);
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
            let ports = layout.neighbours(*station).iter();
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
pub fn joined(layout: &Layout, demand: &Demand, trees: [&Route; 2]) -> Option<Route> {
    let mut waiting: Vec<Leg> = trees[0]
        .iter()
        .chain(trees[1].iter().filter(|it| !has(trees[0], it.port)))
        .copied()
        .collect();
    let feeds = |feeder: &Leg, leg: &Leg| {
        layout.port(feeder.port).to == layout.port(leg.port).from && feeder.port != leg.port.peer()
    };
    let mut legs = Vec::<Leg>::new();
    while !waiting.is_empty() {
        let next = waiting
            .iter()
            .position(|leg| !waiting.iter().any(|it| feeds(it, leg)))?;
        let mut leg = waiting.remove(next);
        let mut feeders = (0..legs.len()).filter(|it| feeds(&legs[*it], &leg));
        (leg.parent, leg.second) = (
            feeders.next(),
            feeders.next().map(u16::try_from).transpose().ok()?,
        );
        leg.trees = trees.map(|it| has(it, leg.port));
        // Its shortest frame stays that without a tag, for a bridge that holds frames until they are due.
        if layout.network.is_trunk(leg.port) {
            leg.longest = layout
                .port(leg.port)
                .frame_time(demand.stream.max_frame_size.max(42).saturating_add(R_TAG));
        }
        (leg.parent.is_some() != legs.is_empty()).then_some(())?;
        legs.push(leg);
    }
    super::with_room(layout, demand, legs)
}

fn has(route: &Route, port: PortId) -> bool {
    route.iter().any(|leg| leg.port == port)
}

fn are_disjoint(layout: &Layout, trees: [&Route; 2]) -> bool {
    let trunks_to = |tree: &Route, last: PortId| {
        let path = std::iter::successors(tree.iter().find(|it| it.port == last), |leg| {
            Some(&tree[leg.parent?])
        });
        Vec::from_iter(
            path.map(|it| it.port)
                .filter(|it| layout.network.is_trunk(*it)),
        )
    };
    let mut lasts = trees[0]
        .iter()
        .map(|it| it.port)
        .filter(|it| !layout.port(*it).to_bridge);
    let is_apart = |last| {
        let [one, other] = trees.map(|it| trunks_to(it, last));
        one.iter()
            .all(|it| !other.contains(it) && !other.contains(&it.peer()))
    };
    trees[0].iter().any(|it| layout.network.is_trunk(it.port)) && lasts.all(is_apart)
}

/// A port whose bridge must number or eliminate frames, and cannot.
fn lacking(layout: &Layout, graph: &Route) -> Option<PortId> {
    let merges = graph
        .iter()
        .filter(|it| it.second.is_some())
        .map(|it| it.port);
    merges
        .chain([graph[0].port.peer()])
        .find(|it| !layout.network.device_at(*it).redundancy)
}
