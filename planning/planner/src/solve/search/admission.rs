//! Admitting more streams by ejection chains, which are kept only if they lose nothing.

use std::cmp::Reverse;

use super::{
    EMERGENCY, ORDINARY, Scope, Weight,
    evict::Evictor,
    parallel::{Attempt, first_success},
    transaction::Transaction,
};
use crate::{
    arithmetic::count,
    solve::{demand::StreamIndex, port_table::FULL, timetable::Timetable},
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
            let transaction = Transaction::new(scope, table.clone(), attempt.random(round));
            let has_many = unplaced.len() > least_refused + NEARLY_ALL;
            let chains = EjectionChains {
                transaction,
                evictor: Evictor::default(),
                unplaced: unplaced.clone(),
                failures: vec![0; scope.weight.len()],
                prefers_small: attempt.number % 2 == 1 && has_many,
                moves: 0,
            };
            chains.run(attempt, least_refused)
        };
        let Some((number, better)) = first_success(scope, first..attempts, run) else {
            return;
        };
        (*table, first) = (better, number.saturating_sub(2));
        report(scope.unplaced(table).len());
    }
}

fn is_settled(scope: &Scope<'_>, unplaced: &[StreamIndex], least_refused: usize) -> bool {
    unplaced.len() <= least_refused && unplaced.iter().all(|it| scope.weight[*it] == ORDINARY)
}

/// Places a stream at the cost of as few of the scope's as it can, and returns those.
pub fn displace(scope: &Scope<'_>, table: &mut Timetable, stream: StreamIndex) -> Vec<StreamIndex> {
    let random = fastrand::Rng::with_seed(scope.seed);
    let mut transaction = Transaction::new(scope, std::mem::take(table), random);
    let mut evictor = Evictor::default();
    let mut attempt = |transaction: &mut Transaction<'_>, seed: usize| {
        transaction.random = fastrand::Rng::with_seed(scope.seed ^ seed as u64);
        let mut victims = evictor.force(transaction, stream, |_| 1)?;
        // A full gate list evicts streams at random, and some of those may not have been in the way.
        victims.reverse();
        victims.retain(|victim| !transaction.restore(*victim));
        Some(victims)
    };
    let cost_of = |seed| {
        let before = Vec::from_iter(transaction.table.ports.iter().map(|port| port.opening_at));
        let victims = attempt(&mut transaction, seed);
        transaction.roll_back();
        for (port, at) in transaction.table.ports.iter_mut().zip(before) {
            port.opening_at = at;
        }
        Some((victims?.len(), seed))
    };
    let best = (0..DISPLACEMENT_TRIES).filter_map(cost_of).min();
    let victims = best.and_then(|(_, seed)| attempt(&mut transaction, seed));
    if victims.is_none() {
        transaction.roll_back();
    }
    *table = transaction.table;
    victims.unwrap_or_default()
}

struct EjectionChains<'a> {
    transaction: Transaction<'a>,
    evictor: Evictor,
    unplaced: Vec<StreamIndex>,
    /// By stream: how often it found no free place. Such a stream is costly to evict again.
    failures: Vec<i64>,
    /// Whether to settle for many streams, and not aim for all: large ones are then the ones to lose.
    prefers_small: bool,
    moves: i64,
}

impl EjectionChains<'_> {
    fn run(mut self, attempt: &Attempt<'_>, least_refused: usize) -> Option<Timetable> {
        let patience = PATIENCE << (attempt.number / 2).min(40);
        let longest = if self.prefers_small { 3 } else { patience / 8 };
        let (mut last_gain, mut has_gained) = (0, false);
        while self.moves - last_gain < patience
            && !is_settled(self.transaction.scope, &self.unplaced, least_refused)
            && !attempt.is_over()
        {
            let position = self.choose();
            if self.chain(position, longest, attempt) {
                (last_gain, has_gained) = (self.moves, true);
            }
        }
        has_gained.then_some(self.transaction.table)
    }

    /// The more valuable of two streams that are left out, or else the smaller if it prefers small ones.
    fn choose(&mut self) -> usize {
        let [one, other] = [(); 2].map(|()| self.transaction.random.usize(..self.unplaced.len()));
        let mut merit = |position: usize| {
            let stream = self.unplaced[position];
            let size = self.prefers_small.then(|| self.footprint(stream));
            (self.transaction.scope.weight[stream], Reverse(size))
        };
        match merit(one) >= merit(other) {
            true => one,
            false => other,
        }
    }

    /// Forces one stream in, then those that it evicted, and so on. Says whether that gained anything.
    fn chain(&mut self, position: usize, longest: i64, attempt: &Attempt<'_>) -> bool {
        let (weight, target) = (&self.transaction.scope.weight, self.unplaced[position]);
        let (mut out, end) = (vec![target], self.moves + longest);
        let mut just_failed = None;
        while let Some(stream) = self.next_of(&mut out) {
            self.moves += 1;
            if just_failed == Some(stream) || !self.transaction.insert(stream) {
                self.failures[stream] += 1;
                let price = |victim: StreamIndex| {
                    (1 + self.failures[victim]) * if weight[victim] >= EMERGENCY { 4 } else { 1 }
                };
                let Some(mut victims) = self.evictor.force(&mut self.transaction, stream, price)
                else {
                    break;
                };
                victims.reverse();
                victims.retain(|victim| !self.transaction.insert(*victim));
                just_failed = victims.first().copied();
                out.extend(victims.into_iter().rev());
            }
            let loss = out.iter().map(|stream| weight[*stream]).sum::<Weight>() - weight[target];
            if loss < 0 || loss == 0 && self.is_fair_swap(target, &out) {
                self.transaction.commit();
                self.unplaced.swap_remove(position);
                self.unplaced.extend(out);
                return loss < 0;
            }
            if self.moves >= end || attempt.is_over() {
                break;
            }
        }
        self.transaction.roll_back();
        false
    }

    /// The last that waits for none of the others.
    fn next_of(&self, out: &mut Vec<StreamIndex>) -> Option<StreamIndex> {
        let Transaction { scope, table, .. } = &self.transaction;
        let free = out
            .iter()
            .rposition(|it| table.has_leaders_of(scope.inputs, *it));
        free.map(|position| out.remove(position))
            .or_else(|| out.pop())
    }

    fn is_fair_swap(&mut self, target: StreamIndex, out: &[StreamIndex]) -> bool {
        let freed: i64 = out.iter().map(|stream| self.footprint(*stream)).sum();
        !self.prefers_small
            || freed * 10 >= self.footprint(target) * self.transaction.random.i64(6..=10)
    }

    /// The load that a stream puts on its shortest route, over all its ports.
    fn footprint(&mut self, stream: StreamIndex) -> i64 {
        let period = self.transaction.scope.inputs.demands[stream].period;
        let shortest = self.transaction.templates(stream).first();
        shortest.map_or(0, |template| {
            let (length, hops) = (template.timing.windows[0].length(), template.route().len());
            length.saturating_mul(count(hops) * FULL) / period
        })
    }
}
