//! Cutting planes: rows that every solution keeps anyway. Without them, the relaxation lets all streams use a port at once.

use planner::exact::{Goal, Use};

use super::{Encoding, time};
use crate::program::{Term, real};

/// The rows for a port grow with the square of its users.
const MOST_USERS: usize = 48;

/// An item that uses a port whichever route it takes.
struct Job<'a> {
    item: usize,
    uses: &'a [Use],
    length: i64,
    /// It cannot start there before this.
    release: i64,
    /// When it starts there in the known solution.
    known: i64,
}

pub fn add(encoding: &mut Encoding<'_>) {
    let problem = encoding.problem;
    for uses in &problem.resources {
        let share = |one: &Use| (encoding.switch(one.by), real(one.length) / real(one.period));
        let load: Vec<Term> = uses.iter().map(share).collect();
        encoding.program.at_most(1.0, load);

        let by_item = uses.chunk_by(|one, next| one.by.item == next.by.item);
        let mut jobs: Vec<Job<'_>> = by_item.filter_map(|uses| job(encoding, uses)).collect();
        jobs.sort_by_key(|job| job.known);
        jobs.truncate(MOST_USERS);
        let mut releases: Vec<i64> = jobs.iter().map(|job| job.release).collect();
        releases.sort_unstable();
        releases.dedup();
        for release in releases {
            let later: Vec<&Job<'_>> = jobs.iter().filter(|job| job.release >= release).collect();
            match problem.goal {
                Goal::Sum => (2..=later.len())
                    .for_each(|count| take_turns(encoding, &later[..count], release)),
                Goal::Greatest => finish_in_turn(encoding, &later, release),
                Goal::Loss => {}
            }
        }
    }
}

fn job<'a>(encoding: &Encoding<'_>, uses: &'a [Use]) -> Option<Job<'a>> {
    let index = uses.first()?.by.item;
    let item = &encoding.problem.items[index];
    let counts = item.choices.iter().all(|choice| choice.cost.is_some());
    (counts && item.weight.is_none() && uses.len() == item.choices.len()).then_some(())?;
    let soonest = |one: &Use| item.choices[one.by.choice].first + one.start;
    let release = uses.iter().map(soonest).min()?;
    Some(Job {
        item: index,
        uses,
        length: uses.iter().map(|one| one.length).min()?,
        release,
        known: encoding.start[index].map_or(release, |pick| pick.offset + uses[pick.choice].start),
    })
}

/// Queyranne's inequality: in any order, the starts weighed by length add up to no less than when packed.
fn take_turns(encoding: &mut Encoding<'_>, jobs: &[&Job<'_>], release: i64) {
    let total: i64 = jobs.iter().map(|job| job.length).sum();
    let (mut terms, mut least, mut packed) = (Vec::new(), 0.0, release);
    for job in jobs {
        let weight = real(job.length) / real(total);
        terms.push((encoding.items[job.item].offset, weight));
        for one in job.uses {
            terms.push((encoding.switch(one.by), weight * time(one.start)));
        }
        least += weight * time(packed);
        packed += job.length;
    }
    encoding.program.at_least(least, terms);
}

/// The last of any group to leave the port still has its way to go.
fn finish_in_turn(encoding: &mut Encoding<'_>, jobs: &[&Job<'_>], release: i64) {
    let tail = |job: &Job<'_>| {
        let choices = &encoding.problem.items[job.item].choices;
        let after = |one: &Use| Some(choices[one.by.choice].cost? - one.start);
        job.uses.iter().filter_map(after).min().unwrap_or(0) - job.length
    };
    let mut furthest_first: Vec<(i64, i64)> =
        jobs.iter().map(|job| (tail(job), job.length)).collect();
    furthest_first.sort_unstable_by(|one, other| other.cmp(one));
    let mut leaves = release;
    let finishes = furthest_first.iter().map(|(tail, length)| {
        leaves += length;
        leaves + tail
    });
    if let Some((greatest, least)) = encoding.greatest.zip(finishes.max()) {
        encoding.program.at_least(time(least), [(greatest, 1.0)]);
    }
}
