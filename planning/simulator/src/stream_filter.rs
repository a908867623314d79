//! Per-stream filtering and policing (802.1Qci): a stream's size filter, stream gate and flow meter.

use uni_model::{Filter, Nanos};

use crate::{
    Loss,
    clock::Clock,
    time::{NEVER, Ns, SECOND, ns},
};

/// Tokens are billionths of a bit, so that each nanosecond brings a whole number.
const TOKENS_PER_OCTET: i128 = 8 * SECOND as i128;

pub struct StreamFilter {
    filter: Filter,
    /// When its stream gate opens, in each cycle.
    openings: Vec<Nanos>,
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
            openings: openings(&filter),
            filter,
            clock,
        }
    }

    pub fn change_at(&mut self, time: Ns, filter: Filter) {
        self.next = Some((time, filter));
    }

    /// That of the filter which is in force at this time.
    pub fn largest_payload(&mut self, now: Ns) -> u16 {
        let now = now.max(self.filled_at);
        if let Some((_, filter)) = self.next.take_if(|next| next.0 <= now) {
            // A meter that is written anew starts full.
            if filter.meter != self.filter.meter {
                self.filled_at = -NEVER;
            }
            (self.openings, self.filter) = (openings(&filter), filter);
        }
        self.filter.max_frame_size
    }

    /// Judges a frame now, or right after the one before it. One that is dropped takes no tokens.
    pub fn admit(&mut self, now: Ns, payload: u16, octets: i64) -> Result<(), Loss> {
        let now = now.max(self.filled_at);
        if payload > self.largest_payload(now) {
            return Err(Loss::Oversize);
        }
        if let Some(window) = self.filter.window {
            let reading = self.clock.read(now);
            let phase = |start: &Nanos| (reading - ns(*start)).checked_rem_euclid(ns(window.cycle));
            let is_over = |start| phase(start).is_some_and(|phase| phase >= ns(window.length));
            if self.openings.iter().all(is_over) {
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

fn openings(filter: &Filter) -> Vec<Nanos> {
    filter.window.map(|it| it.starts()).unwrap_or_default()
}
