//! The time that a port's gates leave to unscheduled classes, at the worst phase.

use uni_model::{GateEntry, TrafficClass};

use crate::arithmetic::{FOREVER, Ns, signed};
use crate::bound::share::{Share, WHOLE, over_down, over_up, times_down};

/// With no cycle, the gates never close.
#[derive(Debug, Clone, Default)]
pub struct Openings {
    cycle: Ns,
    /// Starts and lengths, in order. The last may run on into the next cycle.
    windows: Vec<(Ns, Ns)>,
}

/// At most `burst + rate × time` of something in any stretch of open time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Affine {
    pub burst: Ns,
    pub rate: Share,
}

impl Openings {
    /// `wraps` says that a frame may run over the end of the cycle.
    pub fn of(gates: &[GateEntry], wraps: bool) -> Self {
        let (mut windows, mut cycle) = (Vec::<(Ns, Ns)>::new(), 0);
        for entry in gates {
            let length = signed(entry.duration);
            match windows.last_mut() {
                _ if !entry.open.contains(TrafficClass::MIN) => {}
                Some((start, open)) if *start + *open == cycle => *open += length,
                _ => windows.push((cycle, length)),
            }
            cycle += length;
        }
        match &mut windows[..] {
            [(0, open)] if wraps && *open == cycle => return Self::default(),
            [(0, first), .., (start, last)] if wraps && *start + *last == cycle => {
                *last += *first;
                windows.remove(0);
            }
            _ => {}
        }
        Self { cycle, windows }
    }

    /// The part in which a frame of this length can still start.
    pub fn for_frames_of(&self, length: Ns) -> Self {
        let windows = self
            .windows
            .iter()
            .map(|(start, open)| (*start, open - length));
        Self {
            cycle: self.cycle,
            windows: windows.filter(|(_, open)| *open > 0).collect(),
        }
    }

    pub fn ever_close(&self) -> bool {
        self.cycle > 0
    }

    pub fn share(&self) -> Share {
        if self.ever_close() {
            over_down(self.total(), self.cycle)
        } else {
            WHOLE
        }
    }

    /// The longest that it takes to have that much open time behind, and be in a window.
    pub fn time_for(&self, open: Ns) -> Ns {
        let total = self.total();
        if !self.ever_close() {
            return open;
        } else if total == 0 {
            return FOREVER;
        }
        let (laps, rest, count) = (open / total, open % total, self.windows.len());
        let window = |index: usize| match self.windows.get(index) {
            Some(own) => *own,
            None => (
                self.windows[index - count].0 + self.cycle,
                self.windows[index - count].1,
            ),
        };
        // The worst start is at a window's end. `passed` is the open time from there to window `reached`.
        let (mut longest, mut reached, mut passed) = (0, 1, 0);
        for (index, (start, length)) in self.windows.iter().enumerate() {
            while passed + window(reached).1 <= rest {
                (passed, reached) = (passed + window(reached).1, reached + 1);
            }
            longest = longest.max(window(reached).0 + rest - passed - start - length);
            match reached == index + 1 {
                true => reached += 1,
                false => passed -= window(index + 1).1,
            }
        }
        (laps.saturating_mul(self.cycle).saturating_add(longest)).min(FOREVER)
    }

    /// The open time that is lost at the ends of windows, where a frame of this length no longer fits.
    pub fn guards(&self, length: Ns) -> Affine {
        let pieces = self
            .windows
            .iter()
            .map(|(_, open)| (open - length.min(*open), length.min(*open)));
        let rate = over_up(pieces.clone().map(|it| it.1).sum(), self.total());
        Affine {
            rate,
            burst: swing(
                pieces.map(|(used, lost)| (times_down(rate, used), lost - times_down(rate, lost))),
            ),
        }
    }

    /// The closed time that lies between open time.
    pub fn closures(&self) -> Affine {
        let nexts = (self.windows.iter().skip(1).map(|it| it.0))
            .chain(self.windows.first().map(|it| it.0 + self.cycle));
        let rate = over_up(self.cycle - self.total(), self.total());
        let pieces = (self.windows.iter().zip(nexts))
            .map(|((start, open), next)| (times_down(rate, *open), next - start - open));
        Affine {
            rate,
            burst: swing(pieces),
        }
    }

    /// The share of all time that is put to use if `used` of each window's length is, and the most that
    /// any stretch of time falls short of that share.
    pub fn supply(&self, used: impl Fn(Ns) -> Ns) -> (Share, Ns) {
        if !self.ever_close() {
            return (WHOLE, 0);
        }
        let nexts = (self.windows.iter().skip(1).map(|it| it.0))
            .chain(self.windows.first().map(|it| it.0 + self.cycle));
        let total = self.windows.iter().map(|(_, open)| used(*open)).sum();
        let rate = over_down(total, self.cycle).min(WHOLE);
        let pieces = self.windows.iter().zip(nexts).map(|((start, open), next)| {
            let used = used(*open);
            let idle = (next - start - used).max(0);
            (times_down(WHOLE - rate, used), times_down(rate, idle) + 1)
        });
        (rate, swing(pieces))
    }

    fn total(&self) -> Ns {
        self.windows.iter().map(|(_, open)| open).sum()
    }
}

/// The greatest rise of a level that falls and rises by these amounts, cycle after cycle.
fn swing(steps: impl Iterator<Item = (Ns, Ns)> + Clone) -> Ns {
    let levels = steps
        .clone()
        .chain(steps)
        .scan(0, |level: &mut Ns, (fall, rise)| {
            *level = (*level - fall).max(0) + rise;
            Some(*level)
        });
    levels.max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use uni_model::{ClassSet, Nanos};

    use super::*;

    #[test]
    fn the_worst_phase_is_the_worst_of_all_phases() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let entry = |_| GateEntry {
                open: ClassSet::from_mask(random.u8(..2)),
                duration: Nanos::new(random.u64(1..9)),
            };
            let gates: Vec<_> = (0..7).map(entry).collect();
            let ticks = gates.iter().flat_map(|it| {
                std::iter::repeat_n(it.open.mask() == 1, it.duration.get().try_into().unwrap())
            });
            let ticks: Vec<bool> = ticks.collect();
            let openings = Openings::of(&gates, true);
            for open in (0..80).filter(|_| ticks.contains(&true)) {
                let from = |phase| {
                    let passing = ticks.iter().cycle().skip(phase).zip(0..);
                    passing.filter(|it| *it.0).nth(open).unwrap().1
                };
                let worst: Ns = (0..ticks.len()).map(from).max().unwrap();
                let open = Ns::try_from(open).unwrap();
                assert_eq!(openings.time_for(open), worst, "{gates:?}");
                let Affine { burst, rate } = openings.closures();
                assert!(
                    worst <= open + burst + times_down(rate, open) + 1,
                    "{gates:?}"
                );
            }
        }
    }
}
