//! What has happened between two snapshots. No I/O but the log.

use opcua_support::nodes::{Event, Object, ObjectType};

use super::model::{CNC_EVENT, STATION_EVENT, STREAM_EVENT};
use super::objects;
use crate::{Snapshot, StationReport, StreamReport, StreamState};

const REMOVED: &str = "removed";

/// A change of `Status`.
struct Transition<'a> {
    was: &'a str,
    is: &'a str,
    reason: &'a str,
}

pub(super) fn between(before: &Snapshot, now: &Snapshot) -> Vec<Event> {
    let mut events = Vec::new();
    if before.cnc_problem.is_some() != now.cnc_problem.is_some() {
        let status = |snapshot: &Snapshot| {
            snapshot
                .cnc_problem
                .as_ref()
                .map_or("connected", |_| "disconnected")
        };
        let source = Object {
            name: "The CNC".into(),
            ..objects::cuc(now, "")
        };
        let reason = now.cnc_problem.as_deref().unwrap_or_default();
        events.push(event(
            &CNC_EVENT,
            source,
            Transition {
                was: status(before),
                is: status(now),
                reason,
            },
        ));
    }
    let station = |of: &Snapshot, report: &StationReport| {
        (of.stations.iter().find(|other| other.url == report.url)).map(|report| report.state)
    };
    for report in (now.stations.iter()).filter(|it| station(before, it) != Some(it.state)) {
        let was = station(before, report)
            .map(|it| it.to_string())
            .unwrap_or_default();
        let reason = report.problem.as_deref().unwrap_or_default();
        events.push(event(
            &STATION_EVENT,
            objects::station(report),
            Transition {
                was: &was,
                is: &report.state.to_string(),
                reason,
            },
        ));
    }
    for gone in before
        .stations
        .iter()
        .filter(|it| station(now, it).is_none())
    {
        events.push(event(
            &STATION_EVENT,
            objects::station(gone),
            Transition {
                was: &gone.state.to_string(),
                is: REMOVED,
                reason: "",
            },
        ));
    }
    for stream in now.streams.iter().flatten() {
        let was = before.stream(stream.id).map(|it| it.state);
        if was != Some(stream.state) {
            log(stream);
            let was = was.map(|it| it.to_string()).unwrap_or_default();
            events.push(of_stream(
                stream,
                Transition {
                    was: &was,
                    is: &stream.state.to_string(),
                    reason: &stream.reason,
                },
            ));
        }
    }
    let gone = (before.streams.iter().flatten()).filter(|it| now.stream(it.id).is_none());
    events.extend(gone.map(|stream| {
        of_stream(
            stream,
            Transition {
                was: &stream.state.to_string(),
                is: REMOVED,
                reason: "",
            },
        )
    }));
    events
}

fn of_stream(stream: &StreamReport, change: Transition) -> Event {
    let mut event = event(&STREAM_EVENT, objects::stream(stream), change);
    event
        .values
        .push(("StreamId", stream.id.to_string().into()));
    event
}

fn event(event_type: &'static ObjectType, source: Object, change: Transition) -> Event {
    let Transition { was, is, reason } = change;
    let colon = if reason.is_empty() { "" } else { ": " };
    Event {
        event_type,
        message: format!("{} is {is}{colon}{reason}", source.name),
        // The bands of Part 5: high, medium and low.
        severity: match is {
            "refused" | "failed" | "degraded" | "disconnected" => 800,
            "waiting" | "expired" | "untrusted" => 500,
            _ => 100,
        },
        values: vec![
            ("Status", is.into()),
            ("PreviousStatus", was.into()),
            ("Reason", reason.into()),
        ],
        source,
    }
}

fn log(
    StreamReport {
        name,
        state,
        reason,
        ..
    }: &StreamReport,
) {
    match state {
        StreamState::Degraded | StreamState::Failed => {
            tracing::warn!("{name} is {state}: {reason}")
        }
        StreamState::Refused | StreamState::Expired => {
            tracing::info!("{name} is {state}: {reason}")
        }
        StreamState::Ready | StreamState::Standby => tracing::info!("{name} is {state}"),
        StreamState::Waiting
        | StreamState::Planning
        | StreamState::Configuring
        | StreamState::Removing => {}
    }
}
