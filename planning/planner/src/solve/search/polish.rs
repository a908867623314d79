//! Improving an objective, by taking a few neighbouring streams out and putting them back in another order.

use super::{
    Scope,
    race::{Attempt, first_success},
    squeeze::squeeze,
    workbench::Workbench,
};
use crate::{
    Objective,
    arithmetic::{Ns, count},
    solve::{
        demand::Index,
        objective::{cost, span},
        place::first_fit,
        shape::Shape,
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
pub fn polish(scope: &Scope<'_>, table: &mut Timetable, objective: Objective) {
    let placed: Vec<Index> = scope
        .movable
        .iter()
        .copied()
        .filter(|stream| table.is_placed(*stream))
        .collect();
    if placed.is_empty() || objective == Objective::Admission {
        return;
    }
    if objective == Objective::Span {
        squeeze(scope, table, &placed);
    }
    for round in 0.. {
        let run = |attempt: &Attempt<'_>| {
            let bench = Workbench::new(scope, table.clone(), attempt.random(round));
            Polisher {
                bench,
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

struct Polisher<'a> {
    bench: Workbench<'a>,
    objective: Objective,
    placed: &'a [Index],
}

impl Polisher<'_> {
    fn run(mut self, attempt: &Attempt<'_>) -> Option<Timetable> {
        let (mut idle, mut has_gained) = (0, false);
        while idle < PATIENCE * count(self.placed.len()) && !attempt.is_over() {
            idle += 1;
            match self.rearrange() {
                Some(change) if change <= (0, 0) => {
                    self.bench.commit();
                    if change < (0, 0) {
                        (idle, has_gained) = (0, true);
                    }
                }
                _ => self.bench.roll_back(),
            }
        }
        has_gained.then_some(self.bench.table)
    }

    /// The change in the span, if that is the objective, and in the sum of costs.
    fn rearrange(&mut self) -> Option<(Ns, i128)> {
        let (span_before, mut change, mut out) = (self.span(), 0, Vec::new());
        let mut group = self.group();
        // Followers come out with their leaders, so their cost must be counted first.
        let mut next = 0;
        while let Some(stream) = group.get(next).copied() {
            let followers = &self.bench.scope.facts.demands[stream].followers;
            group.extend(
                followers
                    .iter()
                    .filter(|follower| self.bench.scope.worth[**follower] > 0),
            );
            next += 1;
        }
        for stream in group.into_iter().rev() {
            change -= self.cost_of(stream).unwrap_or(0);
            self.bench.remove(stream, &mut out);
        }
        self.bench.random.shuffle(&mut out);
        while !out.is_empty() {
            let is_free = |stream: &Index| {
                self.bench
                    .table
                    .offset_after_leader(self.bench.scope.facts, *stream)
                    .is_some()
            };
            let stream = out.swap_remove(out.iter().position(is_free)?);
            self.insert_cheapest(stream).then_some(())?;
            change += self.cost_of(stream)?;
        }
        Some((self.span() - span_before, change))
    }

    fn span(&self) -> Ns {
        if self.objective == Objective::Span {
            span(&self.bench.table, self.placed)
        } else {
            0
        }
    }

    fn cost_of(&self, stream: Index) -> Option<i128> {
        let table = &self.bench.table;
        Some(cost(
            self.objective,
            self.bench.scope.facts,
            table,
            stream,
            &table.placement(stream)?.timing,
        ))
    }

    /// A costly stream and some that share ports with it, or with each other.
    fn group(&mut self) -> Vec<Index> {
        let picks = [(); 2].map(|()| self.placed[self.bench.random.usize(..self.placed.len())]);
        let mut group: Vec<Index> = picks
            .into_iter()
            .max_by_key(|stream| self.cost_of(*stream))
            .into_iter()
            .collect();
        let (table, random) = (&self.bench.table, &mut self.bench.random);
        for _ in 0..random.usize(..MOST_TAKEN_OUT) {
            let neighbour = table
                .placement(group[random.usize(..group.len())])
                .and_then(|placement| {
                    let port = random.choice(placement.timing.route.iter())?.port;
                    random.choice(table.port(port).owners().collect::<Vec<_>>())
                });
            group.extend(
                neighbour
                    .filter(|other| self.bench.scope.worth[*other] > 0 && !group.contains(other)),
            );
        }
        group
    }

    fn insert_cheapest(&mut self, stream: Index) -> bool {
        let shapes = self.bench.shapes(stream);
        let mut places: Vec<(i128, Ns, &Shape)> = shapes
            .iter()
            .flat_map(|shape| self.places(stream, shape))
            .collect();
        places.sort_by_key(|(cost, ..)| *cost);
        places
            .into_iter()
            .take(3)
            .any(|(_, shift, shape)| self.bench.insert_without_waiting(stream, shape, shift))
            || self.bench.insert_with_waiting(stream)
    }

    /// Free places with their cost. Each is the first after some obstacle, and so touches it.
    fn places<'s>(&self, stream: Index, shape: &'s Shape) -> Vec<(i128, Ns, &'s Shape)> {
        let (facts, table) = (self.bench.scope.facts, &self.bench.table);
        let Some(pcp) = facts.priorities(stream, shape.route()).next() else {
            return Vec::new();
        };
        let mut starts = vec![0];
        if self.objective == Objective::Windows {
            let period = facts.demands[stream].period;
            for (leg, passage) in shape.timing.legs() {
                let spans = table.port(leg.port).wire().flat_map(|lane| {
                    lane.spans
                        .iter()
                        .map(|span| (span, lane.common_period(period)))
                });
                let beside = spans.flat_map(|(span, common)| {
                    [span.end - passage.open, span.start - passage.close]
                        .map(|shift| shift.rem_euclid(common))
                });
                starts.extend(beside.take(PLACES));
            }
        }
        let place = |from| {
            let shift = first_fit(facts, table, stream, shape, pcp, from)?;
            Some((
                cost(
                    self.objective,
                    facts,
                    table,
                    stream,
                    &shape.timing.shifted(shift),
                ),
                shift,
                shape,
            ))
        };
        starts.into_iter().filter_map(place).collect()
    }
}
