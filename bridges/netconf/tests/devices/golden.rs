//! Each dialect's edits as they stand on record, judged by yanglint. `INSTA_UPDATE=always` rewrites them.

use bridge_model::{BridgeConfig, Change, Footprint, StreamConfig};
use test_support::{Yanglint, need};
use uni_model::{
    ClassSet, Dialect, Filter, MacAddress, Meter, Nanos, Recovery, TaiInstant, TrafficClass,
    VlanId, Window,
};

/// One stream from `p1` to `p2`.
fn wanted() -> BridgeConfig {
    let address = MacAddress::new([3, 0, 0, 0, 0, 1]);
    bridge_model::memory::one_stream((address, VlanId::new(100).unwrap()))
}

/// The same with a shaper and preemption, and with the stream policed, numbered and recovered.
fn with_features() -> BridgeConfig {
    let mut config = wanted();
    let port = config.ports.get_mut("p2").unwrap();
    port.idle_slopes = [(TrafficClass::new(5).unwrap(), 3_000_000)].into();
    port.preemptable = ClassSet::from_mask(0x03);
    let [cycle, start, length] = [250, 240, 20].map(Nanos::from_micros);
    let stream = StreamConfig {
        second_arrival: None,
        filter: Some(Filter {
            port: "br0:p1".parse().unwrap(),
            max_frame_size: 100,
            meter: Meter {
                rate: 3_904_000,
                burst: 244,
            },
            window: Some(Window {
                intervals: 1,
                cycle,
                start,
                length,
            }),
        }),
        numbered_at: Some("p1".into()),
        tagged: ["p2".into()].into(),
        recoveries: vec![Recovery {
            port: "br0:p2".parse().unwrap(),
            history: 4,
            reset: Nanos::from_millis(3),
        }],
        retagging: None,
    };
    config.streams = (config
        .forwarding
        .keys()
        .map(|it| ((*it).into(), stream.clone())))
    .collect();
    config
}

fn edits(dialect: Dialect) -> [String; 2] {
    edits_for(dialect, wanted)
}

/// The edit that gives a blank device a stream, and the one that takes it away.
fn edits_for(dialect: Dialect, wanted: fn() -> BridgeConfig) -> [String; 2] {
    let edit = |held, wanted, made| -> String {
        let change = Change::between(&held, &wanted, &made).unwrap();
        let edit = netconf::write_edit(&change, dialect, TaiInstant::from_parts(1000, 1).unwrap());
        edit.iter().map(|it| format!("{it:#}\n")).collect()
    };
    let first = edit(
        bridge_model::memory::blank(),
        wanted(),
        Footprint::default(),
    );
    let held =
        netconf::read_state(dialect, &format!("<data>{first}</data>").parse().unwrap()).unwrap();
    let mut read = held.to_config();
    read.ports.remove("p1");
    assert_eq!(read, wanted(), "{dialect}");
    [
        first,
        edit(held, BridgeConfig::default(), Footprint::of(&wanted())),
    ]
}

#[test]
fn the_edits_are_those_on_record() {
    for dialect in Dialect::ALL {
        for (step, edit) in ["comes", "goes"].into_iter().zip(edits(dialect)) {
            insta::assert_snapshot!(format!("{dialect}-a-stream-{step}"), edit);
        }
    }
}

#[test]
fn yanglint_passes_them_in_their_own_dialect_and_in_no_other() {
    let yanglint = need!(Yanglint::find());
    for dialect in Dialect::ALL {
        let [first, last] = edits(dialect);
        yanglint.judge(dialect.name(), "edit", &last).unwrap();
        // What goes to a blank device has to be a whole configuration.
        for set in Dialect::ALL {
            let verdict = yanglint.judge(set.name(), "config", &first);
            assert_eq!(
                verdict.is_ok(),
                set == dialect,
                "{dialect} by {set}: {verdict:?}"
            );
        }
    }
    let spoiled = edits(Dialect::Published)[0].replace("list-max>4294967295", "list-max>1");
    let complaint = yanglint.judge("published", "config", &spoiled).unwrap_err();
    assert!(complaint.contains("supported-list-max"), "{complaint}");
}

#[test]
fn the_edits_of_the_features_are_on_record_and_pass_yanglint() {
    let [first, last] = edits_for(Dialect::Published, with_features);
    insta::assert_snapshot!("published-features-come", first);
    insta::assert_snapshot!("published-features-go", last);
    let yanglint = need!(Yanglint::find());
    yanglint.judge("published", "config", &first).unwrap();
    yanglint.judge("published", "edit", &last).unwrap();
    let spoiled = first.replace("<stream-gate-ref>1", "<stream-gate-ref>2");
    let complaint = yanglint.judge("published", "config", &spoiled).unwrap_err();
    assert!(complaint.contains("stream-gate-ref"), "{complaint}");
}

/// One stream is told from another by IP, and that one gets and loses its tag.
fn with_identification() -> BridgeConfig {
    let mut config = with_features();
    let (key, mut stream) = config.streams.pop_first().unwrap();
    let mut flow = uni_model::IpFlow::to("fd00::7".parse().unwrap());
    (flow.dscp, flow.protocol, flow.source_port) =
        (Some(0), Some(uni_model::Protocol::Sctp), Some(9));
    (config.streams).insert(
        uni_model::Identification(key.0, key.1, Some(flow)),
        stream.clone(),
    );
    stream.retagging = Some(bridge_model::Retagging {
        priority: uni_model::Pcp::new(5).unwrap(),
        adds: ["p1".into()].into(),
        removes: ["p2".into()].into(),
    });
    config.streams.insert(key, stream);
    config
}

#[test]
fn ip_and_active_identification_are_read_back_and_pass_yanglint() {
    let [first, last] = edits_for(Dialect::Published, with_identification);
    for method in ["ip", "dmac-vlan"] {
        assert!(
            first.contains(&format!("<{method}-stream-identification>")),
            "{first}"
        );
    }
    let yanglint = need!(Yanglint::find());
    yanglint.judge("published", "config", &first).unwrap();
    yanglint.judge("published", "edit", &last).unwrap();
}
