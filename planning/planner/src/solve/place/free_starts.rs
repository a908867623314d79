//! The times at which a later stream's window could still start on a port.

use crate::{
    arithmetic::{Ns, count, gcd},
    solve::{
        port_table::{PortTable, share},
        slots::Probe,
    },
};

/// With more windows in a period than this, one more changes little.
const MOST_WINDOWS: Ns = 1024;

/// For a window of one length and period.
pub struct FreeStarts {
    length: Ns,
    period: Ns,
    /// Where each free stretch starts and ends, and the free time before it.
    stretches: Vec<[Ns; 3]>,
    total: Ns,
}

impl FreeStarts {
    /// `None` if there is no such time, or if it would take long to find them all.
    pub fn new(port: &PortTable, length: Ns, period: Ns) -> Option<Self> {
        let repeats = port
            .window_sets()
            .map(|set| (period / set.common_period(period)).saturating_mul(count(set.slots.len())));
        (length < period && repeats.fold(0, Ns::saturating_add) <= MOST_WINDOWS).then_some(())?;
        let mut taken = Vec::new();
        for set in port.window_sets() {
            let whole = Probe::new(0, period + length, period);
            set.visit(whole, |_, start, end| taken.push((start - length + 1, end)));
        }
        taken.sort_unstable();
        let (mut stretches, mut total, mut since) = (Vec::new(), 0, 0);
        for (from, until) in taken.into_iter().chain([(period, period)]) {
            if since < from.min(period) {
                stretches.push([since, from.min(period), total]);
                total += from.min(period) - since;
            }
            since = since.max(until);
        }
        (total > 0).then_some(Self {
            length,
            period,
            stretches,
            total,
        })
    }

    /// The share of them that a window takes, in the unit of a load. The last few count less, since they may serve nobody.
    pub fn share_lost_to(&self, window: Probe) -> i64 {
        share(self.lost_to(window), self.total + self.period / 20)
    }

    fn lost_to(&self, window: Probe) -> Ns {
        let common = gcd(self.period, window.period);
        let (from, length) = (
            window.start - self.length + 1,
            window.length + self.length - 1,
        );
        let copies = self.period / common;
        if length >= common || copies > MOST_WINDOWS {
            return self.total;
        }
        let starts = (0..copies).map(|copy| from + copy * common);
        starts
            .map(|from| self.before(from + length) - self.before(from))
            .sum()
    }

    /// The free time from zero up to this.
    fn before(&self, time: Ns) -> Ns {
        let (laps, phase) = (time.div_euclid(self.period), time.rem_euclid(self.period));
        let begun = self.stretches.partition_point(|[start, ..]| *start < phase);
        let within = (self.stretches[..begun].last())
            .map_or(0, |[start, end, before]| before + phase.min(*end) - start);
        laps * self.total + within
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::slots::SlotSet;

    #[test]
    fn the_starts_that_a_window_takes_agree_with_trying_each() {
        let mut random = fastrand::Rng::with_seed(1);
        let stretch = |random: &mut fastrand::Rng| {
            let period = [24, 36, 48, 96][random.usize(..4)];
            Probe::new(random.i64(0..period), random.i64(1..6), period)
        };
        let as_set = |it: Probe| SlotSet::kept_free(it.period, it.start, it.length);
        for _ in 0..2000 {
            let [one, other, new, later] = [(); 4].map(|()| stretch(&mut random));
            let mut port = PortTable {
                slot_sets: vec![as_set(one), as_set(other)],
                ..PortTable::default()
            };
            let by_trying = |port: &PortTable| {
                let is_free = |start: &Ns| {
                    port.wire_clearance(Probe {
                        start: *start,
                        ..later
                    }) == 0
                };
                count((0..later.period).filter(is_free).count())
            };
            let (before, free) = (
                by_trying(&port),
                FreeStarts::new(&port, later.length, later.period),
            );
            port.slot_sets.push(as_set(new));
            assert_eq!(
                free.map_or((0, 0), |it| (it.total, it.lost_to(new))),
                (before, before - by_trying(&port))
            );
        }
    }
}
