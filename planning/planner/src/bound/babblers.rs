//! What one talker adds to a queue's work if it spends its meters' tokens on short frames.
//!
//! Any talker may, but only one at a time: all of them at once would cost a third of each class.

use std::ops::Range;

use super::arrival_curve::{Inflow, Line, Piece};
use super::share::{over_down, over_up, times_up};
use crate::arithmetic::{FOREVER, Ns};

/// A babbler's work is rounded up to so many binary digits, which makes stairs of it with few steps.
const DIGITS: u32 = 5;

/// The talkers behind one link.
#[derive(Debug, Clone, Default)]
pub struct Babblers {
    pub talkers: Vec<Babbler>,
    /// What the link can bring if one of them keeps neither to its sizes nor to its shaper.
    pub lines: Vec<Line>,
    /// One of them reaches the queue by another link too.
    pub is_shared: bool,
}

#[derive(Debug, Clone)]
pub struct Babbler {
    /// Its streams, among those of the inflow.
    pub streams: Range<usize>,
    /// All that their meters pass.
    pub work: Line,
}

impl Inflow {
    /// How far its work can lie above `declared`. `level` is that before the link limits it.
    pub(super) fn excess(&self, time: Ns, level: Piece, declared: Piece) -> Piece {
        let talkers = || {
            self.babblers.talkers.iter().map(|talker| {
                let own = self.streams[talker.streams.clone()].iter();
                let own = own.map(|it| it.within(time)).fold(0, Ns::saturating_add);
                (talker.work, own.min(FOREVER))
            })
        };
        let more = talkers().map(|(work, own)| digits_up(work.at(time)) - own);
        let more = more.fold(0, Ns::max);
        let steps = talkers().map(|(work, own)| {
            let room = (digits_down(own + more) - work.base).max(0);
            (over_down(room, work.slope) + 1).max(time + 1)
        });
        let level = Piece {
            work: level.work + more,
            slope: 0,
            until: steps.fold(level.until, Ns::min),
        };
        let babbled = level.within(&self.babblers.lines, time);
        Piece {
            work: babbled.work - declared.work,
            slope: babbled.slope - declared.slope,
            until: babbled.until,
        }
    }

    /// The same as one line, above those of its streams' bursts and rates.
    pub(super) fn excess_line(&self) -> Line {
        let each = self.babblers.talkers.iter().map(|talker| {
            let own = self.streams[talker.streams.clone()].iter();
            own.fold(talker.work, |rest, stream| Line {
                base: rest.base - stream.first - times_up(stream.rate(), stream.jitter),
                slope: rest.slope - stream.rate(),
            })
        });
        each.fold(Line::NONE, Line::or)
    }
}

impl Piece {
    /// The higher of two, for as long as it stays so.
    pub(super) fn or(self, other: Self, time: Ns) -> Self {
        let (high, low) = match (self.work, self.slope) >= (other.work, other.slope) {
            true => (self, other),
            false => (other, self),
        };
        let crossing = (low.slope > high.slope)
            .then(|| time + over_up(high.work - low.work, low.slope - high.slope));
        Self {
            until: high.until.min(low.until).min(crossing.unwrap_or(FOREVER)),
            ..high
        }
    }
}

fn digits_down(work: Ns) -> Ns {
    let dropped = (work.max(1).ilog2() + 1).saturating_sub(DIGITS);
    work >> dropped << dropped
}

fn digits_up(work: Ns) -> Ns {
    let dropped = (work.max(1).ilog2() + 1).saturating_sub(DIGITS);
    (work + (1 << dropped) - 1) >> dropped << dropped
}

#[cfg(test)]
mod tests {
    use super::super::arrival_curve::{Arrivals, Staircase};
    use super::super::share::WHOLE;
    use super::*;

    /// One talker with one stream, whose meter passes a third more in short frames.
    fn inflow(frame: Ns, period: Ns, jitter: Ns) -> Inflow {
        let slope = over_up(frame * 4 / 3, period);
        let link = vec![Line {
            base: frame,
            slope: WHOLE,
        }];
        let work = Line {
            base: frame * 4 / 3 + times_up(slope, jitter),
            slope,
        };
        Inflow {
            streams: vec![Staircase {
                first: frame,
                more: frame,
                period,
                jitter,
            }],
            lines: link.clone(),
            babblers: Babblers {
                talkers: vec![Babbler {
                    streams: 0..1,
                    work,
                }],
                lines: link,
                is_shared: false,
            },
        }
    }

    #[test]
    fn the_pieces_cover_each_talker_babbling_and_little_more() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..40 {
            let mut draw = || {
                inflow(
                    random.i64(50..900),
                    random.i64(2000..5000),
                    random.i64(0..3000),
                )
            };
            let arrivals = Arrivals(vec![draw(), draw(), draw()]);
            let with = |babbler: usize, time: Ns| -> Ns {
                let each = arrivals.0.iter().enumerate().map(|(place, inflow)| {
                    let work = match place == babbler {
                        true => inflow.babblers.talkers[0].work.at(time),
                        false => inflow.streams[0].within(time),
                    };
                    work.min(inflow.lines[0].at(time))
                });
                each.sum()
            };
            let mut from = 0;
            while from < 6000 {
                let piece = arrivals.piece(from);
                for time in from..piece.until.min(6000) {
                    let worst = (0..3).map(|it| with(it, time)).max().unwrap();
                    let counted = piece.work + times_up(piece.slope, time - from);
                    assert!((worst..=worst + worst / 15).contains(&counted), "{time}");
                }
                from = piece.until;
            }
        }
    }
}
