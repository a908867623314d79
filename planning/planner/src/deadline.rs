//! The time limit of a search. The planner has no clock, so its caller brings one.

use std::time::Duration;

use uni_model::{Failure, FailureCode};

/// The caller's clock. Any `Fn() -> Duration` that gives the time left is one.
pub trait Deadline: Sync {
    /// The time left. At zero the search ends with the best plan so far.
    fn time_left(&self) -> Duration;

    /// Called when the best plan so far admits another number of the streams asked for.
    fn admitted(&self, _streams: usize) {}

    /// Whether the time ran out so long ago that streams which have had no try yet get none.
    fn is_overdue(&self) -> bool {
        false
    }
}

impl<F: Fn() -> Duration + Sync> Deadline for F {
    fn time_left(&self) -> Duration {
        self()
    }
}

/// A deadline that passes earlier than the caller's, to leave time for what follows.
pub(crate) struct Earlier<'a> {
    pub deadline: &'a dyn Deadline,
    pub by: Duration,
}

impl Deadline for Earlier<'_> {
    fn time_left(&self) -> Duration {
        self.deadline.time_left().saturating_sub(self.by)
    }

    fn admitted(&self, streams: usize) {
        self.deadline.admitted(streams);
    }

    fn is_overdue(&self) -> bool {
        self.deadline.is_overdue()
    }
}

/// The answer to a stream that had no try.
pub(crate) fn untried() -> Failure {
    let reason = "the time ran out before its turn; a longer time limit may admit it";
    Failure::unproved(FailureCode::BANDWIDTH, reason)
}
