//! The latency and transit that a shaped or priority stream is promised: its bound in the worst of its modes, or its limit.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use uni_model::{Arrival, Kind, Nanos, Reservation};

use super::Schedule;
use crate::{
    Stream,
    arithmetic::{FOREVER, nanos, signed},
    bound::Bound,
    schedule::resume::route_of,
    solve::{demand::Demand, route::Route},
};

#[derive(Debug, Clone, Default)]
pub struct Promised {
    pub latency: Nanos,
    pub transit: Nanos,
    pub listeners: Vec<Arrival>,
}

impl Promised {
    /// Where a stream has one limit, the other follows from it.
    pub(super) fn limits(stream: &Stream, schedule: &Schedule, route: &Route) -> Self {
        let ports = || route.iter().map(|hop| schedule.topology.port(hop.port));
        let clocks = signed(stream.jitter) + ports().map(|it| it.skew).max().unwrap_or(0) * 2;
        let frame = route.iter().map(|hop| hop.longest).max().unwrap_or(0);
        let least_frame = route.iter().map(|hop| hop.longest).min().unwrap_or(0);
        let within = |latency: Option<Nanos>| {
            let transit = (stream.transit_limit().map(signed))
                .or(latency.map(|limit| signed(limit) + frame))
                .unwrap_or(FOREVER);
            let implied = nanos(transit + (clocks - least_frame).max(0));
            (latency.unwrap_or(implied), nanos(transit))
        };
        if stream.listener_latencies.is_empty() {
            let (latency, transit) = within(stream.max_latency);
            return Self {
                latency,
                transit,
                listeners: Vec::new(),
            };
        }
        let mut promised = Self::default();
        for listener in &stream.listeners {
            let (latency, transit) = within(stream.latency_limit(*listener));
            promised.latency = promised.latency.max(latency);
            promised.transit = promised.transit.max(transit);
            promised.listeners.push(Arrival {
                name: schedule.topology.network.node(*listener).name.clone(),
                latency,
                transit,
            });
        }
        promised
    }

    pub fn write_to(&self, reservation: &mut Reservation) {
        (reservation.latency, reservation.transit) = (Some(self.latency), Some(self.transit));
        reservation.listeners.clone_from(&self.listeners);
    }

    /// Grows until it holds under this bound too.
    fn cover(&mut self, bound: &Bound, schedule: &Schedule) {
        self.latency = self.latency.max(nanos(bound.latency()));
        self.transit = self.transit.max(nanos(bound.transit()));
        for delivery in &bound.deliveries {
            let name = &schedule.topology.network.node(delivery.listener).name;
            let (latency, transit) = (nanos(delivery.latency), nanos(delivery.transit));
            match self.listeners.iter_mut().find(|it| it.name == *name) {
                Some(own) => {
                    (own.latency, own.transit) =
                        (own.latency.max(latency), own.transit.max(transit));
                }
                None => self.listeners.push(Arrival {
                    name: name.clone(),
                    latency,
                    transit,
                }),
            }
        }
    }
}

impl Schedule {
    /// Promises each of these streams the greatest bound that it has now or after any switch.
    pub(in crate::schedule) fn tighten<'a>(&mut self, streams: impl Iterator<Item = &'a Stream>) {
        let (mut names, mut modes) = (HashSet::new(), HashSet::new());
        for stream in streams {
            // A mode is still one if all of its own streams were refused.
            modes.extend(stream.modes.iter().cloned());
            names.extend(
                matches!(stream.kind, Kind::Shaped | Kind::Priority).then_some(&*stream.name),
            );
        }
        if names.is_empty() {
            return;
        }
        // Only now, as it looks at every stream.
        modes.extend(self.modes());
        let mut proved = HashMap::new();
        self.note_bounds(&names, &mut proved);
        let mut targets: HashSet<_> = modes.iter().map(|it| Some(it.as_str())).collect();
        targets.insert(self.mode());
        for mode in targets.iter().filter(|_| targets.len() > 1) {
            let Ok((mut schedule, _)) = self.switch(*mode) else {
                continue;
            };
            if let Ok(slopes) = schedule.standard_slopes() {
                schedule.slopes = slopes;
            }
            schedule.note_bounds(&names, &mut proved);
        }
        for (name, promise) in proved {
            self.promise(name, promise);
        }
    }

    /// Promises each of these shaped and priority streams no more than its limits.
    pub(in crate::schedule) fn loosen(&mut self, streams: &[Arc<Stream>]) {
        for stream in streams {
            let running = self.streams.find(&stream.name);
            let route = match running {
                Some(index) => self
                    .streams
                    .unscheduled
                    .get(&index)
                    .map(|own| own.route.clone()),
                None => (self.standby.get(&stream.name)).and_then(|(_, place)| {
                    route_of(&self.topology, &Demand::new(stream.clone()), place)
                }),
            };
            if let Some(route) = route {
                self.promise(&stream.name, Promised::limits(stream, self, &route));
            }
        }
    }

    fn promise(&mut self, name: &str, promise: Promised) {
        let running = self.streams.find(name);
        if let Some(own) = running.and_then(|it| self.streams.unscheduled.get_mut(&it)) {
            own.promise = Some(promise);
        } else if let Some((_, place)) = self.standby.get_mut(name) {
            promise.write_to(place);
        }
    }

    fn note_bounds<'a>(&self, names: &HashSet<&'a str>, proved: &mut HashMap<&'a str, Promised>) {
        let slopes = |port| self.slopes.get(&port).copied().unwrap_or_default();
        let model = self.model();
        for (flow, bound) in model.flows.iter().zip(model.bounds(slopes)) {
            if let Some(name) = names.get(flow.stream.name.as_str()) {
                proved.entry(name).or_default().cover(&bound, self);
            }
        }
    }
}
