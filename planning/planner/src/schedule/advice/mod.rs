//! What would fit. Each value that a refusal offers has been admitted in a trial, beside the admitted streams.

mod relaxation;

use std::time::Duration;

use rayon::prelude::*;
use uni_model::{FailureCode, Kind, Nanos, Rank, Reservation, Verdict};

use self::relaxation::{Relaxation, relaxations};
use super::Schedule;
use crate::{
    Change, Deadline, Options, Promise, Solver, Stream,
    arithmetic::{lcm, nanos, signed},
};

/// A trial takes time with the size of the schedule, so a larger one advises fewer streams. This is their product.
const WORK: usize = 100_000;
/// What a stream without windows counts in that size, since each trial bounds them all, many times over.
const UNSCHEDULED_WEIGHT: usize = 20;
/// Trials in search of the least relaxation that will do.
const HALVINGS: usize = 16;
/// A common multiple of the running intervals is offered only up to this.
const LONGEST_COMMON: Nanos = Nanos::from_millis(100);

impl Schedule {
    /// Ends the refusals of a change, which led to this schedule, with what would fit beside its streams.
    pub fn advise(&self, change: &mut Change, options: &Options, deadline: &dyn Deadline) {
        let mut size = self.streams.demands.len()
            + UNSCHEDULED_WEIGHT * self.streams.unscheduled.len()
            + self.gates.len() / 8;
        if !self.standby.is_empty() {
            size *= self.modes().len();
        }
        let asked = (change.streams.iter())
            .filter(|(stream, _)| matches!(stream.kind, Kind::Shaped | Kind::Priority));
        let asked = Vec::from_iter(asked.map(|(stream, _)| stream.clone()));
        let refused = change.streams.iter_mut().filter_map(|(stream, answer)| {
            let Verdict::Refused(failure) = &mut answer.verdict else {
                return None;
            };
            (failure.code != FailureCode::DISPLACED).then_some((&*stream, failure))
        });
        let refused = Vec::from_iter(refused.take(WORK / size.max(1)));
        if refused.is_empty() {
            return;
        }
        // Streams that are asked for together need to keep only their limits, whatever they are promised afterwards.
        let mut schedule = self.clone();
        if options.promise == Promise::Bound {
            schedule.loosen(&asked);
        }
        let trials = Trials {
            schedule: &schedule,
            options: Options {
                solver: match options.solver {
                    Solver::NoWait | Solver::Ilp => Solver::NoWait,
                    Solver::Auto | Solver::Queued => Solver::Queued,
                },
                seed: options.seed,
                // The room that is left decides what fits only if there are streams without windows.
                is_trial: self.streams.unscheduled.is_empty() && self.standby.is_empty(),
                ..Options::default()
            },
            deadline,
        };
        refused.into_par_iter().for_each(|(stream, failure)| {
            let needed = trials.least_relaxations(stream);
            let Some(needed) = needed.filter(|_| !deadline.is_overdue()) else {
                return;
            };
            let (fitting, network) = (relaxed(stream, &needed), &self.topology.network);
            let values = (needed.iter())
                .map(|relaxation| relaxation.describe(stream, &fitting, &failure.reason, network));
            let values = Vec::from_iter(values).join(" and ");
            if needed.is_empty() {
                failure.reason += "; it would fit if it were asked for again";
                failure.proved = false;
            } else {
                failure.reason += &format!("; {values} would fit");
            }
        });
        change.settle_status();
    }

    /// Longer intervals for a stream, in rising order. A scheduled one does best with a multiple of the others'.
    fn longer_intervals(&self, stream: &Stream) -> Vec<Nanos> {
        let leads = |other: &Stream| other.after.contains(&stream.name);
        if !stream.after.is_empty() || self.streams.iter().any(|other| leads(other)) {
            return Vec::new();
        }
        let own = stream.cadence().shortest();
        let others = (self.streams.iter())
            .filter(|other| [stream.kind, other.kind] == [Kind::Scheduled; 2])
            .map(|other| other.cadence().repeat);
        let others = Vec::from_iter(others);
        let common =
            (others.iter().copied().reduce(lcm)).filter(|it| *it <= signed(LONGEST_COMMON));
        let common = common.or(others.iter().copied().max()).unwrap_or(own);
        let next_multiple = |of: i64| (own / of + 1) * of;
        let mut intervals = vec![next_multiple(others.iter().copied().min().unwrap_or(own))];
        intervals.extend([1, 2, 4, 8, 16].map(|times| times * next_multiple(common)));
        intervals.sort_unstable();
        intervals.dedup();
        intervals.into_iter().map(nanos).collect()
    }
}

struct Trials<'a> {
    schedule: &'a Schedule,
    options: Options,
    deadline: &'a dyn Deadline,
}

impl Trials<'_> {
    /// Starts from relaxing everything, and takes back all that it can, the costliest first.
    /// `None` if even that would not do.
    fn least_relaxations(&self, stream: &Stream) -> Option<Vec<Relaxation>> {
        let mut needed = relaxations(stream, self.schedule.longer_intervals(stream));
        let mut place = self.place(stream, &needed).or_else(|| {
            needed.extract_if(.., |it| it.may_harm_others()).next()?;
            self.place(stream, &needed)
        })?;
        for position in (0..needed.len()).rev() {
            let without = needed.remove(position);
            match self.place(stream, &needed) {
                Some(found) => place = found,
                None => needed.insert(position, without),
            }
        }
        for position in 0..needed.len() {
            self.lessen(stream, &mut needed, position, &mut place);
        }
        Some(needed)
    }

    /// Makes one relaxation as small as will still do. `place` is that of the last trial that succeeded.
    fn lessen(
        &self,
        stream: &Stream,
        needed: &mut [Relaxation],
        position: usize,
        place: &mut Reservation,
    ) {
        let (mut too_little, mut enough) = (0, needed[position].amount);
        let used = needed[position].used_by(stream, place, &self.schedule.topology.network);
        let mut guesses = used.iter().flat_map(|it| [*it, it.saturating_sub(1)]);
        for _ in 0..HALVINGS {
            if enough - too_little < 2 {
                break;
            }
            let is_between = |guess: &u64| (too_little + 1..enough).contains(guess);
            let amount = match guesses.next().filter(is_between) {
                Some(guess) => guess,
                // The amounts of time span many powers of ten.
                None if enough > u16::MAX.into() && enough / 4 > too_little => {
                    (too_little + 1).isqrt() * enough.isqrt()
                }
                None => too_little.midpoint(enough),
            };
            needed[position].amount = amount;
            match self.place(stream, needed) {
                Some(found) => (*place, enough) = (found, amount),
                None => too_little = amount,
            }
        }
        needed[position].amount = enough;
    }

    /// Where the stream would be with these relaxations, if it would displace nobody.
    fn place(&self, stream: &Stream, relaxations: &[Relaxation]) -> Option<Reservation> {
        (!self.deadline.is_overdue()).then_some(())?;
        let mut asked = relaxed(stream, relaxations);
        asked.rank = Rank::Ordinary;
        let change = (self.schedule.clone()).admit([asked], &self.options, &|| Duration::MAX);
        change.streams.first()?.1.place().cloned()
    }
}

fn relaxed(stream: &Stream, relaxations: &[Relaxation]) -> Stream {
    let mut changed = stream.clone();
    (relaxations.iter()).for_each(|relaxation| relaxation.apply(stream, &mut changed));
    changed
}
