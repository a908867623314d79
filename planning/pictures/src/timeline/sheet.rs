//! Rows under one axis, and the bars in them.

use maud::{Markup, PreEscaped, html};
use uni_model::Nanos;

use super::axis::{Axis, LEFT, RIGHT, Stretch, WIDTH, signed, time_label};
use crate::canvas::{At, NAMESPACE, Text, legend, shortened, width_of};

const TOP: f64 = 24.0;
const MARK_HEIGHT: f64 = 14.0;
const GAP: f64 = 4.0;
/// Beyond this many bars of one kind in a row, they are one shape with no titles.
const MOST_TITLED: usize = 120;
/// The bars of one kind in a picture, shared out among its rows.
const MOST_BARS: usize = 6000;

/// A strip of a row.
#[derive(Debug, Clone, Copy)]
pub struct Strip {
    pub top: f64,
    pub height: f64,
}

impl Strip {
    /// The strip of that height in its middle.
    pub fn middle(self, height: f64) -> Self {
        let top = self.top + (self.height - height) / 2.0;
        Self { top, height }
    }

    pub fn baseline(self) -> At {
        At(self.top + self.height / 2.0 + 4.0)
    }
}

/// A stretch of time, and what it is.
pub struct Bar<'a> {
    pub stretch: Stretch,
    pub meaning: &'a str,
}

/// A line down the rows.
pub struct Mark {
    /// In the style sheet.
    class: &'static str,
    pub time: i64,
    label: String,
}

impl Mark {
    /// So long after `from`, and labelled with that length.
    pub fn new(class: &'static str, noun: &str, from: i64, length: Nanos) -> Self {
        let (time, label) = (from + signed(length), format!("{noun} {length}"));
        Self { class, time, label }
    }
}

pub struct Sheet {
    pub axis: Axis,
    /// The most bars of one kind that a row is to draw.
    pub budget: usize,
    /// The edges of the rows so far.
    top: f64,
    bottom: f64,
    /// What the labels of marks need above the top.
    headroom: f64,
    behind: String,
    drawn: String,
}

impl Sheet {
    pub fn new(axis: Axis, rows: usize) -> Self {
        Self {
            axis,
            budget: (MOST_BARS / rows.max(1)).clamp(16, 1500),
            top: TOP,
            bottom: TOP,
            headroom: 0.0,
            behind: String::new(),
            drawn: String::new(),
        }
    }

    pub fn draw(&mut self, markup: Markup) {
        self.drawn += &markup.0;
    }

    /// Adds a row, with room above it for labels.
    pub fn row(&mut self, name: &str, note: &str, headroom: f64) -> Strip {
        let (top, height) = (self.bottom + headroom, 30.0);
        if self.behind.is_empty() {
            self.top = top;
        }
        self.bottom = top + height + GAP;
        let x = At(LEFT - 10.0);
        let row = html! {
            g.row {
                title { (Text(name)) ", " (Text(note)) }
                text x=(x) y=(At(top + 13.0)) text-anchor="end" { (Text(shortened(name, 22))) }
                text.note x=(x) y=(At(top + 26.0)) text-anchor="end" { (Text(shortened(note, 26))) }
            }
            rect.closed x=(At(LEFT)) y=(At(top)) width=(At(RIGHT - LEFT)) height=(At(height)) {}
        };
        self.behind += &row.0;
        Strip { top, height }
    }

    /// Draws the bars. `None` stands for more than the budget allows.
    pub fn bars(&mut self, class: &str, strip: Strip, bars: Option<&[Bar<'_>]>) {
        let (y, height) = (At(strip.top), At(strip.height));
        let across = |bar: &Bar<'_>| {
            let (left, right) = (self.axis.x(bar.stretch.start), self.axis.x(bar.stretch.end));
            (At(left), At((right - left).max(0.8)))
        };
        let markup = html! {
            @match bars {
                None => rect class={ (class) " dense" } x=(At(LEFT)) y=(y) width=(At(RIGHT - LEFT))
                    height=(height) { title { "Too many to draw at this scale" } },
                Some(bars) if bars.len() > MOST_TITLED.min(self.budget / 4) => path class=(class) d={
                    @for (x, width) in bars.iter().map(across) {
                        "M" (x) " " (y) "h" (width) "v" (height) "H" (x) "z"
                    }
                } {},
                Some(bars) => @for bar in bars {
                    @let ((x, width), Stretch { start, end }) = (across(bar), &bar.stretch);
                    rect class=(class) x=(x) y=(y) width=(width) height=(height) {
                        title { (Text(bar.meaning)) ": " (time_label(*start)) " to " (time_label(*end)) }
                    }
                },
            }
        };
        // The grid shows through gates, but not through frames.
        let layer = if class == "open" {
            &mut self.behind
        } else {
            &mut self.drawn
        };
        *layer += &markup.0;
    }

    /// Lines down all the rows so far, each with a label. One beyond the right edge is pointed to.
    pub fn marks(&mut self, marks: &[Mark]) {
        let mut marks = Vec::from_iter(marks.iter().filter(|it| it.time >= self.axis.from));
        marks.sort_by_key(|it| it.time);
        let mut taken_until = 0.0;
        for Mark { class, time, label } in marks {
            let (x, is_beyond) = (self.axis.x(*time), *time > self.axis.to);
            let label = format!("{label}{}", if is_beyond { " →" } else { "" });
            let end = (x - 4.0).max(width_of(&label));
            if end - width_of(&label) < taken_until {
                self.headroom += MARK_HEIGHT;
            }
            taken_until = end + 6.0;
            let top = TOP - self.headroom - MARK_HEIGHT - 2.0;
            self.draw(html! {
                g class={ "mark " (class) } {
                    @if !is_beyond {
                        path d={ "M" (At(x)) " " (At(top)) "V" (At(self.bottom)) } {}
                    }
                    text x=(At(end)) y=(At(top + 10.0)) text-anchor="end" { (label) }
                }
            });
        }
    }

    /// `end` is how far a page may let its reader go.
    pub fn finish(self, label: &str, end: i64, keys: &[(Markup, &str)]) -> String {
        let height = At(self.headroom + self.bottom + 50.0);
        let picture = html! {
            svg.picture.timeline xmlns=(NAMESPACE) role="img" aria-label=(Text(label))
                viewBox={ "0 0 " (At(WIDTH)) " " (height) } width=(At(WIDTH)) height=(height)
                data-from=(self.axis.from) data-to=(self.axis.to) data-end=(end)
                data-left=(At(LEFT)) data-right=(At(RIGHT))
            {
                g transform={ "translate(0 " (At(self.headroom)) ")" } {
                    (PreEscaped(&self.behind))
                    (self.axis.grid(self.top, self.bottom - GAP))
                    (PreEscaped(&self.drawn))
                    (legend(LEFT, self.bottom + 36.0, keys))
                }
            }
        };
        picture.into_string()
    }
}
