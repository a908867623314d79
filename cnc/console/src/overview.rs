//! Streams and nodes in brief. The UNI repeats a talker's gate list for each of its streams, which is
//! too much for a page that asks every few seconds.

use std::collections::BTreeMap;
use std::sync::Arc;

use accounts::{Action, Role};
use cnc_api::StreamState;
use cnc_api::cuc::AddedStream;
use cnc_api::diagnostics::Limit;
use cnc_core::datastore::State;
use cnc_core::health::Health;
use cnc_core::intent::{Holding, Owner, Record};
use cnc_core::outages::Outages;
use cnc_restconf::Api;
use cnc_restconf::relay::CucReport;
use cnc_restconf::view;
use serde_json::{Value, json};
use uni_model::StreamId;
use uni_model::uni::After;

use super::{digest, drawings, keys};

pub fn all(api: &Api, role: Role) -> Value {
    let outages = api.southbound.outages();
    let health = BTreeMap::from_iter(api.southbound.health());
    let store_fault = api.datastore.store_fault();
    let latest_event = api.datastore.events.after(u32::MAX).latest;
    let mut limits = binding_limits(api);
    let state = api.datastore.read();
    let (plan, number) = (&state.committed, state.plan_number());
    let cucs = api.relay.reports();
    let added = cucs.iter().flat_map(|(owner, cuc)| {
        (cuc.said.stream.iter())
            .map(move |stream| ((owner, stream.stream_id), (stream, cuc.is_current)))
    });
    let mut added = BTreeMap::from_iter(added);
    let mut rows = Vec::from_iter(state.intent.streams.values().map(|record| {
        let binding = limits
            .remove(&record.id())
            .filter(|_| plan.place_of(record).is_some());
        let mut row = row(record, &state, &outages, binding);
        if let Some((stream, is_current)) = added.remove(&(&record.owner, record.id())) {
            row["at-cuc"] = at_cuc(stream, is_current);
        }
        row
    }));
    added.retain(|(_, id), _| !state.intent.streams.contains_key(id));
    rows.extend(
        added
            .into_iter()
            .map(|((owner, _), (stream, is_current))| unrequested(owner, stream, is_current)),
    );
    let trouble = drawings::trouble(plan.network(), &outages);
    let network = Arc::as_ptr(plan.network());
    let drawn = (number, network, &trouble.nodes, &trouble.down);
    without_absent(json!({
        "domain": api.settings.domain,
        "role": role,
        "may": Vec::from_iter(Action::ALL.iter().filter(|it| role.may(**it))),
        "plan": number,
        "event": latest_event,
        "store-fault": store_fault,
        "drawing": digest(drawn),
        "mode": plan.mode(),
        "modes": plan.modes(),
        "stream-fields": keys::fields(),
        "streams": rows,
        "cucs": Value::from_iter(cucs.iter().filter(|(owner, _)| owner.domain == api.settings.domain).map(cuc)),
        "nodes": nodes(&state, &health, &outages),
    }))
}

pub fn stream(api: &Api, id: StreamId) -> Option<Value> {
    let (outages, traffic) = (api.southbound.outages(), api.southbound.traffic());
    let state = api.datastore.read();
    let (record, plan) = (state.intent.streams.get(&id)?, &state.committed);
    Some(without_absent(json!({
        "keys": keys::of(&record.request, plan.network()),
        "version": keys::version(&record.request, plan.network()),
        "running-keys": plan.place_of(record).map(|it| keys::of(&it.booking.request, plan.network())),
        "set-by-hand": plan.place_of(record).map(|it| it.booking.is_set_by_hand()),
        "followers": Vec::from_iter(keys::followers(&state.intent, record).map(Record::id)),
        "place": plan.place_of(record).map(view::placement),
        "outcome": view::answered(record, &state, &outages, &traffic).outcome,
    })))
}

/// The plan of another mode can take a while, so this does not hold the datastore.
fn binding_limits(api: &Api) -> BTreeMap<StreamId, Limit> {
    let plan = api.datastore.read().committed.clone();
    let binding = |id: &StreamId| Some((*id, api.diagnosis.binding_limit(&plan, *id)?));
    plan.bookings().keys().filter_map(binding).collect()
}

