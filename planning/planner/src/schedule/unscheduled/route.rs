//! A route and a priority for a stream without windows.

use std::collections::HashMap;

use uni_model::{Failure, FailureCode, Kind, Pcp, TrafficClass};

use super::{Promised, Schedule, Unscheduled};
use crate::{
    Framing,
    bound::Unbounded,
    network::PortId,
    policing::is_policed,
    solve::{
        demand::StreamIndex,
        explain::{is_unavoidable, quickest_route},
        port_table::FULL,
        route::{Route, load_price},
    },
};

/// First choice first. A port with few classes has only the high priorities.
const SHAPED: [u8; 7] = [3, 2, 1, 4, 5, 6, 7];
const BY_PRIORITY: [u8; 7] = [4, 5, 6, 3, 2, 1, 7];

/// What shaped and priority streams take of each port.
#[derive(Default)]
pub struct Usage(HashMap<PortId, PortUsage>);

#[derive(Default)]
struct PortUsage {
    load: i64,
    /// By traffic class.
    kinds: [Option<Kind>; 8],
}

impl Schedule {
    pub(in crate::schedule) fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        (self.streams.unscheduled.keys()).for_each(|index| self.count_in(*index, &mut usage));
        usage
    }

    fn count_in(&self, index: StreamIndex, usage: &mut Usage) {
        let (demand, own) = (&self.streams[index], &self.streams.unscheduled[&index]);
        for hop in own.route.iter().filter(|_| own.is_bounded()) {
            let PortUsage { load, kinds } = usage.0.entry(hop.port).or_default();
            *load += (hop.longest * demand.frames).saturating_mul(FULL) / demand.period;
            kinds[usize::from(self.class_on(hop.port, own).get())] = Some(demand.stream.kind);
        }
    }

    /// Gives it the lightest route on which it can have a class. `extra` steers it off ports.
    pub(in crate::schedule) fn route_unscheduled(
        &mut self,
        index: StreamIndex,
        usage: &mut Usage,
        extra: &dyn Fn(PortId) -> i64,
    ) -> Result<(), Failure> {
        let demand = &self.streams[index];
        let stream = &demand.stream;
        let quickest = quickest_route(&self.topology, &mut self.router, demand)?;
        if stream.kind == Kind::BestEffort {
            let own = self.unscheduled_on(index, quickest, Pcp::MIN);
            self.streams.unscheduled.insert(index, own);
            return Ok(());
        } else if self.network().policy().framing != Framing::Ethernet {
            let reason = "only scheduled streams are planned without Ethernet's framing";
            return Err(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason));
        }
        let choices = match stream.priority {
            Some(own) => vec![own],
            None if stream.kind == Kind::Shaped => SHAPED.into_iter().flat_map(Pcp::new).collect(),
            None => BY_PRIORITY.into_iter().flat_map(Pcp::new).collect(),
        };
        let mut router = std::mem::take(&mut self.router);
        let found = choices.iter().find_map(|pcp| {
            let price = |port: PortId| {
                let load =
                    self.timetable.port(port).load + usage.0.get(&port).map_or(0, |it| it.load);
                let is_free = self.obstacle(port, stream.kind, *pcp, usage).is_none();
                is_free.then(|| load_price(load.min(FULL)) + extra(port))
            };
            let route = match stream.route.is_empty() {
                true => router.cheapest(&self.topology, demand, price),
                false => Some(quickest.clone())
                    .filter(|route| route.iter().all(|hop| price(hop.port).is_some())),
            };
            Some((route?, *pcp))
        });
        self.router = router;
        let Some((route, pcp)) = found else {
            return Err(self.why_no_class(index, &quickest, &choices, usage));
        };
        let own = self.unscheduled_on(index, route, pcp);
        self.streams.unscheduled.insert(index, own);
        self.count_in(index, usage);
        Ok(())
    }

    /// A new stream on a route, promised no more than its limits.
    pub(in crate::schedule) fn unscheduled_on(
        &self,
        index: StreamIndex,
        route: Route,
        pcp: Pcp,
    ) -> Unscheduled {
        let stream = &self.streams[index].stream;
        Unscheduled {
            promise: (stream.kind != Kind::BestEffort)
                .then(|| Promised::limits(stream, self, &route)),
            meter_spread: is_policed(self.network(), stream, route[0].port).then_some(0),
            route,
            pcp,
        }
    }

    /// What bars each of `choices` on the stream's quickest route.
    fn why_no_class(
        &mut self,
        index: StreamIndex,
        route: &Route,
        choices: &[Pcp],
        usage: &Usage,
    ) -> Failure {
        let (demand, kind) = (&self.streams[index], self.kind_of(index));
        let obstacles = |port: PortId| -> Option<Vec<Failure>> {
            let obstacle = |pcp: &Pcp| self.obstacle(port, kind, *pcp, usage);
            choices.iter().map(obstacle).collect()
        };
        let barred = (route.iter()).find_map(|hop| Some((hop.port, obstacles(hop.port)?)));
        let Some((port, mut obstacles)) = barred else {
            let reason = "no single priority has a traffic class that is free for its kind on every port of its route";
            return Failure::unproved(FailureCode::PRIORITY_NOT_RESERVED, reason);
        };
        let is_proved = obstacles.iter().all(|failure| failure.proved)
            && is_unavoidable(&self.topology, &mut self.router, demand, port);
        let mut failure = obstacles.swap_remove(0);
        if choices.len() > 1 && failure.code == FailureCode::PRIORITY_NOT_RESERVED {
            failure.reason = format!(
                "{} has {} traffic classes, and best effort and streams of other kinds take them all",
                self.network().port_name(port),
                self.topology.port(port).classes
            );
        }
        failure.proved = is_proved;
        failure
    }

    pub(in crate::schedule) fn class_on(&self, port: PortId, own: &Unscheduled) -> TrafficClass {
        let class = self.topology.port(port).class_of(own.pcp);
        (class.filter(|_| own.is_bounded())).unwrap_or(TrafficClass::MIN)
    }

    /// Why a stream of this kind cannot have that priority on a port.
    fn obstacle(&self, port: PortId, kind: Kind, pcp: Pcp, usage: &Usage) -> Option<Failure> {
        let (network, egress) = (&self.topology.network, self.topology.port(port));
        let name = network.port_name(port);
        if kind == Kind::Shaped && !network.device_at(port).shaping {
            let reason = Unbounded::NoShaper.describe(network, port);
            return Some(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason));
        }
        let is_scheduled =
            |class| (self.timetable.port(port).windows()).any(|it| it.class == class);
        let has_other_kind = |class: TrafficClass| {
            let carried = (usage.0.get(&port)).and_then(|it| it.kinds[usize::from(class.get())]);
            carried.is_some_and(|other| other != kind)
        };
        let reason = match egress.class_of(pcp) {
            None => format!(
                "{name} has {} traffic classes, so only priorities above {} have one of their own",
                egress.classes,
                8 - egress.classes
            ),
            Some(class) if is_scheduled(class) => {
                format!("on {name}, priority {pcp} is that of scheduled streams")
            }
            Some(class) if has_other_kind(class) => {
                format!("on {name}, priority {pcp} would carry both shaped and priority streams")
            }
            Some(_) => return None,
        };
        let mut failure = Failure::unproved(FailureCode::PRIORITY_NOT_RESERVED, reason);
        // The streams that hold a class might do with another.
        failure.proved = egress.class_of(pcp).is_none();
        Some(failure)
    }
}
