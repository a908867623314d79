//! What a change does or would do, as the CNC reports it.

use std::process::ExitCode;

use serde_json::Value;
use uni_model::Nanos;
use uni_model::uni::RouteHop;

use super::{Cnc, entries, text};
use crate::daemon::{answer, say};
use crate::text::route;

/// The answer is no if a stream gets no place that it asked for, or a bridge would not take its edit.
pub fn show(cnc: &Cnc, report: &Value) -> ExitCode {
    let (streams, bridges) = (entries(&report["stream"]), entries(&report["bridge"]));
    let is_refused = |it: &Value| it["from"].is_null() && it["to"].is_null();
    let verdict =
        answer(!streams.iter().any(is_refused) && bridges.iter().all(|it| it["fault"].is_null()));
    if cnc.prints_json {
        say(format_args!("{report:#}"));
        return verdict;
    }
    for bridge in bridges {
        let name = text(&bridge["name"]);
        for edit in entries(&bridge["edit"]) {
            say(format_args!(
                "{name} would be sent:\n{}",
                text(&edit["config"])
            ));
        }
        if bridge["interrupts"] == true {
            say(format_args!(
                "{name} has its lists deleted first, which disturbs the streams through it."
            ));
        }
        if let Some(fault) = bridge["fault"].as_str() {
            say(format_args!("{name} could not take the change: {fault}"));
        }
    }
    for stream in streams {
        let name = text(stream.get("name").unwrap_or(&stream["stream-id"]));
        let waits = |side: &str| stream[side]["standby"] == true;
        match (stream.get("from").map(place), stream.get("to").map(place)) {
            (_, Some(to)) if waits("to") => say(format_args!("{name} stands by: {to}")),
            (_, Some(to)) if waits("from") => say(format_args!("{name} starts: {to}")),
            (None, Some(to)) => say(format_args!("{name} comes: {to}")),
            (Some(from), None) => say(format_args!("{name} goes: {from}")),
            (Some(from), Some(to)) => say(format_args!("{name} moves: from {from} to {to}")),
            (None, None) => say(format_args!(
                "{name} is refused: {}",
                text(&stream["reason"])
            )),
        }
    }
    say(if report["applied"] == true {
        "Done."
    } else {
        "Nothing was changed."
    });
    verdict
}

fn place(placement: &Value) -> String {
    let hops: Vec<RouteHop> = serde_json::from_value(placement["hop"].clone()).unwrap_or_default();
    let offset = placement["offset"].as_u64().map(Nanos::new);
    let offset = offset.map(|it| format!(" at {it}")).unwrap_or_default();
    let destination = text(&placement["destination-mac-address"]);
    format!(
        "{}{offset}, to {destination}",
        route(hops.iter().map(|hop| (&hop.from, &hop.to)))
    )
}
