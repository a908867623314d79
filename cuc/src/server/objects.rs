//! A snapshot as objects.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::{Itertools, chain};
use opcua::types::{TsnListenerStatus, TsnStreamState, Variant};
use opcua_support::nodes::{Folder, Object};
use station_model::{ShortNanos, nodes};
use uni_model::uni::RouteHop;
use uni_model::{GateEntry, Nanos, StreamId};

use super::model::{CUC, STATION, STATIONS, STREAM, STREAMS};
use crate::registry::Registry;
use crate::{Snapshot, StationReport, StreamReport, StreamState};

/// The streams' objects, each with the report that it was made of. Few change from one snapshot to the next.
#[derive(Default)]
pub(super) struct ObjectCache(BTreeMap<StreamId, (Arc<StreamReport>, Arc<Object>)>);

pub(super) fn all(
    snapshot: &Snapshot,
    registry: &Registry,
    last_objection: &str,
    cache: &mut ObjectCache,
) -> Vec<Arc<Object>> {
    // A stream's object is there by the time that AddStream returns.
    let new = (registry.talkers.values()).filter(|it| snapshot.stream(it.declaration.id).is_none());
    let new = new.map(|talker| {
        Arc::new(stream(&StreamReport {
            state: StreamState::Planning,
            is_added: true,
            talker: Some(talker.place.name.clone()),
            needs: Some(talker.declaration.clone()),
            ..StreamReport::new(talker.declaration.id, &talker.declaration.name)
        }))
    });
    // One that is on its way out gives up its name first.
    let (leaving, staying): (Vec<_>, Vec<_>) = (snapshot.streams.iter().flatten())
        .partition(|it| it.is_added && !registry.talkers.contains_key(&it.id));
    let mut earlier = std::mem::take(&mut cache.0);
    let mut object_of = |report: &Arc<StreamReport>| {
        let same = earlier.remove(&report.id).filter(|(was, _)| was == report);
        let entry = same.unwrap_or_else(|| (report.clone(), Arc::new(stream(report))));
        cache.0.entry(report.id).or_insert(entry).1.clone()
    };
    let mut streams: Vec<_> = staying.into_iter().map(&mut object_of).chain(new).collect();
    streams.extend(leaving.into_iter().map(object_of));
    let stations = with_distinct_names(snapshot.stations.iter().map(|it| Arc::new(station(it))));
    let itself = [Arc::new(cuc(snapshot, last_objection))];
    chain!(itself, stations, with_distinct_names(streams.into_iter())).collect()
}

/// A browse path must lead to one object, but two stations may give their streams one name.
fn with_distinct_names(
    objects: impl Iterator<Item = Arc<Object>>,
) -> impl Iterator<Item = Arc<Object>> {
    let mut taken = BTreeSet::new();
    objects.map(move |mut object| {
        if !taken.insert(object.name.clone()) {
            Arc::make_mut(&mut object).name = format!("{} ({})", object.name, object.key);
        }
        object
    })
}

pub(super) fn cuc(snapshot: &Snapshot, last_objection: &str) -> Object {
    let values = vec![
        ("CncProblem", text(snapshot.cnc_problem.as_ref())),
        ("Mode", text(snapshot.modes.present.as_ref())),
        ("Modes", snapshot.modes.known.clone().into()),
        ("LastObjection", last_objection.into()),
    ];
    Object::new(Folder::Objects, "Cuc", &CUC, values)
}

pub(super) fn station(station: &StationReport) -> Object {
    let interfaces =
        (station.interfaces.iter()).map(|it| format!("{} {}", it.interface_name, it.mac_address));
    let values = vec![
        ("Url", station.url.as_str().into()),
        ("Status", station.state.to_string().into()),
        ("Problem", text(station.problem.as_ref())),
        ("Kind", text(station.kind)),
        ("FoundBy", text(station.found_by.as_ref())),
        ("Thumbprint", text(station.thumbprint.as_ref())),
        ("Interfaces", texts(interfaces)),
        ("Subscribed", station.is_subscribed.into()),
    ];
    let name = station.name.as_ref().filter(|it| !it.is_empty());
    Object {
        name: name.unwrap_or(&station.url).clone(),
        ..Object::new(STATIONS, &station.url, &STATION, values)
    }
}

pub(super) fn stream(stream: &StreamReport) -> Object {
    let (needs, source) = (stream.needs.as_ref(), stream.source.as_ref());
    let assigned = stream.assignment;
    let state = match stream.state {
        StreamState::Waiting | StreamState::Standby | StreamState::Removing => {
            TsnStreamState::Disabled
        }
        StreamState::Planning | StreamState::Configuring => TsnStreamState::Configuring,
        StreamState::Ready | StreamState::Unconfirmed | StreamState::Degraded => {
            TsnStreamState::Ready
        }
        StreamState::Expired | StreamState::Refused | StreamState::Failed => TsnStreamState::Error,
    };
    let listeners = match stream.refusal {
        Some(_) => TsnListenerStatus::PartialFailed,
        None => TsnListenerStatus::Ready,
    };
    let route =
        |hops: &[RouteHop]| texts(hops.iter().map(|it| format!("{} -> {}", it.from, it.to)));
    let gates = stream.schedule.iter().flat_map(|it| &it.gates);
    let mut values = nodes::identity(stream.id, &stream.name, state, assigned);
    values.extend(nodes::status(
        assigned.and(Some(listeners)),
        stream.refusal.as_ref(),
    ));
    values.extend(nodes::header(source, assigned));
    values.extend(nodes::traffic(needs, source, assigned));
    values.extend([
        ("Status", stream.state.to_string().into()),
        ("Reason", stream.reason.as_str().into()),
        ("Added", stream.is_added.into()),
        ("Talker", text(stream.talker.as_ref())),
        ("Listeners", stream.listeners.clone().into()),
        ("Route", route(&stream.route)),
        ("SecondRoute", route(&stream.second_route)),
        ("SharedLinks", texts(stream.shared_links.iter())),
        ("Policing", text(stream.policing.summary())),
        ("DroppedFrames", stream.policing.dropped_frames.into()),
        ("Bound", time(stream.bound)),
        ("Transit", time(stream.transit)),
        ("MaxTransit", time(needs.and_then(|it| it.max_transit))),
        (
            "GateList",
            texts(
                gates
                    .flat_map(|it| it.entries_without_base())
                    .map(|it| gate(&it)),
            ),
        ),
        ("SetByHand", stream.by_hand.clone().into()),
    ]);
    Object {
        name: stream.name.clone(),
        ..Object::new(STREAMS, &stream.id.to_string(), &STREAM, values)
    }
}

fn gate(entry: &GateEntry) -> String {
    let open = entry.open.iter().join(", ");
    format!("open [{open}] for {} ns", entry.duration.get())
}

fn text(text: Option<impl ToString>) -> Variant {
    text.map(|it| it.to_string()).unwrap_or_default().into()
}

fn texts(all: impl Iterator<Item = impl ToString>) -> Variant {
    all.map(|it| it.to_string()).collect_vec().into()
}

fn time(time: Option<Nanos>) -> Variant {
    let short = time.and_then(|time| ShortNanos::try_from(time).ok());
    short.map(ShortNanos::get).into()
}
