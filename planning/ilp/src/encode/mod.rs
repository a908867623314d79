//! The problem as variables and rows: an offset for each item, and a switch for each of its choices.

mod cuts;
mod goal;
mod separations;

use planner::exact::{Choice, Item, Order, Pick, Problem, Taken};

pub use self::goal::{known_value, least_finish};
use self::separations::Rule;
use crate::{
    offsets::{Decisions, Lag},
    program::{Program, Term, Values, Variable, real, whole},
};

/// Times are in microseconds, which keeps the factors near one.
const UNIT: f64 = 1000.0;

pub fn time(nanoseconds: i64) -> f64 {
    real(nanoseconds) / UNIT
}

pub struct Encoding<'a> {
    pub problem: &'a Problem,
    pub start: &'a [Option<Pick>],
    pub program: Program,
    pub items: Vec<Variables>,
    /// The greatest offset plus cost, if that is the goal.
    pub greatest: Option<Variable>,
    rules: Vec<(Rule, Variable)>,
}

pub struct Variables {
    pub offset: Variable,
    /// By choice.
    pub taken: Vec<Variable>,
    pub earliest: i64,
    pub latest: i64,
    /// Its offset in the known solution, or any if it has none there.
    start: i64,
}

impl<'a> Encoding<'a> {
    pub fn new(problem: &'a Problem, start: &'a [Option<Pick>], least_span: i64) -> Self {
        let mut encoding = Self {
            problem,
            start,
            program: Program::default(),
            items: Vec::new(),
            greatest: None,
            rules: Vec::new(),
        };
        let useful = goal::latest_useful_offsets(problem, start);
        for ((item, pick), useful) in problem.items.iter().zip(start).zip(useful) {
            encoding.add_item(item, *pick, useful);
        }
        for rule in separations::rules(problem) {
            encoding.add_rule(rule);
        }
        for order in &problem.orders {
            encoding.add_order(order);
        }
        encoding.add_goal(least_span);
        cuts::add(&mut encoding);
        encoding
    }

    pub fn switch(&self, taken: Taken) -> Variable {
        self.items[taken.item].taken[taken.choice]
    }

    /// A sum that is the figure of whichever choice the item takes, or zero.
    fn chosen(&self, item: usize, figure: impl Fn(usize) -> f64) -> Vec<Term> {
        let switches = self.items[item].taken.iter().copied();
        switches.zip((0..).map(figure)).collect()
    }

    fn add_item(&mut self, item: &Item, pick: Option<Pick>, useful: i64) {
        let choices = || item.choices.iter();
        let earliest = choices().map(|it| it.first).min().unwrap_or(0);
        let latest = choices().map(|it| it.last).max().unwrap_or(0).min(useful);
        let start = pick.map_or(earliest, |pick| pick.offset);
        let program = &mut self.program;
        let offset = program.continuous(time(earliest)..=time(latest), time(start));
        let is_picked = |choice| pick.is_some_and(|pick| pick.choice == choice);
        let switch = |choice| program.integer(0..=1, is_picked(choice).into());
        let taken = (0..item.choices.len()).map(switch).collect();
        let index = self.items.len();
        self.items.push(Variables {
            offset,
            taken,
            earliest,
            latest,
            start,
        });

        let placed = self.chosen(index, |_| 1.0);
        self.program.row(item.weight.is_none().into()..=1.0, placed);
        let later = self.chosen(index, |choice| time(earliest - item.choices[choice].first));
        self.program
            .at_least(time(earliest), later.into_iter().chain([(offset, 1.0)]));
        let sooner = self.chosen(index, |choice| {
            time((latest - item.choices[choice].last).max(0))
        });
        self.program
            .at_most(time(latest), sooner.into_iter().chain([(offset, 1.0)]));
        for choice in 0..item.choices.len() {
            self.add_steps(index, choice);
        }
    }

    /// Keeps a taken choice's offset on its steps. Steps of one nanosecond need no help.
    fn add_steps(&mut self, item: usize, choice: usize) {
        let Choice {
            first, last, step, ..
        } = self.problem.items[item].choices[choice];
        if step == 1 || first == last {
            return;
        }
        let item = &self.items[item];
        let steps_to = |offset: i64| (offset - first).div_euclid(step);
        let range = steps_to(item.earliest)..=steps_to(item.latest);
        let steps = self.program.integer(range, steps_to(item.start));
        let beyond = [(item.offset, 1.0), (steps, -time(step))];
        self.program.at_least(time(first), beyond);
        let unless_taken = (item.taken[choice], time(step));
        self.program
            .at_most(time(first + step), beyond.into_iter().chain([unless_taken]));
    }

    fn add_order(&mut self, order: &Order) {
        let (leader, follower) = (&self.items[order.leader], &self.items[order.follower]);
        let distance = [(follower.offset, 1.0), (leader.offset, -1.0)];
        let slack =
            (leader.latest + order.lags.iter().max().unwrap_or(&0) - follower.earliest).max(0);
        let needs_leader = [
            self.chosen(order.leader, |_| 1.0),
            self.chosen(order.follower, |_| -1.0),
        ];
        self.program.at_least(0.0, needs_leader.concat());
        let lag = self.chosen(order.leader, |choice| -time(order.lags[choice]));
        let if_placed = self.chosen(order.follower, |_| -time(slack));
        self.program
            .at_least(-time(slack), [distance.to_vec(), lag, if_placed].concat());
    }

    pub fn decisions(&self, values: &Values) -> Decisions {
        let is_on = |switch: &Variable| whole(values.of(*switch)) == 1;
        let chosen = |item: &Variables| item.taken.iter().position(is_on);
        let choices: Vec<Option<usize>> = self.items.iter().map(chosen).collect();
        let in_force = self.rules.iter().filter(|(rule, _)| rule.applies(&choices));
        let apart = in_force.flat_map(|(rule, laps)| rule.lags(whole(values.of(*laps))));
        let in_order = self.problem.orders.iter().filter_map(|order| {
            choices[order.follower]?;
            Some(Lag {
                earlier: order.leader,
                later: order.follower,
                least: order.lags[choices[order.leader]?],
            })
        });
        Decisions {
            lags: apart.chain(in_order).collect(),
            choices,
        }
    }
}
