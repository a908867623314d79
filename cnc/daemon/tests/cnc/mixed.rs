//! Shaped, priority and two-tree streams, and their shapers, filters and recoveries on the bridges.

use bridge_agent::Traffic;
use serde_json::{Value, json};
use test_support::{Missing, need};
use uni_model::uni::{ListenerStatus, Reservation, Stream};

use crate::client::{HISTORY, PLAN, url_of};
use crate::conformance::Yanglint;
use crate::events::Subscription;
use crate::requests::*;
use crate::site::{BRIDGES, Site, eventually, plant};

/// The robot cell, with more at the end of its file.
fn cell(more: &str, bridges: &str) -> Result<Site, Missing> {
    Site::of(
        &(plant("robot-cell") + more),
        BRIDGES.map(|it| (it, bridges)),
    )
}

/// Station N is on bridge N.
fn ring(second: &str) -> Result<Site, Missing> {
    let bridges = [("sw1", ""), ("sw2", second), ("sw3", ""), ("sw4", "")];
    Site::of(&crate::repair::ring_plant(), bridges)
}

fn given(stream: &Stream) -> &Reservation {
    stream.outcome.reservation.as_ref().unwrap()
}

fn twice(flow: Value) -> Value {
    let trees = "/talker/user-to-network-requirements/num-seamless-trees";
    with(flow, trees, json!(2))
}

#[test]
fn a_shaped_stream_gets_a_shaper_on_every_port_and_keeps_its_promise_beside_later_ones() {
    let site = need!(Site::start());
    let patient = |flow| asking(flow, "max-transit", json!(2_000_000));
    let video = patient(of_kind("shaped", stream(1, ROBOT_1, &[ROBOT_2])));
    let alone = ready(site.ask(&video));
    let slope = |port: &Option<uni_model::uni::PortSchedule>| port.as_ref().unwrap().shaper[0];
    // 122 octets on the wire every 500 us.
    assert!(slope(&given(&alone).talker_port).idle_slope >= 1_952_000);
    for hop in &given(&alone).hop[1..] {
        let held = site.held(hop.from.node()).to_config();
        let slopes = &held.ports[hop.from.interface()].idle_slopes;
        assert!(slopes[&hop.class] >= 1_952_000, "{slopes:?}");
    }

    ready(site.ask(&stream(2, SENSORS_1, &[ROBOT_2])));
    ready(site.ask(&patient(of_kind(
        "priority",
        stream(3, SENSORS_1, &[ROBOT_2]),
    ))));
    let beside = ready(site.answer(&video));
    assert_eq!(given(&beside).transit, given(&alone).transit);
    assert!(given(&alone).bound < given(&beside).bound);
    assert!(given(&beside).bound <= given(&beside).transit);
    for bridge in BRIDGES {
        assert_eq!(site.next_pass(bridge)["repairs"], 0, "{bridge}");
    }

    site.delete(&url_of(&video)).is(204);
    eventually("no shaper", || {
        let ports = site.held("sw2").to_config().ports;
        ports
            .values()
            .all(|it| it.idle_slopes.is_empty())
            .then_some(())
    });
}

#[test]
fn a_stream_that_would_break_an_earlier_promise_is_refused_and_names_it() {
    let site = need!(Site::start());
    let alarm = of_kind("priority", stream(1, ROBOT_1, &[SENSORS_1]));
    let bound = given(&ready(site.ask(&alarm))).bound.unwrap();
    let tight = asking(alarm, "max-transit", json!(bound));
    ready(site.ask(&tight));
    let refused = site.ask(&stream(2, COORDINATOR, &[SENSORS_1]));
    assert!(
        refusal(&refused).1.contains("flow-1"),
        "{:?}",
        refusal(&refused)
    );
    assert_eq!(given(&ready(site.answer(&tight))).bound, Some(bound));
}

#[test]
fn a_stream_is_policed_at_each_bridge_and_its_status_shows_the_drops() {
    let mut site = need!(Site::start());
    let flow = stream(1, ROBOT_1, &[ROBOT_2]);
    ready(site.ask(&flow));
    let [first, second, third] = site.configs().map(|it| it.streams);
    assert_eq!((first.len(), second.len(), third.len()), (1, 1, 1));
    let later = second.into_values().next().unwrap().filter.unwrap();
    assert_eq!(
        (later.port.interface(), later.window.is_some()),
        ("p1", true)
    );
    let filter = first.into_values().next().unwrap().filter.unwrap();
    assert_eq!((filter.port.interface(), filter.max_frame_size), ("p1", 80));
    assert_eq!(filter.window.unwrap().cycle.get(), 500_000);

    let (passed, dropped) = (40, 2);
    site.alter("sw1", |it| {
        it.traffic = vec![Traffic {
            passed,
            dropped,
            ..Traffic::default()
        }]
    });
    site.next_pass("sw1");
    let policing = given(&site.answer(&flow)).policing.clone();
    assert_eq!(policing.summary().unwrap(), "at sw1:p1");
    assert_eq!(
        (policing.matching_frames, policing.dropped_frames),
        (Some(42), Some(2))
    );
}

#[test]
fn a_bridge_that_lacks_a_feature_is_named_with_it() {
    let site = need!(cell("", "dialect = 'draft-2018'"));
    let plain = ready(site.ask(&stream(1, ROBOT_1, &[SENSORS_1])));
    assert_eq!(
        given(&plain).policing.summary().unwrap(),
        "none: sw1 has no policing (802.1Qci)"
    );
    let flow = |number| stream(number, ROBOT_1, &[SENSORS_1]);
    for (flow, feature) in [
        (of_kind("shaped", flow(2)), "802.1Qav"),
        (asking(flow(3), "idle-timeout", json!(1000)), "802.1Qci"),
    ] {
        let answer = site.ask(&flow);
        let (code, reason) = refusal(&answer);
        assert!(
            code == 25 && reason.contains("sw1") && reason.contains(feature),
            "{code} {reason}"
        );
    }
}

