//! Frame elimination for FRER, by the vector recovery algorithm (802.1CB).

use uni_model::Recovery;

use crate::time::{NEVER, Ns, ns};

pub struct SequenceRecovery {
    /// Whether each number has passed, going back from the latest.
    history: std::collections::VecDeque<bool>,
    latest: u16,
    reset: Ns,
    passed_at: Ns,
}

impl SequenceRecovery {
    pub fn new(recovery: &Recovery) -> Self {
        Self {
            history: vec![false; recovery.history.max(1).into()].into(),
            latest: 0,
            reset: ns(recovery.reset),
            passed_at: -2 * NEVER,
        }
    }

    pub fn passes(&mut self, now: Ns, number: u16) -> bool {
        if now - self.passed_at >= self.reset {
            self.history.iter_mut().for_each(|passed| *passed = false);
            self.latest = number;
        }
        let ahead = number.wrapping_sub(self.latest).cast_signed();
        let mut place = usize::from(ahead.unsigned_abs());
        if place >= self.history.len() {
            return false;
        }
        if ahead > 0 {
            self.history.rotate_right(place);
            self.history.range_mut(..place).for_each(|it| *it = false);
            (self.latest, place) = (number, 0);
        }
        let is_first = !std::mem::replace(&mut self.history[place], true);
        if is_first {
            self.passed_at = now;
        }
        is_first
    }
}

#[cfg(test)]
mod tests {
    use uni_model::Nanos;

    use super::*;

    #[test]
    fn passes_each_number_within_its_history_once() {
        let mut sequence_recovery = SequenceRecovery::new(&Recovery {
            port: "sw:p1".parse().unwrap(),
            history: 4,
            reset: Nanos::new(100),
        });
        for (now, number, passes, why) in [
            (0, 65_534, true, "any number at first"),
            (1, 65_534, false, "a copy"),
            (2, 1, true, "three ahead, over the wrap"),
            (3, 65_535, true, "late, but within the history"),
            (4, 65_535, false, "a copy of that"),
            (5, 65_533, false, "four behind"),
            (102, 5, false, "four ahead"),
            (103, 5, true, "after the reset"),
            (104, 4, true, "the history is clear"),
        ] {
            assert_eq!(sequence_recovery.passes(now, number), passes, "{why}");
        }
    }
}
