//! The vector recovery algorithm of 802.1CB. No I/O.

use uni_model::{Nanos, TaiInstant};

/// How many sequence numbers it remembers. It divides 65,536, so their places survive the wrap.
const HISTORY: u16 = 1 << 14;
/// How much longer than the slowest copy it waits before it takes any number, as from a talker that has restarted.
const RESET_MARGIN: u64 = 100_000_000;

pub(super) struct Recovery {
    reset: u64,
    seen: Vec<bool>,
    /// The highest number so far, and when a frame last passed.
    latest: Option<(u16, TaiInstant)>,
}

impl Recovery {
    /// `latency` is the longest that a copy can take.
    pub fn new(latency: Nanos) -> Self {
        Self {
            reset: latency.get().saturating_add(RESET_MARGIN),
            seen: vec![false; HISTORY.into()],
            latest: None,
        }
    }

    /// Whether this is the first copy of its frame.
    pub fn passes(&mut self, sequence: u16, time: TaiInstant) -> bool {
        let place = |sequence: u16| usize::from(sequence % HISTORY);
        let is_recent = |(_, last): &(_, TaiInstant)| {
            last.since_epoch().get().abs_diff(time.since_epoch().get()) <= self.reset
        };
        let mut highest = sequence;
        match self.latest.filter(is_recent) {
            None => self.seen.fill(false),
            Some((before, _)) => {
                let ahead = sequence.wrapping_sub(before).cast_signed();
                if ahead.unsigned_abs() >= HISTORY || ahead <= 0 && self.seen[place(sequence)] {
                    return false;
                }
                for step in 1..=ahead {
                    self.seen[place(before.wrapping_add_signed(step))] = false;
                }
                highest = before.wrapping_add_signed(ahead.max(0));
            }
        }
        self.seen[place(sequence)] = true;
        self.latest = Some((highest, time));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of frames as their numbers and their times in milliseconds.
    fn passed(frames: impl IntoIterator<Item = (u16, u32)>) -> Vec<u16> {
        let mut recovery = Recovery::new(Nanos::from_millis(1));
        let at = |time| TaiInstant::after_epoch(Nanos::from_millis(time));
        let passing =
            (frames.into_iter()).filter(|&(number, time)| recovery.passes(number, at(time)));
        passing.map(|(number, _)| number).collect()
    }

    #[test]
    fn each_frame_passes_once_in_any_order_and_across_the_wrap() {
        let numbers = [65_534, 0, 65_534, 65_535, 0, 2, 1, 65_535, 2];
        assert_eq!(passed(numbers.map(|it| (it, 0))), [65_534, 0, 65_535, 2, 1]);
        let twice_round = || (0..=u16::MAX).chain(0..=u16::MAX);
        let copies = twice_round().flat_map(|it| [(it, 0); 2]);
        assert!(passed(copies).into_iter().eq(twice_round()));
    }

    #[test]
    fn a_talker_that_starts_again_is_heard_after_the_reset() {
        assert_eq!(
            passed([(30_000, 0), (0, 1), (1, 101), (2, 102), (2, 102)]),
            [30_000, 2]
        );
        assert_eq!(passed([(0, 0), (0, 101), (0, 102)]), [0, 0]);
    }
}
