//! Transits and margins, as shares of each stream's own limit so that all fit one scale.

use maud::{Markup, html};
use plotters::{
    prelude::{Color, EmptyElement, PathElement, Rectangle},
    style::text_anchor::HPos,
};
use uni_model::Nanos;

use crate::{
    canvas::{Text, real, shortened, swatch},
    plot::{Class, Drawn, Frame, Plot},
};

const ROW: u32 = 19;
/// In per cent, so that a stream without jitter shows too.
const NARROWEST: f64 = 0.7;
const BINS: u8 = 20;

/// How long one stream's frames take, from release to the last bit.
#[derive(Debug, Clone, Copy)]
pub struct Transit<'a> {
    /// The stream's label.
    pub name: &'a str,
    /// The least and the most that a frame took, if any arrived.
    pub seen: Option<(Nanos, Nanos)>,
    /// What the plan promises.
    pub promise: Nanos,
    /// The most that the stream's limits allow.
    pub limit: Nanos,
}

/// A row for each stream: the range that was seen, against the promise and the limit.
pub fn transit_chart(transits: &[Transit<'_>]) -> String {
    let rows = u16::try_from(transits.len()).unwrap_or(u16::MAX).max(1);
    let frame = Frame {
        label: "Simulated transits against limits",
        height: ROW * u32::from(rows),
        right: 184,
        values: rows.into()..0.0,
        keys: &[
            (
                swatch("frame", 10.0),
                "from the quickest frame to the slowest",
            ),
            (html! { path.tick d="M0 -7v14" {} }, "promise"),
        ],
    };
    frame.draw(|plot| {
        let placed = transits.iter().zip(0..rows);
        let hints = placed.map(|(transit, row)| draw_row(plot, transit, row.into()));
        let hints = hints.collect::<Drawn<Vec<_>>>()?;
        let limit = [(100.0, 0.0), (100.0, rows.into())];
        plot.draw_series([PathElement::new(limit, Class::Boundary.colour())])?;
        plot.draw_series([EmptyElement::at(limit[0])
            + Class::Alarm.text("limit", (0, -10), HPos::Right)
            + Class::Note.text("slowest frame", (14, -10), HPos::Left)])?;
        Ok(html! { @for hint in hints { (hint) } })
    })
}

/// Returns what shows the row's figures under the pointer.
fn draw_row(plot: &mut Plot<'_, '_>, transit: &Transit<'_>, top: f64) -> Drawn<Markup> {
    let share =
        |time: Nanos| (100.0 * real(time.get()) / real(transit.limit.get().max(1))).min(101.0);
    let bar = |from, to, class: Class, margin| {
        let mut bar = Rectangle::new([(from, top), (to, top + 1.0)], class.colour().filled());
        bar.set_margin(margin, margin, 0, 0);
        bar
    };
    let (promise, middle) = (share(transit.promise), top + 0.5);
    let seen = transit.seen.map(|(least, most)| {
        let is_late = most > transit.promise;
        let class = if is_late { Class::Late } else { Class::Frame };
        let to = share(most).max(NARROWEST);
        bar(share(least).min(to - NARROWEST), to, class, 4)
    });
    plot.draw_series([bar(0.0, promise, Class::Slack, 8)].into_iter().chain(seen))?;
    let tick = PathElement::new([(0, -7), (0, 8)], Class::Tick.colour());
    plot.draw_series([EmptyElement::at((promise, middle)) + tick])?;

    let slowest = transit
        .seen
        .map(|(_, most)| format!("{most} of {}", transit.limit));
    let slowest = slowest.as_deref().unwrap_or("no frame arrived");
    let name = shortened(transit.name, 22);
    plot.draw_series([
        EmptyElement::at((0.0, middle)) + Class::Name.text(&name, (-10, 1), HPos::Right),
        EmptyElement::at((100.0, middle)) + Class::Note.text(slowest, (14, 1), HPos::Left),
    ])?;
    Ok(html! {
        rect.hint y=(plot.backend_coord(&(0.0, top)).1) width="100%" height=(ROW) {
            title {
                (Text(transit.name)) ": promised " (transit.promise) ", limit " (transit.limit)
                @if let Some((least, most)) = transit.seen { ", seen " (least) " to " (most) }
            }
        }
    })
}

/// How many streams have how much of their limit to spare. Each margin is a share from 0 to 1.
pub fn margin_histogram(margins: &[f64]) -> String {
    let edge = |bin: u8| f64::from(bin) / f64::from(BINS);
    let mut counts = [0_u32; BINS as usize];
    for margin in margins {
        counts[(1..BINS).filter(|bin| edge(*bin) <= *margin).count()] += 1;
    }
    let most = f64::from(counts.into_iter().fold(1, u32::max));
    let frame = Frame {
        label: "Streams by margin",
        height: 118,
        right: 16,
        values: 0.0..most,
        keys: &[(
            swatch("frame", 10.0),
            "streams with that share of their limit to spare",
        )],
    };
    // plotters' own histogram draws its bars in another order each time.
    frame.draw(|plot| {
        let side = Class::Name.text("streams", (-10, 0), HPos::Right);
        plot.draw_series([EmptyElement::at((0.0, most / 2.0)) + side])?;
        for (bin, count) in (0..).zip(counts).filter(|(_, count)| *count > 0) {
            let (from, to) = (100.0 * edge(bin), 100.0 * edge(bin + 1));
            // One stream among thousands must show too.
            let top = f64::from(count).max(most / 100.0);
            let mut bar = Rectangle::new([(from, top), (to, 0.0)], Class::Frame.colour().filled());
            bar.set_margin(0, 0, 2, 2);
            plot.draw_series([bar])?;
            let label = Class::Above.text(&count.to_string(), (0, -9), HPos::Center);
            plot.draw_series([EmptyElement::at((from.midpoint(to), top)) + label])?;
        }
        Ok(Markup::default())
    })
}
