//! Shaped and priority streams. They have no place in time, only a route, a class and a proved bound.

mod admit;
mod route;
mod tune;
mod words;

use uni_model::{Arrival, Nanos, Pcp};

pub(super) use self::tune::Tuner;
use super::Schedule;
use crate::{
    Kind, Stream,
    arithmetic::{FOREVER, Ns, nanos, signed},
    bound::{Bound, Flow, Model, Step},
    solve::{demand::Index, route::Route},
};

/// A stream without windows.
#[derive(Debug, Clone)]
pub struct Unscheduled {
    pub route: Route,
    pub pcp: Pcp,
    /// `None` for best effort.
    pub promise: Option<Promised>,
}

#[derive(Debug, Clone)]
pub struct Promised {
    pub latency: Nanos,
    pub transit: Nanos,
    pub listeners: Vec<Arrival>,
}

/// What a stream's bound comes to, against what it may.
#[derive(Debug, Clone, Copy)]
struct Measure {
    key: &'static str,
    value: Ns,
    most: Ns,
}

impl Promised {
    /// Where a stream has one limit, the other follows from it.
    pub(super) fn limits(stream: &Stream, schedule: &Schedule, route: &Route) -> Self {
        let ports = || route.iter().map(|leg| schedule.layout.port(leg.port));
        let clocks = signed(stream.jitter) + ports().map(|it| it.skew).max().unwrap_or(0) * 2;
        let frame = route.iter().map(|leg| leg.longest).max().unwrap_or(0);
        let transit = (stream.transit_limit().map(signed))
            .or(stream.max_latency.map(|it| signed(it) + frame));
        let transit = transit.unwrap_or(FOREVER);
        let latency = stream.max_latency.unwrap_or(nanos(
            transit + (clocks - route.iter().map(|leg| leg.longest).min().unwrap_or(0)).max(0),
        ));
        Self {
            latency,
            transit: nanos(transit),
            listeners: Vec::new(),
        }
    }
}

impl Schedule {
    /// Whether any stream holds a promise that others could break.
    pub(super) fn has_events(&self) -> bool {
        self.roster
            .unscheduled
            .values()
            .any(|it| it.promise.is_some())
    }

    /// Its flows are in the order of `roster.unscheduled`.
    fn model(&self) -> Model<'_> {
        let flows = self.roster.unscheduled.iter().map(|(index, own)| {
            let steps = own.route.iter().map(|leg| Step {
                port: leg.port,
                class: self.class_on(leg.port, own),
                feeders: [leg.parent, leg.second.map(usize::from)],
            });
            Flow {
                stream: &self.roster.demands()[*index].stream,
                steps: steps.collect(),
            }
        });
        let gates = |port: crate::network::PortId| {
            self.gates[port.index()]
                .as_deref()
                .map_or(&[][..], |it| &it.entries)
        };
        Model::new(&self.layout.network, flows.collect(), |port| {
            (gates(port), self.preemptable(port, true))
        })
    }

    /// The one of its limits and promises that a bound comes nearest to, or is furthest over.
    fn measure(&self, index: Index, bound: &Bound) -> Option<Measure> {
        let (stream, promise) = (
            &self.roster.demands()[index].stream,
            self.roster.unscheduled.get(&index)?.promise.as_ref()?,
        );
        let each = bound.deliveries.iter().flat_map(|it| {
            let name = &self.layout.network.node(it.listener).name;
            let own = promise.listeners.iter().find(|own| own.name == *name);
            let (transit, latency) = own.map_or((promise.transit, promise.latency), |own| {
                (own.transit, own.latency)
            });
            [
                ("latency", it.latency, latency),
                ("transit", it.transit, transit),
            ]
        });
        let all = each.chain(
            stream
                .max_jitter
                .map(|limit| ("jitter", bound.jitter(), limit)),
        );
        all.map(|(key, value, most)| Measure {
            key,
            value,
            most: signed(most),
        })
        .max_by_key(|it| {
            (
                it.value > it.most,
                it.key == "transit" && it.value > it.most,
                it.ratio(),
            )
        })
    }

    /// Promises each of these streams no more than is proved now.
    pub(super) fn tighten(&mut self, streams: &[Index]) {
        let slopes = |port| self.slopes.get(&port).copied().unwrap_or_default();
        let bounds = self.model().bounds(slopes);
        for ((index, own), bound) in self.roster.unscheduled.iter_mut().zip(bounds) {
            let listeners = bound.deliveries.iter().map(|it| Arrival {
                name: self.layout.network.node(it.listener).name.clone(),
                latency: nanos(it.latency),
                transit: nanos(it.transit),
            });
            if let Some(promise) = own.promise.as_mut().filter(|_| streams.contains(index)) {
                *promise = Promised {
                    latency: nanos(bound.latency()),
                    transit: nanos(bound.transit()),
                    listeners: listeners.collect(),
                };
            }
        }
    }

    /// The priorities of shaped and priority streams, as bits, which scheduled ones keep off.
    pub(super) fn event_priorities(&self) -> u8 {
        let events = self
            .roster
            .unscheduled
            .values()
            .filter(|it| it.promise.is_some());
        events.fold(0, |all, it| all | 1 << it.pcp.get())
    }

    fn kind_of(&self, index: Index) -> Kind {
        self.roster.demands()[index].stream.kind
    }
}

impl Measure {
    const AT_LIMIT: i64 = 1 << 10;

    /// Above `AT_LIMIT` exactly if the value is too great.
    fn ratio(self) -> i64 {
        let ratio = (i128::from(self.value) * i128::from(Self::AT_LIMIT)
            + i128::from(self.most.max(1))
            - 1)
            / i128::from(self.most.max(1));
        let ratio = i64::try_from(ratio.min(1 << 20)).unwrap_or(i64::MAX);
        if self.value > self.most {
            ratio.max(Self::AT_LIMIT + 1)
        } else {
            ratio
        }
    }
}
