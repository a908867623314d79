//! A node's clock, whose offset from the network's wanders within its error.

use fastrand::Rng;

use crate::time::{NEVER, Ns, draw};

/// It gains or loses at most one part in this many, which is the 100 ppm of an Ethernet oscillator.
const DRIFT: Ns = 10_000;

/// The offset moves in a straight line from one drawn value to the next. Copies agree at all times.
#[derive(Debug, Clone)]
pub struct Clock {
    error: Ns,
    seed: u64,
    /// A line lasts two to the power of this.
    shift: u32,
    /// The line last used: its number, and its offsets at both ends.
    line: (i64, Ns, Ns),
}

impl Clock {
    pub fn new(error: Ns, seed: u64) -> Self {
        Self {
            error,
            seed,
            shift: (2 * error * DRIFT).max(1).ilog2() + 1,
            line: (i64::MIN, 0, 0),
        }
    }

    pub fn perfect() -> Self {
        Self::new(0, 0)
    }

    /// What it shows at a true time. From one nanosecond to the next, that grows by 0, 1 or 2.
    pub fn read(&mut self, time: Ns) -> Ns {
        if self.error == 0 {
            return time;
        }
        let number = time >> self.shift;
        if number != self.line.0 {
            self.line = (number, self.corner(number), self.corner(number + 1));
        }
        let (_, from, to) = self.line;
        let moved =
            (i128::from(to - from) * i128::from(time - (number << self.shift))) >> self.shift;
        time + from + Ns::try_from(moved).unwrap_or(0)
    }

    /// The first true time at which it shows this or more.
    pub fn when(&mut self, reading: Ns) -> Ns {
        if self.error == 0 || reading >= NEVER {
            return reading;
        }
        let mut time = reading;
        loop {
            let ahead = self.read(time) - reading;
            time -= ahead;
            if ahead.abs() < DRIFT {
                break;
            }
        }
        while self.read(time) < reading {
            time += 1;
        }
        while self.read(time - 1) >= reading {
            time -= 1;
        }
        time
    }

    fn corner(&self, number: i64) -> Ns {
        let mut random = Rng::with_seed(self.seed.wrapping_add_signed(number)).fork();
        draw(&mut random, -self.error, self.error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wanders_to_both_limits_and_never_runs_backwards() {
        let mut clock = Clock::new(3, 7);
        let readings: Vec<Ns> = (-1000..3_000_000).map(|time| clock.read(time)).collect();
        let offsets = || readings.iter().zip(-1000..).map(|(read, time)| read - time);
        assert_eq!((offsets().min(), offsets().max()), (Some(-3), Some(3)));
        assert!(readings.is_sorted());
    }

    #[test]
    fn finds_the_first_time_of_a_reading() {
        for error in [1, 100, 1_000_000_000] {
            let mut clock = Clock::new(error, 1);
            for reading in (-50_000..2_000_000).step_by(7) {
                let time = clock.when(reading);
                assert!(clock.read(time - 1) < reading && reading <= clock.read(time));
            }
        }
    }
}
