//! The time that the planner has for one change.

use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;

/// After the limit, for the streams that the search has left to be tried once, and explained.
const GRACE: Duration = Duration::from_secs(10);

pub struct Deadline {
    pub started: Instant,
    pub limit: Duration,
    /// Nobody waits for the result any more.
    pub dropped: CancellationToken,
}

impl planner::Deadline for Deadline {
    fn time_left(&self) -> Duration {
        match self.dropped.is_cancelled() {
            true => Duration::ZERO,
            false => self.limit.saturating_sub(self.started.elapsed()),
        }
    }

    fn is_overdue(&self) -> bool {
        self.dropped.is_cancelled() || self.started.elapsed() > self.limit + GRACE
    }
}
