//! Periodic reservations, and where a new one clears them. Nothing here unrolls a hyperperiod.
//!
//! Spans of periods P and T meet if and only if they overlap modulo gcd(P, T).

use uni_model::TrafficClass;

use super::demand::Index;
use crate::arithmetic::{FOREVER, Ns, count, gcd};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    /// Within the period. The end may lie beyond it.
    pub start: Ns,
    pub end: Ns,
    pub owner: Index,
    pub class: TrafficClass,
}

/// A stretch of time that repeats.
#[derive(Debug, Clone, Copy)]
pub struct Probe {
    pub start: Ns,
    pub length: Ns,
    pub period: Ns,
}

/// Spans of one period that do not overlap, in order.
#[derive(Debug, Clone)]
pub struct Lane {
    pub period: Ns,
    /// Set if the spans are waits in this class's queue, and not windows on the wire.
    pub waiting: Option<TrafficClass>,
    pub spans: Vec<Span>,
}

impl Lane {
    /// An instant at the end of each period, which belongs to no stream.
    pub fn cycle_ends(period: Ns) -> Self {
        Self {
            period,
            waiting: None,
            spans: vec![Span {
                start: 0,
                end: 0,
                owner: Index::MAX,
                class: TrafficClass::MIN,
            }],
        }
    }

    pub fn insert(&mut self, span: Span) {
        let position = self.spans.partition_point(|other| other.start < span.start);
        self.spans.insert(position, span);
    }

    pub fn remove(&mut self, start: Ns) {
        if let Ok(position) = self.spans.binary_search_by_key(&start, |span| span.start) {
            self.spans.remove(position);
        }
    }

    /// The period in which this lane repeats for a probe of that period.
    pub fn common_period(&self, period: Ns) -> Ns {
        if period == self.period {
            period
        } else {
            gcd(period, self.period)
        }
    }

    /// Zero if the probe meets no span that counts. Otherwise a shift that no smaller one could replace.
    pub fn clearance(&self, probe: Probe, counts: impl Fn(&Span) -> bool) -> Ns {
        let common = self.common_period(probe.period);
        let copies = self.period / common;
        if copies == 1 || copies * 3 < count(self.spans.len()) {
            let pass = |shift, copy| {
                shift + self.walk(probe.start + shift + copy * common, probe.length, &counts)
            };
            return (0..copies).fold(0, pass);
        }
        self.spans
            .iter()
            .filter(|span| counts(span))
            .fold(0, |shift, span| {
                let length = span.end - span.start;
                let until_end = (span.end - probe.start - shift).rem_euclid(common);
                if length + probe.length > common {
                    FOREVER
                } else if until_end < length + probe.length {
                    shift + until_end
                } else {
                    shift
                }
            })
    }

    /// How far beyond the probe's start the last span that it meets ends; zero if it meets none.
    pub fn overhang(&self, probe: Probe, counts: impl Fn(&Span) -> bool) -> Ns {
        let mut furthest = 0;
        self.visit(probe, |span, _, end| {
            if counts(span) {
                furthest = furthest.max(end - probe.start);
            }
        });
        furthest
    }

    /// Calls back with each span that meets the probe, and its start and end on the probe's timeline.
    pub fn visit(&self, probe: Probe, mut meet: impl FnMut(&Span, Ns, Ns)) {
        let (common, until) = (self.common_period(probe.period), probe.start + probe.length);
        let copies = self.period / common;
        if copies == 1 || copies * 3 < count(self.spans.len()) {
            for copy in 0..copies {
                let from = probe.start + copy * common;
                for (span, lap) in self.ending_after(from) {
                    let (start, end) = (
                        span.start + lap - copy * common,
                        span.end + lap - copy * common,
                    );
                    if start >= until {
                        break;
                    }
                    meet(span, start, end);
                }
            }
            return;
        }
        for span in &self.spans {
            let mut end = probe.start + 1 + (span.end - probe.start - 1).rem_euclid(common);
            while end - (span.end - span.start) < until {
                meet(span, end - (span.end - span.start), end);
                end += common;
            }
        }
    }

    /// The least shift that takes one stretch of time past the spans that count.
    fn walk(&self, start: Ns, length: Ns, counts: impl Fn(&Span) -> bool) -> Ns {
        let mut free_from = start;
        for (span, lap) in self.ending_after(start) {
            if span.start + lap >= free_from + length {
                break;
            }
            if counts(span) {
                free_from = span.end + lap;
                if free_from - start > 2 * self.period {
                    return FOREVER;
                }
            }
        }
        free_from - start
    }

    /// The spans from the first that ends after `time`, for ever, each with the start of its period.
    fn ending_after(&self, time: Ns) -> impl Iterator<Item = (&Span, Ns)> {
        let phase = time.rem_euclid(self.period);
        let (mut position, mut lap) = match self.spans.last() {
            Some(last) if last.end - self.period > phase => {
                (self.spans.len() - 1, time - phase - self.period)
            }
            _ => (
                self.spans.partition_point(|span| span.end <= phase),
                time - phase,
            ),
        };
        std::iter::from_fn(move || {
            if position == self.spans.len() {
                (position, lap) = (0, lap + self.period);
            }
            position += 1;
            Some((self.spans.get(position - 1)?, lap))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::lcm;

    fn meets_when_unrolled(lane: &Lane, probe: Probe) -> bool {
        let busy = |time: Ns| {
            lane.spans
                .iter()
                .any(|span| (time - span.start).rem_euclid(lane.period) < span.end - span.start)
        };
        (0..lcm(lane.period, probe.period) / probe.period)
            .any(|lap| (0..probe.length).any(|step| busy(probe.start + lap * probe.period + step)))
    }

    #[test]
    fn modular_answers_agree_with_unrolling() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let period = [12, 18, 24, 72][random.usize(..4)];
            let mut lane = Lane {
                period,
                waiting: None,
                spans: Vec::new(),
            };
            for owner in 0..random.usize(1..14) {
                let (start, length) = (random.i64(0..period), random.i64(1..4));
                if !meets_when_unrolled(
                    &lane,
                    Probe {
                        start,
                        length,
                        period,
                    },
                ) {
                    lane.insert(Span {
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
                meets_when_unrolled(&lane, probe),
                lane.clearance(probe, |_| true),
            );
            assert_eq!(shift > 0, meets);
            assert_eq!(lane.overhang(probe, |_| true) > 0, meets);
            for skipped in 0..shift.min(period) {
                assert!(meets_when_unrolled(
                    &lane,
                    Probe {
                        start: probe.start + skipped,
                        ..probe
                    }
                ));
            }
        }
    }
}
