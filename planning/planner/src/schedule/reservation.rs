//! An admitted stream as the reservation that a plan states.

use itertools::Itertools;
use uni_model::{Hop, Pcp, Reservation, TrafficClass};

use super::{
    Schedule,
    unscheduled::{Promised, Unscheduled},
};
use crate::{
    arithmetic::nanos,
    network::PortId,
    solve::{demand::StreamIndex, route::Route, timetable::Placement},
};

impl Schedule {
    pub(super) fn reservation(&self, stream: StreamIndex) -> Option<Reservation> {
        let mut reservation = match self.timetable.placement(stream) {
            Some(placement) => self.scheduled(stream, placement),
            None => self.unscheduled(self.streams.unscheduled.get(&stream)?),
        };
        (reservation.destination, reservation.vlan) = self.addresses.of(stream).unzip();
        Some(reservation)
    }

    fn scheduled(&self, stream: StreamIndex, Placement { timing, pcp }: &Placement) -> Reservation {
        let mut reservation = routed(&timing.route, *pcp, |position| {
            let port = timing.route[position].port;
            let mut hop = self.hop(port, self.inputs().class(port, *pcp));
            let holds = Vec::from_iter(timing.turns().map(|turn| turn[position].held_until));
            match holds.iter().all_equal_value() {
                Ok(hold) => hop.held_until = hold.map(nanos),
                Err(_) => {
                    hop.held_in_turn = holds.iter().map(|it| nanos(it.unwrap_or(0))).collect()
                }
            }
            timing.route[position].margin.write_to(&mut hop);
            hop
        });
        let wait = self.streams[stream].wait_for_slot;
        let mut promise = Promised::default();
        for (listener, delivery) in timing.deliveries(&self.topology) {
            let name = &self.topology.network.node(listener).name;
            promise.include(
                name,
                nanos(delivery.latency),
                nanos(delivery.transit + wait),
            );
        }
        promise.write_to(&mut reservation);
        reservation.offset = Some(nanos(timing.offset));
        reservation
    }

    fn unscheduled(&self, own: &Unscheduled) -> Reservation {
        let hop = |position: usize| {
            let port = own.route[position].port;
            self.hop(port, self.class_on(port, own))
        };
        let mut reservation = routed(&own.route, own.pcp, hop);
        reservation.meter_spread = own.meter_spread.map(nanos);
        reservation.frame_spacing = own.paced.as_ref().map(|it| it.spacing());
        if let Some(promise) = &own.promise {
            promise.write_to(&mut reservation);
        }
        reservation
    }

    fn hop(&self, port: PortId, class: TrafficClass) -> Hop {
        let name = |port| self.topology.network.port(port).name.clone();
        Hop::new(name(port), name(port.peer()), class)
    }
}

/// `hop` gives that of the hop at a position.
fn routed(route: &Route, pcp: Pcp, hop: impl Fn(usize) -> Hop) -> Reservation {
    let tree = |which: usize| {
        let positions = (0..route.len()).filter(|position| route[*position].trees[which]);
        Vec::from_iter(positions.map(&hop))
    };
    let mut reservation = Reservation::new(pcp, tree(0));
    let second = Some(tree(1)).filter(|hops| !hops.is_empty());
    reservation.more_trees.extend(second);
    reservation
}
