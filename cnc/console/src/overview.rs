//! Streams and nodes in brief. The UNI repeats a talker's gate list for each of its streams, which is
//! too much for a page that asks every few seconds.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::Arc;

use accounts::{Action, Role};
use cnc_api::StreamState;
use cnc_core::datastore::State;
use cnc_core::deployment::Place;
use cnc_core::health::Health;
use cnc_core::intent::{Holding, Record};
use cnc_core::outages::Outages;
use cnc_restconf::Api;
use cnc_restconf::view;
use serde_json::{Value, json};
use uni_model::{Nanos, StreamId};

use super::{drawings, keys};

pub fn all(api: &Api, role: Role) -> Value {
    let outages = api.southbound.outages();
    let health = BTreeMap::from_iter(api.southbound.health());
    let store_fault = api.datastore.store_fault();
    let state = api.datastore.read();
    let (plan, number) = (&state.committed, state.plan_number());
    let rows = (state.intent.streams.values()).map(|record| row(record, &state, &outages));
    let trouble = drawings::trouble(plan.network(), &outages);
    let network = Arc::as_ptr(plan.network());
    let drawn = (number, network, &trouble.nodes, &trouble.down);
    without_absent(json!({
        "domain": api.settings.domain,
        "role": role,
        "may": Vec::from_iter(Action::ALL.iter().filter(|it| role.may(**it))),
        "plan": number,
        "store-fault": store_fault,
        "drawing": digest(drawn),
        "mode": plan.mode(),
        "modes": plan.modes(),
        "stream-fields": keys::fields(),
        "streams": rows.collect::<Value>(),
        "nodes": nodes(&state, &health, &outages),
    }))
}

pub fn stream(api: &Api, id: StreamId) -> Option<Value> {
    let (outages, traffic) = (api.southbound.outages(), api.southbound.traffic());
    let state = api.datastore.read();
    let (record, plan) = (state.intent.streams.get(&id)?, &state.committed);
    Some(without_absent(json!({
        "keys": keys::of(&record.request, plan.network()),
        "place": plan.place_of(record).map(view::placement),
        "outcome": view::answered(record, &state, &outages, &traffic).outcome,
    })))
}

fn row(record: &Record, state: &State, outages: &Outages) -> Value {
    let (plan, confirmations) = (&state.committed, &state.confirmations);
    let (id, stream, network) = (record.id(), &record.request, plan.network());
    let place = plan.place_of(record);
    let running = place.filter(|it| !it.is_standby);
    let impact = running.and_then(|it| outages.impact(it.booking, it.reservation));
    let (state, reason) = match (&record.refusal, record.holding, &impact) {
        _ if record.computing => (StreamState::Computing, None),
        (Some(refusal), ..) if refusal.has_expired => {
            (StreamState::Expired, Some(&refusal.failure.reason))
        }
        (Some(refusal), ..) => (StreamState::Refused, Some(&refusal.failure.reason)),
        (.., Some(impact)) => (StreamState::Degraded, Some(&impact.cause)),
        (_, Holding::Nothing, _) => (StreamState::Planned, None),
        (_, Holding::Earlier, _) => (StreamState::Modified, None),
        (_, Holding::Current, _) if running.is_none() => (StreamState::Standby, None),
        (_, Holding::Current, _) => (StreamState::Ready, None),
    };
    let unconfirmed = running
        .map(|it| outages.unconfirmed(it.reservation))
        .unwrap_or_default();
    let awaited = running
        .map(|it| confirmations.awaited(plan, outages, it))
        .unwrap_or_default();
    let reason = reason.map(String::as_str);
    let (state, reason) =
        state.unless_in_doubt(reason, &unconfirmed, &awaited.stations, awaited.is_withheld);
    let exact = stream.talker.traffic_specification.interval.get();
    // The page sorts by this, and shows the text of an interval that is no whole number of nanoseconds.
    let interval = exact.map(|it| it.shortest());
    let given = place.map(|it| it.reservation);
    let transit = (plan.verified().bound(&id.to_string())).or(given.and_then(|it| it.transit));
    let latency = given.and_then(|it| it.latency);
    let (measure, time, limit) = match (stream.request.max_transit, stream.max_latency()) {
        _ if stream.request.max_age.is_some() => {
            let age = plan.verified().loop_to(&id.to_string()).map(|it| it.age);
            ("age", age, stream.request.max_age.map(Nanos::from))
        }
        (None, Some(limit)) => match place.and_then(tightest_listener) {
            Some((latency, limit)) => ("latency", Some(latency), Some(limit)),
            None => ("latency", latency, Some(limit.into())),
        },
        (limit, _) => ("transit", transit, limit.map(Into::into).or(interval)),
    };
    without_absent(json!({
        "id": id,
        "name": stream.request.name.clone().unwrap_or_else(|| id.to_string()),
        "domain": record.owner.domain,
        "cuc": record.owner.cuc,
        "state": state,
        "reason": reason,
        "kind": stream.kind(),
        "talker": keys::talker(stream, network),
        "listeners": keys::listeners(stream, network),
        "interval": interval,
        "exact-interval": exact.filter(|it| it.whole().is_none()).map(|it| it.to_string()),
        "runs": running.is_some(),
        "measure": measure,
        "time": time.filter(|_| place.is_some()),
        "limit": limit,
    }))
}

