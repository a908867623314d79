//! The most work that can reach a queue within any stretch of time. Work is time on its port's wire.

use super::babblers::Babblers;
use super::share::{Share, over_up, times_up};
use crate::arithmetic::{FOREVER, Ns};

/// One stream: `first` at once, and `more` each period, of which `jitter` may have passed already.
#[derive(Debug, Clone, Copy)]
pub struct Staircase {
    pub first: Ns,
    pub more: Ns,
    pub period: Ns,
    pub jitter: Ns,
}

/// At most `base + slope × time` of work in any stretch of time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    pub base: Ns,
    pub slope: Share,
}

/// The streams that come by one link, which cannot bring them faster than any of the lines.
#[derive(Debug, Clone, Default)]
pub struct Inflow {
    pub streams: Vec<Staircase>,
    pub lines: Vec<Line>,
    pub babblers: Babblers,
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

impl Staircase {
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
    pub const NONE: Self = Self { base: 0, slope: 0 };

    pub fn at(&self, time: Ns) -> Ns {
        self.base + times_up(self.slope, time)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            base: (self.base + other.base).min(FOREVER),
            slope: (self.slope + other.slope).min(FOREVER),
        }
    }

    /// What must be added to `other`, for it to lie above this one.
    pub fn beyond(self, other: Self) -> Self {
        Self {
            base: (self.base - other.base).max(0),
            slope: (self.slope - other.slope).max(0),
        }
    }

    /// One that lies above both.
    pub fn or(self, other: Self) -> Self {
        Self {
            base: self.base.max(other.base),
            slope: self.slope.max(other.slope),
        }
    }
}

impl Piece {
    const NONE: Self = Self {
        work: 0,
        slope: 0,
        until: FOREVER,
    };

    fn plus(self, other: Self) -> Self {
        Self {
            work: self.work.saturating_add(other.work).min(FOREVER),
            slope: self.slope + other.slope,
            until: self.until.min(other.until),
        }
    }

    /// A level piece, as far as these lines let it through.
    pub(super) fn within(self, lines: &[Line], time: Ns) -> Self {
        let lowest = lines.iter().min_by_key(|it| (it.at(time), it.slope));
        let Some(line) = lowest.filter(|it| it.at(time) < self.work) else {
            return self;
        };
        let work = line.at(time);
        let flatter = lines.iter().filter(|it| it.slope < line.slope);
        let crossings = flatter.map(|it| over_up(it.at(time) - work, line.slope - it.slope));
        let lasts = crossings.fold(over_up(self.work - work, line.slope), Ns::min);
        Self {
            work,
            slope: line.slope,
            until: self.until.min(time + lasts.max(1)),
        }
    }
}

impl Inflow {
    fn level(&self, time: Ns) -> Piece {
        let each = self.streams.iter().map(|it| Piece {
            work: it.within(time),
            slope: 0,
            until: it.next_step(time),
        });
        each.fold(Piece::NONE, Piece::plus)
    }
}

impl Arrivals {
    pub fn within(&self, time: Ns) -> Ns {
        self.piece(time).work
    }

    /// With the one babbler that adds most.
    pub fn piece(&self, time: Ns) -> Piece {
        let (mut all, mut worst, mut shared) = (Piece::NONE, Piece::NONE, Piece::NONE);
        for inflow in &self.0 {
            let level = inflow.level(time);
            let declared = level.within(&inflow.lines, time);
            all = all.plus(declared);
            if !inflow.babblers.talkers.is_empty() {
                let excess = inflow.excess(time, level, declared);
                match inflow.babblers.is_shared {
                    true => shared = shared.plus(excess),
                    false => worst = worst.or(excess, time),
                }
            }
        }
        all.plus(worst.or(shared, time))
    }

    pub fn streams(&self) -> impl Iterator<Item = &Staircase> {
        self.0.iter().flat_map(|it| &it.streams)
    }

    /// What that babbler adds to the bursts and rates of the streams.
    pub fn excess(&self) -> Line {
        let lines = |is_shared: bool| {
            let inflows = self.0.iter();
            (inflows.filter(move |it| it.babblers.is_shared == is_shared)).map(Inflow::excess_line)
        };
        lines(false).fold(lines(true).fold(Line::NONE, Line::plus), Line::or)
    }

    pub fn has_babblers(&self) -> bool {
        self.0.iter().any(|it| !it.babblers.talkers.is_empty())
    }

    pub fn without_babblers(&self) -> Self {
        let mut declared = self.clone();
        (declared.0.iter_mut()).for_each(|it| it.babblers.talkers.clear());
        declared
    }
}
