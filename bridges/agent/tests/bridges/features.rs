//! Shapers, preemption, policing and redundancy, on the virtual bridge and on netconfd.

use bridge_agent::{Settings, Traffic};
use bridge_model::driver::Session;
use bridge_model::{
    BridgeConfig, Change, Counters, Footprint, Retagging, SecondArrival, StreamConfig,
};
use netconf::namespace::{BRIDGE, FRER, PSFP_BRIDGE, STREAM_IDENTIFICATION};
use netconf::{Bridge, Validation};
use test_support::netconfd::Netconfd;
use test_support::{Yanglint, need, program, yang_dir};
use uni_model::{
    ClassSet, Filter, Identification, IpFlow, MacAddress, Meter, Nanos, Pcp, Recovery,
    TrafficClass, VlanId, Window,
};

use crate::fixture::{Site, deploy, stream};
use crate::netconfd::target_of;
use crate::outside_clients::{edit_running, over_ssh};
use crate::yanglint::text;

const GET_CONFIG: &str = "<get-config><source><running/></source></get-config>";

pub fn key(number: u8) -> (MacAddress, VlanId) {
    let address = MacAddress::new([0x91, 0xe0, 0xf0, 0, 0, number]);
    (address, VlanId::new(100).unwrap())
}

/// At `p1` of `bridge`. Its window of 20 µs in 100, if it has one, opens at `start`.
fn policed(bridge: &str, start: Option<u32>) -> StreamConfig {
    let window = start.map(|start| {
        let [cycle, start, length] = [100, start, 20].map(Nanos::from_micros);
        Window {
            intervals: 1,
            cycle,
            start,
            length,
        }
    });
    let filter = Filter {
        port: format!("{bridge}:p1").parse().unwrap(),
        max_frame_size: 100,
        meter: Meter {
            rate: 9_760_000,
            burst: 244,
        },
        window,
    };
    StreamConfig {
        filter: Some(filter),
        ..StreamConfig::default()
    }
}

/// From `p1` onto two trees.
fn split(first: StreamConfig) -> StreamConfig {
    StreamConfig {
        numbered_at: Some("p1".into()),
        tagged: ["p2".into(), "p3".into()].into(),
        ..first
    }
}

/// From two trees to `p2`.
fn merged(bridge: &str, history: u16) -> StreamConfig {
    let port = format!("{bridge}:p2").parse().unwrap();
    StreamConfig {
        tagged: ["p1".into(), "p3".into()].into(),
        recoveries: vec![Recovery {
            port,
            history,
            reset: Nanos::from_millis(2),
        }],
        ..StreamConfig::default()
    }
}

/// From two trees to `p2`, policed behind the R-TAGs at `p1`, and perhaps at `p3` with three openings a cycle.
fn merged_and_policed(bridge: &str, is_both: bool) -> StreamConfig {
    let mut second = policed(bridge, Some(90)).filter.unwrap();
    second.port = format!("{bridge}:p3").parse().unwrap();
    second.window.as_mut().unwrap().intervals = 3;
    StreamConfig {
        filter: policed(bridge, Some(10)).filter,
        second_arrival: Some(SecondArrival {
            port: "p3".into(),
            filter: is_both.then_some(second),
        }),
        ..merged(bridge, 4)
    }
}

/// `slopes` and `preemptable` are for `p2`.
fn config(slopes: &[(u8, u64)], preemptable: u8, streams: &[(u8, StreamConfig)]) -> BridgeConfig {
    let mut config = stream(100, &[("p2", 2), ("p3", 2)]);
    let port = config.ports.get_mut("p2").unwrap();
    port.idle_slopes = (slopes
        .iter()
        .map(|it| (TrafficClass::new(it.0).unwrap(), it.1)))
    .collect();
    port.preemptable = ClassSet::from_mask(preemptable);
    config.streams = (streams.iter().map(|it| (key(it.0).into(), it.1.clone()))).collect();
    config
}

fn everything(name: &str) -> BridgeConfig {
    let streams = [
        (1, split(policed(name, Some(10)))),
        (2, policed(name, None)),
        (3, merged(name, 4)),
    ];
    config(&[(5, 2_000_000), (6, 3_000_000)], 0x03, &streams)
}

