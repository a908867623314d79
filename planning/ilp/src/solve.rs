//! One program for a whole problem: encode it, run HiGHS, and work the offsets out again in integers.

use planner::{
    Deadline,
    exact::{Answer, Pick, Problem},
};

use crate::{encode::Encoding, offsets};

/// `least_span` is a bound that is known already, at which a search for the span may stop.
pub fn solve_whole(
    problem: &Problem,
    start: &[Option<Pick>],
    least_span: i64,
    deadline: &dyn Deadline,
) -> Answer {
    let encoding = Encoding::new(problem, start, least_span);
    let Some(solved) = encoding.program.solve(deadline) else {
        return Answer::default();
    };
    Answer {
        picks: solved
            .values
            .and_then(|values| offsets::earliest(problem, &encoding.decisions(&values))),
        bound: solved.bound.map(|bound| encoding.goal_at_least(bound)),
    }
}
