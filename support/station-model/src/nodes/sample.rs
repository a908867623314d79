//! A station for tests and fuzz targets to vary.

#![allow(clippy::unwrap_used, reason = "its values are fixed")]

use opcua_support::nodes::{Object, Values};
use uni_model::Kind;
use uni_model::uni::InterfaceId;
use uni_model::{Nanos, Pcp, Rank, StreamId, StreamSpec, VlanId};

use super::decode;
use crate::{
    Answer, Assignment, DataSet, Endpoint, Limits, Listener, Port, ShortNanos, State, Station,
    Talker,
};

/// A station with a different value in every variable.
pub fn station() -> Station {
    let id: StreamId = "02-00-00-00-00-01:00-07".parse().unwrap();
    let time = |nanoseconds| Some(ShortNanos::new(nanoseconds));
    let spec = StreamSpec {
        min_frame_size: Some(64),
        frames: 3,
        kind: Kind::Shaped,
        max_latency: Some(Nanos::new(1)),
        max_transit: Some(Nanos::new(2)),
        max_jitter: Some(Nanos::new(3)),
        earliest_offset: Nanos::new(4),
        latest_offset: Some(Nanos::new(5)),
        jitter: Nanos::new(6),
        rank: Rank::Emergency,
        priority: Pcp::new(5),
        seamless_trees: 2,
        modes: vec!["run".into(), "teach".into()],
        route: vec!["sw1".into()],
        after: "sense".into(),
        after_delay: Nanos::new(7),
        destination: "91-E0-F0-00-00-02".parse().ok(),
        vlan: VlanId::new(300),
        budget: Some("arm".into()),
        end_time: "2027-01-31T18:00:00Z".parse().ok(),
        idle_timeout: Some(Nanos::from_millis(17)),
        ..StreamSpec::new("command", Nanos::from_micros(2_500), 80)
    };
    let talker = Talker {
        publish: Some(DataSet {
            fields: vec!["a:b: Int16".parse().unwrap()],
            udp: "239.0.0.1:4840".parse().ok(),
            publisher: None,
        }),
        ..Talker::of(spec, id)
    };
    let interface = InterfaceId {
        mac_address: id.mac,
        interface_name: "eth0".into(),
    };
    let mut station = Station {
        name: "robot".into(),
        revision: 9,
        shows_unconfirmed: true,
        ports: vec![Port {
            id: interface.clone(),
            is_up: Some(false),
            redundancy: true,
            limits: Limits {
                speed: "10 Mbit/s".parse().ok(),
                gate_list_max: Some(13),
                gate_entry_min: time(14),
                gate_entry_max: time(18),
                cycle_max: time(15),
                tick: time(16),
                opens_once: Some(true),
            },
            nic: Some(uni_model::uni::Nic {
                profile: Some("intel-i226".into()),
                classes: Some(4),
            }),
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
            interval: Some(Nanos::new(17).into()),
            frame_spacing: Some(Nanos::new(19)),
            transit: time(20),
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

pub fn read_back(objects: Vec<Object>) -> Result<Station, String> {
    let named = |(name, value): (&str, _)| (name.to_owned(), value);
    let values = objects.into_iter().map(|object| Values {
        object: object.name,
        variables: object.values.into_iter().map(named).collect(),
    });
    let values: Vec<_> = values.collect();
    decode::station(&values[3], [&values[..1], &values[1..2], &values[2..3]])
}
