//! A stream's filter, gate and meter (802.1Qci).

use uni_model::Filter;

use crate::{
    Loss,
    clock::Clock,
    time::{NEVER, Ns, SECOND, ns},
};

/// Tokens are billionths of a bit, so that each nanosecond brings a whole number.
const TOKENS_PER_OCTET: i128 = 8 * SECOND as i128;

pub struct Policer {
    filter: Filter,
    /// The bridge's.
    clock: Clock,
    tokens: i128,
    filled_at: Ns,
}

impl Policer {
    pub fn new(filter: Filter, clock: Clock) -> Self {
        Self {
            tokens: i128::from(filter.meter.burst) * TOKENS_PER_OCTET,
            filled_at: -NEVER,
            filter,
            clock,
        }
    }

    /// A meter that is written anew starts full.
    pub fn change_to(&mut self, filter: Filter) {
        if filter.meter != self.filter.meter {
            self.filled_at = -NEVER;
        }
        self.filter = filter;
    }

    /// Judges a frame whose last bit comes in now. One that is dropped takes no tokens.
    pub fn admit(&mut self, now: Ns, payload: u16, octets: i64) -> Result<(), Loss> {
        if payload > self.filter.max_frame_size {
            return Err(Loss::Oversize);
        }
        if let Some(window) = self.filter.window {
            let phase =
                (self.clock.read(now) - ns(window.start)).checked_rem_euclid(ns(window.cycle));
            if phase.is_some_and(|phase| phase >= ns(window.length)) {
                return Err(Loss::Window);
            }
        }
        let meter = self.filter.meter;
        let gained = i128::from(now - self.filled_at) * i128::from(meter.rate);
        self.tokens = (self.tokens + gained).min(i128::from(meter.burst) * TOKENS_PER_OCTET);
        self.filled_at = now;
        let cost = i128::from(octets) * TOKENS_PER_OCTET;
        if self.tokens < cost {
            return Err(Loss::Meter);
        }
        self.tokens -= cost;
        Ok(())
    }
}
