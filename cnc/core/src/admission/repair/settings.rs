//! What a stream's stations have been told, and which of that a new place keeps.

use planner::{Network, Stream};
use uni_model::{Rank, Reservation};

use crate::deployment::{Booking, Deployment};

/// The settings that one attempt holds a stream to. Its address stays whenever [that is safe](is_safe).
#[derive(Debug, Clone, Copy)]
pub struct Keep {
    offset: bool,
    priority: bool,
    vlan: bool,
}

/// Which attempts are made in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ladder {
    /// Only that which keeps all.
    Unchanged,
    /// Those that give up more and more. The other streams of a control loop may move too.
    Whole,
}

impl Ladder {
    pub fn rungs(self, network: &Network) -> Vec<Keep> {
        if self == Self::Unchanged {
            return vec![Keep::ALL];
        }
        // Elsewhere a VLAN can only run out of addresses.
        let confines = |node: &planner::Node| node.forwards() && !node.device.static_forwarding;
        let vlans = 1 + usize::from(network.nodes().any(|(_, node)| confines(node)));
        let timings = [(true, true), (false, true), (true, false)];
        let rungs = itertools::iproduct!(timings, [true, false].into_iter().take(vlans));
        let keep = |((offset, priority), vlan)| Keep {
            offset,
            priority,
            vlan,
        };
        rungs.map(keep).chain([Keep::NOTHING]).collect()
    }
}

impl Keep {
    pub const ALL: Self = Self {
        offset: true,
        priority: true,
        vlan: true,
    };
    pub const ALL_BUT_OFFSET: Self = Self {
        offset: false,
        ..Self::ALL
    };
    const NOTHING: Self = Self {
        offset: false,
        priority: false,
        vlan: false,
    };

    pub fn hold(self, stream: &mut Stream, told: &Reservation, keeps_address: bool) {
        if let Some(offset) = told.offset.filter(|_| self.offset) {
            (stream.earliest_offset, stream.latest_offset) = (offset, Some(offset));
        }
        stream.priority = stream.priority.or(self.priority.then_some(told.pcp));
        stream.vlan = stream.vlan.or(told.vlan.filter(|_| self.vlan));
        stream.destination = (stream.destination).or(told.destination.filter(|_| keeps_address));
        // Who gives way is decided here, and not by the planner.
        stream.rank = Rank::Ordinary;
    }
}

/// Whether the stations would be told the same of both.
pub fn has_same_settings(one: &Reservation, other: &Reservation) -> bool {
    let told = |it: &Reservation| (it.offset, it.pcp, it.vlan, it.destination, it.frame_spacing);
    told(one) == told(other)
}

/// Whether the frames that a talker still sends as it was `told` can harm no other stream in this plan.
/// Bridges would forward them by their address into others' windows or queues. Only a stream gate where
/// they enter drops those with an old offset, and nothing tells an old priority. The hand-over sees to it that
/// the old offset of a talker that is set by hand does no harm.
pub fn is_safe(plan: &Deployment, booking: &Booking, told: &Reservation) -> bool {
    let Some(given) = plan.place(booking.id()).map(|it| it.reservation) else {
        return false;
    };
    let is_gated = || {
        let talker = booking.talker.station.as_str();
        let is_plain = plan.device(talker).is_some_and(|it| !it.bridged);
        let mut first = given.all_hops().filter(|hop| hop.from.node() == talker);
        let gate = plan.filter(booking.id()).filter(|it| it.window.is_some());
        gate.is_some_and(|gate| is_plain && first.all(|hop| hop.to == gate.port))
    };
    given.destination != told.destination
        || given.pcp == told.pcp
            && (given.offset == told.offset || booking.is_set_by_hand() || is_gated())
}
