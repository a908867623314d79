//! The CUC's own OPC UA nodes: its snapshot, read-only.

use std::collections::BTreeSet;

use opcua::types::DataTypeId::{self, Boolean, Byte, TsnFailureCode, UInt32};
use opcua::types::Variant;
use station_model::nodes::{Field, Folder, Object, ObjectType, failure_code};
use station_model::{Model, ShortNanos};
use uni_model::Nanos;

use crate::{Snapshot, StationReport, StreamReport};

const TEXT: DataTypeId = DataTypeId::String;
const STREAMS: &str = "Streams";
const STATIONS: &str = "Stations";

pub(crate) static MODEL: Model = Model {
    types: &[&CUC, &STATION, &STREAM],
    folders: &[STREAMS, STATIONS],
};

static CUC: ObjectType = ObjectType {
    name: "CucType",
    description: "A centralized user configuration",
    interfaces: &[],
    fields: &[&[Field::own(
        "CncProblem",
        TEXT,
        "Why the CNC does not answer; empty if it does",
    )]],
    methods: &[],
};

#[rustfmt::skip]
static STATION: ObjectType = ObjectType {
    name: "CucStationType",
    description: "A station, as its CUC knows it",
    interfaces: &[],
    fields: &[&[
        Field::own("Url", TEXT, "Where the station is dialled"),
        Field::own("Connected", Boolean, "Whether the CUC has a session with it"),
        Field::own("Problem", TEXT, "Why it cannot be reached or configured"),
    ]],
    methods: &[],
};

#[rustfmt::skip]
static STREAM: ObjectType = ObjectType {
    name: "CucStreamType",
    description: "A stream from end to end",
    interfaces: &[],
    fields: &[&[
        Field::own("StreamId", Byte, "Pairs the talker with its listeners").array(&[8]),
        Field::own("StreamName", TEXT, "What people call the stream"),
        Field::own("State", TEXT, "waiting, planning, configuring, ready, refused, failed or removing"),
        Field::own("Reason", TEXT, "Why it is not ready"),
        Field::own("FailureCode", TsnFailureCode, "Why its latest request was refused"),
        Field::own("Talker", TEXT, "The station that sends it"),
        Field::own("Listeners", TEXT, "The stations that receive it").array(&[0]),
        Field::own("Route", TEXT, "The links of its tree, each as from -> to").array(&[0]),
        Field::own("TimeAwareOffset", UInt32, "When in each interval the talker sends, in ns"),
        Field::own("AccumulatedLatency", UInt32, "The promise from the start of the interval to the first bit of the last frame, in ns"),
        Field::own("Transit", UInt32, "The promise from the talker's release to the last bit, in ns"),
    ]],
    methods: &[],
};

pub(crate) fn objects(snapshot: &Snapshot) -> Vec<Object> {
    let mut objects = vec![Object {
        folder: Folder::Objects,
        key: "Cuc".to_owned(),
        name: "Cuc".to_owned(),
        object_type: &CUC,
        values: vec![("CncProblem", text(snapshot.cnc_problem.as_deref()))],
    }];
    objects.extend(with_distinct_names(snapshot.stations.iter().map(station)));
    objects.extend(with_distinct_names(
        snapshot.streams.iter().flatten().map(stream),
    ));
    objects
}

/// A browse path must lead to one object, but two stations may give their streams one name.
fn with_distinct_names(objects: impl Iterator<Item = Object>) -> impl Iterator<Item = Object> {
    let mut taken = BTreeSet::new();
    objects.map(move |mut object| {
        if !taken.insert(object.name.clone()) {
            object.name = format!("{} ({})", object.name, object.key);
        }
        object
    })
}

fn station(station: &StationReport) -> Object {
    Object {
        folder: Folder::Own(STATIONS),
        key: station.url.clone(),
        name: station.name.as_ref().unwrap_or(&station.url).clone(),
        object_type: &STATION,
        values: vec![
            ("Url", station.url.as_str().into()),
            ("Connected", station.connected.into()),
            ("Problem", text(station.problem.as_deref())),
        ],
    }
}

fn stream(stream: &StreamReport) -> Object {
    let route = stream
        .route
        .iter()
        .map(|hop| format!("{} -> {}", hop.from, hop.to));
    Object {
        folder: Folder::Own(STREAMS),
        key: stream.id.to_string(),
        name: stream.name.clone(),
        object_type: &STREAM,
        values: vec![
            ("StreamId", stream.id.octets().to_vec().into()),
            ("StreamName", stream.name.as_str().into()),
            ("State", stream.state.to_string().into()),
            ("Reason", stream.reason.as_str().into()),
            ("FailureCode", failure_code(stream.refusal.as_ref())),
            ("Talker", text(stream.talker.as_deref())),
            ("Listeners", stream.listeners.clone().into()),
            ("Route", route.collect::<Vec<_>>().into()),
            ("TimeAwareOffset", time(stream.offset)),
            ("AccumulatedLatency", time(stream.latency)),
            ("Transit", time(stream.transit)),
        ],
    }
}

fn text(text: Option<&str>) -> Variant {
    text.unwrap_or_default().into()
}

fn time(time: Option<Nanos>) -> Variant {
    let short = time.and_then(|time| ShortNanos::try_from(time).ok());
    short.map(ShortNanos::get).into()
}
