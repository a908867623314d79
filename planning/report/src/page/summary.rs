//! What a reader must see first: the verdict, the tightest spots and the refusals.

use maud::{Markup, html};
use pictures::percent;
use planner::Role;

use super::{Page, counted};
use crate::figures::Outcome;

const MOST_UNFOLDED: usize = 6;

pub fn section(page: &Page<'_>) -> Markup {
    let (network, running) = (page.review.plan.network(), page.by_margin());
    let failures = page.outcomes.iter().filter_map(|it| it.answer.failure());
    let refused = failures.count();
    let asked = running.len() + refused;
    let harmed = page.seen.values().filter(|it| it.is_harmed()).count();
    let stale = page.seen.values().filter(|it| it.is_stale()).count();
    let sent: u64 = page.seen.values().map(|it| it.sent).sum();
    let roles = network.nodes().map(|(_, node)| &node.role);
    let bridges = roles.filter(|role| **role == Role::Bridge).count();
    let stations = counted(network.nodes().count() - bridges, "station");
    let links = counted(network.links().count(), "link");
    let resting = match page.outcomes.len() - asked {
        0 => format!("{refused} refused"),
        others => format!("{refused} refused, {others} in other modes"),
    };
    html! {
        p.verdict.bad[refused + harmed + stale > 0] {
            @match (asked, refused) {
                (0, _) => "There are no streams to plan.",
                (_, 0) => "Every stream is admitted, and the verifier has proved the plan.",
                _ => { "The plan refuses " (counted(refused, "stream")) ". The verifier has proved the rest." },
            }
            @if harmed > 0 {
                " In the simulation, frames of " (counted(harmed, "stream")) " were lost, late or doubled."
            } @else if stale > 0 {
                " In the simulation, the data of " (counted(stale, "loop")) " was too old."
            } @else if sent > 0 {
                " In the simulation, no frame was lost or late."
            }
        }
        dl.tiles {
            (tile("Admitted", &format!("{} of {asked}", running.len()), &resting))
            @if let Some((tightest, margin)) = running.first().and_then(|it| Some((it, it.margin?))) {
                (tile("Least margin", &percent(margin.share), &format!("{}, {}", tightest.stream.name, margin.time)))
            }
            @if let Some((tightest, margin)) = page.loops().first().and_then(|it| Some((it, it.loop_margin()?))) {
                (tile("Least loop margin", &margin.time.to_string(), &format!("{}, {}", tightest.stream.name, percent(margin.share))))
            }
            @if let Some(busiest) = page.ports.first() {
                (tile("Greatest load", &percent(busiest.load), &busiest.port.name.to_string()))
            }
            (tile("Simulated frames", &sent.to_string(), &format!("in {}", page.review.duration)))
            (tile("Network", &counted(bridges, "bridge"), &format!("{stations}, {links}")))
        }
    }
}

fn tile(name: &str, figure: &str, note: &str) -> Markup {
    html! { div { dt { (name) } dd { strong { (figure) } small { (note) } } } }
}

pub fn refusals(page: &Page<'_>) -> Option<Markup> {
    let refusals = Vec::from_iter(page.outcomes.iter().filter_map(refusal));
    let (first, others) = refusals.split_at(refusals.len().min(MOST_UNFOLDED));
    (!first.is_empty()).then(|| {
        html! {
            @for refusal in first { (refusal) }
            @if !others.is_empty() {
                details {
                    summary { (others.len()) " more" }
                    @for refusal in others { (refusal) }
                }
            }
        }
    })
}

fn refusal(outcome: &Outcome<'_>) -> Option<Markup> {
    let failure = outcome.answer.failure()?;
    Some(html! {
        article.refusal {
            h3 { (outcome.stream.name) }
            small {
                "Code " (failure.code) ", " (failure.code.meaning()) ". "
                @if failure.proved { "Proved impossible." } @else { "Not proved impossible." }
            }
            p { (failure.reason) }
        }
    })
}
