//! From times to places across the picture.

use std::ops::Range;

use maud::{Markup, html};
use uni_model::{Interval, Nanos};

use crate::canvas::{At, real};

pub const WIDTH: f64 = 960.0;
pub const LEFT: f64 = 176.0;
pub const RIGHT: f64 = 936.0;
const SHORTEST: i64 = 10;
/// Far beyond any cycle, safe to add to, and exact as a number in a script.
const LATEST: i64 = 1 << 52;

/// The time that a picture shows, from the start of a cycle or interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    /// At its left edge.
    pub from: Nanos,
    /// At its right edge.
    pub to: Nanos,
}

/// Nanoseconds from one time to another.
pub type Stretch = Range<i64>;

pub fn signed(time: Nanos) -> i64 {
    i64::try_from(time.get()).map_or(LATEST, |it| it.min(LATEST))
}

/// When the interval with this number starts, which may be before zero.
pub fn interval_start(interval: Interval, number: i64) -> i64 {
    let each = i64::from(interval.per_repeat());
    let repeats = number
        .div_euclid(each)
        .saturating_mul(signed(interval.repeat()));
    repeats.saturating_add(signed(
        interval.start(number.rem_euclid(each).unsigned_abs()),
    ))
}

/// The number of the interval that a time lies in.
pub fn interval_at(interval: Interval, time: i64) -> i64 {
    let scaled = i128::from(time) * i128::from(interval.per_repeat());
    let number = scaled.div_euclid(signed(interval.repeat()).max(1).into());
    number.try_into().unwrap_or(LATEST)
}

/// A time in words.
pub fn time_label(time: i64) -> String {
    let sign = if time < 0 { "-" } else { "" };
    format!("{sign}{}", Nanos::new(time.unsigned_abs()))
}

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub from: i64,
    pub to: i64,
}

impl Axis {
    /// Shows what is asked, or else what is usual. Ends that are swapped, equal or huge are mended.
    pub fn new(asked: Option<Span>, usual: Stretch) -> Self {
        let (one, other) = asked.map_or((usual.start, usual.end), |it| {
            (signed(it.from), signed(it.to))
        });
        let from = one.min(other).clamp(0, LATEST - SHORTEST);
        let to = one.max(other).clamp(from + SHORTEST, LATEST);
        Self { from, to }
    }

    /// A time beyond either edge is put on that edge.
    pub fn x(&self, time: i64) -> f64 {
        let share = real(time.clamp(self.from, self.to) - self.from) / real(self.to - self.from);
        LEFT + share * (RIGHT - LEFT)
    }

    pub fn shows(&self, stretch: &Stretch) -> bool {
        stretch.start < self.to && stretch.end > self.from
    }

    /// The numbers of the periods in which something that lasts over this stretch of each may show.
    pub fn periods(&self, period: i64, stretch: Stretch) -> Range<i64> {
        let Range { start, end } = stretch;
        (self.from - end).div_euclid(period) + 1..(self.to - 1 - start).div_euclid(period) + 1
    }

    /// Grid lines from top to bottom, with their times below.
    pub fn grid(&self, top: f64, bottom: f64) -> Markup {
        let length = self.to - self.from;
        // Times far from zero have long labels.
        let most = if self.to / length > 10_000 { 4 } else { 9 };
        let mut steps = (0..17).flat_map(|power| [1, 2, 5].map(|it| it * 10_i64.pow(power)));
        let step = steps.find(|it| length / it <= most).unwrap_or(length);
        let ticks = ((self.from + step - 1) / step..=self.to / step).map(|it| it * step);
        html! {
            @for tick in ticks {
                @let x = At(self.x(tick));
                path.grid d={ "M" (x) " " (At(top)) "V" (At(bottom + 4.0)) } {}
                text.note x=(x) y=(At(bottom + 17.0)) text-anchor="middle" {
                    @if tick == 0 { "0" } @else { (time_label(tick)) }
                }
            }
        }
    }
}

/// The stretch with a little room on either side.
pub fn padded(stretch: Stretch) -> Stretch {
    let room = (stretch.end - stretch.start) / 25;
    (stretch.start - room).max(0)..stretch.end + room
}