#[test]
fn a_budget_limits_the_budgets_within_it() {
    let budgets = "[[budget]]\nname = 'arm'\nrate = '3 Mbit/s'\n\
                   [[budget]]\nname = 'wrist'\nrate = '3 Mbit/s'\nwithin = 'arm'\n";
    let site = need!(cell(budgets, ""));
    let flow =
        |number, budget| asking(stream(number, ROBOT_1, &[ROBOT_2]), "budget", json!(budget));
    ready(site.ask(&flow(1, "arm")));
    assert!(refusal(&site.ask(&flow(2, "wrist"))).1.contains("arm"));
    assert!(refusal(&site.ask(&flow(3, "elbow"))).1.contains("elbow"));
}

#[test]
fn two_trees_are_numbered_tagged_and_merged_and_a_cut_moves_nothing() {
    let mut site = need!(ring(""));
    let flow = twice(stream(1, ROBOT_1, &[COORDINATOR]));
    let before = ready(site.ask(&flow));
    let shared = Vec::from_iter(given(&before).shared_link.iter().map(ToString::to_string));
    assert_eq!(shared, ["plc:eth0", "sw3:p3"]);
    assert_eq!(given(&before).other_tree[0].hop.len(), 4);
    let treated = |bridge| {
        let it = site.config(bridge).streams.into_values().next().unwrap();
        let merges = Vec::from_iter(it.recoveries.iter().map(|it| it.port.to_string()));
        assert_eq!(Vec::from_iter(it.tagged), ["p1", "p2"], "{bridge}");
        (it.numbered_at, merges)
    };
    assert_eq!(treated("sw1"), (Some("p3".into()), vec![]));
    assert_eq!(
        [treated("sw2"), treated("sw4")],
        [(None, vec![]), (None, vec![])]
    );
    assert_eq!(treated("sw3"), (None, vec!["sw3:p3".into()]));

    let events = Subscription::open(&site, "line", "json");
    site.alter("sw2", |it| it.ports[0].down = true);
    assert_eq!(events.heard(1), ["configure 01=0"]);
    let after = ready(site.answer(&flow));
    assert!(
        after
            .outcome
            .degraded
            .as_ref()
            .unwrap()
            .ends_with("is down")
    );
    assert_eq!(
        (&after.talker, &given(&after).hop),
        (&before.talker, &given(&before).hop)
    );
    assert_eq!(site.get(&format!("{PLAN}/number")).member(), 1);

    site.alter("sw4", |it| it.ports[0].down = true);
    assert_eq!(events.heard(2)[1], "configure 01=2");
    let status = site.answer(&flow).status_info;
    assert_eq!(status.listener_status, Some(ListenerStatus::Failed));
}

#[test]
fn two_trees_are_refused_through_a_bridge_that_cannot_replicate() {
    let site = need!(ring("dialect = 'draft-2020'"));
    let answer = site.ask(&twice(stream(1, ROBOT_1, &[SENSORS_1])));
    let (_, reason) = refusal(&answer);
    assert!(
        reason.contains("sw2") && reason.contains("802.1CB"),
        "{reason}"
    );
}

#[test]
fn yanglint_accepts_the_edits_and_the_status_of_every_feature() {
    let (edits, data) = (
        need!(test_support::Yanglint::find()),
        need!(Yanglint::find()),
    );
    let more = "[defaults]\npreemption = true\n[network]\npolicing = 'required'\nidle-slope-max = '60 %'\n\
                [[budget]]\nname = 'arm'\nrate = '50 Mbit/s'\n";
    let bridges = ["sw1", "sw2", "sw3", "sw4"].map(|it| (it, ""));
    let site = need!(Site::of(
        &format!("{}\n{more}", crate::repair::ring_plant()),
        bridges
    ));
    let lease = json!({
        "kind": "shaped", "jitter": 5000, "budget": "arm", "max-transit": 400_000,
        "idle-timeout": 3_600_000, "end-time": "2999-01-01T00:00:00Z",
    });
    let mut sent = String::new();
    for flow in [
        twice(asking(
            stream(1, ROBOT_1, &[COORDINATOR]),
            "max-transit",
            json!(900_000),
        )),
        asking(
            asking(stream(2, ROBOT_1, &[SENSORS_1]), "sporadic", json!(true)),
            "max-transit",
            json!(900_000),
        ),
        with(
            of_kind("shaped", stream(3, ROBOT_1, &[SENSORS_1])),
            "/tactus-uni:request",
            lease,
        ),
    ] {
        for bridge in site.dry_put(&flow)["bridge"].as_array().unwrap() {
            let edit = bridge["edit"][0]["config"].as_str().unwrap();
            edits.judge("published", "edit", edit).unwrap();
            sent += edit;
        }
        ready(site.ask(&flow));
    }
    for node in [
        "idle-slope",
        "stream-filter",
        "sequence-recovery",
        "frame-preemption",
    ] {
        assert!(sent.contains(node), "no edit has {node}");
    }
    assert_eq!(site.next_pass("sw1")["repairs"], 0);
    let all = site.get("/restconf/data").is(200).member();
    assert_eq!(data.complaints(&site, "data", &all), "");
    assert_eq!(site.get(&format!("{HISTORY}/plan=3/streams")).member(), 3);
}
