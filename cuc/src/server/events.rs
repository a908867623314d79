//! What has happened between two snapshots. No I/O but the log.

use opcua_support::nodes::{Event, Object, ObjectType};

use super::model::{CNC_EVENT, STATION_EVENT, STREAM_EVENT};
use super::objects;
use crate::{Snapshot, StationReport, StreamReport, StreamState};

const REMOVED: &str = "removed";

pub(super) fn between(before: &Snapshot, now: &Snapshot) -> Vec<Event> {
    let mut events = Vec::new();
    if before.cnc_problem.is_some() != now.cnc_problem.is_some() {
        let source = Object {
            name: "The CNC".into(),
            ..objects::cuc(now, "")
        };
        events.push(match &now.cnc_problem {
            Some(problem) => event(
                &CNC_EVENT,
                source,
                Some("connected"),
                "disconnected",
                problem,
            ),
            None => event(&CNC_EVENT, source, Some("disconnected"), "connected", ""),
        });
    }

    let state_in = |snapshot: &Snapshot, station: &StationReport| {
        let same = snapshot.stations.iter().find(|it| it.url == station.url);
        same.map(|it| it.state)
    };
    for station in &now.stations {
        let was = state_in(before, station);
        if was != Some(station.state) {
            let (source, reason) = (
                objects::station(station),
                station.problem.as_deref().unwrap_or_default(),
            );
            events.push(event(&STATION_EVENT, source, was, station.state, reason));
        }
    }
    for gone in (before.stations.iter()).filter(|it| state_in(now, it).is_none()) {
        let source = objects::station(gone);
        events.push(event(&STATION_EVENT, source, Some(gone.state), REMOVED, ""));
    }

    for stream in now.streams.iter().flatten() {
        let was = before.stream(stream.id).map(|it| it.state);
        if was != Some(stream.state) {
            log(stream);
            events.push(of_stream(stream, was, stream.state, &stream.reason));
        }
    }
    let gone = (before.streams.iter().flatten()).filter(|it| now.stream(it.id).is_none());
    events.extend(gone.map(|stream| of_stream(stream, Some(stream.state), REMOVED, "")));
    events
}

fn of_stream(
    stream: &StreamReport,
    was: Option<StreamState>,
    is: impl ToString,
    reason: &str,
) -> Event {
    let mut event = event(&STREAM_EVENT, objects::stream(stream), was, is, reason);
    let id = stream.id.to_string();
    event.values.push(("StreamId", id.into()));
    event
}

/// A change of `Status`. What is new has no earlier one.
fn event(
    event_type: &'static ObjectType,
    source: Object,
    was: Option<impl ToString>,
    is: impl ToString,
    reason: &str,
) -> Event {
    let (was, is) = (was.map(|it| it.to_string()), is.to_string());
    let colon = if reason.is_empty() { "" } else { ": " };
    Event {
        event_type,
        message: format!("{} is {is}{colon}{reason}", source.name),
        // The bands of Part 5: high, medium and low.
        severity: match is.as_str() {
            "refused" | "failed" | "degraded" | "disconnected" => 800,
            "waiting" | "unconfirmed" | "expired" | "untrusted" => 500,
            _ => 100,
        },
        values: vec![
            ("Status", is.into()),
            ("PreviousStatus", was.unwrap_or_default().into()),
            ("Reason", reason.into()),
        ],
        source,
    }
}

fn log(stream: &StreamReport) {
    use StreamState::{
        Configuring, Degraded, Expired, Failed, Planning, Ready, Refused, Removing, Standby,
        Unconfirmed, Waiting,
    };
    let (name, state, reason) = (&stream.name, stream.state, &stream.reason);
    match state {
        Degraded | Failed => tracing::warn!("{name} is {state}: {reason}"),
        Refused | Expired | Unconfirmed => tracing::info!("{name} is {state}: {reason}"),
        Ready | Standby => tracing::info!("{name} is {state}"),
        Waiting => tracing::debug!("{name} is {state}: {reason}"),
        Planning | Configuring | Removing => {}
    }
}
