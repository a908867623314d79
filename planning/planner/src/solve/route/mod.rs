//! Trees from a talker to its listeners.

mod disjoint;
mod pinned;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use disjoint::{joined, own_links};
pub use pinned::pinned;
pub use search::{HOP, Router, load_price};

use super::{demand::Demand, topology::Topology};
use crate::{
    arithmetic::Ns,
    bound::{Margin, Strays},
    forwarding::{Marks, Step, mark, unpoliced_on},
    network::PortId,
};

const R_TAG: u16 = 6;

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
    pub marks: Marks,
}

impl Step for RouteHop {
    fn port(&self) -> PortId {
        self.port
    }

    fn feeders(&self) -> impl Iterator<Item = usize> + use<> {
        self.parent.into_iter().chain(self.second.map(usize::from))
    }

    fn is_in_every_tree(&self) -> bool {
        self.trees == [true; 2]
    }

    fn marks(&self) -> Marks {
        self.marks
    }

    fn marks_mut(&mut self) -> &mut Marks {
        &mut self.marks
    }
}

/// One of the talker's hops first, and every other after its parent.
pub type Route = Arc<[RouteHop]>;

pub fn crosses(route: &[RouteHop], port: PortId) -> bool {
    route.iter().any(|hop| hop.port == port)
}

/// The tree of these ports, if each leaves the talker or a node reached before it.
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
        (parent.is_none() == (egress.from == demand.stream.talker)).then_some(RouteHop {
            port: *port,
            parent,
            second: None,
            trees: [true, false],
            marks: Marks::default(),
            longest: time,
            shortest,
            margin: Margin::default(),
        })
    };
    let hops = ports.iter().enumerate().map(hop).collect::<Option<_>>()?;
    finished(topology, demand, hops)
}

/// With its marks and margins. None without a hop, or if the stream must be policed and is not.
fn finished(topology: &Topology, demand: &Demand, mut hops: Vec<RouteHop>) -> Option<Route> {
    let (network, stream) = (&topology.network, &demand.stream);
    mark(network, stream, &mut hops);
    let is_policed = hops.iter().any(|hop| hop.marks.is_entry);
    (!hops.is_empty() && unpoliced_on(network, stream, &hops).is_none()).then_some(())?;
    // A tree of two has no tags of its own. Its shortest frame stays that without one, for a bridge that holds frames until they are due.
    let is_doubled = hops.iter().any(|hop| hop.trees[1]);
    for hop in hops
        .iter_mut()
        .filter(|hop| is_doubled && hop.marks.is_tagged)
    {
        hop.longest = topology
            .port(hop.port)
            .frame_time(stream.max_frame_size.max(42).saturating_add(R_TAG));
    }
    Some(if is_policed {
        with_margins(topology, demand, hops, false)
    } else {
        hops.into()
    })
}

pub fn with_margins(
    topology: &Topology,
    demand: &Demand,
    mut hops: Vec<RouteHop>,
    is_uneven: bool,
) -> Route {
    let wander = |entry| wander(topology, demand, &hops[..=entry]);
    let margins = Strays { wander, is_uneven }.margins(&topology.network, &demand.stream, &hops);
    for (hop, margin) in hops.iter_mut().zip(margins) {
        hop.margin = margin;
    }
    hops.into()
}

/// How far the starts on the last of these hops can vary beyond the talker's jitter, if no gate evens them out.
fn wander(topology: &Topology, demand: &Demand, hops: &[RouteHop]) -> Ns {
    if let [only] = hops {
        return topology.port(only.port).blocking.unwrap_or(0);
    }
    // For each hop: the earliest and the latest start, from the offset.
    let mut starts = Vec::<(Ns, Ns)>::with_capacity(hops.len());
    for hop in hops {
        let egress = topology.port(hop.port);
        let copies = hop.feeders().map(|feeder| {
            let ((earliest, latest), before) = (starts[feeder], &hops[feeder]);
            let link = topology.port(before.port);
            let slower = (before.longest + link.gap - hop.longest - egress.gap).max(0);
            (
                earliest + link.reception(before.shortest, egress) + link.least_onward,
                latest
                    + link.reception(before.longest, egress)
                    + link.most_onward
                    + (demand.frames - 1) * slower
                    + egress.grid.step,
            )
        });
        let (earliest, latest) = copies
            .reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
            .unwrap_or_default();
        starts.push((earliest, latest + egress.blocking.unwrap_or(0)));
    }
    starts
        .last()
        .map_or(0, |(earliest, latest)| latest - earliest)
}