fn cuc((owner, report): (&Owner, &CucReport)) -> Value {
    json!({ "id": owner.cuc, "answers": report.is_current, "agents": report.said.agent })
}

fn at_cuc(stream: &AddedStream, is_current: bool) -> Value {
    match is_current {
        true => without_absent(json!({ "state": stream.state, "reason": stream.reason })),
        false => json!({ "state": "unknown", "reason": "its CUC does not answer" }),
    }
}

/// A stream that was added at a CUC, and that this has not requested.
fn unrequested(owner: &Owner, stream: &AddedStream, is_current: bool) -> Value {
    let mut row = at_cuc(stream, is_current);
    row["at-cuc"] = row.clone();
    (row["id"], row["name"]) = (json!(stream.stream_id), json!(stream.name));
    (row["domain"], row["cuc"]) = (json!(owner.domain), json!(owner.cuc));
    row
}

/// `binding` is the limit that it comes closest to.
fn row(record: &Record, state: &State, outages: &Outages, binding: Option<Limit>) -> Value {
    let (plan, confirmations) = (&state.committed, &state.confirmations);
    let (id, stream, network) = (record.id(), &record.request, plan.network());
    let hand_over = state.hand_over(id);
    let place = plan.place_of(record);
    let running = place.filter(|it| !it.is_standby);
    let impact = running.and_then(|it| outages.impact(it.booking, it.reservation));
    let cut = (outages.why_cut(plan, id)).filter(|_| record.holding != Holding::Nothing);
    let (state, reason) = match (&record.refusal, record.holding, &impact) {
        _ if record.computing => (StreamState::Computing, None),
        (Some(refusal), ..) if refusal.has_expired => {
            (StreamState::Expired, Some(&refusal.failure.reason))
        }
        (Some(refusal), ..) => (StreamState::Refused, Some(&refusal.failure.reason)),
        _ if cut.is_some() => (StreamState::Cut, cut.as_ref()),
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
    let (state, reason) = state.unless_handed_over(reason, hand_over.as_ref());
    let exact = stream.talker.traffic_specification.interval.get();
    // The page sorts by this, and shows the text of an interval that is no whole number of nanoseconds.
    let interval = exact.map(|it| it.shortest());
    without_absent(json!({
        "id": id,
        "name": keys::name(stream),
        "domain": record.owner.domain,
        "cuc": record.owner.cuc,
        "state": state,
        "reason": reason,
        "kind": stream.kind(),
        "talker": keys::talker(stream, network),
        "listeners": keys::listeners(stream, network),
        "interval": interval,
        "exact-interval": exact.filter(|it| it.whole().is_none()).map(|it| it.to_string()),
        "after": Vec::from_iter(stream.request.after.iter().flat_map(After::streams)),
        "age": plan.verified().loop_to(&id.to_string()).filter(|_| running.is_some()).map(|it| it.age),
        "max-age": place.map_or(stream, |it| &it.booking.request).request.max_age,
        "runs": running.is_some(),
        "has-place": place.is_some(),
        "measure": binding.as_ref().map(|it| it.key.to_string().replace("max-", "")),
        "time": binding.as_ref().map(|it| it.time.0),
        "limit": binding.map(|it| it.limit.0),
    }))
}

fn nodes(stored: &State, bridges: &BTreeMap<String, Health>, outages: &Outages) -> Value {
    let network = stored.committed.network();
    let nodes = network.nodes().map(|(id, node)| {
        let ports = network.ports_of(id).map(|(own, far)| {
            // Only a bridge that answers tells how a link is.
            let is_seen = |port: &planner::Port| {
                bridges
                    .get(port.name.node())
                    .is_some_and(|it| it.is_reachable)
            };
            let link = match outages.down().contains(&own.name) {
                true => "down",
                false if is_seen(own) || is_seen(far) => "up",
                false => "unknown",
            };
            json!({ "name": own.name, "peer": far.name, "speed": own.link.speed, "link": link })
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
