//! A schedule that carries on from a plan.

use std::sync::Arc;

use uni_model::Reservation;

use super::Schedule;
use crate::{
    Kind, Stream, VerifiedPlan,
    arithmetic::signed,
    solve::{
        gates::Gates,
        route::tree,
        timetable::{Facts, Placement},
        timing::Timing,
    },
};

/// A sound plan that is not of the kind that the solvers can add to.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot add to this plan, since {stream} {cause}; plan all streams anew")]
pub struct ResumeError {
    stream: String,
    cause: &'static str,
}

impl Schedule {
    /// A schedule in which the plan's admitted streams are running.
    pub fn resume(plan: &VerifiedPlan) -> Result<Self, ResumeError> {
        let mut schedule = Self::new(plan.network().clone());
        for (stream, answer) in plan.streams() {
            if let Some(reservation) = answer.reservation() {
                let restored = schedule.restore(stream, reservation, plan);
                restored.map_err(|cause| ResumeError {
                    stream: stream.name.clone(),
                    cause,
                })?;
            }
        }
        for port in plan.ports() {
            if let Some(id) = plan.network().port_named(&port.port) {
                schedule.gates[id.index()] = Some(Arc::new(Gates {
                    cycle: signed(port.cycle),
                    entries: port.gates.clone(),
                }));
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
        let index = self.roster.add(stream.clone());
        if let Some(address) = reservation.destination.zip(reservation.vlan) {
            self.addresses.take(index, address, plan.network().policy());
        }
        let facts = Facts {
            layout: &self.layout,
            demands: self.roster.demands(),
        };
        let (demand, hops) = (&facts.demands[index], plan.hops_in_order(&stream.name));
        let ports: Vec<_> = hops.iter().map(|(port, _)| *port).collect();
        let route = tree(facts.layout, demand, &ports).ok_or("has no tree")?;
        if stream.kind != Kind::Scheduled {
            self.roster.unscheduled.insert(index, route);
            return Ok(());
        }
        if hops.iter().any(|(port, hop)| {
            facts.layout.port(*port).class_of(reservation.pcp) != Some(hop.class)
        }) {
            return Err("is not in the class that its priority stands for");
        }
        let offset = reservation.offset.map_or(0, signed);
        let timing = Timing::trace(facts.layout, demand, route, offset, |position, _| {
            hops[position].1.held_until.map(signed)
        });
        let placement = Placement {
            timing,
            pcp: reservation.pcp,
        };
        let keeps_promise =
            |time, promise: Option<_>| promise.is_some_and(|promise| time <= signed(promise));
        let worst = placement.timing.worst;
        if !keeps_promise(worst.latency, reservation.latency)
            || !keeps_promise(worst.transit, reservation.transit)
            || !placement.timing.serves(facts.layout, demand)
        {
            return Err("would break its promise if it were held as its hops say");
        }
        if !self.table.is_clear_for(facts, index, &placement) {
            return Err("shares a window or a queue with another stream");
        }
        if !plan.leaves_within(
            &stream.name,
            placement
                .timing
                .passages
                .iter()
                .map(|passage| passage.leaves.earliest..=passage.leaves.last_latest),
        ) {
            return Err("waits for gates that its hops do not mention");
        }
        self.table.book(facts, index, Arc::new(placement));
        Ok(())
    }
}
