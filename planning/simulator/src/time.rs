//! Signed nanoseconds from the TAI epoch, where a run starts. An early clock or talker is a little before it.

use fastrand::Rng;
use uni_model::Nanos;

pub type Ns = i64;

/// Later than any run, yet safe to add to.
pub const NEVER: Ns = 1 << 60;
pub const SECOND: Ns = 1_000_000_000;

/// The least and the greatest of some times.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub least: Ns,
    pub most: Ns,
}

impl Span {
    pub const EMPTY: Self = Self {
        least: NEVER,
        most: -NEVER,
    };

    pub fn include(&mut self, time: Ns) {
        (self.least, self.most) = (self.least.min(time), self.most.max(time));
    }

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }
}

pub fn signed(number: u64) -> i64 {
    i64::try_from(number).map_or(NEVER, |number| number.min(NEVER))
}

pub fn ns(time: Nanos) -> Ns {
    signed(time.get())
}

pub fn nanos(time: Ns) -> Nanos {
    Nanos::new(time.max(0).unsigned_abs())
}

/// A value from a range, and two times in three one of its ends, since that is where plans break.
pub fn draw(random: &mut Rng, least: i64, most: i64) -> i64 {
    if least >= most {
        return most;
    }
    match random.u8(..3) {
        0 => least,
        1 => most,
        _ => random.i64(least..=most),
    }
}
