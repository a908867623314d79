//! Limits on how often a client may do something.

use std::time::{Duration, Instant};

/// Once in each `interval` in the long run, and `burst` times at once after a pause.
#[derive(Clone, Copy, Debug)]
pub struct RateLimit {
    /// The time in which the bucket gains one token.
    pub interval: Duration,
    /// How many tokens the bucket holds.
    pub burst: u32,
}

/// A token bucket, kept as the moment at which it is full again.
#[derive(Clone, Copy, Debug, Default)]
pub struct TokenBucket(Option<Instant>);

impl TokenBucket {
    /// Takes a token, or says how long it is until there is one.
    pub fn take(&mut self, limit: RateLimit, now: Instant) -> Result<(), Duration> {
        let full = self.0.map_or(now, |it| it.max(now)) + limit.interval;
        match (full - now).saturating_sub(limit.interval * limit.burst) {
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
        let (rate, mut bucket) = (RateLimit { interval, burst: 3 }, TokenBucket::default());
        let mut tokens_at = |seconds| {
            let now = start + Duration::from_secs(seconds);
            let granted = (0..).take_while(|_| bucket.take(rate, now).is_ok()).count();
            (granted, bucket.take(rate, now).unwrap_err().as_secs())
        };
        assert_eq!(
            [0, 1, 2, 7, 1000].map(&mut tokens_at),
            [(3, 2), (0, 1), (1, 2), (2, 1), (3, 2)]
        );
    }
}
