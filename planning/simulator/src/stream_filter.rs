//! Per-stream filtering and policing (802.1Qci): a stream's size filter, stream gate and flow meter.

use uni_model::Filter;

use crate::{
    Loss,
    clock::Clock,
    time::{NEVER, Ns, SECOND, ns},
};

/// Tokens are billionths of a bit, so that each nanosecond brings a whole number.
const TOKENS_PER_OCTET: i128 = 8 * SECOND as i128;

pub struct StreamFilter {
    filter: Filter,
    /// The filter that takes over in a switch, and when.
    next: Option<(Ns, Filter)>,
    /// The bridge's.
    clock: Clock,
    tokens: i128,
    filled_at: Ns,
}

impl StreamFilter {
    pub fn new(filter: Filter, clock: Clock) -> Self {
        Self {
            tokens: i128::from(filter.meter.burst) * TOKENS_PER_OCTET,
            filled_at: -NEVER,
            next: None,
            filter,
            clock,
        }
    }

    pub fn change_at(&mut self, time: Ns, filter: Filter) {
        self.next = Some((time, filter));
    }

    /// Judges a frame now, or right after the one before it. One that is dropped takes no tokens.
    pub fn admit(&mut self, now: Ns, payload: u16, octets: i64) -> Result<(), Loss> {
        let now = now.max(self.filled_at);
        if let Some((_, filter)) = self.next.take_if(|next| next.0 <= now) {
            // A meter that is written anew starts full.
            if filter.meter != self.filter.meter {
                self.filled_at = -NEVER;
            }
            self.filter = filter;
        }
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
