//! The simulator's transits, against promises and limits.

use maud::{Markup, html};
use pictures::{Transit, margin_histogram, transit_chart};

use super::{Page, figure};
use crate::figures::Outcome;

const MOST_ROWS: usize = 30;

pub fn section(page: &Page<'_>) -> Option<Markup> {
    let mut running = page.by_margin();
    running.sort_by_key(|outcome| !page.seen(outcome).is_some_and(|it| it.is_harmed()));
    let transits = Vec::from_iter(running.iter().filter_map(|it| transit(page, it)));
    let (shown, others) = transits.split_at(transits.len().min(MOST_ROWS));
    let margins = Vec::from_iter(running.iter().filter_map(|it| Some(it.margin?.share)));
    (!shown.is_empty()).then(|| {
        html! {
            p {
                "The simulator ran the plan for " (page.review.duration) ", with clock errors, talker "
                "jitter and the worst best-effort traffic. Each row runs from a frame's release to "
                "the longest transit that the stream's limits allow."
                @if !others.is_empty() { " These are the " (shown.len()) " tightest streams." }
            }
            (figure(&transit_chart(shown)))
            @if !others.is_empty() {
                p { "The margins of all " (margins.len()) " streams that have a promise:" }
                (figure(&margin_histogram(&margins)))
            }
        }
    })
}

fn transit<'a>(page: &Page<'a>, outcome: &Outcome<'a>) -> Option<Transit<'a>> {
    let promise = outcome.given()?.transit?;
    Some(Transit {
        name: &outcome.stream.name,
        seen: (page.seen(outcome)).and_then(|it| it.min_transit.zip(it.max_transit)),
        promise,
        limit: promise.checked_add(outcome.margin?.time)?,
    })
}
