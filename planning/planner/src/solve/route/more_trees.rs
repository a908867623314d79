//! More than two trees. As 802.1Q asks (46.2.3.6.1), they are as disjoint as the cables allow.
//!
//! A tree that could use no link beyond those of the others is left out, since it would change no bridge.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{
    Route, Router, crosses,
    disjoint::{SHARED, has_frer},
    joined, own_links, tree,
};
use crate::{
    arithmetic::count,
    forwarding::{MOST_TREES, disjoint_trees},
    network::PortId,
    solve::{demand::Demand, topology::Topology},
};

type Price<'a> = &'a dyn Fn(PortId) -> Option<i64>;

struct Search<'a> {
    router: &'a mut Router,
    topology: &'a Topology,
    demand: &'a Demand,
    extra: Price<'a>,
    wanted: usize,
}

impl Router {
    /// The graph of a redundant stream's trees. There is none unless two of them are disjoint.
    pub(super) fn seamless_trees(
        &mut self,
        topology: &Topology,
        demand: &Demand,
        extra: Price<'_>,
    ) -> Option<Route> {
        let pair = self.disjoint_trees(topology, demand, extra)?;
        let wanted = usize::from(demand.stream.seamless_trees).min(MOST_TREES);
        if wanted <= 2 {
            return Some(pair);
        }
        let own = |which| {
            let ports = pair
                .iter()
                .filter(|hop| hop.is_in(which))
                .map(|hop| hop.port);
            tree(topology, demand, &Vec::from_iter(ports))
        };
        let two = vec![own(0)?, own(1)?];
        let mut search = Search {
            router: self,
            topology,
            demand,
            extra,
            wanted,
        };
        // The first two may be in the way of a third.
        let rearranged = match demand.stream.listeners.len() {
            1 => search.augmented(&two),
            _ => Some(search.one_for_each_exit(&two[0])),
        };
        let candidates = [two].into_iter().chain(rearranged).filter_map(|trees| {
            let trees = search.completed(trees);
            let (disjoint, graph) = (search.disjoint(&trees), search.graph(&trees)?);
            Some((
                (Reverse(disjoint), Reverse(trees.len()), graph.len()),
                graph,
            ))
        });
        candidates
            .min_by_key(|(rank, _)| *rank)
            .map(|(_, graph)| graph)
            .or(Some(pair))
    }
}

