//! Periodic time slots on a port, and the shift that takes a new one clear of them. Nothing here unrolls a hyperperiod.
//!
//! Slots of periods P and T meet if and only if they overlap modulo gcd(P, T).

use uni_model::TrafficClass;

use super::demand::StreamIndex;
use crate::arithmetic::{FOREVER, Ns, count, gcd};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    /// Within the period. The end may lie beyond it.
    pub start: Ns,
    pub end: Ns,
    pub owner: StreamIndex,
    pub class: TrafficClass,
}

/// A stretch of time that repeats.
#[derive(Debug, Clone, Copy)]
pub struct Probe {
    pub start: Ns,
    pub length: Ns,
    pub period: Ns,
}

impl Probe {
    pub fn new(start: Ns, length: Ns, period: Ns) -> Self {
        Self {
            start,
            length,
            period,
        }
    }
}

/// Slots of one period that do not overlap, in order.
#[derive(Debug, Clone)]
pub struct SlotSet {
    pub period: Ns,
    /// Set if the slots are waits in this class's queue, and not windows on the wire.
    pub waiting: Option<TrafficClass>,
    pub slots: Vec<Slot>,
}

impl SlotSet {
    /// One stretch of each period, which belongs to no stream.
    pub fn kept_free(period: Ns, start: Ns, length: Ns) -> Self {
        let slot = Slot {
            start,
            end: start + length,
            owner: StreamIndex::MAX,
            class: TrafficClass::MIN,
        };
        Self {
            period,
            waiting: None,
            slots: vec![slot],
        }
    }

    pub fn insert(&mut self, slot: Slot) {
        let position = self.slots.partition_point(|other| other.start < slot.start);
        self.slots.insert(position, slot);
    }

    pub fn remove(&mut self, start: Ns) {
        if let Ok(position) = self.slots.binary_search_by_key(&start, |slot| slot.start) {
            self.slots.remove(position);
        }
    }

    /// The period in which this set repeats for a probe of that period.
    pub fn common_period(&self, period: Ns) -> Ns {
        if period == self.period {
            period
        } else {
            gcd(period, self.period)
        }
    }

    /// Zero if the probe meets no slot that counts. Otherwise a shift that no smaller one could replace.
    pub fn clearance(&self, probe: Probe, counts: impl Fn(&Slot) -> bool) -> Ns {
        let common = self.common_period(probe.period);
        let copies = self.period / common;
        if copies == 1 || copies * 3 < count(self.slots.len()) {
            let pass = |shift, copy| {
                shift + self.walk(probe.start + shift + copy * common, probe.length, &counts)
            };
            return (0..copies).fold(0, pass);
        }
        let slots = self.slots.iter().filter(|slot| counts(slot));
        slots.fold(0, |shift, slot| {
            let length = slot.end - slot.start;
            let until_end = (slot.end - probe.start - shift).rem_euclid(common);
            if length + probe.length > common {
                FOREVER
            } else if until_end < length + probe.length {
                shift + until_end
            } else {
                shift
            }
        })
    }

    /// How far beyond the probe's start the last slot that it meets ends; zero if it meets none.
    pub fn overhang(&self, probe: Probe, counts: impl Fn(&Slot) -> bool) -> Ns {
        let mut furthest = 0;
        self.visit(probe, |slot, _, end| {
            if counts(slot) {
                furthest = furthest.max(end - probe.start);
            }
        });
        furthest
    }

    /// Calls back with each slot that meets the probe, and its start and end on the probe's timeline.
    pub fn visit(&self, probe: Probe, mut meet: impl FnMut(&Slot, Ns, Ns)) {
        let (common, until) = (self.common_period(probe.period), probe.start + probe.length);
        let copies = self.period / common;
        if copies == 1 || copies * 3 < count(self.slots.len()) {
            for copy in 0..copies {
                let from = probe.start + copy * common;
                for (slot, lap) in self.ending_after(from) {
                    let zero = lap - copy * common;
                    let (start, end) = (slot.start + zero, slot.end + zero);
                    if start >= until {
                        break;
                    }
                    meet(slot, start, end);
                }
            }
            return;
        }
        for slot in &self.slots {
            let mut end = probe.start + 1 + (slot.end - probe.start - 1).rem_euclid(common);
            while end - (slot.end - slot.start) < until {
                meet(slot, end - (slot.end - slot.start), end);
                end += common;
            }
        }
    }

    /// The least shift that takes one stretch of time past the slots that count.
    fn walk(&self, start: Ns, length: Ns, counts: impl Fn(&Slot) -> bool) -> Ns {
        let mut free_from = start;
        for (slot, lap) in self.ending_after(start) {
            if slot.start + lap >= free_from + length {
                break;
            }
            if counts(slot) {
                free_from = slot.end + lap;
                if free_from - start > 2 * self.period {
                    return FOREVER;
                }
            }
        }
        free_from - start
    }

    /// The slots from the first that ends after `time`, for ever, each with the start of its period.
    fn ending_after(&self, time: Ns) -> impl Iterator<Item = (&Slot, Ns)> {
        let phase = time.rem_euclid(self.period);
        let (mut position, mut lap) = match self.slots.last() {
            Some(last) if last.end - self.period > phase => {
                (self.slots.len() - 1, time - phase - self.period)
            }
            _ => (
                self.slots.partition_point(|slot| slot.end <= phase),
                time - phase,
            ),
        };
        std::iter::from_fn(move || {
            if position == self.slots.len() {
                (position, lap) = (0, lap + self.period);
            }
            position += 1;
            Some((self.slots.get(position - 1)?, lap))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::lcm;

    fn meets_when_unrolled(set: &SlotSet, probe: Probe) -> bool {
        let busy = |time: Ns| {
            set.slots
                .iter()
                .any(|slot| (time - slot.start).rem_euclid(set.period) < slot.end - slot.start)
        };
        (0..lcm(set.period, probe.period) / probe.period)
            .any(|lap| (0..probe.length).any(|step| busy(probe.start + lap * probe.period + step)))
    }

    #[test]
    fn modular_answers_agree_with_unrolling() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let period = [12, 18, 24, 72][random.usize(..4)];
            let mut set = SlotSet {
                period,
                waiting: None,
                slots: Vec::new(),
            };
            for owner in 0..random.usize(1..14) {
                let (start, length) = (random.i64(0..period), random.i64(1..4));
                if !meets_when_unrolled(
                    &set,
                    Probe {
                        start,
                        length,
                        period,
                    },
                ) {
                    set.insert(Slot {
                        start,
                        end: start + length,
                        owner,
                        class: TrafficClass::MAX,
                    });
                }
            }
            let probe = Probe {
                start: random.i64(-50..50),
                length: random.i64(1..5),
                period: [12, 18, 36, 72][random.usize(..4)],
            };
            let (meets, shift) = (
                meets_when_unrolled(&set, probe),
                set.clearance(probe, |_| true),
            );
            assert_eq!(shift > 0, meets);
            assert_eq!(set.overhang(probe, |_| true) > 0, meets);
            for skipped in 0..shift.min(period) {
                assert!(meets_when_unrolled(
                    &set,
                    Probe {
                        start: probe.start + skipped,
                        ..probe
                    }
                ));
            }
        }
    }
}
