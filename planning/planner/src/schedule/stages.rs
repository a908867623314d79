//! The plans on the way to one in which a stream cannot run beside its present place.
//!
//! Its present windows may be another stream's there. Or both its route and its offset are new, and bridges cannot
//! turn its frames at the very moment at which its talker switches. It first takes a place that is free in both plans.

use std::{collections::BTreeSet, sync::Arc};

use uni_model::{Nanos, Reservation};

use super::{Schedule, former::Place, request::Lost};
use crate::{
    Change, Deadline, VerifiedPlan,
    arithmetic::{FOREVER, Ns, lcm, nanos, signed},
    solve::{demand::StreamIndex, timetable::Placement},
};

/// So many free offsets are tried for one stream. One may be of no use for a gate list's limits, or a loop's.
const TRIES: usize = 8;

/// A running stream that is to get nearer to its place in another plan.
#[derive(Debug, Clone)]
pub struct Mover {
    /// The stream.
    pub name: String,
    /// Its talker can be given another offset.
    pub may_shift: bool,
}

impl Schedule {
    /// The next plan on the way from this one, which is verified as `plan`, to `target`. The places that its streams
    /// leave can all stay open beside it. None if no stream can take such a step.
    pub fn stage_towards(
        &self,
        plan: &VerifiedPlan,
        target: &Self,
        movers: &[Mover],
        deadline: &dyn Deadline,
    ) -> Option<(Self, Change)> {
        let (mut present, mut target) = (self.clone(), target.clone());
        let (mut steps, mut stage) = (Vec::<Place>::new(), None::<(Self, Change)>);
        for mover in movers
            .iter()
            .take_while(|_| !deadline.time_left().is_zero())
        {
            let Some(index) = self.streams.find(&mover.name) else {
                continue;
            };
            let mut so_far = stage.as_ref().map_or(self, |(it, _)| it).clone();
            for place in self.steps_of(index, mover, [&mut present, &mut so_far, &mut target]) {
                steps.push((self.streams[index].stream.clone(), place));
                match self.taking(plan, &steps) {
                    Some(taken) => {
                        stage = Some(taken);
                        break;
                    }
                    None => drop(steps.pop()),
                }
            }
        }
        stage
    }

    /// Places that differ from a stream's present one in the route or in the offset, and are free in all `tables`.
    /// The last of those is the target.
    fn steps_of(
        &self,
        index: StreamIndex,
        mover: &Mover,
        mut tables: [&mut Self; 3],
    ) -> Vec<Reservation> {
        let (demand, target) = (&self.streams[index], &*tables[2]);
        let goal = target
            .streams
            .find(&mover.name)
            .and_then(|it| target.reservation(it));
        let Some((now, mut goal)) = self.reservation(index).zip(goal) else {
            return Vec::new();
        };
        (goal.destination, goal.vlan) = (now.destination, now.vlan);
        let Some((offset, last)) = now.offset.map(signed).zip(goal.offset.map(signed)) else {
            return Vec::from_iter((!goal.has_route_of(&now)).then_some(goal));
        };
        let mut clearance = |place: &Reservation| -> Ns {
            let Ok(placement) = self.placement_at(index, place) else {
                return FOREVER;
            };
            let each = tables.iter_mut().map(|table| {
                let own = table.streams.find(&mover.name);
                table.without_windows_of(own, |rest| rest.clearance(self, index, &placement))
            });
            each.max().unwrap_or(0)
        };
        let turns = !goal.has_route_of(&now);
        let mut places = Vec::from_iter(turns.then(|| at(&goal, offset)));
        if mover.may_shift {
            places.extend([at(if turns { &now } else { &goal }, last)]);
        }
        places.retain(|it| clearance(it) == 0);
        // Whole ticks keep each hold on its port's grid.
        let ports = now.all_hops().chain(goal.all_hops());
        let ports = ports.filter_map(|hop| self.network().port_named(&hop.from));
        let tick = ports
            .map(|port| self.topology.port(port).grid.step)
            .fold(1, lcm);
        let mut next = demand.earliest + (offset - demand.earliest).rem_euclid(tick);
        while mover.may_shift && places.len() < TRIES && next <= demand.latest {
            let onward = if turns {
                clearance(&at(&goal, next))
            } else {
                0
            };
            let needed = match clearance(&at(&now, next)).max(onward) {
                0 => {
                    places.push(at(&now, next));
                    demand.period / 16
                }
                // Its limits rule this offset out, and perhaps no later one.
                FOREVER.. => demand.period / 64,
                needed => needed,
            };
            next += (needed.max(1) + tick - 1) / tick * tick;
        }
        places.retain(|it| it.offset != now.offset || !it.has_route_of(&now));
        places
    }

    /// How much later a placement of one of `owner`'s streams must be, at least, to be free here.
    fn clearance(&self, owner: &Self, stream: StreamIndex, placement: &Placement) -> Ns {
        let inputs = owner.inputs();
        let bookings = inputs.bookings(stream, &placement.timing, placement.pcp);
        let each = bookings.map(|(port, booking)| {
            (self.timetable.port(port)).clearance(self.topology.port(port), booking, 0)
        });
        each.max().unwrap_or(0)
    }

    /// With these streams in these places, if that is sound, and also with their present ones beside them.
    fn taking(&self, plan: &VerifiedPlan, steps: &[Place]) -> Option<(Self, Change)> {
        let (mut next, mut touched, mut formers) = (self.clone(), BTreeSet::new(), Vec::new());
        for (stream, _) in steps {
            let index = self.streams.find(&stream.name)?;
            formers.push((Arc::new(stream.former()), self.reservation(index)?));
            next.forget(index, &mut touched);
        }
        next.start(steps, touched).ok()?;
        let moved = steps.iter().map(|(stream, _)| stream.clone()).collect();
        let mut change = next.change_since(self, moved, Lost::new());
        next.keep_meters(&mut change);
        let verified = plan.clone().apply(change.clone()).ok()?;
        let both = next.with_former_places(&verified, &formers);
        let keeps_all = formers
            .iter()
            .all(|(it, _)| both.stream(&it.name).is_some());
        (keeps_all && plan.interrupted_by(&verified).is_empty()).then_some((next, change))
    }
}

/// The same route and waits, from another offset on.
fn at(place: &Reservation, offset: Ns) -> Reservation {
    let (mut place, by) = (place.clone(), offset - place.offset.map_or(0, signed));
    let shift = |time: &mut Nanos| *time = nanos(signed(*time) + by);
    let hops = place
        .hops
        .iter_mut()
        .chain(place.more_trees.iter_mut().flatten());
    for hop in hops {
        let in_turn = hop.held_in_turn.iter_mut().filter(|it| it.get() > 0);
        hop.held_until.iter_mut().chain(in_turn).for_each(shift);
    }
    let to_each = place.listeners.iter_mut().map(|it| &mut it.latency);
    (place
        .offset
        .iter_mut()
        .chain(&mut place.latency)
        .chain(to_each))
    .for_each(shift);
    place
}
