//! Trees from a talker to its listeners.

mod disjoint;
mod pinned;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use disjoint::joined;
pub use pinned::pinned;
pub use search::{Router, load_price};

use super::{demand::Demand, topology::Topology};
use crate::{
    arithmetic::Ns,
    bound::{Margin, Nonconforming},
    network::PortId,
};

/// One port of a tree, with the time that the stream's frames take on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RouteHop {
    pub port: PortId,
    /// The hop that brings the frames to this one's node.
    pub parent: Option<usize>,
    /// The one that brings their copies, where two trees meet.
    pub second: Option<u16>,
    /// Whether it is in the first tree, and in the second.
    pub trees: [bool; 2],
    pub longest: Ns,
    pub shortest: Ns,
    /// What it keeps free for a babbler's non-conforming frames.
    pub margin: Margin,
}

impl RouteHop {
    pub fn feeders(&self) -> impl Iterator<Item = usize> + use<> {
        self.parent.into_iter().chain(self.second.map(usize::from))
    }
}

/// The talker's hop first, and every other after its parent.
pub type Route = Arc<[RouteHop]>;

pub fn crosses(route: &[RouteHop], port: PortId) -> bool {
    route.iter().any(|hop| hop.port == port)
}

/// The tree of these ports, if the first leaves the talker and each other a node reached before it.
pub fn tree(topology: &Topology, demand: &Demand, ports: &[PortId]) -> Option<Route> {
    let (longest, shortest) = (demand.stream.max_frame_size, demand.shortest_payload());
    let hop = |(position, port): (usize, &PortId)| {
        let egress = topology.port(*port);
        let feeds = |earlier: &PortId| topology.port(*earlier).to == egress.from;
        let parent = ports[..position].iter().rposition(feeds);
        let time = egress.frame_time(longest);
        let shortest = match shortest == longest {
            true => time,
            false => egress.frame_time(shortest),
        };
        (parent.is_some() == (position > 0)).then_some(RouteHop {
            port: *port,
            parent,
            second: None,
            trees: [true, false],
            longest: time,
            shortest,
            margin: Margin::default(),
        })
    };
    let hops = ports.iter().enumerate().map(hop).collect::<Option<_>>()?;
    with_margins(topology, demand, hops)
}

/// None without a hop.
fn with_margins(topology: &Topology, demand: &Demand, mut hops: Vec<RouteHop>) -> Option<Route> {
    let first = hops.first()?.port;
    if let Some(nonconforming) = Nonconforming::of(&topology.network, &demand.stream, first) {
        for position in 1..hops.len() {
            let hop = hops[position];
            let feeders = hop.feeders().map(|it| (hops[it].port, hops[it].margin));
            hops[position].margin = nonconforming.margin(hop.port, feeders);
        }
    }
    Some(hops.into())
}
