//! Streams without windows. Each has a route and a class, and a shaped or priority stream also has a proved bound.

mod admit;
mod flow_meters;
mod idle_slopes;
mod promise;
mod refusals;
mod route;
mod shed;
mod transitions;

use std::collections::BTreeMap;

use uni_model::{Kind, Pcp, TrafficClass};

pub(super) use self::{admit::displaced, idle_slopes::SlopeTuner, promise::Promised};
use super::Schedule;
use crate::{
    arithmetic::{Ns, signed},
    bound::{Bound, Flow, FlowHop, Model, PortConfig, Slopes, Unshielded},
    network::PortId,
    solve::{
        demand::StreamIndex,
        route::{Route, crosses},
    },
    stream::Paced,
};

/// The ratio of a value that is exactly what it may be.
const AT_LIMIT: i64 = 1 << 10;

/// A stream without windows.
#[derive(Debug, Clone)]
pub struct Unscheduled {
    pub route: Route,
    pub pcp: Pcp,
    /// Its class on each port where that is not the usual one of its priority.
    pub borrowed: Vec<(PortId, TrafficClass)>,
    /// `None` for best effort.
    pub promise: Option<Promised>,
    /// As in its reservation.
    pub meter_spread: Option<Ns>,
    /// For a message.
    pub paced: Option<Paced>,
}

impl Unscheduled {
    /// Whether it is a shaped or priority stream, which unlike best effort is promised a bound.
    pub fn is_bounded(&self) -> bool {
        self.promise.is_some()
    }

    pub fn ports(&self) -> impl Iterator<Item = PortId> {
        self.route.iter().map(|hop| hop.port)
    }

    pub fn crosses(&self, port: PortId) -> bool {
        crosses(&self.route, port)
    }
}

/// What a stream's bound comes to, against what it may.
#[derive(Debug, Clone, Copy)]
struct Measure {
    key: &'static str,
    value: Ns,
    most: Ns,
}

impl Schedule {
    /// The streams that hold a promise which others could break.
    pub(super) fn bounded(&self) -> impl Iterator<Item = (&StreamIndex, &Unscheduled)> {
        (self.streams.unscheduled.iter()).filter(|(_, own)| own.is_bounded())
    }

    pub(super) fn has_bounded_streams(&self) -> bool {
        self.bounded().next().is_some()
    }

    /// A copy with other slopes.
    pub(super) fn with_slopes(&self, slopes: BTreeMap<PortId, Slopes>) -> Self {
        Self {
            slopes,
            ..self.clone()
        }
    }

    /// Its flows are in the order of `streams.unscheduled`.
    pub(super) fn model(&self) -> Model<'_> {
        self.model_of(false)
    }

    /// The same, perhaps with only as many steps of each flow as reach its meters.
    fn model_of(&self, until_metered: bool) -> Model<'_> {
        let flows = self.streams.unscheduled.iter().map(|(index, own)| {
            let last = own
                .route
                .iter()
                .rposition(|hop| !until_metered || !hop.marks.is_metered);
            let hops = own.route[..=last.unwrap_or(0)].iter().map(|hop| FlowHop {
                port: hop.port,
                class: self.class_on(hop.port, own),
                feeders: [hop.parent, hop.second.map(usize::from)],
                marks: hop.marks,
            });
            Flow::new(
                &self.streams[*index].stream,
                own.paced.as_ref(),
                hops.collect(),
                own.meter_spread,
            )
        });
        Model::new(&self.topology.network, flows.collect(), |port| {
            self.port_config(port)
        })
    }

    fn port_config(&self, port: PortId) -> PortConfig<'_> {
        let has_no_gates = self.topology.port(port).blocking.is_some();
        let owners = has_no_gates.then(|| self.timetable.port(port).owners());
        let unshielded = owners.into_iter().flatten().filter_map(|owner| {
            let (demand, timing) = (
                &self.streams[owner],
                &self.timetable.placement(owner)?.timing,
            );
            Some(Unshielded {
                stream: &demand.stream,
                transit: timing.worst.transit + demand.wait_for_slot,
            })
        });
        let (gates, base) = self
            .gates_at(port)
            .map_or((&[][..], 0), |it| (&it.entries, it.base));
        PortConfig {
            gates,
            base,
            preemptable: self.preemptable(port, true),
            unshielded: unshielded.collect(),
        }
    }

    /// The one of its limits and promises that a bound comes nearest to, or is furthest over.
    fn measure(&self, index: StreamIndex, bound: &Bound) -> Option<Measure> {
        let promise = self.streams.unscheduled.get(&index)?.promise.as_ref()?;
        self.measure_by(index, bound, promise)
    }

    /// The same for its limits alone, whatever it has been promised.
    fn measure_by_limits(&self, index: StreamIndex, bound: &Bound) -> Option<Measure> {
        let own = self.streams.unscheduled.get(&index)?;
        let limits = Promised::limits(&self.streams[index].stream, self, &own.route);
        self.measure_by(index, bound, &limits)
    }

    fn measure_by(&self, index: StreamIndex, bound: &Bound, promise: &Promised) -> Option<Measure> {
        let stream = &self.streams[index].stream;
        let each = bound.deliveries.iter().flat_map(|delivery| {
            let name = &self.topology.network.node(delivery.listener).name;
            let own = promise.listeners.iter().find(|own| own.name == *name);
            let (transit, latency) = own.map_or((promise.transit, promise.latency), |own| {
                (own.transit, own.latency)
            });
            [
                ("latency", delivery.latency, latency),
                ("transit", delivery.transit, transit),
            ]
        });
        let jitter = (stream.max_jitter).map(|limit| ("jitter", bound.jitter(), limit));
        let all = each.chain(jitter).map(|(key, value, most)| Measure {
            key,
            value,
            most: signed(most),
        });
        all.max_by_key(|measure| {
            let is_over = measure.value > measure.most;
            (
                is_over,
                is_over && measure.key == "transit",
                measure.ratio(),
            )
        })
    }

    /// The priorities of shaped and priority streams, as bits, which scheduled ones keep off.
    pub(super) fn bounded_priorities(&self) -> u8 {
        (self.bounded()).fold(0, |all, (_, own)| all | 1 << own.pcp.get())
    }

    pub(super) fn kind_of(&self, index: StreamIndex) -> Kind {
        self.streams[index].stream.kind
    }
}

impl Measure {
    /// Above `AT_LIMIT` exactly if the value is too great.
    fn ratio(self) -> i64 {
        let most = i128::from(self.most.max(1));
        let ratio = (i128::from(self.value) * i128::from(AT_LIMIT) + most - 1) / most;
        let ratio = i64::try_from(ratio.min(1 << 20)).unwrap_or(i64::MAX);
        match self.value > self.most {
            true => ratio.max(AT_LIMIT + 1),
            false => ratio,
        }
    }
}
