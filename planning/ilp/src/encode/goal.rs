//! What the program minimises, and what the known solution already rules out.

use planner::exact::{Choice, Goal, Item, Pick, Problem};

use super::{Encoding, UNIT, time};
use crate::program::{real, whole};

/// By item: beyond this offset, no solution is as good as the known one.
pub fn latest_useful_offsets(problem: &Problem, start: &[Option<Pick>]) -> Vec<i64> {
    let known = known_value(problem, start);
    let least_sum: i64 = problem.items.iter().filter_map(least_finish).sum();
    let latest = |item: &Item| {
        let cost = item.choices.iter().filter_map(|choice| choice.cost).min()?;
        match problem.goal {
            Goal::Sum => Some(known? - (least_sum - least_finish(item)?) - cost),
            Goal::Greatest => Some(known? - cost),
            Goal::Loss => None,
        }
    };
    let each = problem.items.iter().map(latest);
    each.map(|latest| latest.unwrap_or(i64::MAX)).collect()
}

/// The least offset plus cost that an item can have, if the goal counts it.
pub fn least_finish(item: &Item) -> Option<i64> {
    let finish = |choice: &Choice| Some(choice.first + choice.cost?);
    item.choices.iter().filter_map(finish).min()
}

/// The known solution's sum or greatest, if it places every item.
pub fn known_value(problem: &Problem, start: &[Option<Pick>]) -> Option<i64> {
    let value = |(item, pick): (&Item, &Option<Pick>)| {
        let Pick { choice, offset } = (*pick)?;
        Some(item.choices[choice].cost.map_or(0, |cost| offset + cost))
    };
    let values = problem.items.iter().zip(start).map(value);
    let values: Vec<i64> = values.collect::<Option<_>>()?;
    match problem.goal {
        Goal::Sum => Some(values.iter().sum()),
        Goal::Loss | Goal::Greatest => values.into_iter().max(),
    }
}

impl Encoding<'_> {
    pub(super) fn add_goal(&mut self, least_span: i64) {
        let problem = self.problem;
        // Values are whole, so a gap under one is closed.
        self.program.tolerance = 0.9 / self.units();
        self.greatest = (problem.goal == Goal::Greatest).then(|| {
            let known = time(known_value(problem, self.start).unwrap_or(0));
            let greatest = (self.program).continuous(time(least_span)..=f64::INFINITY, known);
            self.program.add_cost(greatest, 1.0);
            greatest
        });
        for (index, item) in problem.items.iter().enumerate() {
            let mut terms = Vec::new();
            if problem.goal == Goal::Loss {
                terms = self.chosen(index, |_| -real(item.weight.unwrap_or(0)));
            } else if least_finish(item).is_some() {
                terms = self.chosen(index, |choice| time(item.choices[choice].cost.unwrap_or(0)));
                terms.push((self.items[index].offset, 1.0));
                if let Some(greatest) = self.greatest {
                    terms.push((greatest, -1.0));
                    self.program.at_most(0.0, terms);
                    continue;
                }
            }
            for (variable, cost) in terms {
                self.program.add_cost(variable, cost);
            }
        }
    }

    /// A bound on the program's objective as one on the goal.
    pub fn goal_at_least(&self, bound: f64) -> i64 {
        let all_lost = match self.problem.goal {
            Goal::Loss => self.problem.items.iter().flat_map(|it| it.weight).sum(),
            Goal::Sum | Goal::Greatest => 0,
        };
        all_lost + whole(bound * self.units())
    }

    /// How much of the goal one of the objective is.
    fn units(&self) -> f64 {
        match self.problem.goal {
            Goal::Loss => 1.0,
            Goal::Sum | Goal::Greatest => UNIT,
        }
    }
}
