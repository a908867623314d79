//! Improving an objective, by taking a few neighbouring streams out and putting them back in another order.

use super::{
    Scope,
    makespan::shorten_span,
    parallel::{Attempt, first_success},
    transaction::Transaction,
};
use crate::{
    Objective,
    arithmetic::{Ns, count},
    solve::{
        demand::StreamIndex,
        greedy::in_order,
        objective::{cost, span},
        slots::Slot,
        template::Template,
        timetable::Timetable,
    },
};

const ATTEMPTS: u64 = 4;
/// Moves without a gain after which an attempt ends, for each stream.
const PATIENCE: i64 = 20;
const MOST_TAKEN_OUT: usize = 8;
/// Free places weighed on one route when looking for one beside other windows.
const PLACES: usize = 12;

/// Every placed stream stays placed. Ends when no attempt gains anything, or time is up.
pub fn optimise(scope: &Scope<'_>, table: &mut Timetable, objective: Objective) {
    let mut placed = scope.movable.clone();
    placed.retain(|stream| table.is_placed(*stream));
    if placed.is_empty() || objective == Objective::Admission {
        return;
    }
    if objective == Objective::Span {
        shorten_span(scope, table, &placed);
    }
    for round in 0.. {
        let run = |attempt: &Attempt<'_>| {
            let transaction = Transaction::new(scope, table.clone(), attempt.random(round));
            Optimiser {
                transaction,
                objective,
                placed: &placed,
            }
            .run(attempt)
        };
        let Some((_, better)) = first_success(scope, 0..ATTEMPTS, run) else {
            return;
        };
        *table = better;
    }
}

struct Optimiser<'a> {
    transaction: Transaction<'a>,
    objective: Objective,
    placed: &'a [StreamIndex],
}

impl Optimiser<'_> {
    fn run(mut self, attempt: &Attempt<'_>) -> Option<Timetable> {
        let (mut idle, mut has_gained) = (0, false);
        while idle < PATIENCE * count(self.placed.len()) && !attempt.is_over() {
            idle += 1;
            match self.rearrange() {
                Some(change) if change <= (0, 0) => {
                    self.transaction.commit();
                    if change < (0, 0) {
                        (idle, has_gained) = (0, true);
                    }
                }
                _ => self.transaction.roll_back(),
            }
        }
        has_gained.then_some(self.transaction.table)
    }

    /// The change in the span, if that is the objective, and in the sum of costs.
    fn rearrange(&mut self) -> Option<(Ns, i128)> {
        let (span_before, mut change, mut out) = (self.span(), 0, Vec::new());
        let mut group = self.group();
        // Followers come out with their leaders, so their cost must be counted first.
        let mut next = 0;
        while let Some(stream) = group.get(next).copied() {
            for follower in self.transaction.scope.movable_followers(stream) {
                if !group.contains(&follower) {
                    group.push(follower);
                }
            }
            next += 1;
        }
        let has_fan_in = group
            .iter()
            .any(|it| self.transaction.scope.inputs.demands[*it].leaders.len() > 1);
        if has_fan_in {
            group = in_order(self.transaction.scope.inputs, &group);
        }
        for stream in group.into_iter().rev() {
            change -= self.cost_of(stream).unwrap_or(0);
            self.transaction.remove(stream, &mut out);
        }
        self.transaction.random.shuffle(&mut out);
        while !out.is_empty() {
            let Transaction { scope, table, .. } = &self.transaction;
            let is_free = |it: &StreamIndex| table.has_leaders_of(scope.inputs, *it);
            let stream = out.swap_remove(out.iter().position(is_free)?);
            self.insert_cheapest(stream).then_some(())?;
            change += self.cost_of(stream)?;
        }
        Some((self.span() - span_before, change))
    }

    fn span(&self) -> Ns {
        if self.objective == Objective::Span {
            span(&self.transaction.table, self.placed)
        } else {
            0
        }
    }

    fn cost_of(&self, stream: StreamIndex) -> Option<i128> {
        let Transaction { scope, table, .. } = &self.transaction;
        let timing = &table.placement(stream)?.timing;
        Some(cost(self.objective, scope.inputs, table, stream, timing))
    }

    /// A costly stream and some that share ports with it, or with each other.
    fn group(&mut self) -> Vec<StreamIndex> {
        let picks =
            [(); 2].map(|()| self.placed[self.transaction.random.usize(..self.placed.len())]);
        let mut group = Vec::from_iter(picks.into_iter().max_by_key(|it| self.cost_of(*it)));
        let (table, random) = (&self.transaction.table, &mut self.transaction.random);
        for _ in 0..random.usize(..MOST_TAKEN_OUT) {
            let member = table.placement(group[random.usize(..group.len())]);
            let neighbour = member.and_then(|placement| {
                let port = random.choice(placement.timing.route.iter())?.port;
                random.choice(table.port(port).owners().collect::<Vec<_>>())
            });
            group.extend(neighbour.filter(|other| {
                self.transaction.scope.weight[*other] > 0 && !group.contains(other)
            }));
        }
        group
    }

    fn insert_cheapest(&mut self, stream: StreamIndex) -> bool {
        let templates = self.transaction.templates(stream).iter();
        let mut places = Vec::from_iter(templates.flat_map(|template| self.places(template)));
        places.sort_by_key(|(cost, ..)| *cost);
        let mut cheapest = places.into_iter().take(3);
        cheapest
            .any(|(_, shift, template)| self.transaction.insert_without_waiting(template, shift))
            || self.transaction.insert_with_waiting(stream)
    }

    /// Free places with their cost. Each is the first after some obstacle, and so touches it.
    fn places<'s>(&self, template: &'s Template) -> Vec<(i128, Ns, &'s Template)> {
        let (inputs, table) = (self.transaction.scope.inputs, &self.transaction.table);
        let (stream, mut starts) = (template.stream, vec![0]);
        if self.objective == Objective::Windows {
            let period = inputs.demands[stream].cadence.repeat;
            for (hop, window) in template.timing.hops() {
                let beside = table.port(hop.port).window_sets().flat_map(|set| {
                    let common = set.common_period(period);
                    let ends = |slot: &Slot| [slot.end - window.open, slot.start - window.close];
                    (set.slots.iter().flat_map(ends)).map(move |shift| shift.rem_euclid(common))
                });
                starts.extend(beside.take(PLACES));
            }
        }
        let place = |from| {
            let shift = template.first_fit(inputs, table, template.pcp, from)?;
            let timing = template.timing.shifted(shift);
            let cost = cost(self.objective, inputs, table, stream, &timing);
            Some((cost, shift, template))
        };
        starts.into_iter().filter_map(place).collect()
    }
}
