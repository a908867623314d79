//! Telling a bridge that is late from one that is only slow, long before its deadline does.
//!
//! Nothing is given up on a late bridge. Its request stays open while other work goes ahead, and the
//! work that needs the bridge is taken up again when that request has its outcome.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::Fault;

const LEAST_THRESHOLD: Duration = Duration::from_millis(300);

/// A bridge with work that nobody waits for.
#[derive(Debug, Clone)]
pub struct Late {
    /// Its name.
    pub bridge: String,
    outcome: Arc<OnceLock<Result<(), Fault>>>,
}

impl Late {
    pub(crate) fn new(bridge: &str) -> Self {
        Self {
            bridge: bridge.to_owned(),
            outcome: Arc::default(),
        }
    }

    pub(crate) fn finish(&self, outcome: Result<(), Fault>) {
        self.outcome.get_or_init(|| outcome);
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.outcome, &other.outcome)
    }

    /// None until the bridge has answered, or has let its deadline pass.
    pub fn outcome(&self) -> Option<&Result<(), Fault>> {
        self.outcome.get()
    }
}

/// How long one request may take before its bridge counts as late.
#[derive(Debug, Clone, Copy)]
pub struct LateThreshold(pub Duration);

impl Default for LateThreshold {
    fn default() -> Self {
        Self(LEAST_THRESHOLD)
    }
}

impl LateThreshold {
    /// It follows the bridge's pace, so a slow bridge gets its change in the end. One long pause raises it only so far.
    pub fn learn(&mut self, slowest_answer: Duration) {
        self.0 = (slowest_answer * 2).clamp(LEAST_THRESHOLD, self.0.saturating_mul(16));
    }

    /// For a change that ended before its commit, which is a bridge's slowest step.
    pub fn raise(&mut self, slowest_answer: Duration) {
        self.learn(slowest_answer.max(self.0 / 2));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threshold_grows_by_steps_to_a_slow_bridges_pace_and_falls_at_once() {
        let mut late_threshold = LateThreshold::default();
        let learnt = [3_000, 3_000, 3_000, 3_000, 20].map(|answer| {
            late_threshold.learn(Duration::from_millis(answer));
            late_threshold.0.as_millis()
        });
        assert_eq!(learnt, [4_800, 6_000, 6_000, 6_000, 300]);
    }

    #[test]
    fn a_change_without_a_commit_does_not_lower_it() {
        let mut late_threshold = LateThreshold(Duration::from_secs(6));
        late_threshold.raise(Duration::from_millis(20));
        assert_eq!(late_threshold.0, Duration::from_secs(6));
    }
}
