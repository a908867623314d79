//! One control loop, stream by stream.

use planner::{LoopStage, VerifiedPlan};

use super::{
    axis::{Axis, Stretch, padded, signed},
    sheet::{Bar, Mark, Sheet, Strip},
};
use crate::canvas::swatch;

/// A row for each stream of the loop that this one ends, in its slowest turn, and one for its age and margin.
///
/// Time counts from the loop's earliest release. There is no picture unless the stream runs and waits for others.
pub fn loop_timeline(plan: &VerifiedPlan, stream: &str) -> Option<String> {
    let (found, limit) = (plan.loop_to(stream)?, plan.asked(stream)?.max_age);
    let mut stages = found.stages;
    stages.sort_by_key(|stage| stage.release);
    let age = signed(found.age);
    // The age allows for the clock at the head, and a stream may carry a value that is older than the loop's.
    let end = (stages.iter().map(|it| signed(it.arrival))).fold(age, i64::max);
    let last = stages.iter().find(|it| it.name == stream);
    let start = last.map_or(0, |it| signed(it.arrival) - age).max(0);
    let mut marks = vec![Mark::new("promise", "age", start, found.age)];
    marks.extend(limit.map(|limit| Mark::new("limit", "max-age", start, limit)));
    // A limit that is far off would leave the streams too small.
    let near = marks.iter().map(|it| it.time).filter(|it| it / 5 <= end);
    let shown = padded(0..near.fold(end, i64::max));
    let mut sheet = Sheet::new(Axis::new(None, shown.clone()), stages.len() + 1);
    for stage in &stages {
        draw_stage(&mut sheet, plan, stage);
    }
    let margin = limit.and_then(|it| it.checked_sub(found.age));
    let note = margin.map_or("no max-age".into(), |it| format!("margin {it}"));
    let strip = sheet.row("the whole loop", &note, 0.0).middle(14.0);
    draw(&mut sheet, "bound", strip, "Age", start..start + age);
    let mut keys = vec![
        (swatch("frame", 12.0), "release to last bit"),
        (swatch("wait", 4.0), "after-delay"),
        (swatch("bound", 12.0), "age, at worst"),
    ];
    if let Some(limit) = limit {
        draw(
            &mut sheet,
            "slack",
            strip,
            "Margin",
            start + age..start + signed(limit),
        );
        keys.push((swatch("slack", 12.0), "margin"));
    }
    sheet.marks(&marks);
    Some(sheet.finish(&format!("Control loop to {stream}"), shown.end, &keys))
}

fn draw_stage(sheet: &mut Sheet, plan: &VerifiedPlan, stage: &LoopStage) {
    let Some(stream) = plan.asked(&stage.name) else {
        return;
    };
    let name = |node| &plan.network().node(node).name;
    let listeners = Vec::from_iter(stream.listeners.iter().map(|it| name(*it).as_str()));
    let note = format!("{} → {}", name(stream.talker), listeners.join(", "));
    let (strip, release) = (sheet.row(&stage.name, &note, 0.0), signed(stage.release));
    let delay = release - signed(stream.after_delay)..release;
    draw(sheet, "wait", strip.middle(4.0), "After-delay", delay);
    draw(
        sheet,
        "frame",
        strip.middle(18.0),
        &stage.name,
        release..signed(stage.arrival),
    );
}

fn draw(sheet: &mut Sheet, class: &str, strip: Strip, meaning: &str, stretch: Stretch) {
    let bar = (!stretch.is_empty()).then_some(Bar { stretch, meaning });
    sheet.bars(class, strip, Some(bar.as_slice()));
}
