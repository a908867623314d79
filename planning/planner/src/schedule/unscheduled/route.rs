//! A route and a priority for a stream without windows.

use std::collections::HashMap;

use uni_model::{Failure, FailureCode, Kind, Nanos, Pcp, TrafficClass};

use super::{Promised, Schedule, Unscheduled};
use crate::{
    Framing,
    bound::{Unbounded, share::WHOLE},
    network::PortId,
    schedule::classes::to_borrow,
    solve::{
        demand::StreamIndex,
        explain::{is_unavoidable, no_class, quickest_route},
        port_table::FULL,
        route::{Route, load_price},
    },
    stream::Paced,
};

/// First choice first. A port with few classes has only the high priorities.
const SHAPED: [u8; 7] = [3, 2, 1, 4, 5, 6, 7];
const BY_PRIORITY: [u8; 7] = [4, 5, 6, 3, 2, 1, 7];

/// What shaped and priority streams take of each port.
#[derive(Default)]
pub struct Usage {
    ports: HashMap<PortId, PortUsage>,
    has_messages: bool,
}

#[derive(Default)]
struct PortUsage {
    load: i64,
    /// By traffic class.
    kinds: [Option<Kind>; 8],
    /// By priority.
    classes: [Option<TrafficClass>; 8],
    /// By traffic class: whether its first stream is a message.
    messages: [Option<bool>; 8],
}

