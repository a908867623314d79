//! A mixed-integer program in plain numbers, and the one place that calls HiGHS.

use std::{
    ops::RangeInclusive,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use highs::{HighsModelStatus, HighsSolutionStatus, RowProblem, Sense};
use planner::Deadline;

/// How often the caller's clock is read, which is how soon Ctrl-C takes effect.
const POLL: Duration = Duration::from_millis(20);
/// HiGHS overruns its limit a little, and an answer that comes late is lost.
const SHARE_OF_TIME: f64 = 0.95;
/// The start is good and the relaxation weak, so time is better spent on branching than on these.
const SWITCHED_OFF: [&str; 7] = [
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_heuristic_run_feasibility_jump",
    "mip_allow_restart",
    "mip_allow_cut_separation_at_nodes",
    "mip_detect_symmetry",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(usize);

pub type Term = (Variable, f64);

#[derive(Debug, Clone)]
struct Column {
    range: RangeInclusive<f64>,
    is_whole: bool,
    cost: f64,
    start: f64,
}

/// To be minimised.
#[derive(Debug, Clone, Default)]
pub struct Program {
    columns: Vec<Column>,
    rows: Vec<(RangeInclusive<f64>, Vec<Term>)>,
    /// A solution this near the bound counts as the best.
    pub tolerance: f64,
}

pub struct Solved {
    pub values: Option<Values>,
    pub bound: Option<f64>,
}

pub struct Values(Vec<f64>);

impl Values {
    pub fn of(&self, variable: Variable) -> f64 {
        self.0[variable.0]
    }
}

impl Program {
    /// `start` is its value in the known solution.
    pub fn continuous(&mut self, range: RangeInclusive<f64>, start: f64) -> Variable {
        self.columns.push(Column {
            range,
            is_whole: false,
            cost: 0.0,
            start,
        });
        Variable(self.columns.len() - 1)
    }

    pub fn integer(&mut self, range: RangeInclusive<i64>, start: i64) -> Variable {
        let variable = self.continuous(real(*range.start())..=real(*range.end()), real(start));
        self.columns[variable.0].is_whole = true;
        variable
    }

    pub fn add_cost(&mut self, variable: Variable, cost: f64) {
        self.columns[variable.0].cost += cost;
    }

    pub fn at_least(&mut self, least: f64, terms: impl IntoIterator<Item = Term>) {
        self.row(least..=f64::INFINITY, terms);
    }

    pub fn at_most(&mut self, most: f64, terms: impl IntoIterator<Item = Term>) {
        self.row(f64::NEG_INFINITY..=most, terms);
    }

    pub fn row(&mut self, range: RangeInclusive<f64>, terms: impl IntoIterator<Item = Term>) {
        // HiGHS refuses a row that names a variable twice.
        let mut terms = Vec::from_iter(terms);
        terms.sort_by_key(|(variable, _)| *variable);
        terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        terms.retain(|(_, factor)| *factor != 0.0);
        self.rows.push((range, terms));
    }

    /// HiGHS cannot be interrupted, so it has a thread of its own, which is left to its time limit if the deadline is brought forward.
    pub fn solve(&self, deadline: &dyn Deadline) -> Option<Solved> {
        let program = self.clone();
        let seconds = deadline.time_left().as_secs_f64() * SHARE_OF_TIME;
        let (sender, receiver) = mpsc::channel();
        let work = move || sender.send(program.run(seconds));
        let thread = thread::Builder::new().name("highs".into());
        thread.spawn(work).ok()?;
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) if !deadline.time_left().is_zero() => {}
                answer => return answer.ok()?,
            }
        }
    }

    fn run(self, seconds: f64) -> Option<Solved> {
        // HiGHS gives an empty program a solution status that its bindings panic on.
        if self.columns.is_empty() {
            return None;
        }
        let mut problem = RowProblem::default();
        let add = |column: &Column| {
            problem.add_column_with_integrality(column.cost, column.range.clone(), column.is_whole)
        };
        let columns: Vec<_> = self.columns.iter().map(add).collect();
        for (range, terms) in self.rows {
            let factors = terms.iter().map(|(it, factor)| (columns[it.0], *factor));
            problem.add_row(range, factors);
        }
        let mut model = problem.try_optimise(Sense::Minimise).ok()?;
        for (option, value) in [
            ("time_limit", seconds),
            ("mip_rel_gap", 0.0),
            ("mip_abs_gap", self.tolerance),
            // A whole variable that is off by the default, times an interval, is several nanoseconds.
            ("mip_feasibility_tolerance", 1e-8),
        ] {
            model.try_set_option(option, value).ok()?;
        }
        // An option that a release of HiGHS lacks only costs time.
        for option in SWITCHED_OFF {
            _ = model.try_set_option(option, false);
        }
        _ = model.try_set_option("mip_heuristic_effort", 0.0);
        _ = model.try_set_option("mip_pscost_minreliable", 0);
        _ = model.try_set_option("mip_pool_soft_limit", 100);
        let start: Vec<f64> = self.columns.iter().map(|column| column.start).collect();
        // A start that HiGHS turns down only makes it slower.
        _ = model.try_set_solution(Some(&start), None, None, None);
        let solved = model.try_solve().ok()?;
        let has_solution = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
        let bound = match solved.status() {
            HighsModelStatus::Optimal => Some(solved.objective_value()),
            HighsModelStatus::ReachedTimeLimit => solved.double_info_value(c"mip_dual_bound").ok(),
            _ => None,
        };
        Some(Solved {
            values: has_solution.then(|| Values(solved.get_solution().columns().to_vec())),
            bound: bound.filter(|bound| bound.is_finite()),
        })
    }
}

#[expect(
    clippy::cast_precision_loss,
    reason = "times and counts are far below 2^53"
)]
pub fn real(number: i64) -> f64 {
    number as f64
}

#[expect(
    clippy::cast_possible_truncation,
    reason = "it is rounded first, and the cast saturates"
)]
pub fn whole(number: f64) -> i64 {
    number.round() as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_without_variables_has_no_answer() {
        assert!(Program::default().run(1.0).is_none());
    }
}