/// The latency and the limit of the listener that has the least to spare.
fn tightest_listener(place: Place<'_>) -> Option<(Nanos, Nanos)> {
    let (request, arrivals) = (&place.booking.request, &place.reservation.listeners);
    let ends = request.listener.iter().zip(&place.booking.listeners);
    let limited = ends.filter_map(|(group, end)| {
        let own = group.user_to_network_requirements.max_latency;
        let common = request.talker.user_to_network_requirements.max_latency;
        let limit = own.into_iter().chain(common).filter(|it| *it > 0).min()?;
        let arrival = arrivals.iter().find(|it| it.name == end.station)?;
        Some((arrival.latency, Nanos::from(limit)))
    });
    limited.min_by_key(|(latency, limit)| limit.checked_sub(*latency))
}

fn nodes(stored: &State, bridges: &BTreeMap<String, Health>, outages: &Outages) -> Value {
    let network = stored.committed.network();
    let nodes = network.nodes().map(|(id, node)| {
        let ports = network.ports_of(id).map(|(own, far)| {
            let is_down = outages.down().contains(&own.name);
            json!({ "name": own.name, "peer": far.name, "speed": own.link.speed, "down": is_down })
        });
        let mac = match node.role {
            planner::Role::Station(mac) => Some(mac),
            planner::Role::Bridge => None,
        };
        let health = bridges.get(&node.name);
        let fault = outages.fault_of(&node.name);
        let state = health.map(|health| match (health.is_reachable, &fault) {
            (false, _) => "unreachable",
            (true, Some(_)) => "out of sync",
            (true, None) => "in sync",
        });
        let manual = (outages.manual_stations().get(&node.name))
            .and_then(|it| view::manual_station(it, stored));
        let by_hand = manual
            .as_ref()
            .map(|it| if it.confirmed { "confirmed" } else { "waiting" });
        without_absent(json!({
            "name": node.name,
            "bridged": node.is_bridged_station().then_some(true),
            "manual": manual,
            "mac": mac,
            "state": state.or(by_hand),
            "fault": fault,
            "dialect": health.and_then(|it| it.description.as_ref()?.details.get("dialect")),
            "profile": health.and_then(|it| Some(&it.profile.as_ref()?.name)),
            "unseen": health.map(|it| &it.unseen),
            "address": health.map(|it| format!("{}:{}", it.address.0, it.address.1)),
            "repairs": health.map(|it| it.repairs),
            "ports": ports.collect::<Value>(),
        }))
    });
    nodes.collect()
}

/// The page expects no null, and no empty list.
fn without_absent(mut object: Value) -> Value {
    if let Value::Object(members) = &mut object {
        members.retain(|_, value| !value.is_null() && !value.as_array().is_some_and(Vec::is_empty));
    }
    object
}

pub fn digest(content: impl Hash) -> String {
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(content);
    format!("{hash:016x}")
}
