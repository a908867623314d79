//! The least span, from the few items that decide it.
//!
//! A program for some of the items bounds the whole. The others are then fitted in around its solution,
//! ever more tightly, and the first that no longer fits joins the program.

use planner::{
    Deadline,
    exact::{Answer, Pick, Problem, Separation},
};

use crate::{
    encode::{known_value, least_finish},
    solve::solve_whole,
};

/// Orders in which the other items are tried, for each of them.
const ORDERS_PER_ITEM: usize = 4;

pub fn least_span(problem: &Problem, start: &[Option<Pick>], deadline: &dyn Deadline) -> Answer {
    let mut is_critical = Vec::from_iter(problem.items.iter().map(|it| least_finish(it).is_none()));
    for order in &problem.orders {
        (is_critical[order.leader], is_critical[order.follower]) = (true, true);
    }
    let mut neighbours = vec![Vec::new(); problem.items.len()];
    for separation in &problem.separations {
        neighbours[separation.second.item].push(*separation);
        neighbours[separation.first.item].push(reversed(*separation));
    }
    let (mut best, mut bound) = (start.to_vec(), 0);
    let to_beat = |best: &[Option<Pick>]| known_value(problem, best).unwrap_or(i64::MAX);
    let filler = Filler {
        problem,
        neighbours,
    };
    'search: while !deadline.time_left().is_zero() {
        let answer = solve_whole(&among(problem, &is_critical), &best, bound, deadline);
        bound = bound.max(answer.bound.unwrap_or(0));
        let Some(picks) = answer.picks else { break };
        let least = to_beat(&picks);
        loop {
            let span = to_beat(&best) - 1;
            if span < least {
                break 'search;
            }
            match filler.fill(&picks, &is_critical, span, deadline) {
                Ok(better) => best = better,
                Err(stuck) => break is_critical[stuck] = true,
            }
        }
    }
    Answer {
        picks: Some(best),
        bound: Some(bound),
    }
}

/// The problem in which only these items need to keep apart.
fn among(problem: &Problem, is_kept: &[bool]) -> Problem {
    let mut part = problem.clone();
    part.separations
        .retain(|separation| is_kept[separation.first.item] && is_kept[separation.second.item]);
    for uses in &mut part.resources {
        uses.retain(|one| is_kept[one.by.item]);
    }
    part
}

fn reversed(mut separation: Separation) -> Separation {
    std::mem::swap(&mut separation.first, &mut separation.second);
    (separation.least, separation.most) = (-separation.most, -separation.least);
    separation
}

struct Filler<'a> {
    problem: &'a Problem,
    /// By item: the separations in which it comes second.
    neighbours: Vec<Vec<Separation>>,
}

impl Filler<'_> {
    /// Places the items that are not critical, or names the one that most often found no place.
    fn fill(
        &self,
        picks: &[Option<Pick>],
        is_critical: &[bool],
        span: i64,
        deadline: &dyn Deadline,
    ) -> Result<Vec<Option<Pick>>, usize> {
        let mut order = Vec::from_iter((0..picks.len()).filter(|item| !is_critical[*item]));
        order.sort_by_key(|item| std::cmp::Reverse(least_finish(&self.problem.items[*item])));
        let mut failures = vec![0; picks.len()];
        for _ in 0..=ORDERS_PER_ITEM * order.len() {
            let mut picks = picks.to_vec();
            order.iter().for_each(|item| picks[*item] = None);
            let Some(stuck) = order.iter().position(|item| {
                picks[*item] = self.soonest(*item, &picks, span);
                picks[*item].is_none()
            }) else {
                return Ok(picks);
            };
            if stuck == 0 || deadline.time_left().is_zero() {
                return Err(order[stuck]);
            }
            failures[order[stuck]] += 1;
            order[..=stuck].rotate_right(1);
        }
        let worst = order.into_iter().max_by_key(|item| failures[*item]);
        Err(worst.unwrap_or(0))
    }

    /// The place within the span at which an item finishes first.
    fn soonest(&self, item: usize, picks: &[Option<Pick>], span: i64) -> Option<Pick> {
        let place = |(index, choice): (usize, &planner::exact::Choice)| {
            let (cost, mut offset) = (choice.cost?, choice.first);
            while offset <= choice.last.min(span - cost) {
                let in_force = self.neighbours[item]
                    .iter()
                    .filter(|separation| separation.second.choice == index);
                let mut needs = in_force.filter_map(|separation| {
                    let other = picks[separation.first.item]
                        .filter(|other| other.choice == separation.first.choice)?;
                    let into_lap =
                        (offset - other.offset - separation.least).rem_euclid(separation.modulus);
                    (into_lap > separation.most - separation.least)
                        .then_some(separation.modulus - into_lap)
                });
                match needs.next() {
                    Some(shift) => offset += (shift + choice.step - 1) / choice.step * choice.step,
                    None => return Some((offset + cost, index, offset)),
                }
            }
            None
        };
        let choices = self.problem.items[item].choices.iter();
        let (_, choice, offset) = choices.enumerate().filter_map(place).min()?;
        Some(Pick { choice, offset })
    }
}
