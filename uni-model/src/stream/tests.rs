use super::*;
use crate::uni::InterfaceId;
use crate::{Invalid, Nanos, StreamId};

/// A sound stream with these keys changed. The values are JSON.
fn with(keys: &[(&str, &str)]) -> StreamSpec {
    let mut spec = StreamSpec::new("s", Nanos::from_millis(1), 100);
    for (name, json) in keys {
        let value = serde_json::from_str(json).unwrap();
        Key::named(name).unwrap().set(&mut spec, &value).unwrap();
    }
    spec
}

fn through_the_uni(spec: &StreamSpec) -> StreamSpec {
    let id: StreamId = "02-00-00-00-00-01:00-01".parse().unwrap();
    let talker = InterfaceId {
        mac_address: id.mac,
        interface_name: "eth0".into(),
    };
    StreamSpec::from_uni(&spec.to_uni(id, talker, Vec::new()))
}

#[test]
fn no_two_keys_share_a_name_or_a_variable() {
    for (position, key) in KEYS.iter().enumerate() {
        let clashes = |other: &Key| other.name == key.name || other.variable == key.variable;
        assert!(!KEYS[..position].iter().any(clashes), "{key:?}");
    }
    assert!(KEYS.is_sorted_by_key(|key| !key.is_required));
}

#[test]
fn a_kind_has_one_spelling() {
    for kind in Kind::ALL {
        assert_eq!(serde_json::json!(kind), kind.name());
        assert_eq!(Kind::from_value(&kind.to_value()), Ok(kind));
    }
}

#[test]
fn keys_that_contradict_each_other_are_refused_at_one_of_them() {
    let cases: [(&[_], _); 13] = [
        (&[("max-age", r#""1 ms""#)], "max-age"),
        (&[("after", r#"["a", "b", "a"]"#)], "after"),
        (&[("message-size", r#""7 MB""#)], "message-size"),
        (&[("message-size", "250"), ("frames", "2")], "frames"),
        (&[("min-frame-size", "101")], "min-frame-size"),
        (&[("jitter", r#""1 ms""#)], "jitter"),
        (
            &[
                ("earliest-offset", r#""2 us""#),
                ("latest-offset", r#""1 us""#),
            ],
            "latest-offset",
        ),
        (&[("route", r#"["sw"]"#), ("seamless-trees", "2")], "route"),
        (&[("sporadic", "true"), ("kind", r#""shaped""#)], "sporadic"),
        (
            &[("sporadic", "true"), ("max-transit", r#""1 ms""#)],
            "max-transit",
        ),
        (&[("priority", "0")], "priority"),
        (&[("after", r#""s""#)], "after"),
        (&[("after-delay", r#""1 us""#)], "after-delay"),
    ];
    assert_eq!(with(&[]).check(), Ok(()));
    for (keys, at_fault) in cases {
        assert_eq!(with(keys).check().map_err(|it| it.key), Err(at_fault));
    }
}

#[test]
fn the_planner_takes_times_that_the_uni_cannot_carry() {
    for (key, time) in [
        ("max-latency", r#""5 s""#),
        ("interval", r#""5000000001 ns""#),
    ] {
        let spec = with(&[(key, time)]);
        assert_eq!(spec.check(), Ok(()));
        assert!(matches!(spec.check_for_uni(), Err(Invalid { key: found, .. }) if found == key));
    }
    let long = with(&[("interval", r#""10 s""#), ("idle-timeout", r#""60 s""#)]);
    assert_eq!(long.check_for_uni(), Ok(()));
}

#[test]
fn only_a_scheduled_stream_without_any_limit_asks_for_its_interval() {
    let asked = |keys| through_the_uni(&with(keys)).max_transit;
    assert_eq!(asked(&[]), Some(Nanos::from_millis(1)));
    assert_eq!(asked(&[("sporadic", "true")]), Some(Nanos::from_millis(2)));
    assert_eq!(asked(&[("interval", r#""10 s""#)]), Some(u32::MAX.into()));
    assert_eq!(asked(&[("max-latency", r#""9 us""#)]), None);
    assert_eq!(asked(&[("kind", r#""shaped""#)]), None);
    assert_eq!(with(&[]).transit_to_request(true), None);
}

#[test]
fn the_standard_carries_a_whole_tag_and_a_time_aware_jitter_but_not_their_halves() {
    let beyond = |keys: &[(&str, &str)]| {
        let spec = with(&[keys, &[("max-latency", r#""9 us""#)]].concat());
        assert_eq!(through_the_uni(&spec), spec);
        Vec::from_iter(spec.keys_beyond_the_standard().map(|key| key.name))
    };
    let jitter = ("jitter", r#""1 us""#);
    assert_eq!(
        beyond(&[("vlan", "7"), ("priority", "5"), jitter]),
        ["name"]
    );
    assert_eq!(beyond(&[("vlan", "7")]), ["name", "vlan"]);
    assert_eq!(
        beyond(&[("kind", r#""shaped""#), jitter]),
        ["name", "jitter"]
    );
    assert_eq!(beyond(&[("kind", r#""best-effort""#)]), ["name", "kind"]);
}

#[test]
fn a_message_is_so_many_frames_of_which_the_last_may_be_short() {
    let spec = with(&[
        ("message-size", r#""1.25 kB""#),
        ("max-latency", r#""9 us""#),
    ]);
    assert_eq!(through_the_uni(&spec), spec);
    let spec = spec.in_frames();
    assert_eq!(
        (spec.frames, spec.min_frame_size, spec.check()),
        (13, Some(50), Ok(()))
    );
    assert!(
        "2 Mb"
            .parse::<MessageSize>()
            .unwrap_err()
            .to_string()
            .contains("bits")
    );
}

#[test]
fn a_loop_and_a_frequency_pass_through_the_uni() {
    let spec = with(&[
        ("interval", r#""60 Hz""#),
        ("after", r#"["a", "b"]"#),
        ("max-age", r#""1 ms""#),
        ("max-latency", r#""9 us""#),
    ]);
    assert_eq!(through_the_uni(&spec), spec);
}

#[test]
fn an_ip_flow_passes_through_the_uni_and_each_key_needs_those_before_it() {
    let (four, six) = (
        ("destination-ip", r#""10.0.0.9""#),
        ("destination-ip", r#""fd00::9""#),
    );
    let (udp, port) = (("protocol", r#""udp""#), ("source-port", "7"));
    for keys in [
        &[four][..],
        &[six, udp, port, ("dscp", "0"), ("source-ip", r#""fd00::1""#)],
    ] {
        let spec = with(keys);
        assert_eq!(spec.check_for_uni(), Ok(()));
        assert_eq!(through_the_uni(&spec).ip_flow(), spec.ip_flow());
        assert!(
            spec.keys_beyond_the_standard()
                .all(|key| keys.iter().all(|it| it.0 != key.name))
        );
    }
    let cases: [&[_]; 7] = [
        &[udp],
        &[four, port],
        &[four, udp, ("source-port", "0")],
        &[four, ("dscp", "64")],
        &[six, ("source-ip", r#""10.0.0.1""#)],
        &[("destination-ip", r#""0.0.0.0""#)],
        &[four, ("destination", r#""FF-FF-FF-FF-FF-FF""#)],
    ];
    for keys in cases {
        assert_eq!(
            with(keys).check_for_uni().unwrap_err().key,
            keys[keys.len() - 1].0
        );
    }
}
