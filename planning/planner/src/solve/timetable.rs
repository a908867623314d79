//! Where every stream is placed, and what that reserves on each port.

use std::{collections::BTreeMap, sync::Arc};

use uni_model::{ClassMap, Pcp, TrafficClass};

use super::{
    demand::{Demand, StreamIndex},
    gate_lists::{self, CoupledPorts, Limit},
    port_table::{Booking, PortTable},
    route::Route,
    timing::Timing,
    topology::Topology,
};
use crate::{
    arithmetic::{FOREVER, Ns, count, lcm},
    network::PortId,
};

/// What a search reads and never changes.
#[derive(Debug, Clone, Copy)]
pub struct Inputs<'a> {
    pub topology: &'a Topology,
    pub demands: &'a [Demand],
}

impl Inputs<'_> {
    /// The priorities that a stream may have on a route, first choice first.
    pub fn priorities(&self, stream: StreamIndex, route: &Route) -> impl Iterator<Item = Pcp> {
        let (demand, policy) = (&self.demands[stream], self.topology.network.policy());
        let (allowed, avoided) = match demand.stream.priority.as_slice() {
            [] => (&policy.scheduled_priorities[..], demand.avoided_priorities),
            fixed => (fixed, 0),
        };
        let ports = move || route.iter().map(|hop| self.topology.port(hop.port));
        let has_own_class = move |pcp: &Pcp| {
            ports()
                .all(|port| port.class_of(*pcp).is_some() && port.scheduled_class(*pcp).is_some())
        };
        let must_borrow = self.topology.lends_classes && !allowed.iter().any(has_own_class);
        let has_class = move |pcp: &Pcp| match must_borrow {
            true => ports().all(|port| port.scheduled_class(*pcp).is_some()),
            false => has_own_class(pcp),
        };
        let is_avoided = move |pcp: &Pcp| avoided >> pcp.get() & 1 == 1;
        // A fixed table may put several priorities into one class.
        let is_free = move |pcp: &Pcp| {
            let mut tables = ports().filter_map(|port| port.fixed_classes);
            let shares = |table: ClassMap| {
                (Pcp::all().filter(is_avoided)).any(|other| table.get(other) == table.get(*pcp))
            };
            avoided == 0 || !is_avoided(pcp) && !tables.any(shares)
        };
        let has_choice = avoided != 0 && allowed.iter().any(|it| is_free(it) && has_class(it));
        (allowed.iter().copied()).filter(move |it| (!has_choice || is_free(it)) && has_class(it))
    }

    pub fn class(&self, port: PortId, pcp: Pcp) -> TrafficClass {
        let class = self.topology.port(port).scheduled_class(pcp);
        class.unwrap_or(TrafficClass::MAX)
    }

    pub fn bookings<'t>(
        &self,
        stream: StreamIndex,
        timing: &'t Timing,
        pcp: Pcp,
    ) -> impl Iterator<Item = (PortId, Booking<'t>)> {
        let cadence = self.demands[stream].cadence;
        let intervals = match timing.is_uneven() {
            true => lcm(count(timing.turns().len()), cadence.intervals),
            false => cadence.intervals,
        };
        let period = cadence.start(intervals);
        (0..intervals).flat_map(move |interval| {
            let zero = cadence.start(interval);
            (timing.route.iter().zip(timing.windows_in(interval))).map(move |(hop, window)| {
                let class = self.class(hop.port, pcp);
                (
                    hop.port,
                    Booking {
                        window,
                        zero,
                        period,
                        class,
                    },
                )
            })
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Placement {
    pub timing: Timing,
    pub pcp: Pcp,
}

/// A port whose gate list could not take a placement.
#[derive(Debug, Clone, Copy)]
pub struct Obstacle {
    pub port: PortId,
    pub limit: Limit,
}

#[derive(Debug, Clone, Default)]
pub struct Timetable {
    pub ports: Vec<PortTable>,
    pub placements: Vec<Option<Arc<Placement>>>,
    /// While the span is being shortened: when a stream that is placed now must have arrived.
    pub finish_by: Option<Ns>,
    /// Once nothing else has helped: a stream may follow its leaders in a later interval than it need.
    pub may_wrap: bool,
    /// While windows are moved together: the ages that loops must keep to, which are below their limits.
    pub max_ages: BTreeMap<StreamIndex, Ns>,
}

impl Timetable {
    pub fn new(topology: &Topology) -> Self {
        Self {
            ports: vec![PortTable::default(); topology.network.port_ids().count()],
            ..Self::default()
        }
    }

    pub fn port(&self, port: PortId) -> &PortTable {
        &self.ports[port.index()]
    }

    pub fn placement(&self, stream: StreamIndex) -> Option<&Arc<Placement>> {
        self.placements.get(stream)?.as_ref()
    }

    pub fn is_placed(&self, stream: StreamIndex) -> bool {
        self.placement(stream).is_some()
    }

    pub fn is_clear_for(
        &self,
        inputs: Inputs<'_>,
        stream: StreamIndex,
        placement: &Placement,
    ) -> bool {
        let mut bookings = inputs.bookings(stream, &placement.timing, placement.pcp);
        bookings.all(|(port, booking)| {
            let egress = inputs.topology.port(port);
            self.port(port).clearance(egress, booking, 0) == 0
        })
    }

    /// Books a placement that meets no other.
    pub fn book(&mut self, inputs: Inputs<'_>, stream: StreamIndex, placement: Arc<Placement>) {
        for (port, booking) in inputs.bookings(stream, &placement.timing, placement.pcp) {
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
        inputs: Inputs<'_>,
        stream: StreamIndex,
        placement: Placement,
    ) -> Result<(), Obstacle> {
        let route = placement.timing.route.clone();
        self.book(inputs, stream, Arc::new(placement));
        let check = |port: PortId| {
            let egress = inputs.topology.port(port);
            let alone = gate_lists::check(egress, &mut self.ports[port.index()]);
            let together = || match egress.is_coupled {
                true => CoupledPorts::of(inputs.topology, &self.ports, egress.from).check(),
                false => Ok(()),
            };
            (alone.and_then(|()| together())).map_err(|limit| Obstacle { port, limit })
        };
        let checked = route.iter().map(|hop| hop.port).try_for_each(check);
        if checked.is_err() {
            self.release(inputs, stream);
        }
        checked
    }

    pub fn release(&mut self, inputs: Inputs<'_>, stream: StreamIndex) -> Option<Arc<Placement>> {
        let placement = self.placements.get_mut(stream)?.take()?;
        for (port, booking) in inputs.bookings(stream, &placement.timing, placement.pcp) {
            self.ports[port.index()].release(booking);
        }
        Some(placement)
    }

    /// How much later a timing could be and still meet the deadline, if there is one.
    pub fn slack(&self, timing: &Timing) -> Ns {
        (self.finish_by).map_or(FOREVER, |due| due - timing.worst.finish)
    }
}
