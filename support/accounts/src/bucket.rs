//! How often somebody may do a thing.

use std::time::{Duration, Instant};

/// Once in each `interval` in the long run, and `burst` times at once after a rest.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The time that gives back one turn.
    pub interval: Duration,
    /// How many turns can be saved up.
    pub burst: u32,
}

/// A token bucket, kept as the moment at which it is full again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bucket(Option<Instant>);

impl Bucket {
    /// Takes a turn, or says how long it is until there is one.
    pub fn take(&mut self, Pace { interval, burst }: Pace, now: Instant) -> Result<(), Duration> {
        let full = self.0.map_or(now, |it| it.max(now)) + interval;
        match (full - now).saturating_sub(interval * burst) {
            Duration::ZERO => self.0 = Some(full),
            wait => return Err(wait),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_its_burst_and_then_one_turn_in_each_interval() {
        let (interval, start) = (Duration::from_secs(2), Instant::now());
        let (pace, mut bucket) = (Pace { interval, burst: 3 }, Bucket::default());
        let mut turns_at = |seconds| {
            let now = start + Duration::from_secs(seconds);
            let granted = (0..).take_while(|_| bucket.take(pace, now).is_ok()).count();
            (granted, bucket.take(pace, now).unwrap_err().as_secs())
        };
        assert_eq!(
            [0, 1, 2, 7, 1000].map(&mut turns_at),
            [(3, 2), (0, 1), (1, 2), (2, 1), (3, 2)]
        );
    }
}