impl Schedule {
    pub(in crate::schedule) fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        (self.streams.unscheduled.keys()).for_each(|index| self.count_in(*index, &mut usage));
        usage
    }

    fn count_in(&self, index: StreamIndex, usage: &mut Usage) {
        let (demand, own) = (&self.streams[index], &self.streams.unscheduled[&index]);
        usage.has_messages |= own.is_bounded() && own.paced.is_some();
        for hop in own.route.iter().filter(|_| own.is_bounded()) {
            let PortUsage {
                load,
                kinds,
                classes,
                messages,
            } = usage.ports.entry(hop.port).or_default();
            *load += (hop.longest * demand.frames).saturating_mul(FULL) / demand.period;
            let class = self.class_on(hop.port, own);
            kinds[usize::from(class.get())] = Some(demand.stream.kind);
            classes[usize::from(own.pcp.get())] = Some(class);
            messages[usize::from(class.get())].get_or_insert(own.paced.is_some());
        }
    }

    /// Gives it the lightest route on which it can have a class. `extra` steers it off ports.
    pub(in crate::schedule) fn route_unscheduled(
        &mut self,
        index: StreamIndex,
        usage: &mut Usage,
        extra: &dyn Fn(PortId) -> i64,
        spacing: Option<Nanos>,
    ) -> Result<(), Failure> {
        let demand = &self.streams[index];
        let stream = &demand.stream;
        let paced = spacing.and_then(|it| stream.paced(it));
        let quickest = quickest_route(&self.topology, &mut self.router, demand)?;
        if stream.kind == Kind::BestEffort {
            let own = self.unscheduled_on(index, quickest, Pcp::MIN, paced);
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
        // Any priority with a class of its own comes before one that must borrow.
        let rounds = [false, true]
            .into_iter()
            .take(1 + usize::from(self.topology.lends_classes));
        // A message is heavy, so it keeps to ports with room and to a class without short streams, if it can.
        let has_messages = paced.is_some() || usage.has_messages;
        let apart = [true, false].into_iter().skip(usize::from(!has_messages));
        let found = itertools::iproduct!(apart, rounds, &choices).find_map(
            |(keeps_apart, may_borrow, pcp)| {
                let price = |port: PortId| {
                    let load = self.timetable.port(port).load
                        + usage.ports.get(&port).map_or(0, |it| it.load);
                    let class = self.class_for(port, stream.kind, *pcp, usage);
                    let is_first_choice = |class| {
                        self.is_usual(port, *pcp, class) && !self.lends_shapers(port, stream.kind)
                    };
                    let is_apart = |class: TrafficClass| {
                        let present = usage
                            .ports
                            .get(&port)
                            .and_then(|it| it.messages[usize::from(class.get())]);
                        let own = paced
                            .as_ref()
                            .map_or(0, |it| self.load_on(port, &it.frames) / (WHOLE / FULL));
                        present.is_none_or(|it| it == paced.is_some())
                            && (own == 0 || load + own < FULL * 3 / 4)
                    };
                    let is_free = class.is_ok_and(|it| {
                        (may_borrow || is_first_choice(it)) && (!keeps_apart || is_apart(it))
                    });
                    is_free.then(|| load_price(load.min(FULL)) + extra(port))
                };
                let route = match stream.route.is_empty() {
                    true => router.cheapest(&self.topology, demand, price),
                    false => Some(quickest.clone())
                        .filter(|route| route.iter().all(|hop| price(hop.port).is_some())),
                };
                Some((route?, *pcp))
            },
        );
        self.router = router;
        let Some((route, pcp)) = found else {
            return Err(self.why_no_class(index, &quickest, &choices, usage));
        };
        let mut own = self.unscheduled_on(index, route, pcp, paced);
        let class = |port| Some((port, self.class_for(port, stream.kind, pcp, usage).ok()?));
        let classes = own.ports().filter_map(class);
        own.borrowed = classes
            .filter(|(port, class)| !self.is_usual(*port, pcp, *class))
            .collect();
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
        paced: Option<Paced>,
    ) -> Unscheduled {
        let stream = &self.streams[index].stream;
        Unscheduled {
            promise: (stream.kind != Kind::BestEffort)
                .then(|| Promised::limits(stream, self, &route)),
            meter_spread: route.iter().any(|hop| hop.marks.is_entry).then_some(0),
            paced,
            route,
            pcp,
            borrowed: Vec::new(),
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
            let obstacle = |pcp: &Pcp| self.class_for(port, kind, *pcp, usage).err();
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
            failure.reason = self.all_classes_taken(port);
        }
        failure.proved = is_proved;
        failure
    }

    pub(in crate::schedule) fn class_on(&self, port: PortId, own: &Unscheduled) -> TrafficClass {
        let borrowed = own.borrowed.iter().find(|(lender, _)| *lender == port);
        let class = (borrowed.map(|it| it.1)).or(self.topology.port(port).class_of(own.pcp));
        (class.filter(|_| own.is_bounded())).unwrap_or(TrafficClass::MIN)
    }

    fn is_usual(&self, port: PortId, pcp: Pcp, class: TrafficClass) -> bool {
        self.topology.port(port).class_of(pcp) == Some(class)
    }

    /// There a shaped stream does best in the top class that has a shaper, whatever its priority.
    fn lends_shapers(&self, port: PortId, kind: Kind) -> bool {
        let can_lend = || {
            self.topology
                .port(port)
                .classes_to_borrow(Pcp::MAX)
                .next()
                .is_some()
        };
        kind == Kind::Shaped
            && self.network().device_at(port).shaper_classes.is_some()
            && can_lend()
    }

    /// The kind of the streams in each class of a port.
    pub(in crate::schedule) fn kinds_on(&self, port: PortId, usage: &Usage) -> [Option<Kind>; 8] {
        let mut kinds = usage
            .ports
            .get(&port)
            .map(|it| it.kinds)
            .unwrap_or_default();
        for window in self.timetable.port(port).windows() {
            kinds[usize::from(window.class.get())] = Some(Kind::Scheduled);
        }
        kinds
    }

    /// The class that a stream of this kind and priority gets on a port, or why there is none.
    fn class_for(
        &self,
        port: PortId,
        kind: Kind,
        pcp: Pcp,
        usage: &Usage,
    ) -> Result<TrafficClass, Failure> {
        let (network, egress) = (&self.topology.network, self.topology.port(port));
        let (name, used) = (network.port_name(port), usage.ports.get(&port));
        if kind == Kind::Shaped && !network.device_at(port).shaping {
            let reason = Unbounded::NoShaper.describe(network, port);
            return Err(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason));
        }
        let windows = || self.timetable.port(port).windows();
        let is_scheduled =
            |class| egress.is_kept_for_scheduled(class) || windows().any(|it| it.class == class);
        let kind_in = |class: TrafficClass| used.and_then(|it| it.kinds[usize::from(class.get())]);
        let is_free =
            |class: &_| !is_scheduled(*class) && kind_in(*class).is_none_or(|it| it == kind);
        let taken = used.and_then(|it| it.classes[usize::from(pcp.get())]);
        let mut others = to_borrow(egress, pcp);
        let has_windows = || {
            let mut owners = windows().filter_map(|it| self.timetable.placement(it.owner));
            owners.any(|placed| placed.pcp == pcp)
        };
        let is_of_scheduled = !others.is_empty() && has_windows();
        others.retain(|_| taken.is_none() && !is_of_scheduled);
        // It shares a class with another priority only if none is empty.
        let is_highest = |class: &TrafficClass| class.get() + 1 == egress.classes;
        others.sort_by_key(|class| (is_highest(class), kind_in(*class).is_some()));
        if self.lends_shapers(port, kind) {
            // AVB's priority 2 leaves the top shaper to its priority 3.
            others.sort_by_key(|class| i16::from(class.get()) * if pcp.get() > 2 { -1 } else { 1 });
        }
        let usual = taken.or(egress.class_of(pcp));
        let free = || {
            usual
                .into_iter()
                .chain(others.iter().copied())
                .filter(is_free)
        };
        let device = network.device_at(port);
        let conflict = |class: TrafficClass| {
            let mut kinds = device.shaper_classes.map(|_| self.kinds_on(port, usage))?;
            kinds[usize::from(class.get())] = Some(kind);
            device.shaper_conflict(kinds)
        };
        if let Some(class) = free().find(|class| conflict(*class).is_none()) {
            return Ok(class);
        } else if let Some(conflict) = free().find_map(conflict) {
            let reason = format!("on {name}, {conflict}");
            return Err(Failure::unproved(FailureCode::FEATURE_UNSUPPORTED, reason));
        }
        // The streams that hold a class might do with another.
        let reason = match usual {
            _ if is_of_scheduled || usual.is_some_and(is_scheduled) => {
                format!("on {name}, priority {pcp} is that of scheduled streams")
            }
            Some(_) => {
                format!("on {name}, priority {pcp} would carry both shaped and priority streams")
            }
            None if !others.is_empty() => self.all_classes_taken(port),
            None => {
                let reason = no_class(self.inputs(), port, Some(pcp));
                return Err(Failure::proved(FailureCode::PRIORITY_NOT_RESERVED, reason));
            }
        };
        Err(Failure::unproved(
            FailureCode::PRIORITY_NOT_RESERVED,
            reason,
        ))
    }

    fn all_classes_taken(&self, port: PortId) -> String {
        format!(
            "{} has {} traffic classes, and best effort and streams of other kinds take them all",
            self.network().port_name(port),
            self.topology.port(port).classes
        )
    }
}