/// Two IP flows to one address, each with a second arrival, and a third such stream that loses its tag at `p2`.
fn with_fixed_headers(name: &str) -> BridgeConfig {
    let mut untagged = merged_and_policed(name, true);
    untagged.retagging = Some(Retagging {
        removes: ["p2".into()].into(),
        ..Retagging::new(Pcp::new(5).unwrap())
    });
    let (mut config, (address, vlan)) = (config(&[], 0, &[(3, untagged)]), key(1));
    for host in ["10.0.0.1", "10.0.0.2"] {
        let flow = Identification(address, vlan, Some(IpFlow::to(host.parse().unwrap())));
        config.streams.insert(flow, merged_and_policed(name, true));
    }
    config
}

/// Each kind of row comes, changes and goes, beside others that stay. `name` is the bridge's own.
async fn go_through_a_life(bridge: &mut Bridge, name: &str) {
    let wrapping = (1, split(policed(name, Some(90))));
    let mut refitted = policed(name, None);
    refitted.filter.as_mut().unwrap().max_frame_size = 300;
    let mut old = BridgeConfig::default();
    for new in [
        everything(name),
        config(
            &[(5, 7_000_000)],
            0x01,
            &[
                wrapping.clone(),
                (2, refitted.clone()),
                (3, merged(name, 9)),
            ],
        ),
        config(
            &[(5, 8_000_000)],
            0x01,
            &[wrapping, (2, refitted), (4, split(Default::default()))],
        ),
        config(
            &[],
            0,
            &[(1, policed(name, None)), (4, split(policed(name, Some(0))))],
        ),
        config(&[], 0, &[(3, merged_and_policed(name, true))]),
        config(&[], 0, &[(3, merged_and_policed(name, false))]),
        with_fixed_headers(name),
        everything(name),
        config(&[], 0, &[(3, merged_and_policed(name, true))]),
        BridgeConfig::default(),
    ] {
        deploy(bridge, &old, &new).await;
        let mut held = bridge.read().await.unwrap().to_config();
        held.ports.retain(|_, it| {
            it.gates.is_some() || !it.idle_slopes.is_empty() || !it.preemptable.is_empty()
        });
        assert_eq!(held, new);
        old = new;
    }
}

#[tokio::test]
async fn they_come_change_and_go_on_the_virtual_bridge_and_pass_its_modules() {
    let site = Site::with(&format!("yang-dir = {:?}", need!(yang_dir())));
    let (_running, target) = site.start().await;
    let mut bridge = Bridge::connect(&target).await.unwrap();
    assert_eq!(bridge.offer().validation, Validation::Device);
    go_through_a_life(&mut bridge, "sw1").await;
}

#[tokio::test]
async fn they_come_change_and_go_on_netconfd() {
    let device = need!(Netconfd::start());
    let mut bridge = Bridge::connect(&target_of(&device)).await.unwrap();
    go_through_a_life(&mut bridge, "br0").await;
}

#[tokio::test]
async fn replies_are_valid_the_rows_of_others_stay_and_ours_outlast_a_restart() {
    let (yanglint, ssh) = (need!(Yanglint::find()), need!(program("ssh")));
    let site = Site::new();
    let (running, target) = site.start().await;
    let theirs = format!(
        "<stream-identity xmlns='{STREAM_IDENTIFICATION}'><index>1</index><handle>2</handle><null-stream-identification>
         <destination-mac>03-00-00-00-00-07</destination-mac><vlan>7</vlan></null-stream-identification></stream-identity>
         <frer xmlns='{FRER}'><sequence-generation><index>1</index><stream>2</stream></sequence-generation>
         <sequence-identification><port>p3</port><direction-out-facing>true</direction-out-facing><stream>2</stream>
         </sequence-identification></frer>
         <bridges xmlns='{BRIDGE}'><bridge><name>sw1</name><component><name>sw1</name><stream-gates xmlns='{PSFP_BRIDGE}'>
         <stream-gate-instance-table><stream-gate-instance-id>1</stream-gate-instance-id><admin-cycle-time>
         <numerator>1</numerator><denominator>8</denominator></admin-cycle-time></stream-gate-instance-table>
         </stream-gates></component></bridge></bridges>"
    );
    let before = over_ssh(&ssh, &site, &target, &[&edit_running(&theirs), GET_CONFIG]).await;
    assert_eq!(before[0].name(), "ok", "{:#}", before[0]);
    let (nothing, wanted) = (BridgeConfig::default(), everything("sw1"));
    deploy(
        &mut Bridge::connect(&target).await.unwrap(),
        &nothing,
        &wanted,
    )
    .await;
    running.stop().await;

    let (_running, target) = site.start().await;
    let replies = over_ssh(&ssh, &site, &target, &[GET_CONFIG, "<get/>"]).await;
    for (kind, reply) in ["config", "data"].into_iter().zip(&replies) {
        assert_eq!(
            yanglint.judge("published", kind, &text(reply.children())),
            Ok(())
        );
    }
    assert!(text(replies[1].children()).contains("<oper-idle-slope>3000000<"));
    let mut bridge = Bridge::connect(&target).await.unwrap();
    assert!(
        crate::fixture::change(&mut bridge, &wanted, &wanted)
            .await
            .is_empty()
    );
    deploy(&mut bridge, &wanted, &nothing).await;
    let after = over_ssh(&ssh, &site, &target, &[GET_CONFIG]).await;
    assert_eq!(after[0].children()[1..], before[1].children()[1..]);
}

