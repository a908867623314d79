//! Exact routing and no-wait scheduling, as a mixed-integer program on HiGHS.
//!
//! HiGHS decides in floating point which routes are taken and who goes first. The offsets are then
//! worked out again in whole nanoseconds, so that no rounding reaches a plan.

mod critical;
mod cuts;
mod encode;
mod offsets;
mod program;

use planner::{
    Watch,
    exact::{Answer, ExactSolver, Goal, Pick, Problem},
};

use self::encode::Encoding;

/// The exact solver, for [`planner::Options::exact`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Highs;

impl ExactSolver for Highs {
    fn solve(&self, problem: &Problem, start: &[Option<Pick>], watch: &dyn Watch) -> Answer {
        match problem.goal {
            Goal::Greatest => critical::least_span(problem, start, watch),
            _ => solve_whole(problem, start, 0, watch),
        }
    }
}

/// `least_span` is a bound that is known already, at which a search for the span may stop.
fn solve_whole(
    problem: &Problem,
    start: &[Option<Pick>],
    least_span: i64,
    watch: &dyn Watch,
) -> Answer {
    let encoding = Encoding::new(problem, start, least_span);
    let Some(solved) = encoding.program.solve(watch) else {
        return Answer::default();
    };
    Answer {
        picks: solved
            .values
            .and_then(|values| offsets::earliest(problem, &encoding.decisions(&values))),
        bound: solved.bound.map(|bound| encoding.goal_at_least(bound)),
    }
}
