//! The control loops, with their ages against their limits.

use maud::{Markup, html};
use pictures::{loop_timeline, percent};

use super::{
    Page,
    details::Details,
    figure,
    lists::{cell, gauge},
};
use crate::figures::Outcome;

pub fn section(page: &Page<'_>, details: &Details) -> Option<Markup> {
    let drawn = details.loops.section()?;
    Some(html! {
        p {
            "A loop is named after its last stream. Its age runs from the earliest release at its head "
            "to the last bit of the first message that carries that value."
        }
        div.scroll { table.loops {
            thead { tr {
                th { "Loop to" } th { "After" } th { "Age" } th { "Limit" }
                th { "Oldest simulated" } th { "Margin" } th { "Of the limit" }
            } }
            tbody {
                @for outcome in page.running().filter(|it| it.age.is_some()) { (row(page, details, outcome)) }
            }
        } }
        (drawn)
    })
}

fn row(page: &Page<'_>, details: &Details, outcome: &Outcome<'_>) -> Markup {
    let (stream, seen) = (outcome.stream, page.seen(outcome));
    html! {
        tr {
            th { (details.loops.link(&stream.name)) }
            td { (stream.after.join(", ")) }
            (cell(outcome.age))
            (cell(stream.max_age))
            @match seen.and_then(|it| it.max_age.filter(|_| it.is_stale())) {
                Some(age) => td.bad { (age) },
                None => (cell(seen.and_then(|it| it.max_age))),
            }
            (cell(outcome.loop_margin().map(|it| it.time)))
            td { @if let Some(margin) = outcome.loop_margin() { (gauge(margin.share)) } }
        }
    }
}

/// A loop's line and its picture.
pub fn entry(page: &Page<'_>, outcome: &Outcome<'_>) -> (String, Markup) {
    let mut line = format!("age {}", outcome.age.unwrap_or_default());
    if let Some(margin) = outcome.loop_margin() {
        line += &format!(", margin {} or {}", margin.time, percent(margin.share));
    }
    let timeline = loop_timeline(page.review.plan, &outcome.stream.name);
    (line, timeline.map(|svg| figure(&svg)).unwrap_or_default())
}
