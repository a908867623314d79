//! One stream, hop by hop.

use planner::{FrameTimes, Stream, VerifiedPlan};
use uni_model::{Hop, Reservation};

use super::{
    axis::{Axis, Span, Stretch, interval_at, padded, signed},
    sheet::{Bar, Mark, Sheet, Strip},
    visible::{draw_gate, frames},
};
use crate::canvas::swatch;

/// A row for each hop of a stream, if it is running. Without a span, it shows one burst's way.
///
/// A scheduled stream's frames are drawn at their latest. Any other stream is released at any
/// time, so its bound and its limit count from zero.
pub fn stream_timeline(plan: &VerifiedPlan, stream: &str, span: Option<Span>) -> Option<String> {
    let (asked, reservation) = (plan.asked(stream)?, plan.stream(stream)?.reservation()?);
    let hops: Vec<&Hop> = plan.hops(stream).collect();
    let (trace, period) = (plan.trace(stream), signed(asked.interval.longest()));
    let marks = marks(asked, reservation);
    let cycles = hops.iter().filter_map(|it| plan.port(&it.from));
    let cycle = cycles.map(|it| signed(it.cycle)).max().unwrap_or(0);
    let usual = usual(reservation, &marks, if cycle > 0 { cycle } else { period });
    let bound = plan.bound(stream).map(signed);
    let mut sheet = Sheet::new(Axis::new(span, usual.clone()), hops.len());
    let mut keys = vec![
        (swatch("open", 12.0), "gate open"),
        (swatch("closed", 12.0), "gate closed"),
    ];
    if let Some(bound) = bound {
        let strip = sheet.row("release to last bit", "at worst, over all hops", 0.0);
        let bar = Bar {
            stretch: 0..bound,
            meaning: "Proved bound",
        };
        let shown = Vec::from_iter(sheet.axis.shows(&bar.stretch).then_some(bar));
        sheet.bars("bound", strip.middle(14.0), Some(&shown));
        keys.push((swatch("bound", 12.0), "proved bound"));
    }
    for hop in &hops {
        let note = format!("to {}, class {}", hop.to.node(), hop.class);
        let strip = sheet.row(&hop.from.to_string(), &note, 0.0);
        draw_gate(&mut sheet, strip, plan.port(&hop.from), hop.class);
        if let Some(trace) = &trace {
            let frames = frames(trace, &hop.from, asked.interval, sheet.axis, sheet.budget);
            draw_frames(&mut sheet, strip, frames.as_deref());
        }
    }
    if trace.is_some() {
        keys.push((swatch("frame", 12.0), "on the wire, at the latest"));
        keys.push((swatch("wait", 4.0), "may wait in the queue"));
    }
    sheet.marks(&marks);
    let last = marks.iter().map(|it| it.time).fold(usual.end, i64::max);
    // The reader can go on until the windows repeat.
    let turns = hops
        .iter()
        .map(|it| it.held_in_turn.len() as u64)
        .fold(1, u64::max);
    let intervals = interval_at(asked.interval, last - 1).unsigned_abs() + 1;
    let end = signed(asked.interval.start(intervals.max(turns)));
    Some(sheet.finish(&format!("Timeline of {stream}, hop by hop"), end, &keys))
}

fn draw_frames(sheet: &mut Sheet, strip: Strip, frames: Option<&[FrameTimes]>) {
    let axis = sheet.axis;
    let bars = |meaning, stretch_of: fn(&FrameTimes) -> Stretch| {
        let shown = (frames?.iter().map(stretch_of)).filter(|it| !it.is_empty() && axis.shows(it));
        let bars = shown.map(|stretch| Bar { stretch, meaning });
        Some(Vec::from_iter(bars))
    };
    let waits = bars("May wait", |it| it.queued..it.start);
    sheet.bars("wait", strip.middle(4.0), Some(&waits.unwrap_or_default()));
    let sent = bars("On the wire", |it| it.start..it.end);
    sheet.bars("frame", strip.middle(18.0), sent.as_deref());
}

/// The promise and the limits.
fn marks(stream: &Stream, reservation: &Reservation) -> Vec<Mark> {
    // An event may have waited a whole interval for its slot.
    let waited = signed(stream.interval.longest()) * i64::from(stream.sporadic);
    let release = reservation.offset.map_or(0, |it| signed(it) - waited);
    let Some(transit) = reservation.transit else {
        return Vec::new();
    };
    let promise = Mark::new("promise", "transit", release, transit);
    let limit = |noun, from, limit: Option<_>| Some(Mark::new("limit", noun, from, limit?));
    let mut marks = vec![promise];
    marks.extend(limit("transit limit", release, stream.transit_limit()));
    marks.extend(limit("latency limit", 0, stream.max_latency));
    marks
}

/// From release to arrival, and on to the limits if that leaves the frames large enough.
fn usual(reservation: &Reservation, marks: &[Mark], cycle: i64) -> Stretch {
    let from = reservation.offset.map_or(0, signed);
    let Some(arrival) = marks.first().map(|it| it.time) else {
        return 0..cycle;
    };
    // Without an offset, any part of the cycle is as likely to be met as another.
    let whole = reservation.offset.is_none().then_some(cycle);
    let wanted = marks.iter().map(|it| it.time).chain(whole);
    let near = wanted.filter(|it| (it - from) / 3 <= arrival - from);
    padded(from..near.fold(arrival, i64::max))
}
