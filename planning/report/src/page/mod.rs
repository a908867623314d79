//! The page. It has no script and refers to nothing outside itself.

mod details;
mod latency;
mod lists;
mod loops;
mod summary;

use std::collections::HashMap;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use pictures::{Faults, Map};
use planner::{Role, VerifiedPlan};
use simulator::{Report, StreamReport};
use uni_model::Nanos;

use self::details::Details;
use crate::figures::{EgressPort, Outcome};

const STYLE: &str = include_str!("style.css");

/// What a page is made from.
#[derive(Debug, Clone, Copy)]
pub struct Review<'a> {
    /// The plant's name.
    pub title: &'a str,
    /// The mode that was planned, if any.
    pub mode: Option<&'a str>,
    /// The plan.
    pub plan: &'a VerifiedPlan,
    /// A simulation of the plan.
    pub run: &'a Report,
    /// How long its talkers sent.
    pub duration: Nanos,
    /// Streams and ports that get a timeline even where the page has no room for all.
    pub wanted: &'a [String],
}

/// A review, with the figures that several sections need.
struct Page<'a> {
    review: Review<'a>,
    outcomes: Vec<Outcome<'a>>,
    ports: Vec<EgressPort<'a>>,
    seen: HashMap<&'a str, &'a StreamReport>,
    map: Map,
}

impl Review<'_> {
    /// Whether the page can draw this: an admitted stream, or a port that one leaves by.
    pub fn can_draw(plan: &VerifiedPlan, name: &str) -> bool {
        let is_used = |port| plan.leaving(&port).next().is_some();
        plan.hops(name).next().is_some() || name.parse().is_ok_and(is_used)
    }

    /// The whole page. The same review always gives the same text.
    pub fn to_html(&self) -> String {
        let page = Page {
            review: *self,
            outcomes: Outcome::all(self.plan),
            ports: EgressPort::all(self.plan),
            seen: self.run.streams.iter().map(|it| (&*it.name, it)).collect(),
            map: Map::of(self.plan.network()),
        };
        let details = Details::of(&page);
        let sections = [
            ("refusals", "Refusals", summary::refusals(&page)),
            ("network", "Network", Some(network(&page))),
            ("loops", "Control loops", loops::section(&page, &details)),
            ("latency", "Latency", latency::section(&page)),
            ("streams", "Streams", lists::streams(&page, &details)),
            ("ports", "Ports", lists::ports(&page, &details)),
            ("timelines", "Timelines", details.streams.section()),
            ("gates", "Gate lists", details.ports.section()),
        ];
        let sections = Vec::from_iter(
            (sections.into_iter()).filter_map(|(id, name, body)| Some((id, name, body?))),
        );
        let document = html! {
            (DOCTYPE)
            html lang="en" {
                (head(self.title))
                body {
                    header {
                        p.kicker { "Tactus design review" }
                        h1 { (self.title) @if let Some(mode) = self.mode { ", mode " (mode) } }
                        (summary::section(&page))
                    }
                    nav { @for (id, name, _) in &sections { a href={ "#" (id) } { (name) } } }
                    main {
                        @for (id, name, body) in &sections {
                            section id=(id) { h2 { (name) } (body) }
                        }
                    }
                    footer { "Verified by Tactus " (env!("CARGO_PKG_VERSION")) "." }
                }
            }
        };
        document.into_string()
    }
}

impl<'a> Page<'a> {
    fn running(&self) -> impl Iterator<Item = &Outcome<'a>> {
        self.outcomes.iter().filter(|it| it.given().is_some())
    }

    /// The running streams: the least margin first, and those with no promise last.
    fn by_margin(&self) -> Vec<&Outcome<'a>> {
        let mut running = Vec::from_iter(self.running());
        let share = |outcome: &Outcome<'_>| outcome.margin.map_or(f64::INFINITY, |it| it.share);
        running.sort_by(|one, other| share(one).total_cmp(&share(other)));
        running
    }

    /// The streams that end a loop: the least margin first, and those with no `max-age` last.
    fn loops(&self) -> Vec<&Outcome<'a>> {
        let mut ends = Vec::from_iter(self.running().filter(|it| it.age.is_some()));
        let share = |end: &Outcome<'_>| end.loop_margin().map_or(f64::INFINITY, |it| it.share);
        ends.sort_by(|one, other| share(one).total_cmp(&share(other)));
        ends
    }

    /// Whether the map is legible when it fits the page, and light enough to repeat for each route.
    fn is_small(&self) -> bool {
        self.review.plan.network().nodes().count() <= 40
    }

    fn seen(&self, outcome: &Outcome<'_>) -> Option<&'a StreamReport> {
        self.seen.get(&*outcome.stream.name).copied()
    }
}

fn head(title: &str) -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy"
                content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
            link rel="icon" href="data:,";
            title { (title) ": design review" }
            style { (PreEscaped(pictures::STYLE)) (PreEscaped(STYLE)) }
        }
    }
}

fn network(page: &Page<'_>) -> Markup {
    html! {
        p {
            "Each link shows the load of its busier direction. Point at one for its ports and figures."
            @if page.review.plan.network().nodes().any(|(_, it)| it.role != Role::Bridge && it.forwards()) {
                " A station with square corners is bridged: it forwards between its ports."
            }
        }
        @if !page.is_small() {
            input #whole type="checkbox";
            label for="whole" { " Show at full size" }
        }
        (figure(&page.map.svg(page.review.plan, &Faults::default())))
    }
}

/// `svg` must come from `pictures`, which escapes all text.
fn figure(svg: &str) -> Markup {
    html! { figure { (PreEscaped(svg)) } }
}

fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}
