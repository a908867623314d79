//! Rows that every solution keeps anyway. Without them, the relaxation lets all streams use a port at once.

use planner::exact::{Goal, Use};

use super::{Encoding, time};
use crate::program::{Term, real};

/// The rows for a port grow with the square of its users.
const MOST_USERS: usize = 48;

/// An item that uses a port whichever route it takes.
struct Visitor<'a> {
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

        let by_item = uses.chunk_by(|one, next| one.by.0 == next.by.0);
        let mut visitors: Vec<Visitor<'_>> =
            by_item.filter_map(|uses| visitor(encoding, uses)).collect();
        visitors.sort_by_key(|visitor| visitor.known);
        visitors.truncate(MOST_USERS);
        let mut releases: Vec<i64> = visitors.iter().map(|visitor| visitor.release).collect();
        releases.sort_unstable();
        releases.dedup();
        for release in releases {
            let later: Vec<&Visitor<'_>> = visitors
                .iter()
                .filter(|visitor| visitor.release >= release)
                .collect();
            match problem.goal {
                Goal::Sum => (2..=later.len())
                    .for_each(|count| take_turns(encoding, &later[..count], release)),
                Goal::Greatest => finish_in_turn(encoding, &later, release),
                _ => {}
            }
        }
    }
}

fn visitor<'a>(encoding: &Encoding<'_>, uses: &'a [Use]) -> Option<Visitor<'a>> {
    let index = uses.first()?.by.0;
    let item = &encoding.problem.items[index];
    let counts = item.choices.iter().all(|choice| choice.cost.is_some());
    (counts && item.weight.is_none() && uses.len() == item.choices.len()).then_some(())?;
    let release = uses
        .iter()
        .map(|one| item.choices[one.by.1].first + one.start)
        .min()?;
    Some(Visitor {
        item: index,
        uses,
        length: uses.iter().map(|one| one.length).min()?,
        release,
        known: encoding.start[index].map_or(release, |pick| pick.offset + uses[pick.choice].start),
    })
}

/// Queyranne's inequality: in any order, the starts weighed by length add up to no less than when packed.
fn take_turns(encoding: &mut Encoding<'_>, visitors: &[&Visitor<'_>], release: i64) {
    let total: i64 = visitors.iter().map(|visitor| visitor.length).sum();
    let (mut terms, mut least, mut packed) = (Vec::new(), 0.0, release);
    for visitor in visitors {
        let weight = real(visitor.length) / real(total);
        terms.push((encoding.items[visitor.item].offset, weight));
        terms.extend(
            visitor
                .uses
                .iter()
                .map(|one| (encoding.switch(one.by), weight * time(one.start))),
        );
        least += weight * time(packed);
        packed += visitor.length;
    }
    encoding.program.at_least(least, terms);
}

/// The last of any group to leave the port still has its way to go.
fn finish_in_turn(encoding: &mut Encoding<'_>, visitors: &[&Visitor<'_>], release: i64) {
    let way_to_go = |visitor: &Visitor<'_>| {
        let choices = &encoding.problem.items[visitor.item].choices;
        let after = visitor
            .uses
            .iter()
            .filter_map(|one| Some(choices[one.by.1].cost? - one.start));
        after.min().unwrap_or(0) - visitor.length
    };
    let mut furthest_first: Vec<(i64, i64)> = visitors
        .iter()
        .map(|visitor| (way_to_go(visitor), visitor.length))
        .collect();
    furthest_first.sort_unstable_by(|one, other| other.cmp(one));
    let finishes = furthest_first
        .iter()
        .scan(release, |leaves, (way, length)| {
            *leaves += length;
            Some(*leaves + way)
        });
    if let Some((greatest, least)) = encoding.greatest.zip(finishes.max()) {
        encoding.program.at_least(time(least), [(greatest, 1.0)]);
    }
}
