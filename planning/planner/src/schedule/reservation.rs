//! An admitted stream as the reservation that a plan states.

use uni_model::{Arrival, Hop, Pcp, Reservation, TrafficClass};

use super::{Schedule, unscheduled::Unscheduled};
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
            hop.held_until = timing.windows[position].held_until.map(nanos);
            timing.route[position].margin.write_to(&mut hop);
            hop
        });
        let wait = self.streams[stream].wait_for_slot;
        let arrivals = (timing.deliveries(&self.topology)).map(|(listener, delivery)| Arrival {
            name: self.topology.network.node(listener).name.clone(),
            latency: nanos(delivery.latency),
            transit: nanos(delivery.transit + wait),
        });
        reservation.offset = Some(nanos(timing.offset));
        reservation.latency = Some(nanos(timing.worst.latency));
        reservation.transit = Some(nanos(timing.worst.transit + wait));
        reservation.listeners = arrivals.collect();
        reservation
    }

    fn unscheduled(&self, own: &Unscheduled) -> Reservation {
        let hop = |position: usize| {
            let port = own.route[position].port;
            self.hop(port, self.class_on(port, own))
        };
        let mut reservation = routed(&own.route, own.pcp, hop);
        reservation.meter_spread = own.meter_spread.map(nanos);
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
