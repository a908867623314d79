//! Transits and margins, as shares of each stream's own limit so that all fit one scale.

use maud::{Markup, html};
use uni_model::Nanos;

use crate::canvas::{At, NAMESPACE, Text, legend, real, shortened, swatch};

const WIDTH: f64 = 960.0;
const LEFT: f64 = 176.0;
const TOP: f64 = 22.0;
const ROW: f64 = 19.0;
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
    const RIGHT: f64 = 770.0;
    let bottom = TOP + ROW * real(transits.len());
    let tick = |x: f64, y: f64| html! { path.tick d={ "M" (At(x)) " " (At(y - 7.0)) "v14" } {} };
    let rows = html! {
        @for (place, it) in transits.iter().enumerate() {
            @let y = TOP + ROW * (real(place) + 0.5);
            @let share = |time: Nanos| real(time.get()) / real(it.limit.get().max(1));
            @let x = |time| LEFT + (RIGHT - LEFT) * share(time).min(1.01);
            g.transit {
                title {
                    (Text(it.name)) ": promised " (it.promise) ", limit " (it.limit)
                    @if let Some((least, most)) = it.seen { ", seen " (least) " to " (most) }
                }
                text x=(At(LEFT - 10.0)) y=(At(y + 4.0)) text-anchor="end" {
                    (Text(shortened(it.name, 22)))
                }
                rect.slack x=(At(LEFT)) y=(At(y - 1.5)) width=(At(x(it.promise) - LEFT)) height="3" {}
                @if let Some((least, most)) = it.seen {
                    @let width = (x(most) - x(least)).max(4.0);
                    rect class=(if most > it.promise { "late" } else { "frame" })
                        x=(At(x(most) - width)) y=(At(y - 5.0)) width=(At(width)) height="10" {}
                }
                (tick(x(it.promise), y))
                text.note x=(At(RIGHT + 14.0)) y=(At(y + 4.0)) {
                    @match it.seen {
                        Some((_, most)) => { (most) " of " (it.limit) },
                        None => "no frame arrived",
                    }
                }
            }
        }
        g.mark.limit {
            path d={ "M" (At(RIGHT)) " 6V" (At(bottom)) } {}
            text x=(At(RIGHT - 4.0)) y="16" text-anchor="end" { "limit" }
        }
        text.note x=(At(RIGHT + 14.0)) y="16" { "slowest frame" }
    };
    let keys = [
        (
            swatch("frame", 10.0),
            "from the quickest frame to the slowest",
        ),
        (tick(0.0, 0.0), "promise"),
    ];
    chart(
        "Simulated transits against limits",
        (RIGHT, bottom),
        &rows,
        &keys,
    )
}

/// How many streams have how much of their limit to spare. Each margin is a share from 0 to 1.
pub fn margin_histogram(margins: &[f64]) -> String {
    const RIGHT: f64 = 936.0;
    const BOTTOM: f64 = 140.0;
    let edge = |bin: u8| f64::from(bin) / f64::from(BINS);
    let mut counts = [0_u32; BINS as usize];
    for margin in margins {
        counts[(1..BINS).filter(|it| edge(*it) <= *margin).count()] += 1;
    }
    let most = counts.into_iter().fold(1, u32::max);
    let width = (RIGHT - LEFT) / f64::from(BINS);
    let bars = html! {
        text x=(At(LEFT - 10.0)) y=(At((TOP + BOTTOM) / 2.0)) text-anchor="end" { "streams" }
        @for (bin, count) in (0..).zip(counts).filter(|it| it.1 > 0) {
            @let x = LEFT + (RIGHT - LEFT) * edge(bin);
            @let height = ((BOTTOM - TOP) * f64::from(count) / f64::from(most)).max(1.0);
            rect.frame x=(At(x + 2.0)) y=(At(BOTTOM - height)) width=(At(width - 4.0))
                height=(At(height)) {}
            text.above x=(At(x + width / 2.0)) y=(At(BOTTOM - height - 5.0)) text-anchor="middle" {
                (count)
            }
        }
    };
    let keys = [(
        swatch("frame", 10.0),
        "streams with that share of their limit to spare",
    )];
    chart("Streams by margin", (RIGHT, BOTTOM), &bars, &keys)
}

/// Puts the content over a scale from 0% to 100%.
fn chart(
    label: &str,
    (right, bottom): (f64, f64),
    content: &Markup,
    keys: &[(Markup, &str)],
) -> String {
    let (width, height) = (At(WIDTH), At(bottom + 52.0));
    let picture = html! {
        svg.picture.chart xmlns=(NAMESPACE) role="img" aria-label=(label)
            viewBox={ "0 0 " (width) " " (height) } width=(width) height=(height)
        {
            @for share in (0..=100).step_by(10) {
                @let x = At(LEFT + (right - LEFT) * f64::from(share) / 100.0);
                path.grid d={ "M" (x) " " (At(TOP)) "V" (At(bottom + 4.0)) } {}
                text.note x=(x) y=(At(bottom + 17.0)) text-anchor="middle" { (share) "%" }
            }
            (content)
            (legend(LEFT, bottom + 38.0, keys))
        }
    };
    picture.into_string()
}
