//! Two trees for FRER (802.1CB) that share no link but the stations' own on the way to any listener, as one graph.
//!
//! A bridge sends a frame out of all the stream's ports but the one that it came in by, so a port
//! can have a feeder in each tree. It then passes the first copy, and has one window for both.

use std::collections::BTreeSet;

use super::{Route, RouteHop, Router, crosses, search::HOP};
use crate::{
    NodeId,
    forwarding::{common_link, numbering, ports_with_frer},
    network::PortId,
    solve::{demand::Demand, topology::Topology},
};

/// What a link costs that both trees take: more than any detour.
const SHARED: i64 = HOP << 16;

/// What the second tree may do.
#[derive(Clone, Copy)]
struct Freedom {
    /// It may take the first tree's links the other way.
    reverses: bool,
    /// Stations that can may replicate and eliminate frames, and not only bridges.
    splits_in_stations: bool,
}

impl Router {
    pub(super) fn disjoint_trees(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        extra: &dyn Fn(PortId) -> Option<i64>,
    ) -> Option<Route> {
        let (network, stream) = (&topology.network, &demand.stream);
        let shortest = self.cheapest_tree(topology, demand, extra)?;
        let has_choice = |node: NodeId| {
            !network.is_bridge(node)
                && topology.neighbours(node).len() > 1
                && stream.has_frer_at(network, node)
        };
        let nodes = shortest.iter().map(|hop| topology.port(hop.port).to);
        let may_split = nodes.chain([stream.talker]).any(has_choice);
        let mut firsts = vec![shortest.clone()];
        // The shortest tree may block every second one. Where two would cross a link both ways, neither needs it.
        let freedom = Freedom {
            reverses: true,
            splits_in_stations: may_split,
        };
        if let Some(other) = self.second_tree(topology, demand, &shortest, extra, freedom) {
            let in_either = |port| crosses(&shortest, port) || crosses(&other, port);
            firsts.extend(self.cheapest_tree(topology, demand, |port| {
                extra(port).filter(|_| in_either(port) && !in_either(port.peer()))
            }));
        }
        // In a ring, each tree must reach all listeners one way round.
        let first_bridge = (shortest.iter().map(|hop| topology.port(hop.port).to))
            .find(|it| network.is_bridge(*it));
        let starts = first_bridge
            .into_iter()
            .chain(has_choice(stream.talker).then_some(stream.talker));
        let is_way_on =
            |port: PortId| topology.port(port).to_bridge && !crosses(&shortest, port.peer());
        for start in starts {
            for (exit, _) in topology
                .neighbours(start)
                .iter()
                .filter(|(port, _)| is_way_on(*port))
            {
                let is_rival = |port| network.is_trunk(port) || !network.is_bridge(start);
                let is_other_exit =
                    |port| port != *exit && topology.port(port).from == start && is_rival(port);
                firsts.extend(self.cheapest_tree(topology, demand, |port| {
                    extra(port).filter(|_| !is_other_exit(port))
                }));
            }
        }
        // A ring of bridged stations may close on one bridge.
        let into_chain = |port: &PortId| {
            let egress = topology.port(*port);
            network.is_bridge(egress.from) && egress.to_bridge && !network.is_bridge(egress.to)
        };
        for barred in shortest.iter().map(|hop| hop.port).filter(into_chain) {
            firsts.extend(self.cheapest_tree(topology, demand, |port| {
                extra(port).filter(|_| port != barred)
            }));
        }
        let freedoms = [true, false].into_iter().skip(usize::from(!may_split));
        let freedoms = freedoms.flat_map(|splits_in_stations| {
            [false, true].map(|reverses| Freedom {
                reverses,
                splits_in_stations,
            })
        });
        let graphs = firsts.iter().filter_map(|first| {
            freedoms.clone().find_map(|freedom| {
                let second = self.second_tree(topology, demand, first, extra, freedom)?;
                joined(topology, demand, [first, &second]).filter(|graph| {
                    are_disjoint(topology, demand, [first, &second])
                        && has_frer(topology, demand, graph)
                })
            })
        });
        let cost = |hop: &RouteHop| {
            HOP + extra(hop.port).unwrap_or(0) + if hop.marks.is_tagged { 0 } else { SHARED }
        };
        graphs.min_by_key(|graph| graph.iter().map(cost).sum::<i64>())
    }

    /// A tree by other links than the first's, but for those of the stations where it has no choice.
    fn second_tree(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        first: &Route,
        extra: &dyn Fn(PortId) -> Option<i64>,
        freedom: Freedom,
    ) -> Option<Route> {
        let (network, stream) = (&topology.network, &demand.stream);
        let (from_talker, to_listeners) = own_links(topology, demand, first);
        let is_fixed =
            |node: &NodeId| !freedom.splits_in_stations || !stream.has_frer_at(network, *node);
        let senders = BTreeSet::from_iter(
            from_talker
                .iter()
                .map(|it| topology.port(*it).from)
                .filter(is_fixed),
        );
        let receivers = BTreeSet::from_iter(
            to_listeners
                .iter()
                .map(|it| topology.port(*it).to)
                .filter(is_fixed),
        );
        self.cheapest_tree(topology, demand, |port| {
            let egress = topology.port(port);
            if crosses(first, port) {
                let is_own = from_talker.contains(&port) || to_listeners.contains(&port);
                return extra(port)
                    .filter(|_| is_own)
                    .map(|price| price + if egress.is_edge { 0 } else { SHARED });
            }
            let is_barred = senders.contains(&egress.from)
                || receivers.contains(&egress.to)
                || !freedom.reverses && crosses(first, port.peer());
            extra(port).filter(|_| !is_barred)
        })
    }
}

/// A tree's links from the talker to the first bridge, and from the last bridge to each listener.
pub fn own_links(topology: &Topology, demand: &Demand, tree: &Route) -> (Vec<PortId>, Vec<PortId>) {
    let is_station = |node| !topology.network.is_bridge(node);
    let (mut from_talker, mut to_listeners) = (Vec::new(), Vec::new());
    for listener in &demand.stream.listeners {
        let path = path_to(topology, tree, *listener);
        from_talker.extend(
            path.iter()
                .take_while(|it| is_station(topology.port(**it).from)),
        );
        to_listeners.extend(
            path.iter()
                .rev()
                .take_while(|it| is_station(topology.port(**it).to)),
        );
    }
    (from_talker, to_listeners)
}

fn path_to(topology: &Topology, tree: &Route, listener: NodeId) -> Vec<PortId> {
    let last = tree
        .iter()
        .find(|hop| topology.port(hop.port).to == listener);
    let back = std::iter::successors(last, |hop| Some(&tree[hop.parent?]));
    let mut path = Vec::from_iter(back.map(|hop| hop.port));
    path.reverse();
    path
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
        (hop.parent.is_none() == (topology.port(hop.port).from == demand.stream.talker))
            .then_some(())?;
        hops.push(hop);
    }
    super::finished(topology, demand, hops)
}

fn are_disjoint(topology: &Topology, demand: &Demand, trees: [&Route; 2]) -> bool {
    demand.stream.listeners.iter().all(|listener| {
        let [one, other] = trees.map(|tree| path_to(topology, tree, *listener));
        common_link(&topology.network, [&one, &other]).is_none()
    })
}

/// Whether one node numbers the frames, and each that must number or eliminate them can.
fn has_frer(topology: &Topology, demand: &Demand, graph: &Route) -> bool {
    let can = |port| {
        demand
            .stream
            .has_frer_at(&topology.network, topology.port(port).from)
    };
    numbering(graph).len() == 1 && ports_with_frer(graph).all(can)
}
