//! The credit-based shaper (802.1Q, 8.6.8.2).

use super::gates::Gate;
use crate::time::{NEVER, Ns, SECOND};

/// Credit grows with the time that the gate is open, so it is kept as the open time at which it is zero.
/// A frame pays for all of its bits as it starts, and goes on gaining: together that is the send slope.
#[derive(Debug, Clone)]
pub struct CreditBasedShaper {
    /// In bits a second.
    slope: i64,
    zero: Ns,
    /// What is owed beyond that, in billionths of a bit.
    rest: i64,
    /// From when the credit is not negative, by the port's clock.
    pub ready: Ns,
    /// When its last frame has left, with its gap.
    pub sends_until: Ns,
}

impl CreditBasedShaper {
    /// With the credit that the one before it has at this time, or with none.
    pub fn new(slope: i64, gate: &mut Gate, time: Ns, before: Option<(Self, &mut Gate)>) -> Self {
        let slope = slope.max(1);
        let (debt, sends_until) = before.map_or((0, -NEVER), |(old, gate)| {
            let debt = (old.zero - gate.open_time(time)).saturating_mul(old.slope);
            (debt.clamp(-NEVER, NEVER) + old.rest, old.sends_until)
        });
        let mut shaper = Self {
            slope,
            zero: gate.open_time(time),
            rest: 0,
            ready: time,
            sends_until,
        };
        shaper.owe(debt, gate);
        shaper
    }

    /// A frame comes to an empty queue, which has lost any credit above zero if its gate was open meanwhile.
    pub fn wake(&mut self, gate: &mut Gate, time: Ns) {
        if time < self.ready {
            return;
        }
        let opening = gate.opening(time);
        let is_open = time > opening.open;
        let last_open = if is_open { time } else { opening.after };
        if last_open > self.sends_until {
            (self.zero, self.rest, self.ready) = (gate.open_time(time), 0, -NEVER);
        }
    }

    pub fn pay(&mut self, octets: i64, gate: &Gate) {
        self.owe(octets * 8 * SECOND, gate);
    }

    fn owe(&mut self, debt: i64, gate: &Gate) {
        let debt = debt + self.rest;
        self.zero = (self.zero + debt.div_euclid(self.slope)).min(NEVER);
        self.rest = debt.rem_euclid(self.slope);
        self.ready = gate.when_open_for(self.zero + i64::from(self.rest > 0));
    }
}