#[tokio::test]
async fn a_bridge_that_lacks_one_or_has_no_room_says_so() {
    let stream = "the stream to 91-E0-F0-00-00-01 in VLAN 100";
    let lacks = |feature, user| format!("the bridge has no {feature}, which {user} needs");
    for (setting, has, conflict) in [
        ("features.shaping = false", [false, true, true, true], lacks("credit-based shapers", "port p2")),
        ("features.policing = false", [true, false, true, true], lacks("policing", stream)),
        ("features.redundancy = false", [true, true, false, true], lacks("redundancy", stream)),
        ("features.preemption = false", [true, true, true, false], lacks("frame preemption", "port p2")),
        ("dialect = 'draft-2020'", [false; 4], lacks("credit-based shapers", "port p2")),
        ("filters-max = 1", [true; 4], "the stream to 91-E0-F0-00-00-02 in VLAN 100: policing needs 2 stream filters in all, and the bridge holds 1".into()),
    ] {
        let site = Site::with(setting);
        let (_running, target) = site.start().await;
        let held = Bridge::connect(&target).await.unwrap().read().await.unwrap();
        let can = held.ports["p2"].capabilities();
        assert_eq!([can.shaping, can.policing, can.redundancy, can.preemption], has.map(Some));
        let refusal = Change::between(&held, &everything("sw1"), &Footprint::default());
        assert_eq!(refusal.unwrap_err().to_string(), conflict);
    }
}

#[tokio::test]
async fn the_virtual_bridge_refuses_what_it_lacks_and_what_refers_to_nothing() {
    let ssh = need!(program("ssh"));
    let site = Site::with("features.policing = false");
    let (_running, target) = site.start().await;
    let recovery = |content| {
        format!(
            "<frer xmlns='{FRER}'><sequence-recovery><index>1</index>{content}</sequence-recovery></frer>"
        )
    };
    let meters = format!(
        "<bridges xmlns='{BRIDGE}'><bridge><name>sw1</name><component><name>sw1</name><flow-meters xmlns='{PSFP_BRIDGE}'>\
         <max-flow-meter-instances>1</max-flow-meter-instances></flow-meters></component></bridge></bridges>"
    );
    for (edit, cause) in [
        (meters, "this bridge has no policing"),
        (
            recovery("<stream>4</stream><port>p9</port>"),
            "there is no interface p9",
        ),
        (
            recovery("<stream>4</stream><port>p1</port>"),
            "frer/sequence-recovery/stream is 4, and there is no such row",
        ),
        (recovery("<port>p1</port>"), "needs &lt;stream"),
    ] {
        let reply = text(&over_ssh(&ssh, &site, &target, &[&edit_running(&edit)]).await);
        assert!(reply.contains(cause), "{reply}");
    }
}

#[tokio::test]
async fn counters_follow_the_traffic_in_the_settings() {
    let site =
        Site::with("traffic = [{ destination = '91-E0-F0-00-00-02', passed = 5, dropped = 2 }]");
    let (running, target) = site.start().await;
    let mut bridge = Bridge::connect(&target).await.unwrap();
    deploy(&mut bridge, &BridgeConfig::default(), &everything("sw1")).await;
    let counted = |first, second, dropped| {
        let counters = |matching, dropped| Counters { matching, dropped };
        [
            (key(1).into(), counters(first, 0)),
            (key(2).into(), counters(second, dropped)),
        ]
        .into()
    };
    assert_eq!(bridge.read().await.unwrap().counters, counted(0, 7, 2));
    let mut settings = Settings::load(&site.file("bridge.toml")).unwrap();
    settings.traffic.push(Traffic {
        flows: true,
        ..Traffic::default()
    });
    running.reload(&settings).unwrap();
    for frames in 1..=2 {
        assert_eq!(bridge.read().await.unwrap().counters, counted(frames, 7, 2));
    }
    settings.traffic.pop();
    running.reload(&settings).unwrap();
    assert_eq!(bridge.read().await.unwrap().counters, counted(2, 7, 2));
}
