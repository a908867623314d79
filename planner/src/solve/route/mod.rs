//! Trees from a talker to its listeners.

mod pinned;
mod search;
mod twin;

use std::sync::Arc;

pub use pinned::pinned;
pub use search::Router;
pub use twin::joined;

use super::{demand::Demand, layout::Layout};
use crate::{arithmetic::Ns, network::PortId};

/// One port of a tree, with the time that the stream's frames take on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leg {
    pub port: PortId,
    /// The leg that brings the frames to this one's node.
    pub parent: Option<usize>,
    /// The one that brings their copies, where two trees meet.
    pub second: Option<u16>,
    /// Whether it is in the first tree, and in the second.
    pub trees: [bool; 2],
    pub longest: Ns,
    pub shortest: Ns,
}

impl Leg {
    pub fn feeders(&self) -> impl Iterator<Item = usize> + use<> {
        self.parent.into_iter().chain(self.second.map(usize::from))
    }
}

/// The talker's leg first, and every other after its parent.
pub type Route = Arc<[Leg]>;

/// The tree of these ports, if the first leaves the talker and each other a node reached before it.
pub fn tree(layout: &Layout, demand: &Demand, ports: &[PortId]) -> Option<Route> {
    let (longest, shortest) = (demand.stream.max_frame_size, demand.shortest_payload());
    let leg = |(position, port): (usize, &PortId)| {
        let egress = layout.port(*port);
        let parent = ports[..position]
            .iter()
            .rposition(|earlier| layout.port(*earlier).to == egress.from);
        let time = egress.frame_time(longest);
        let shortest = if shortest == longest {
            time
        } else {
            egress.frame_time(shortest)
        };
        (parent.is_some() == (position > 0)).then_some(Leg {
            port: *port,
            parent,
            second: None,
            trees: [true, false],
            longest: time,
            shortest,
        })
    };
    ports
        .iter()
        .enumerate()
        .map(leg)
        .collect::<Option<Route>>()
        .filter(|route| !route.is_empty())
}
