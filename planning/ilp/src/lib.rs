//! Exact routing and no-wait scheduling, as a mixed-integer program on HiGHS.
//!
//! HiGHS decides in floating point which routes are taken and who goes first. The offsets are then
//! worked out again in whole nanoseconds, so that no rounding reaches a plan.

mod critical;
mod encode;
mod offsets;
mod program;
mod solve;

use planner::{
    Deadline,
    exact::{Answer, ExactSolver, Goal, Pick, Problem},
};

use self::solve::solve_whole;

/// The exact solver, for [`planner::Options::exact`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Highs;

impl ExactSolver for Highs {
    fn solve(&self, problem: &Problem, start: &[Option<Pick>], deadline: &dyn Deadline) -> Answer {
        match problem.goal {
            Goal::Greatest => critical::least_span(problem, start, deadline),
            Goal::Loss | Goal::Sum => solve_whole(problem, start, 0, deadline),
        }
    }
}
