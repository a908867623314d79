//! Rebuilding a schedule from a verified plan.

use std::sync::Arc;

use uni_model::{Hop, Kind, Reservation};

use super::{
    Schedule,
    unscheduled::{Promised, Unscheduled},
};
use crate::{
    Stream, VerifiedPlan,
    arithmetic::{max_of, min_of, signed},
    bound::{Margin, Slopes},
    network::PortId,
    solve::{
        demand::{Demand, StreamIndex},
        gate_lists::GateControlList,
        route::{Route, RouteHop, joined, tree},
        timetable::Placement,
        timing::Timing,
        topology::Topology,
    },
    verify::slopes,
};

/// A sound plan that is not of the kind that the solvers can add to.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot add to this plan, since {stream} {cause}; plan all streams anew")]
pub struct ResumeError {
    pub(super) stream: String,
    cause: &'static str,
}

impl Schedule {
    /// A schedule in which the plan's admitted streams are running, and those of other modes have their places.
    pub fn resume(plan: &VerifiedPlan) -> Result<Self, ResumeError> {
        let mut schedule = Self::new(plan.network().clone());
        for (stream, answer) in plan.streams() {
            if let Some(reservation) = answer.reservation() {
                let restored = schedule.restore(stream, reservation, plan);
                restored.map_err(|cause| ResumeError {
                    stream: stream.name.clone(),
                    cause,
                })?;
            } else if let Some(reservation) = answer.standby() {
                schedule.set_aside((stream.clone(), reservation.clone()));
            }
        }
        // The bounds count on preemption, so a port that has not been given it must show up in the next change.
        let network = plan.network();
        let is_set_up = |port: &PortId| {
            !network.preempts(*port) || plan.port(network.port_name(*port)).is_some()
        };
        let ports = schedule
            .bounded()
            .flat_map(|(_, own)| own.ports())
            .filter(is_set_up);
        schedule.slopes = ports.map(|port| (port, Slopes::default())).collect();
        for port in plan.ports() {
            let Some(id) = plan.network().port_named(&port.port) else {
                continue;
            };
            let gates = (!port.gates.is_empty()).then(|| GateControlList {
                cycle: signed(port.cycle),
                base: signed(port.base),
                entries: port.gates.clone(),
            });
            schedule.gates[id.index()] = gates.map(Arc::new);
            // What was there for streams that are gone is adopted too, so that the next change clears it.
            let is_for_unscheduled = !port.idle_slopes.is_empty() || port.gates.is_empty();
            if is_for_unscheduled || schedule.slopes.contains_key(&id) {
                schedule.slopes.insert(id, slopes(port));
            }
        }
        Ok(schedule)
    }