impl Search<'_> {
    /// Adds trees that share as few links as they can, for as long as each brings a new one.
    fn completed(&mut self, mut trees: Vec<Route>) -> Vec<Route> {
        while trees.len() < self.wanted {
            let is_taken = |port: PortId| trees.iter().any(|tree| crosses(tree, port));
            let more = [false, true].into_iter().find_map(|reverses| {
                let is_allowed =
                    |port: PortId| reverses || is_taken(port) || !is_taken(port.peer());
                let next = self.another(&trees, &is_allowed)?;
                next.iter().any(|hop| !is_taken(hop.port)).then_some(())?;
                let more = [&trees[..], &[next]].concat();
                self.graph(&more).map(|_| more)
            });
            match more {
                Some(more) => trees = more,
                None => break,
            }
        }
        trees
    }

    /// As many disjoint paths to one listener as there are, by augmenting paths: where a new one runs against
    /// another, neither needs that link.
    fn augmented(&mut self, two: &[Route]) -> Option<Vec<Route>> {
        let (topology, demand) = (self.topology, self.demand);
        let between_bridges = |tree: &Route| {
            let (first, last) = own_links(topology, demand, tree);
            let ports = tree.iter().map(|hop| hop.port);
            Vec::from_iter(ports.filter(|port| !first.contains(port) && !last.contains(port)))
        };
        let (mut flow, mut paths) = (
            BTreeSet::from_iter(two.iter().flat_map(between_bridges)),
            two.to_vec(),
        );
        let mut inner = flow.clone();
        while paths.len() < self.wanted
            && let Some(next) = self.cheapest(two, &|port| (!flow.contains(&port)).then_some(0))
        {
            for port in between_bridges(&next) {
                inner.insert(port);
                if !flow.remove(&port.peer()) {
                    flow.insert(port);
                }
            }
            paths.push(next);
        }
        let own = BTreeSet::from_iter(paths.iter().flat_map(|it| it.iter()).map(|hop| hop.port));
        let (own, mut trees) = (&own - &inner, Vec::new());
        for _ in &paths {
            let next = self.another(&trees, &|port| own.contains(&port) || flow.contains(&port))?;
            let is_new = next
                .iter()
                .any(|hop| trees.iter().all(|tree| !crosses(tree, hop.port)));
            next.iter().for_each(|hop| _ = flow.remove(&hop.port));
            trees.extend(is_new.then_some(next));
        }
        Some(trees)
    }

    /// For several listeners: no tree takes two of the ways out of the first bridge.
    fn one_for_each_exit(&mut self, shortest: &Route) -> Vec<Route> {
        let (topology, mut trees) = (self.topology, Vec::new());
        let network = &topology.network;
        let first = shortest
            .iter()
            .map(|hop| topology.port(hop.port).to)
            .find(|it| network.is_bridge(*it));
        let exits = first
            .into_iter()
            .flat_map(|bridge| topology.neighbours(bridge));
        let exits = Vec::from_iter(
            exits
                .map(|(port, _)| *port)
                .filter(|port| network.is_trunk(*port)),
        );
        for exit in exits.iter().take(self.wanted) {
            let next = self.another(&trees, &|port| port == *exit || !exits.contains(&port));
            trees.extend(next.filter(|next| crosses(next, *exit)));
        }
        trees
    }

    /// The tree that shares the fewest links with these.
    fn another(&mut self, trees: &[Route], is_allowed: &dyn Fn(PortId) -> bool) -> Option<Route> {
        let topology = self.topology;
        self.cheapest(trees, &|port| {
            let users = trees
                .iter()
                .filter(|tree| crosses(tree, port) && !topology.port(port).is_edge);
            is_allowed(port).then(|| SHARED * count(users.count()))
        })
    }

    /// It parts from these trees, and joins them, only at nodes that can do that.
    fn cheapest(&mut self, trees: &[Route], price: Price<'_>) -> Option<Route> {
        let Self {
            topology,
            demand,
            extra,
            ..
        } = *self;
        let (network, stream) = (&topology.network, &demand.stream);
        let hops = || {
            trees
                .iter()
                .flat_map(|tree| tree.iter())
                .map(|hop| topology.port(hop.port))
        };
        let lacks_frer = |node: &_| !stream.has_frer_at(network, *node);
        let senders = hops()
            .map(|it| it.from)
            .filter(|node| !network.is_bridge(*node));
        let senders = BTreeSet::from_iter(senders.filter(lacks_frer));
        let receivers = BTreeSet::from_iter(hops().map(|it| it.to).filter(lacks_frer));
        self.router.cheapest_tree(topology, demand, |port| {
            let egress = topology.port(port);
            let needs_frer = senders.contains(&egress.from) || receivers.contains(&egress.to);
            (!needs_frer || trees.iter().any(|tree| crosses(tree, port))).then_some(())?;
            Some(extra(port)? + price(port)?)
        })
    }

    fn graph(&self, trees: &[Route]) -> Option<Route> {
        let graph =
            joined(self.topology, self.demand, trees).filter(|_| self.disjoint(trees) >= 2)?;
        has_frer(self.topology, self.demand, &graph).then_some(graph)
    }

    fn disjoint(&self, trees: &[Route]) -> usize {
        let ports = |tree: &Route| Vec::from_iter(tree.iter().map(|hop| hop.port));
        disjoint_trees(
            &self.topology.network,
            &self.demand.stream,
            &Vec::from_iter(trees.iter().map(ports)),
        )
    }
}
