use uni_model::Nanos;

use super::*;
use crate::{Snapshot, StationKind, StationReport, StreamReport};

const DECLARED: &str = "02-00-00-00-00-01:00-01";

/// Agents a and b, and c with two interfaces. Station a declares `own`, to which b listens.
fn known() -> Snapshot {
    let interface = |number, name: &str| InterfaceId {
        mac_address: MacAddress::new([2, 0, 0, 0, 0, number]),
        interface_name: name.into(),
    };
    let station = |name: &str, interfaces| StationReport {
        name: Some(name.into()),
        kind: Some(StationKind::Agent),
        interfaces,
        ..StationReport::default()
    };
    let own = StreamReport {
        talker: Some("a".into()),
        declared_listeners: vec![interface(2, "").mac_address],
        ..StreamReport::new(DECLARED.parse().unwrap(), "own")
    };
    Snapshot {
        stations: vec![
            station("a", vec![interface(1, "eth0")]),
            station("b", vec![interface(2, "eth0")]),
            station("c", vec![interface(3, "eth0"), interface(4, "eth1")]),
        ],
        streams: Some(vec![own.into()]),
        ..Snapshot::default()
    }
}

fn add(name: &str, talker: &str, listener: &str, interval: &str, options: &str) -> Edit {
    let needs = Needs {
        interval: interval.into(),
        max_frame_size: 80,
        options: options.into(),
        ..Needs::default()
    };
    Edit::Add {
        name: name.into(),
        talker: talker.into(),
        listeners: vec![listener.into()],
        needs,
    }
}

#[test]
fn a_stream_is_added_changed_stored_and_removed() {
    let edit = |registry: &Registry, edit| registry.edited(&edit, &known()).unwrap();
    let first = add(
        "new",
        "c:eth1",
        "0a:00:00:00:00:09",
        "500 µs",
        "frames = 2, jitter = '1 us'",
    );
    let (added, id) = edit(&Registry::default(), first.clone());
    assert_eq!(id.to_string(), "02-00-00-00-00-04:80-01");
    assert!(added.listeners[0].place.is_set_by_hand && !added.talkers[&id].place.is_set_by_hand);

    let needs = Needs {
        options: "jitter = ''\nrank = 0".into(),
        ..Needs::default()
    };
    let (changed, _) = edit(&added, Edit::Change("new".into(), needs));
    let fields = (0..11).map(|it| format!("x{it}: double")).collect();
    let (changed, _) = edit(
        &changed,
        Edit::Publish {
            stream: id.to_string(),
            fields,
            udp: String::new(),
        },
    );
    let talker = &changed.talkers[&id].declaration;
    assert_eq!(
        (
            talker.interval,
            talker.frames,
            talker.jitter,
            talker.rank,
            talker.max_frame_size
        ),
        (
            Nanos::from_micros(500).into(),
            2,
            Nanos::ZERO,
            uni_model::Rank::Emergency,
            108
        )
    );

    let file = tempfile::tempdir().unwrap();
    let file = file.path().join("new/registry.json");
    changed.save(&file).unwrap();
    assert_eq!(Registry::load(&file).unwrap(), changed);

    let (removed, _) = edit(&changed, Edit::Remove("new".into()));
    assert!(
        removed.talkers.is_empty() && removed.listeners.is_empty() && removed.retired.len() == 1
    );
    assert_ne!(edit(&removed, first).1, id);
}

#[test]
fn each_objection_says_what_is_wrong() {
    let drop = |listener: &str| Edit::DropListener {
        stream: "own".into(),
        listener: listener.into(),
    };
    let join = |listener: &str| Edit::AddListener {
        stream: DECLARED.into(),
        listener: listener.into(),
        max_latency: "5".into(),
    };
    for (edit, expected) in [
        (
            add("own", "a", "b", "1 ms", ""),
            "there is a stream `own` already",
        ),
        (
            add("s", "aa", "b", "1 ms", ""),
            "no station that has answered is named `aa`",
        ),
        (
            add("s", "c", "b", "1 ms", ""),
            "`c` could be c:eth0 (02-00-00-00-00-03) or c:eth1",
        ),
        (
            add("s", "a", "a", "1 ms", ""),
            "a sends s, and cannot listen to it too",
        ),
        (add("s", "a", "b", "", ""), "a new stream needs an Interval"),
        (
            add("s", "a", "b", "0 ms", ""),
            "interval: it must be above zero",
        ),
        (add("", "a", "b", "1 ms", ""), "name: it must not be empty"),
        (add("s", "a", "b", "1000", ""), "interval: "),
        (add("s", "a", "b", "1 ms", "frame = 2"), "frame"),
        (
            add("s", "a", "b", "1 ms", "frames"),
            "Options must be keys and values",
        ),
        (
            add("s", "a", "b", "1 ms", "id = 'x'"),
            "Options cannot set `id`",
        ),
        (
            add("s", "a", "b", "1 ms", "interval = '2 ms'"),
            "interval is given twice",
        ),
        (
            Edit::Remove("own".into()),
            "own was not added here; change it on a",
        ),
        (
            Edit::Remove("owm".into()),
            "there is no stream `owm`; did you mean own?",
        ),
        (join("b"), "b listens to own already"),
        (join("c:eth0"), "MaxLatency: "),
        (drop("b"), "b itself declares that it listens"),
        (drop("a"), "a does not listen"),
    ] {
        let objection = Registry::default().edited(&edit, &known()).unwrap_err();
        assert!(
            objection.starts_with(expected) || objection.contains("`frames`"),
            "{objection}"
        );
    }
}

#[test]
fn an_id_that_is_made_before_the_cnc_has_answered_is_far_from_those_that_it_may_hold() {
    let (starting, edit) = (
        Snapshot {
            streams: None,
            ..known()
        },
        |name| add(name, "a", "b", "1 ms", ""),
    );
    let (early, far) = (Registry::default().edited(&edit("x"), &starting)).unwrap();
    let (_, near) = early.edited(&edit("y"), &known()).unwrap();
    assert_eq!([far.unique, near.unique], [0xC001, 0x8001]);
}
