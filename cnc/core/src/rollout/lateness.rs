//! Telling a bridge that is late from one that is only slow, long before its deadline does.
//!
//! Nothing is given up on a late bridge. Its request stays open while other work goes ahead, and the
//! work that needs the bridge is taken up again when that request has its outcome.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::{Fault, Member, Southbound};

/// How often those who wait for bridges look for late ones.
pub(super) const POLL: Duration = Duration::from_millis(20);
const LEAST_PATIENCE: Duration = Duration::from_millis(300);

/// A bridge with work that nobody waits for.
#[derive(Debug, Clone)]
pub struct Late {
    pub bridge: String,
    outcome: Arc<OnceLock<Result<(), Fault>>>,
}

impl Late {
    pub(super) fn new(bridge: &str) -> Self {
        Self {
            bridge: bridge.to_owned(),
            outcome: Arc::default(),
        }
    }

    /// None until the bridge has answered, or has let its deadline pass.
    pub fn outcome(&self) -> Option<&Result<(), Fault>> {
        self.outcome.get()
    }
}

/// How long one request may take before its bridge counts as late.
#[derive(Debug, Clone, Copy)]
pub struct Patience(pub Duration);

impl Default for Patience {
    fn default() -> Self {
        Self(LEAST_PATIENCE)
    }
}

impl Patience {
    /// It follows the bridge's pace, so a slow bridge gets its change in the end. One long pause raises it only so far.
    pub fn learn(&mut self, slowest_answer: Duration) {
        self.0 = (slowest_answer * 2).clamp(LEAST_PATIENCE, self.0.saturating_mul(16));
    }

    /// For a change that ended before its commit, which is a bridge's slowest step.
    pub fn raise(&mut self, slowest_answer: Duration) {
        self.learn(slowest_answer.max(self.0 / 2));
    }
}

impl Member {
    /// By how much its silence has outlasted the patience with it.
    pub(super) fn overdue(&self) -> Duration {
        let patience = self.health().patience.0;
        self.contact
            .target
            .silence
            .lasted()
            .saturating_sub(patience)
    }
}

impl Southbound {
    /// Until its work is settled, new routes keep off the bridge, and no change waits for it.
    pub(super) fn mark_late(&self, member: &Member, work: &Late) {
        member.health().left_behind = Some(work.clone());
        self.review();
    }

    pub(super) fn settle(&self, member: &Member, work: &Late, outcome: Result<(), Fault>) {
        work.outcome.get_or_init(|| outcome);
        let is_it = |marked: &mut Late| Arc::ptr_eq(&marked.outcome, &work.outcome);
        let was_marked = member.health().left_behind.take_if(is_it).is_some();
        if was_marked {
            self.review();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patience_grows_by_steps_to_a_slow_bridges_pace_and_falls_at_once() {
        let mut patience = Patience::default();
        let learnt = [3_000, 3_000, 3_000, 3_000, 20].map(|answer| {
            patience.learn(Duration::from_millis(answer));
            patience.0.as_millis()
        });
        assert_eq!(learnt, [4_800, 6_000, 6_000, 6_000, 300]);
    }

    #[test]
    fn a_change_without_a_commit_does_not_lower_it() {
        let mut patience = Patience(Duration::from_secs(6));
        patience.raise(Duration::from_millis(20));
        assert_eq!(patience.0, Duration::from_secs(6));
    }
}
