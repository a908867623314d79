//! Keeping two items apart: their distance, less a whole number of laps, lies in the free part of a lap.

use std::collections::BTreeMap;

use planner::exact::Problem;

use super::{Encoding, time};
use crate::{offsets::Lag, program::Term};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    items: [usize; 2],
    modulus: i64,
    least: i64,
    most: i64,
}

/// A distance that holds if each item takes any of these choices.
#[derive(Debug, Clone)]
pub struct Rule {
    distance: Distance,
    choices: [Vec<usize>; 2],
}

/// Routes that share their ends need the same distance, and one rule for them all binds more tightly.
pub fn rules(problem: &Problem) -> Vec<Rule> {
    let mut by_first: BTreeMap<(Distance, usize), Vec<usize>> = BTreeMap::new();
    for separation in &problem.separations {
        let distance = Distance {
            items: [separation.first.item, separation.second.item],
            modulus: separation.modulus,
            least: separation.least,
            most: separation.most,
        };
        let seconds = by_first.entry((distance, separation.first.choice));
        seconds.or_default().push(separation.second.choice);
    }
    let mut by_seconds: BTreeMap<(Distance, Vec<usize>), Vec<usize>> = BTreeMap::new();
    for ((distance, first), seconds) in by_first {
        let firsts = by_seconds.entry((distance, seconds));
        firsts.or_default().push(first);
    }
    let rule = |((distance, seconds), firsts)| Rule {
        distance,
        choices: [firsts, seconds],
    };
    by_seconds.into_iter().map(rule).collect()
}

impl Rule {
    pub fn applies(&self, choices: &[Option<usize>]) -> bool {
        (0..2).all(|side| {
            choices[self.distance.items[side]]
                .is_some_and(|choice| self.choices[side].contains(&choice))
        })
    }

    pub fn lags(&self, laps: i64) -> [Lag; 2] {
        let (distance, [first, second]) = (self.distance, self.distance.items);
        let lag = |earlier, later, least| Lag {
            earlier,
            later,
            least,
        };
        [
            lag(first, second, distance.least + laps * distance.modulus),
            lag(second, first, -distance.most - laps * distance.modulus),
        ]
    }
}

impl Encoding<'_> {
    pub(super) fn add_rule(&mut self, rule: Rule) {
        let Distance {
            items,
            modulus,
            least,
            most,
        } = rule.distance;
        let [first, second] = items.map(|item| &self.items[item]);
        let both = |factor: f64| -> Vec<Term> {
            let firsts = rule.choices[0].iter().map(|choice| first.taken[*choice]);
            let seconds = rule.choices[1].iter().map(|choice| second.taken[*choice]);
            Vec::from_iter(firsts.chain(seconds).map(|switch| (switch, factor)))
        };
        if least > most {
            return self.program.at_most(1.0, both(1.0));
        }
        // Where the rule does not apply, the free part widens to the whole lap.
        let barred = modulus - (most - least);
        let unless_taken = both(-time(barred));
        let laps_for = |distance: i64| -(most - distance).div_euclid(modulus);
        let fewest = laps_for(second.earliest - first.latest);
        let greatest = laps_for(second.latest - first.earliest);
        let known = laps_for(second.start - first.start);
        let laps = self.program.integer(fewest..=greatest, known);
        let within_lap = [
            (second.offset, 1.0),
            (first.offset, -1.0),
            (laps, -time(modulus)),
        ];
        self.program.at_most(time(most), within_lap);
        self.program.at_least(
            time(least - 2 * barred),
            within_lap.into_iter().chain(unless_taken),
        );
        self.rules.push((rule, laps));
    }
}
