//! How to search, and for how long.

use std::{sync::Arc, time::Duration};

use uni_model::{Failure, FailureCode};

use crate::exact::ExactSolver;

/// The method that places streams.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The others, from cheap to costly, only as far as needed.
    #[default]
    Auto,
    /// Frames never wait for other streams.
    NoWait,
    /// Frames wait in bridges where they must.
    Queued,
    /// An exact search for the best no-wait plan.
    Ilp,
}

/// What to improve once as many streams as possible are admitted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// Nothing more.
    #[default]
    Admission,
    /// The sum of the streams' latencies.
    Latency,
    /// The time from the start of the interval until every stream has arrived.
    Span,
    /// The number of windows, which leaves the most room for other traffic.
    Windows,
}

/// What a shaped or priority stream is promised. No later stream may break that.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Promise {
    /// The bound that is proved now, which leaves little room for streams to come.
    #[default]
    Bound,
    /// Its own limit.
    Limit,
}

/// The choices for one request.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The method that places streams.
    pub solver: Solver,
    /// What to improve after admission.
    pub objective: Objective,
    /// What new shaped and priority streams are promised.
    pub promise: Promise,
    /// The same input and seed give the same plan, unless time runs out.
    pub seed: u64,
    /// What `Ilp` and the last step of `Auto` run on. Without it they stop after the heuristics.
    pub exact: Option<Arc<dyn ExactSolver>>,
}

/// The caller's clock. Any `Fn() -> Duration` that gives the time left is one.
pub trait Watch: Sync {
    /// The time left. At zero the search ends with the best plan so far.
    fn time_left(&self) -> Duration;

    /// Told when the best plan so far admits another number of the streams asked for.
    fn admitted(&self, _streams: usize) {}

    /// Whether the time ran out so long ago that streams which have had no try yet get none.
    fn is_overdue(&self) -> bool {
        false
    }
}

/// A watch that runs out earlier than the caller's, to leave time for what follows.
pub(crate) struct Early<'a> {
    pub watch: &'a dyn Watch,
    pub by: Duration,
}

impl Watch for Early<'_> {
    fn time_left(&self) -> Duration {
        self.watch.time_left().saturating_sub(self.by)
    }

    fn admitted(&self, streams: usize) {
        self.watch.admitted(streams);
    }

    fn is_overdue(&self) -> bool {
        self.watch.is_overdue()
    }
}

/// The answer to a stream that had no try.
pub(crate) fn untried() -> Failure {
    let reason = "the time ran out before its turn; a longer time limit may admit it";
    Failure::unproved(FailureCode::BANDWIDTH, reason)
}

impl<F: Fn() -> Duration + Sync> Watch for F {
    fn time_left(&self) -> Duration {
        self()
    }
}
