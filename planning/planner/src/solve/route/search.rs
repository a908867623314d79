//! Cheapest trees by A*, which looks only near the way to each listener.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Route, tree};
use crate::{
    NodeId,
    network::PortId,
    solve::{
        demand::Demand,
        port_table::FULL,
        topology::{Egress, Topology, UNREACHABLE},
    },
};

/// The least cost of a hop, when costs are counted in hops.
pub const HOP: i64 = 1024;

/// What a port with this load adds to the cost of a route: two hops when it is full.
pub fn load_price(load: i64) -> i64 {
    load * 2 * HOP / FULL
}

#[derive(Debug, Clone, Copy, Default)]
struct Mark {
    /// The search that made it. Older marks count as absent, so nothing is ever cleared.
    search: u64,
    cost: i64,
    by: Option<PortId>,
}

/// Space to search in, kept from one search to the next.
#[derive(Debug, Clone, Default)]
pub struct Router {
    marks: Vec<Mark>,
    search: u64,
    frontier: BinaryHeap<Reverse<(i64, u16, NodeId)>>,
}

/// What one search knows of the prices of ports.
#[derive(Clone, Copy)]
struct Prices {
    /// No port costs less.
    least: i64,
    /// A branch pays one part in this many of the way to where it forks.
    trunk_share: i64,
}

impl Router {
    /// A route of few hops. `extra` prices a port in 1024ths of a hop, or bars it.
    pub fn cheapest(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        extra: impl Fn(PortId) -> Option<i64>,
    ) -> Option<Route> {
        match demand.stream.seamless_trees {
            1 => self.cheapest_tree(topology, demand, extra),
            _ => self.disjoint_trees(topology, demand, &extra),
        }
    }

    /// The same for one tree, however many the stream asks for.
    pub fn cheapest_tree(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        extra: impl Fn(PortId) -> Option<i64>,
    ) -> Option<Route> {
        let prices = Prices {
            least: HOP,
            trunk_share: 2,
        };
        self.grow(topology, demand, prices, |port| Some(HOP + extra(port)?))
    }

    /// The tree on which the first frame reaches each listener soonest.
    pub fn quickest(&mut self, topology: &Topology, demand: &Demand) -> Option<Route> {
        if demand.stream.seamless_trees > 1 {
            return self.disjoint_trees(topology, demand, &|_| Some(0));
        }
        let prices = Prices {
            least: topology.least_hop_time(demand.stream.max_frame_size),
            trunk_share: 1,
        };
        self.grow(topology, demand, prices, |port| {
            let egress = topology.port(port);
            let frame = egress.frame_time(demand.stream.max_frame_size);
            let time = match egress.to_bridge {
                true => frame.min(egress.header) + egress.most_onward,
                false => frame + egress.propagation,
            };
            Some(time + egress.blocking.unwrap_or(0))
        })
    }

    /// Whether every tree for this stream leaves by this port.
    pub fn is_unavoidable(&mut self, topology: &Topology, demand: &Demand, port: PortId) -> bool {
        let without = |other| (other != port).then_some(0);
        topology.port(port).is_edge
            || !demand.stream.route.is_empty()
            || self.cheapest(topology, demand, without).is_none()
    }

    /// `price` gives `None` for a port that is barred.
    fn grow(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        prices: Prices,
        price: impl Fn(PortId) -> Option<i64>,
    ) -> Option<Route> {
        let nodes = topology.network.node_count();
        self.marks.resize(nodes, Mark::default());
        let (stream, mut ports) = (&demand.stream, Vec::new());
        let mut forks = vec![(stream.talker, 0)];
        let is_bridged = topology.network.forwards(stream.talker);
        // A talker that does not forward sends by one port, so that port must lead to a bridge that reaches all listeners.
        let serves_all = |egress: &Egress| {
            let reaches = |it: &NodeId| topology.hops_to(*it)[egress.to.index()] != UNREACHABLE;
            stream.listeners.iter().all(reaches)
        };
        let price = |port| {
            let egress = topology.port(port);
            let is_barred = stream.listeners.len() > 1
                && !is_bridged
                && egress.from == stream.talker
                && !serves_all(egress);
            (!is_barred && demand.may_leave_by(port) && stream.fits(&topology.network, port))
                .then(|| price(port))?
        };
        for listener in &stream.listeners {
            if forks.iter().any(|(node, _)| node == listener) {
                continue;
            }
            let branch = self.branch(topology, &forks, *listener, prices, price)?;
            let root = topology.port(*branch.first()?).from;
            let mut depth = forks.iter().find(|(node, _)| *node == root)?.1;
            forks.retain(|(node, _)| is_bridged || *node != stream.talker);
            for port in branch {
                let egress = topology.port(port);
                depth += price(port)?;
                forks.extend(egress.to_bridge.then_some((egress.to, depth)));
                ports.push(port);
            }
        }
        tree(topology, demand, &ports)
    }

    /// The cheapest ports from any of the forks to the target.
    fn branch(
        &mut self,
        topology: &Topology,
        forks: &[(NodeId, i64)],
        target: NodeId,
        prices: Prices,
        price: impl Fn(PortId) -> Option<i64>,
    ) -> Option<Vec<PortId>> {
        let hops = topology.hops_to(target);
        // A station's only link costs the same by any route, so its price must not widen the search.
        let last_bridge = match topology.neighbours(target) {
            [(_, only)] => Some(*only),
            _ => None,
        };
        self.search += 1;
        self.frontier.clear();
        let search = self.search;
        for (node, depth) in forks {
            let cost = depth / prices.trunk_share;
            self.marks[node.index()] = Mark {
                search,
                cost,
                by: None,
            };
            self.frontier.push(Reverse((cost, 0, *node)));
        }
        while let Some(Reverse((_, _, node))) = self.frontier.pop() {
            if node == target {
                let first = self.marks[node.index()].by;
                let back = std::iter::successors(first, |port| {
                    self.marks[topology.port(*port).from.index()].by
                });
                let mut ports: Vec<PortId> = back.collect();
                ports.reverse();
                return Some(ports);
            }
            let so_far = self.marks[node.index()].cost;
            for (port, next) in topology.neighbours(node) {
                let left = hops[next.index()];
                if left == UNREACHABLE {
                    continue;
                }
                let Some(price) = price(*port) else {
                    continue;
                };
                let (cost, mark) = (so_far + price, &mut self.marks[next.index()]);
                if mark.search != search || mark.by.is_some() && cost < mark.cost {
                    *mark = Mark {
                        search,
                        cost,
                        by: Some(*port),
                    };
                    let is_settled = left == 0 && last_bridge == Some(node);
                    let estimate = match is_settled {
                        true => 0,
                        false => cost + i64::from(left) * prices.least,
                    };
                    self.frontier.push(Reverse((estimate, left, *next)));
                }
            }
        }
        None
    }
}
