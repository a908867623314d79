//! The JSON of the `tactus-plan` module.

use std::collections::BTreeSet;
use std::time::Duration;

use cnc_core::admission::{Verdict, with_names};
use cnc_core::controller::Report;
use cnc_core::deployment::{Deployment, Place};
use cnc_core::history::Entry;
use cnc_core::intent::Intent;
use cnc_core::outages::Outages;
use cnc_core::rollout::DryRun;
use serde_json::{Value, json};
use uni_model::StreamId;

use super::{narrow, other_trees, route, time, without_absent};

/// The `plan` container, or of its long lists only the one that is `wanted`.
pub fn plan(committed: &Deployment, number: u32, outages: &Outages, wanted: Option<&str>) -> Value {
    let wants = |list| wanted.is_none_or(|it| it == list);
    let streams = committed.places().map(|it| listed(it, outages));
    without_absent(json!({
        "number": number,
        "stream": wants("stream").then(|| streams.collect::<Value>()),
        "schedule": wants("schedule").then(|| committed.schedules().collect::<Vec<_>>()),
    }))
}

/// The `modes` container.
pub fn modes(committed: &Deployment) -> Value {
    without_absent(json!({ "present": committed.mode(), "known": committed.modes() }))
}

/// The `history` container.
pub fn history<'a>(entries: impl Iterator<Item = &'a Entry>) -> Value {
    let micros = |time: Duration| u32::try_from(time.as_micros()).unwrap_or(u32::MAX);
    let entries = entries.map(|entry| {
        let names = (entry.names.iter()).map(|(id, name)| json!({ "stream-id": id, "name": name }));
        without_absent(json!({
            "number": entry.number,
            "time": time(entry.time),
            "cause": entry.cause,
            "streams": entry.streams,
            "added": entry.added,
            "removed": entry.removed,
            "moved": entry.moved,
            "named": names.collect::<Value>(),
            "bridge": entry.bridges,
            "planning-time": micros(entry.took.planning),
            "configuring-time": micros(entry.took.configuring),
            "waiting-time": micros(entry.took.waiting),
        }))
    });
    without_absent(json!({ "plan": entries.collect::<Value>() }))
}

/// The output of `replan`, `restore` and `switch-mode`, and the answer to a dry run.
pub fn report(report: &Report, intent: &Intent) -> Value {
    let Report {
        before,
        after,
        verdicts,
        ..
    } = report;
    let moved = before.unlike(after);
    let refused = verdicts.iter().filter(|it| it.failure().is_some());
    let ids: BTreeSet<_> = moved.chain(refused.map(Verdict::id)).collect();
    let entry = |id: StreamId| {
        let [from, to] = [before, after].map(|plan| plan.place(id));
        let failure = (verdicts.iter().filter(|it| it.id() == id)).find_map(Verdict::failure);
        let asked = verdicts
            .iter()
            .find_map(|it| it.request().filter(|it| it.stream_id == id));
        let request = asked.or(to.or(from).map(|it| &it.booking.request));
        without_absent(json!({
            "stream-id": id,
            "name": request.and_then(|it| it.request.name.as_ref()),
            "from": from.map(placement),
            "to": to.map(placement),
            "failure-code": failure.map(|failure| failure.code),
            "reason": failure.map(|failure| with_names(intent, None, failure.clone()).reason),
        }))
    };
    without_absent(json!({
        "stream": ids.into_iter().map(entry).collect::<Value>(),
        "bridge": report.dry_runs.iter().flatten().map(dry_run).collect::<Value>(),
        "applied": report.dry_runs.is_none(),
        "token": report.token,
    }))
}

fn dry_run(DryRun { bridge, edits }: &DryRun) -> Value {
    let texts = edits
        .iter()
        .flatten()
        .enumerate()
        .map(|(index, config)| json!({ "index": index, "config": config }));
    without_absent(json!({
        "name": bridge,
        "edit": texts.collect::<Value>(),
        "interrupts": edits.as_ref().is_ok_and(|it| it.len() > 1).then_some(true),
        "fault": edits.as_ref().err(),
    }))
}

fn listed(place: Place, outages: &Outages) -> Value {
    let booking = place.booking;
    let impact = outages.impact(booking, place.reservation);
    let mut entry = json!({
        "stream-id": booking.request.stream_id,
        "name": booking.request.request.name,
        "degraded": impact.filter(|_| !place.is_standby).map(|it| it.cause),
    });
    if let (Value::Object(members), Value::Object(rest)) = (&mut entry, placement(place)) {
        members.extend(rest);
    }
    without_absent(entry)
}

pub fn placement(place: Place) -> Value {
    let reservation = place.reservation;
    without_absent(json!({
        "standby": place.is_standby.then_some(true),
        "offset": narrow(reservation.offset),
        "latency": narrow(reservation.latency),
        "transit": narrow(reservation.transit),
        "priority": reservation.pcp,
        "vlan-id": reservation.vlan,
        "destination-mac-address": reservation.destination,
        "hop": route(&reservation.hops),
        "other-tree": other_trees(reservation),
    }))
}
