use opcua::types::{DataTypeId, Variant};
use uni_model::uni::{InterfaceId, Kind};
use uni_model::{Nanos, Pcp, StreamId, VlanId};

use super::decode;
use super::*;
use crate::{
    After, Answer, Assignment, DataSet, Endpoint, Limits, Listener, Port, ShortNanos, State,
    Station, Talker,
};

/// A station with a different value in every variable.
fn station() -> Station {
    let id: StreamId = "02-00-00-00-00-01:00-07".parse().unwrap();
    let time = |nanoseconds| Some(ShortNanos::new(nanoseconds));
    let talker = Talker {
        min_frame_size: Some(64),
        frames: 3,
        kind: Kind::Shaped,
        max_latency: time(1),
        max_transit: time(2),
        max_jitter: time(3),
        earliest_offset: time(4),
        latest_offset: time(5),
        jitter: time(6),
        rank: 0,
        priority: Pcp::new(5),
        seamless_trees: 2,
        modes: vec!["run".into(), "teach".into()],
        route: vec!["sw1".into()],
        after: Some(After {
            stream: "sense".into(),
            delay: ShortNanos::new(7),
        }),
        budget: Some("arm".into()),
        end_time: "2027-01-31T18:00:00Z".parse().ok(),
        idle_timeout: Some(Nanos::from_millis(17)),
        publish: Some(DataSet {
            fields: vec!["a:b: Int16".parse().unwrap()],
            udp: "239.0.0.1:4840".parse().ok(),
        }),
        ..Talker::new("command", id, Nanos::from_micros(2_500), 80)
    };
    let interface = InterfaceId {
        mac_address: id.mac,
        interface_name: "eth0".into(),
    };
    let mut station = Station {
        name: "robot".into(),
        revision: 9,
        ports: vec![Port {
            id: interface.clone(),
            is_up: Some(false),
            limits: Limits {
                speed: "10 Mbit/s".parse().ok(),
                gate_list_max: Some(13),
                gate_entry_min: time(14),
                cycle_max: time(15),
                tick: time(16),
            },
        }],
        talkers: vec![Endpoint {
            state: State::Ready,
            ..Endpoint::new(talker, interface.clone())
        }],
        listeners: vec![Endpoint {
            state: State::Error("no such device".into()),
            ..Endpoint::new(
                Listener {
                    max_latency: time(8),
                    ..Listener::new("echo", id)
                },
                interface,
            )
        }],
        ..Station::default()
    };
    let answer = Answer {
        assignment: Some(Assignment {
            destination: "91-E0-F0-00-00-01".parse().unwrap(),
            vlan: VlanId::new(100).unwrap(),
            priority: Pcp::MAX,
            interval: time(17),
            offset: time(9),
            latency: time(10),
            earliest_arrival: time(11),
            clock_error: time(12),
        }),
        ..Answer::default()
    };
    station.configuration.talkers.insert(id, answer.clone());
    station.configuration.listeners.insert(id, answer);
    station
}

fn read_back(objects: Vec<Object>) -> Result<Station, String> {
    let values = objects.into_iter().map(|object| Values {
        object: object.name,
        variables: (object
            .values
            .into_iter()
            .map(|(name, it)| (name.into(), it)))
        .collect(),
    });
    let values: Vec<_> = values.collect();
    decode::station(&values[3], [&values[..1], &values[1..2], &values[2..3]])
}

#[test]
fn a_station_reads_back_as_it_was_shown() {
    assert_eq!(read_back(objects(&station())), Ok(station()));
}

#[test]
fn every_variable_has_a_value_of_its_declared_type() {
    for object in objects(&station()) {
        assert_eq!(object.values.len(), object.object_type.all_fields().count());
        for field in object.object_type.all_fields() {
            let value = object.value(field);
            let on_the_wire = match field.data_type {
                DataTypeId::TsnStreamState
                | DataTypeId::TsnTalkerStatus
                | DataTypeId::TsnListenerStatus
                | DataTypeId::InterfaceAdminStatus
                | DataTypeId::InterfaceOperStatus
                | DataTypeId::TsnFailureCode => DataTypeId::Int32,
                other => other,
            };
            let found = match value {
                Variant::Array(array) => DataTypeId::try_from(array.value_type as u32).unwrap(),
                scalar => scalar
                    .data_type()
                    .unwrap()
                    .node_id
                    .as_data_type_id()
                    .unwrap(),
            };
            assert_eq!(on_the_wire, found, "{}", field.name);
            assert_eq!(
                value.is_array(),
                !field.dimensions.is_empty(),
                "{}",
                field.name
            );
        }
    }
}

#[test]
fn a_bad_value_is_named() {
    for (name, value, expected) in [
        (
            "StreamId",
            Variant::from(vec![1u8, 2]),
            "must be 8 octets, and is an array of 2 Byte",
        ),
        (
            "MaxFrameSize",
            70_000u32.into(),
            "must be a whole number from 0 to 65535, and is 70000",
        ),
        (
            "MaxFrameSize",
            "80".into(),
            "must be a whole number from 0 to 65535, and is of type String",
        ),
        (
            "Interval",
            interval(Nanos::ZERO),
            "must be more than 0, and is 0/1 s",
        ),
        ("Interval", Variant::Empty, "has no value"),
        ("Kind", "quick".into(), "is not a kind of stream"),
    ] {
        let mut objects = objects(&station());
        objects[0].values.push((name, value));
        assert_eq!(
            read_back(objects),
            Err(format!("command/{name} {expected}"))
        );
    }
}

#[test]
fn no_stream_name_collides_with_a_variable() {
    assert_eq!(
        Folder::TalkerStreams.path("a/State"),
        "TalkerStreams/a&/State"
    );
    assert_eq!(Folder::TalkerStreams.path("a&"), "TalkerStreams/a&&");
}
