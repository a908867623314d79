//! Getting more streams in, by chains of evictions that are kept only if they lose nothing.

use super::{
    EMERGENCY, ORDINARY, Scope, Worth,
    evict::Evictor,
    race::{Attempt, first_success},
    workbench::Workbench,
};
use crate::{
    arithmetic::count,
    solve::{demand::Index, port_table::FULL, timetable::Timetable},
};

/// Moves without a gain after which the first attempt ends. Every second attempt doubles it.
const PATIENCE: i64 = 256;
/// With so few streams left out, every attempt aims for all of them.
const NEARLY_ALL: usize = 2;
/// Tries at making room for an emergency stream among running ones.
const DISPLACEMENT_TRIES: usize = 16;

/// Searches until only `least_refused` streams are left out, `moves` in a row bring nothing, or time is up.
pub fn admit_more(
    scope: &Scope<'_>,
    table: &mut Timetable,
    least_refused: usize,
    moves: i64,
    report: impl Fn(usize) + Sync,
) {
    let attempts = 2 * u64::from((moves / PATIENCE).max(1).ilog2() + 1);
    let mut first = 0;
    for round in 0.. {
        let unplaced = scope.unplaced(table);
        if is_settled(scope, &unplaced, least_refused) {
            return;
        }
        let run = |attempt: &Attempt<'_>| {
            let bench = Workbench::new(scope, table.clone(), attempt.random(round));
            let is_thrifty = attempt.number % 2 == 1 && unplaced.len() > least_refused + NEARLY_ALL;
            Chains::new(bench, unplaced.clone(), is_thrifty).run(attempt, least_refused)
        };
        let Some((number, better)) = first_success(scope, first..attempts, run) else {
            return;
        };
        (*table, first) = (better, number.saturating_sub(2));
        report(scope.unplaced(table).len());
    }
}

fn is_settled(scope: &Scope<'_>, unplaced: &[Index], least_refused: usize) -> bool {
    unplaced.len() <= least_refused
        && unplaced
            .iter()
            .all(|stream| scope.worth[*stream] == ORDINARY)
}

/// Places a stream at the cost of as few of the scope's as it can, and returns those.
pub fn displace(scope: &Scope<'_>, table: &mut Timetable, stream: Index) -> Vec<Index> {
    let mut bench = Workbench::new(
        scope,
        std::mem::take(table),
        fastrand::Rng::with_seed(scope.seed),
    );
    let mut evictor = Evictor::default();
    let mut attempt = |bench: &mut Workbench<'_>, seed: usize| {
        bench.random = fastrand::Rng::with_seed(scope.seed ^ seed as u64);
        let mut victims = evictor.force(bench, stream, |_| 1)?;
        // A full gate list puts streams out at random, and some of those may not have been in the way.
        victims.reverse();
        victims.retain(|victim| !bench.restore(*victim));
        Some(victims)
    };
    let cost_of = |seed| {
        let before = bench
            .table
            .ports
            .iter()
            .map(|port| port.opening_at)
            .collect::<Vec<_>>();
        let victims = attempt(&mut bench, seed);
        bench.roll_back();
        bench
            .table
            .ports
            .iter_mut()
            .zip(before)
            .for_each(|(port, at)| port.opening_at = at);
        Some((victims?.len(), seed))
    };
    let best = (0..DISPLACEMENT_TRIES).filter_map(cost_of).min();
    let victims = best.and_then(|(_, seed)| attempt(&mut bench, seed));
    if victims.is_none() {
        bench.roll_back();
    }
    *table = bench.table;
    victims.unwrap_or_default()
}

struct Chains<'a> {
    bench: Workbench<'a>,
    evictor: Evictor,
    unplaced: Vec<Index>,
    /// By stream: how often it found no free place. Such a stream is dear to put out again.
    failures: Vec<i64>,
    /// Whether to settle for many streams, and not aim for all: large ones are then the ones to lose.
    is_thrifty: bool,
    moves: i64,
}

impl<'a> Chains<'a> {
    fn new(bench: Workbench<'a>, unplaced: Vec<Index>, is_thrifty: bool) -> Self {
        let failures = vec![0; bench.scope.worth.len()];
        Self {
            bench,
            evictor: Evictor::default(),
            unplaced,
            failures,
            is_thrifty,
            moves: 0,
        }
    }

    fn run(mut self, attempt: &Attempt<'_>, least_refused: usize) -> Option<Timetable> {
        let patience = PATIENCE << (attempt.number / 2).min(40);
        let longest = if self.is_thrifty { 3 } else { patience / 8 };
        let (mut last_gain, mut has_gained) = (0, false);
        while self.moves - last_gain < patience
            && !is_settled(self.bench.scope, &self.unplaced, least_refused)
            && !attempt.is_over()
        {
            let position = self.choose();
            if self.chain(position, longest, attempt) {
                (last_gain, has_gained) = (self.moves, true);
            }
        }
        has_gained.then_some(self.bench.table)
    }

    /// The more valuable of two streams that are left out, or else the smaller if thrifty.
    fn choose(&mut self) -> usize {
        let [one, other] = [(); 2].map(|()| self.bench.random.usize(..self.unplaced.len()));
        let mut merit = |position: usize| {
            let stream = self.unplaced[position];
            (
                self.bench.scope.worth[stream],
                if self.is_thrifty {
                    -self.footprint(stream)
                } else {
                    0
                },
            )
        };
        if merit(one) >= merit(other) {
            one
        } else {
            other
        }
    }

    /// Forces one stream in, then those that it put out, and so on. Says whether that gained anything.
    fn chain(&mut self, position: usize, longest: i64, attempt: &Attempt<'_>) -> bool {
        let (worth, target) = (&self.bench.scope.worth, self.unplaced[position]);
        let (mut out, end) = (vec![target], self.moves + longest);
        let mut just_failed = None;
        while let Some(stream) = out.pop() {
            self.moves += 1;
            if just_failed == Some(stream) || !self.bench.insert(stream) {
                self.failures[stream] += 1;
                let price = |victim: Index| {
                    (1 + self.failures[victim]) * if worth[victim] >= EMERGENCY { 4 } else { 1 }
                };
                let Some(victims) = self.evictor.force(&mut self.bench, stream, price) else {
                    break;
                };
                let homeless: Vec<Index> = victims
                    .into_iter()
                    .rev()
                    .filter(|victim| !self.bench.insert(*victim))
                    .collect();
                just_failed = homeless.first().copied();
                out.extend(homeless.into_iter().rev());
            }
            let loss = out.iter().map(|stream| worth[*stream]).sum::<Worth>() - worth[target];
            if loss < 0 || loss == 0 && self.is_fair_swap(target, &out) {
                self.bench.commit();
                self.unplaced.swap_remove(position);
                self.unplaced.extend(out);
                return loss < 0;
            }
            if self.moves >= end || attempt.is_over() {
                break;
            }
        }
        self.bench.roll_back();
        false
    }

    fn is_fair_swap(&mut self, target: Index, out: &[Index]) -> bool {
        let freed: i64 = out.iter().map(|stream| self.footprint(*stream)).sum();
        !self.is_thrifty || freed * 10 >= self.footprint(target) * self.bench.random.i64(6..=10)
    }

    /// The load that a stream puts on its shortest route, over all its ports.
    fn footprint(&mut self, stream: Index) -> i64 {
        let period = self.bench.scope.facts.demands[stream].period;
        self.bench.shapes(stream).first().map_or(0, |shape| {
            let legs = count(shape.route().len());
            shape.timing.passages[0]
                .length()
                .saturating_mul(legs * FULL)
                / period
        })
    }
}
