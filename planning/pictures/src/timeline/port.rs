//! One port, class by class.

use maud::html;
use planner::{FrameTimes, Trace, VerifiedPlan};
use uni_model::{ClassSet, Interval, Kind, PortName, PortPlan, TrafficClass};

use super::{
    axis::{Axis, RIGHT, Span, Stretch, padded, signed},
    sheet::{Bar, Mark, Sheet, Strip},
    visible::{draw_gate, frames, windows, within},
};
use crate::canvas::{At, Text, real, shortened, swatch, width_of};

/// What is shown of a port that has neither gates nor streams.
const IDLE: i64 = 1_000_000;
/// Without a span, the picture is at most this many average frames wide.
const MOST_FRAMES_WIDE: i64 = 160;
const TIERS: usize = 6;
const TIER_HEIGHT: f64 = 13.0;

/// A stream that leaves by the port.
struct User<'a> {
    label: String,
    class: TrafficClass,
    kind: Kind,
    interval: Interval,
    trace: Option<Trace<'a>>,
}

/// A row for each class of a port, if the network has that port. Unused classes with the same
/// windows share a row. Without a span, it shows as much of the cycle as leaves frames visible.
///
/// `name_of` turns a stream's name in the plan into its label.
pub fn port_timeline(
    plan: &VerifiedPlan,
    port: &PortName,
    span: Option<Span>,
    name_of: &dyn Fn(&str) -> String,
) -> Option<String> {
    let network = plan.network();
    let node = network.node_named(port.node())?;
    network.ports_of(node).find(|(own, _)| own.name == *port)?;
    let users: Vec<User<'_>> = (plan.leaving(port))
        .filter_map(|(answer, hop)| {
            let stream = plan.asked(&answer.name)?;
            Some(User {
                label: name_of(&answer.name),
                class: hop.class,
                kind: stream.kind,
                interval: stream.interval,
                trace: plan.trace(&answer.name),
            })
        })
        .collect();
    let gates = plan.port(port).filter(|it| !it.gates.is_empty());
    let cycle = gates.map_or(IDLE, |it| signed(it.cycle));
    let traced = users.iter().filter(|it| it.trace.is_some());
    let periods = traced.map(|it| signed(it.interval.longest()));
    // A stream may use only every so many cycles.
    let end = (periods.fold(cycle, i64::max) + cycle - 1) / cycle * cycle;
    let rows = rows(gates, &users, network.node(node).device.classes);
    let mut sheet = Sheet::new(Axis::new(span, usual(port, &users, cycle, end)), rows.len());
    for (class, classes) in rows {
        let own: Vec<&User<'_>> = users.iter().filter(|it| it.class == class).collect();
        let bars = bars(&sheet, port, &own);
        let labels = labels(sheet.axis, bars.as_deref().unwrap_or_default());
        let tiers = labels.iter().map(|it| it.tier).fold(0.0, f64::max);
        let strip = sheet.row(&named(classes), &note(class, &own), tiers * TIER_HEIGHT);
        draw_gate(&mut sheet, strip, gates, class);
        sheet.bars("frame", strip.middle(18.0), bars.as_deref());
        draw_labels(&mut sheet, strip, &labels);
    }
    if let Some(gates) = gates {
        sheet.marks(&[Mark::new("cycle", "cycle", 0, gates.cycle)]);
    }
    let keys = [
        ("open", "gate open"),
        ("closed", "gate closed"),
        ("frame", "scheduled frame"),
    ];
    let keys = keys.map(|(class, meaning)| (swatch(class, 12.0), meaning));
    Some(sheet.finish(&format!("Gates and frames of {port}"), end, &keys))
}

