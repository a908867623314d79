//! A placed stream in the words of a plan.

use uni_model::{Arrival, Hop, Pcp, Reservation, TrafficClass};

use super::Schedule;
use crate::{
    arithmetic::nanos,
    network::PortId,
    solve::{demand::Index, timetable::Placement},
};

impl Schedule {
    pub(super) fn reservation(&self, stream: Index) -> Option<Reservation> {
        let mut reservation = match self.table.placement(stream) {
            Some(placement) => self.scheduled(placement),
            None => {
                let legs = self.roster.unscheduled.get(&stream)?.iter();
                Reservation::new(
                    Pcp::MIN,
                    legs.map(|leg| self.hop(leg.port, TrafficClass::MIN))
                        .collect(),
                )
            }
        };
        (reservation.destination, reservation.vlan) = self.addresses.of(stream).unzip();
        Some(reservation)
    }

    fn scheduled(&self, Placement { timing, pcp }: &Placement) -> Reservation {
        let hops = timing.legs().map(|(leg, passage)| {
            let mut hop = self.hop(leg.port, self.facts().class(leg.port, *pcp));
            hop.held_until = passage.held_until.map(nanos);
            hop
        });
        let arrivals = timing
            .deliveries(&self.layout)
            .map(|(listener, delivery)| Arrival {
                name: self.layout.network.node(listener).name.clone(),
                latency: nanos(delivery.latency),
                transit: nanos(delivery.transit),
            });
        let mut reservation = Reservation::new(*pcp, hops.collect());
        reservation.offset = Some(nanos(timing.offset));
        reservation.latency = Some(nanos(timing.worst.latency));
        reservation.transit = Some(nanos(timing.worst.transit));
        reservation.listeners = arrivals.collect();
        reservation
    }

    fn hop(&self, port: PortId, class: TrafficClass) -> Hop {
        let name = |port| self.layout.network.port(port).name.clone();
        Hop::new(name(port), name(port.peer()), class)
    }
}
