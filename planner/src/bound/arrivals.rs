//! The most work that can reach a queue within any stretch of time. Work is time on its port's wire.

use super::share::{Share, over_up, times_up};
use crate::arithmetic::{FOREVER, Ns};

/// One stream: `first` at once, and `more` each period, of which `jitter` may have passed already.
#[derive(Debug, Clone, Copy)]
pub struct Stairs {
    pub first: Ns,
    pub more: Ns,
    pub period: Ns,
    pub jitter: Ns,
}

#[derive(Debug, Clone, Copy)]
pub struct Line {
    pub base: Ns,
    pub slope: Share,
}

/// The streams that come by one link, which cannot bring them faster than any of the lines.
#[derive(Debug, Clone, Default)]
pub struct Inflow {
    pub streams: Vec<Stairs>,
    pub lines: Vec<Line>,
}

#[derive(Debug, Clone, Default)]
pub struct Arrivals(pub Vec<Inflow>);

/// From some time on, the work grows from `work` by at most `slope`, and has no step before `until`.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub work: Ns,
    pub slope: Share,
    pub until: Ns,
}

impl Stairs {
    pub fn within(&self, time: Ns) -> Ns {
        let steps = (time + self.jitter) / self.period;
        (self.more.saturating_mul(steps).min(FOREVER)) + self.first
    }

    pub fn rate(&self) -> Share {
        over_up(self.more, self.period)
    }

    fn next_step(&self, time: Ns) -> Ns {
        time + self.period - (time + self.jitter) % self.period
    }
}

impl Line {
    fn at(&self, time: Ns) -> Ns {
        self.base + times_up(self.slope, time)
    }
}

impl Inflow {
    fn piece(&self, time: Ns) -> Piece {
        let level = self
            .streams
            .iter()
            .map(|it| it.within(time))
            .fold(0, Ns::saturating_add);
        let step = self
            .streams
            .iter()
            .map(|it| it.next_step(time))
            .min()
            .unwrap_or(FOREVER);
        let lowest = self.lines.iter().min_by_key(|it| (it.at(time), it.slope));
        let Some(line) = lowest.filter(|it| it.at(time) < level) else {
            return Piece {
                work: level,
                slope: 0,
                until: step,
            };
        };
        let work = line.at(time);
        let flatter = self.lines.iter().filter(|it| it.slope < line.slope);
        let crossings = flatter.map(|it| over_up(it.at(time) - work, line.slope - it.slope));
        let lasts = crossings.fold(over_up(level - work, line.slope), Ns::min);
        Piece {
            work,
            slope: line.slope,
            until: step.min(time + lasts.max(1)),
        }
    }
}

impl Arrivals {
    pub fn within(&self, time: Ns) -> Ns {
        self.piece(time).work
    }

    pub fn piece(&self, time: Ns) -> Piece {
        let none = Piece {
            work: 0,
            slope: 0,
            until: FOREVER,
        };
        self.0
            .iter()
            .map(|it| it.piece(time))
            .fold(none, |all, one| Piece {
                work: all.work.saturating_add(one.work).min(FOREVER),
                slope: all.slope + one.slope,
                until: all.until.min(one.until),
            })
    }

    pub fn streams(&self) -> impl Iterator<Item = &Stairs> {
        self.0.iter().flat_map(|it| &it.streams)
    }
}