    fn restore(
        &mut self,
        stream: &Arc<Stream>,
        reservation: &Reservation,
        plan: &VerifiedPlan,
    ) -> Result<(), &'static str> {
        let index = self.occupy(stream, reservation)?;
        let placement = self.timetable.placement(index).map(|it| &**it);
        let mut times = placement.into_iter().flat_map(|Placement { timing, .. }| {
            timing.ports().enumerate().map(|(hop, port)| {
                let leaves = || timing.turns().map(|turn| turn[hop].leaves);
                (
                    port,
                    min_of(leaves().map(|it| it.earliest))
                        ..=max_of(leaves().map(|it| it.last_latest)),
                )
            })
        });
        match times.all(|(port, times)| plan.leaves_within(&stream.name, port, times)) {
            true => Ok(()),
            false => Err("waits for gates that its hops do not mention"),
        }
    }

    /// Books a stream in the place that a reservation states. No port is configured yet.
    pub(super) fn occupy(
        &mut self,
        stream: &Arc<Stream>,
        reservation: &Reservation,
    ) -> Result<StreamIndex, &'static str> {
        let index = self.streams.add(stream.clone());
        if let Some(address) = reservation.destination.zip(reservation.vlan) {
            self.addresses
                .take(index, address, self.topology.network.policy());
        }
        let inputs = self.streams.inputs(&self.topology);
        let (demand, pcp) = (&inputs.demands[index], reservation.pcp);
        let route = route_of(inputs.topology, demand, reservation).ok_or("has no tree")?;
        let hop_on = |port: PortId| {
            let name = inputs.topology.network.port_name(port);
            reservation.all_hops().find(|hop| hop.from == *name)
        };
        let class_on = |port: PortId| hop_on(port).map(|hop| hop.class);
        if stream.kind != Kind::Scheduled {
            let stated = route
                .iter()
                .filter_map(|hop| Some((hop.port, class_on(hop.port)?)));
            let is_borrowed = |(port, class): &(PortId, _)| {
                stream.kind != Kind::BestEffort
                    && inputs.topology.port(*port).class_of(pcp) != Some(*class)
            };
            let borrowed = stated.filter(is_borrowed).collect();
            let promised = (reservation.latency.zip(reservation.transit))
                .filter(|_| stream.kind != Kind::BestEffort);
            let promise = promised.map(|(latency, transit)| Promised {
                latency,
                transit,
                listeners: reservation.listeners.clone(),
            });
            let own = Unscheduled {
                route,
                pcp,
                borrowed,
                promise,
                meter_spread: reservation.meter_spread.map(signed),
                paced: reservation.frame_spacing.and_then(|it| stream.paced(it)),
            };
            self.streams.unscheduled.insert(index, own);
            return Ok(index);
        }
        let is_in_its_class =
            |port| inputs.topology.port(port).scheduled_class(pcp) == class_on(port);
        if !route.iter().all(|hop| is_in_its_class(hop.port)) {
            return Err("is not in the class that its priority stands for");
        }
        let offset = reservation.offset.map_or(0, signed);
        let margin =
            |port| hop_on(port).map_or_else(Margin::default, |it| Margin::stated(it, stream));
        let as_stated = |hop: &RouteHop| RouteHop {
            margin: margin(hop.port),
            ..*hop
        };
        let route: Route = route.iter().map(as_stated).collect();
        let turns = reservation
            .all_hops()
            .map(|it| it.held_in_turn.len())
            .fold(1, usize::max);
        let windows = (0..turns).flat_map(|turn| {
            let held = |hop: &RouteHop, _| {
                let hop = hop_on(hop.port)?;
                let own = hop
                    .held_in_turn
                    .get(turn)
                    .filter(|it| it.get() > 0)
                    .copied();
                own.or(hop.held_until).map(signed)
            };
            Timing::trace(inputs.topology, demand, route.clone(), offset, held).windows
        });
        let timing = Timing::new(inputs.topology, route.clone(), offset, windows.collect());
        let placement = Placement { timing, pcp };
        let keeps_promise =
            |time, promise: Option<_>| promise.is_some_and(|promise| time <= signed(promise));
        let worst = placement.timing.worst;
        if !keeps_promise(worst.latency, reservation.latency)
            || !keeps_promise(worst.transit + demand.wait_for_slot, reservation.transit)
            || !placement.timing.serves(inputs.topology, demand)
        {
            return Err("would break its promise if it were held as its hops say");
        }
        if !self.timetable.is_clear_for(inputs, index, &placement) {
            return Err("shares a window or a queue with another stream");
        }
        self.timetable.book(inputs, index, Arc::new(placement));
        Ok(index)
    }
}

pub(super) fn route_of(
    topology: &Topology,
    demand: &Demand,
    reservation: &Reservation,
) -> Option<Route> {
    let tree_of = |hops: &[Hop]| {
        let mut waiting: Vec<PortId> =
            (hops.iter().map(|it| topology.network.port_named(&it.from))).collect::<Option<_>>()?;
        let mut ports = Vec::<PortId>::with_capacity(waiting.len());
        while !waiting.is_empty() {
            let is_fed = |port: &PortId| {
                let from = topology.port(*port).from;
                from == demand.stream.talker || ports.iter().any(|it| topology.port(*it).to == from)
            };
            let next = waiting.iter().position(is_fed)?;
            ports.push(waiting.remove(next));
        }
        tree(topology, demand, &ports)
    };
    let first = tree_of(&reservation.hops)?;
    match &reservation.more_trees[..] {
        [] => Some(first),
        [second] => joined(topology, demand, [&first, &tree_of(second)?]),
        _ => None,
    }
}
