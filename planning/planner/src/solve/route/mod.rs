//! Trees from a talker to its listeners.

mod pinned;
mod search;
mod twin;

use std::sync::Arc;

pub use pinned::pinned;
pub use search::Router;
pub use twin::joined;

use super::{demand::Demand, layout::Layout};
use crate::{
    arithmetic::Ns,
    bound::{Room, Strays},
    network::PortId,
};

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
    /// What it keeps free for a babbler's stray frames.
    pub room: Room,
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
            room: Room::default(),
        })
    };
    let legs = ports.iter().enumerate().map(leg).collect::<Option<_>>()?;
    with_room(layout, demand, legs)
}

/// None without a leg.
fn with_room(layout: &Layout, demand: &Demand, mut legs: Vec<Leg>) -> Option<Route> {
    if let Some(strays) = Strays::of(&layout.network, &demand.stream, legs.first()?.port) {
        for position in 1..legs.len() {
            let feeders = legs[position]
                .feeders()
                .map(|it| (legs[it].port, legs[it].room));
            legs[position].room = strays.room(legs[position].port, feeders);
        }
    }
    Some(legs.into())
}
