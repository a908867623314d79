//! The JSON of the `tactus-plan` module.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use uni_model::{Reservation, StreamId};

use super::{narrow, route};
use crate::admission::{Verdict, with_names};
use crate::controller::Report;
use crate::deployment::{Booking, Deployment};
use crate::intent::Intent;
use crate::rollout::Health;

/// The `plan` container.
pub fn plan(committed: &Deployment, bridges: &[(String, Health)]) -> Value {
    let streams = committed.streams().map(running);
    let bridges = bridges.iter().map(|(name, health)| {
        without_absent(json!({
            "name": name,
            "in-sync": health.fault.is_none(),
            "fault": health.fault,
            "checks": health.checks,
            "repairs": health.repairs,
        }))
    });
    without_absent(json!({
        "stream": streams.collect::<Value>(),
        "schedule": committed.schedules().collect::<Vec<_>>(),
        "bridge": bridges.collect::<Value>(),
    }))
}

/// The `stream` list in the output of `replan`.
pub fn moves(
    Report {
        before,
        after,
        verdicts,
        ..
    }: &Report,
    intent: &Intent,
) -> Value {
    let ids: BTreeSet<_> = before
        .bookings()
        .keys()
        .copied()
        .chain(verdicts.iter().map(Verdict::id))
        .collect();
    let entry = |id: StreamId| {
        let [from, to] =
            [before, after].map(|plan| plan.get(id).map(|(_, reservation)| reservation));
        let failure = verdicts
            .iter()
            .filter(|verdict| verdict.id() == id)
            .find_map(Verdict::failure);
        (from != to || failure.is_some()).then(|| {
            let name = intent
                .streams
                .get(&id)
                .and_then(|record| record.request.request.name.as_ref());
            without_absent(json!({
                "stream-id": id,
                "name": name,
                "from": from.map(placement),
                "to": to.map(placement),
                "failure-code": failure.map(|failure| failure.code),
                "reason": failure.map(|failure| with_names(intent, failure.clone()).reason),
            }))
        })
    };
    without_absent(json!({ "stream": ids.into_iter().filter_map(entry).collect::<Value>() }))
}

fn running((booking, reservation): (&Booking, &Reservation)) -> Value {
    let mut entry =
        json!({ "stream-id": booking.request.stream_id, "name": booking.request.request.name });
    if let (Value::Object(members), Value::Object(rest)) = (&mut entry, placement(reservation)) {
        members.extend(rest);
    }
    without_absent(entry)
}

fn placement(reservation: &Reservation) -> Value {
    without_absent(json!({
        "offset": narrow(reservation.offset),
        "latency": narrow(reservation.latency),
        "transit": narrow(reservation.transit),
        "priority": reservation.pcp,
        "vlan-id": reservation.vlan,
        "destination-mac-address": reservation.destination,
        "hop": route(reservation),
    }))
}

/// RFC 7951 has no null for an unset leaf, and no member for an empty list.
fn without_absent(mut object: Value) -> Value {
    if let Value::Object(members) = &mut object {
        members.retain(|_, value| !value.is_null() && !value.as_array().is_some_and(Vec::is_empty));
    }
    object
}