/// Highest first: each row's classes, with one that stands for them.
fn rows(gates: Option<&PortPlan>, users: &[User<'_>], count: u8) -> Vec<(TrafficClass, ClassSet)> {
    let is_unused = |class| class != TrafficClass::MIN && users.iter().all(|it| it.class != class);
    let open = |class| gates.map(|it| windows(it, class));
    let mut rows: Vec<(TrafficClass, ClassSet)> = Vec::new();
    for class in TrafficClass::all().rev().filter(|it| it.get() < count) {
        let is_alike = |other| is_unused(class) && is_unused(other) && open(class) == open(other);
        match rows.iter_mut().find(|(other, _)| is_alike(*other)) {
            Some((_, classes)) => *classes = classes.iter().chain([class]).collect(),
            None => rows.push((class, ClassSet::from_iter([class]))),
        }
    }
    rows.retain(|(class, _)| !is_unused(*class) || open(*class).is_none_or(|it| !it.is_empty()));
    rows
}

fn named(classes: ClassSet) -> String {
    match Vec::from_iter(classes.iter().map(TrafficClass::get))[..] {
        [only] => format!("class {only}"),
        ref all @ [low, _, .., high] if usize::from(high - low) < all.len() => {
            format!("classes {low} to {high}")
        }
        _ => format!("classes {classes}"),
    }
}

fn note(class: TrafficClass, users: &[&User<'_>]) -> String {
    let kind = match users.first().map(|it| it.kind) {
        Some(kind @ (Kind::Scheduled | Kind::Shaped | Kind::Priority)) => kind,
        None if class != TrafficClass::MIN => return "unused".into(),
        None | Some(Kind::BestEffort) => return "best effort".into(),
    };
    let plural = if users.len() == 1 { "" } else { "s" };
    format!("{} {kind} stream{plural}", users.len())
}

fn usual(port: &PortName, users: &[User<'_>], cycle: i64, end: i64) -> Stretch {
    let mut sent: Vec<Stretch> = Vec::new();
    for trace in users.iter().filter_map(|it| it.trace.as_ref()) {
        let fold =
            |frame: FrameTimes| frame.start % end..frame.start % end + frame.end - frame.start;
        sent.extend(trace.frames(port, 0).map(fold));
    }
    sent.sort_unstable_by_key(|frame| (frame.start, frame.end));
    let busy: i64 = sent
        .iter()
        .fold(0, |sum, frame| sum.saturating_add(frame.end - frame.start));
    let count = i64::try_from(sent.len()).unwrap_or(i64::MAX);
    let Some(widest) = (busy.checked_div(count)).map(|it| it.saturating_mul(MOST_FRAMES_WIDE))
    else {
        return 0..cycle;
    };
    if end <= widest {
        return 0..end;
    }
    // The stretch of that width in which the most streams start.
    let reached = |first: usize| sent.partition_point(|it| it.start - sent[first].start < widest);
    let first = (0..sent.len())
        .rev()
        .max_by_key(|it| reached(*it) - it)
        .unwrap_or(0);
    let from = sent[first].start;
    let to = sent[reached(first).max(first + 1) - 1].end;
    let room = (widest / 16 - (to - from)).max(0) / 2;
    let shown = padded(from - room..to + room);
    shown.start..shown.end.min(end)
}

fn bars<'a>(sheet: &Sheet, port: &PortName, users: &[&'a User<'_>]) -> Option<Vec<Bar<'a>>> {
    let mut bars = Vec::new();
    for (user, trace) in users.iter().filter_map(|it| Some((it, it.trace.as_ref()?))) {
        let own = frames(trace, port, user.interval, sheet.axis, sheet.budget)?;
        let own = own.iter().map(|frame| Bar {
            stretch: frame.start..frame.end,
            meaning: &user.label,
        });
        let shown = own.filter(|it| sheet.axis.shows(&it.stretch));
        bars.extend(within(sheet.budget - bars.len(), shown)?);
    }
    bars.sort_by_key(|it| (it.stretch.start, it.stretch.end));
    Some(bars)
}

struct Label {
    text: String,
    x: f64,
    /// Zero is within the bar, and the others are above the row.
    tier: f64,
}

/// A name for each burst that there is room for.
fn labels(axis: Axis, bars: &[Bar<'_>]) -> Vec<Label> {
    let touch = |one: &Bar<'_>, next: &Bar<'_>| {
        one.meaning == next.meaning && axis.x(next.stretch.start) - axis.x(one.stretch.end) < 3.0
    };
    // From the right, and each above those that it reaches over, so that no leader crosses a name.
    let mut taken_from = [RIGHT + 24.0; TIERS];
    let place = |burst: &[Bar<'_>]| {
        let (first, last) = (burst.first()?, burst.last()?);
        let (left, right) = (axis.x(first.stretch.start), axis.x(last.stretch.end));
        let text = shortened(first.meaning, 24);
        let width = width_of(&text) * 0.92 + 6.0;
        if width <= right - left {
            let x = (left + right) / 2.0;
            return Some(Label { text, x, tier: 0.0 });
        }
        let x = left + (right - left).min(8.0) / 2.0;
        let tier = (0..TIERS).find(|tier| taken_from[*tier..].iter().all(|it| x + width <= *it))?;
        taken_from[..=tier].fill(x);
        let tier = real(tier + 1);
        Some(Label { text, x, tier })
    };
    bars.chunk_by(touch).rev().filter_map(place).collect()
}

fn draw_labels(sheet: &mut Sheet, strip: Strip, labels: &[Label]) {
    sheet.draw(html! {
        @for Label { text, x, tier } in labels {
            @let top = strip.top - tier * TIER_HEIGHT;
            @if *tier == 0.0 {
                text.inside x=(At(*x)) y=(strip.baseline()) text-anchor="middle" { (Text(text)) }
            } @else {
                path.leader d={ "M" (At(*x)) " " (At(top + 1.0)) "V" (At(strip.top + 6.0)) } {}
                text.above x=(At(x + 3.0)) y=(At(top + 9.5)) { (Text(text)) }
            }
        }
    });
}
