//! Where every stream is placed, and what that reserves on each port.

use std::sync::Arc;

use uni_model::{Pcp, TrafficClass};

use super::{
    demand::{Demand, Index},
    gates::{self, Limit},
    layout::Layout,
    port_table::{Booking, PortTable},
    route::Route,
    timing::Timing,
};
use crate::{arithmetic::Ns, network::PortId};

/// What a search reads and never changes.
#[derive(Debug, Clone, Copy)]
pub struct Facts<'a> {
    pub layout: &'a Layout,
    pub demands: &'a [Demand],
}

impl Facts<'_> {
    /// The priorities that a stream may have on a route, first choice first.
    pub fn priorities(&self, stream: Index, route: &Route) -> impl Iterator<Item = Pcp> {
        let fixed = self.demands[stream].stream.priority.as_slice();
        let allowed = if fixed.is_empty() {
            &self.layout.network.policy().scheduled_priorities[..]
        } else {
            fixed
        };
        let shunned = if fixed.is_empty() {
            self.demands[stream].shunned_priorities
        } else {
            0
        };
        let is_free = move |pcp: &Pcp| shunned >> pcp.get() & 1 == 0;
        let has_class = move |pcp: &Pcp| {
            (route.iter()).all(|leg| self.layout.port(leg.port).class_of(*pcp).is_some())
        };
        let has_choice = shunned != 0 && allowed.iter().any(|it| is_free(it) && has_class(it));
        (allowed.iter().copied()).filter(move |it| (is_free(it) || !has_choice) && has_class(it))
    }

    pub fn class(&self, port: PortId, pcp: Pcp) -> TrafficClass {
        self.layout
            .port(port)
            .class_of(pcp)
            .unwrap_or(TrafficClass::MAX)
    }

    pub fn bookings<'t>(
        &self,
        stream: Index,
        timing: &'t Timing,
        pcp: Pcp,
    ) -> impl Iterator<Item = (PortId, Booking<'t>)> {
        let period = self.demands[stream].period;
        timing.legs().map(move |(leg, passage)| {
            (
                leg.port,
                Booking {
                    passage,
                    period,
                    class: self.class(leg.port, pcp),
                },
            )
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Placement {
    pub timing: Timing,
    pub pcp: Pcp,
}

/// A port whose gate list could not take a placement.
pub type Obstacle = (PortId, Limit);

#[derive(Debug, Clone, Default)]
pub struct Timetable {
    pub ports: Vec<PortTable>,
    pub placements: Vec<Option<Arc<Placement>>>,
    /// While the span is being shortened: when a stream that is placed now must have arrived.
    pub deadline: Option<Ns>,
}

impl Timetable {
    pub fn new(layout: &Layout) -> Self {
        Self {
            ports: layout
                .network
                .port_ids()
                .map(|_| PortTable::default())
                .collect(),
            placements: Vec::new(),
            deadline: None,
        }
    }

    pub fn port(&self, port: PortId) -> &PortTable {
        &self.ports[port.index()]
    }

    pub fn placement(&self, stream: Index) -> Option<&Arc<Placement>> {
        self.placements.get(stream)?.as_ref()
    }

    pub fn is_placed(&self, stream: Index) -> bool {
        self.placement(stream).is_some()
    }

    pub fn is_clear_for(&self, facts: Facts<'_>, stream: Index, placement: &Placement) -> bool {
        let mut bookings = facts.bookings(stream, &placement.timing, placement.pcp);
        bookings.all(|(port, booking)| {
            self.port(port)
                .clearance(facts.layout.port(port), booking, 0)
                == 0
        })
    }

    /// Books a placement that meets no other.
    pub fn book(&mut self, facts: Facts<'_>, stream: Index, placement: Arc<Placement>) {
        for (port, booking) in facts.bookings(stream, &placement.timing, placement.pcp) {
            self.ports[port.index()].book(stream, booking);
        }
        if self.placements.len() <= stream {
            self.placements.resize(stream + 1, None);
        }
        self.placements[stream] = Some(placement);
    }

    /// The same, unless a port's gate list could not take it.
    pub fn try_book(
        &mut self,
        facts: Facts<'_>,
        stream: Index,
        placement: Placement,
    ) -> Result<(), Obstacle> {
        let route = placement.timing.route.clone();
        self.book(facts, stream, Arc::new(placement));
        let check = |port: PortId| {
            gates::check(facts.layout.port(port), &mut self.ports[port.index()])
                .map_err(|limit| (port, limit))
        };
        let checked = route.iter().map(|leg| leg.port).try_for_each(check);
        if checked.is_err() {
            self.release(facts, stream);
        }
        checked
    }

    pub fn release(&mut self, facts: Facts<'_>, stream: Index) -> Option<Arc<Placement>> {
        let placement = self.placements.get_mut(stream)?.take()?;
        for (port, booking) in facts.bookings(stream, &placement.timing, placement.pcp) {
            self.ports[port.index()].release(booking);
        }
        Some(placement)
    }

    /// The least offset that the stream's leader allows; `None` while the leader has no place.
    pub fn offset_after_leader(&self, facts: Facts<'_>, stream: Index) -> Option<Ns> {
        let demand = &facts.demands[stream];
        let Some(leader) = demand.leader else {
            return Some(0);
        };
        Some(
            self.placement(leader)?
                .timing
                .finish_at(facts.layout, demand.stream.talker)
                + demand.lead_time(),
        )
    }

    /// How much later a timing could be and still reach its followers, and the deadline, in time.
    pub fn slack(&self, facts: Facts<'_>, stream: Index, timing: &Timing) -> Ns {
        let slack = |follower: &Index| {
            let (demand, placement) = (&facts.demands[*follower], self.placement(*follower)?);
            Some(
                placement.timing.offset
                    - demand.lead_time()
                    - timing.finish_at(facts.layout, demand.stream.talker),
            )
        };
        facts.demands[stream]
            .followers
            .iter()
            .filter_map(slack)
            .chain(self.deadline.map(|deadline| deadline - timing.worst.finish))
            .min()
            .unwrap_or(Ns::MAX)
    }
}
