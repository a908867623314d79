//! What streams are told, and what the bridges get for them.

use serde_json::json;
use test_support::need;
use uni_model::VlanId;
use uni_model::uni::{PortSchedule, Stream, StreamStatus};

use crate::client::{CUC, PLAN, message};
use crate::requests::*;
use crate::site::{Site, eventually};

#[test]
fn the_example_is_on_the_bridges_when_ready_and_gone_after_removal() {
    let site = need!(Site::start());
    let empty = site.configs();
    let answer = ready(site.ask(&example()));
    let [sw1, sw2, sw3] = site.configs();

    let config = talker_config(&answer);
    assert_eq!(
        config.mac_addresses(),
        None,
        "the talker cannot change its destination"
    );
    let vlan = VlanId::new(config.vlan_tag().unwrap().vlan_id.unwrap()).unwrap();
    let key = (COORDINATOR.parse().unwrap(), vlan);
    assert_eq!(Vec::from_iter(&sw1.forwarding[&key]), ["p3"]);
    assert_eq!(Vec::from_iter(&sw2.forwarding[&key]), ["p2"]);
    assert_eq!(Vec::from_iter(&sw1.vlans[&vlan]), ["p1", "p3"]);
    assert_eq!(sw3, empty[2]);
    // Each of two bridges takes in 130 octets at 100 Mbit/s, and adds 3 µs.
    assert_eq!(
        answer.listener[0].accumulated_latency,
        Some(offset(&answer) + 26_800)
    );

    let planned = site.get(&format!("{PLAN}/schedule=sw1%3Ap3")).member()[0].take();
    let gates = serde_json::from_value::<PortSchedule>(planned)
        .unwrap()
        .gates()
        .unwrap();
    assert!(gates.is_some());
    assert_eq!(
        site.held("sw1").ports["p3"]
            .gates
            .oper
            .as_ref()
            .unwrap()
            .gate_list(),
        gates
    );

    let list = json!({ "stream-list": [{ "stream-id": example()["stream-id"] }] });
    site.send(
        "POST",
        &format!("{CUC}/remove_streams"),
        message("input", list),
    )
    .is(200);
    eventually("empty bridges", || (site.configs() == empty).then_some(()));
}

#[test]
fn each_listener_has_its_own_latency_and_the_stream_its_own_address() {
    let site = need!(Site::start());
    let answer = ready(site.ask(&stream(1, SENSORS_1, &[ROBOT_1, ROBOT_2])));
    let after_release = |latency: Option<u32>| latency.unwrap() - offset(&answer);
    // 110 octets and 3 µs for each bridge.
    assert_eq!(
        after_release(answer.listener[0].accumulated_latency),
        11_800
    );
    assert_eq!(
        after_release(answer.listener[1].accumulated_latency),
        35_400
    );
    assert_eq!(after_release(answer.talker.accumulated_latency), 35_400);

    let addresses = talker_config(&answer).mac_addresses().unwrap();
    let at_listener = &answer.listener[1].interface_configuration.interface_list[0];
    assert_eq!(
        (at_listener.mac_addresses(), at_listener.time_aware_offset()),
        (Some(addresses), None)
    );
    let ((destination, _), ports) = site.config("sw1").forwarding.pop_first().unwrap();
    assert_eq!(Some(destination), addresses.destination_mac_address);
    assert_eq!(Vec::from_iter(ports), ["p1", "p3"]);
}

#[test]
fn a_listener_s_limit_binds_it_alone_also_after_a_restart() {
    let mut site = need!(Site::start());
    let limited = |number, group: &str, limit: u32| {
        let pointer = format!("{group}/user-to-network-requirements/max-latency");
        with(
            stream(number, SENSORS_1, &[ROBOT_1, ROBOT_2]),
            &pointer,
            json!(limit),
        )
    };
    let near = limited(1, "/listener/0", 11_800);
    let answer = ready(site.ask(&near));
    let latencies = answer.listener.iter().map(|it| it.accumulated_latency);
    assert_eq!(Vec::from_iter(latencies), [Some(11_800), Some(35_400)]);
    for (number, group) in [(2, "/listener/1"), (3, "/talker")] {
        let refused = site.ask(&limited(number, group, 30_000));
        let (code, reason) = refusal(&refused);
        let names_both = reason.contains("35.4 us") && reason.ends_with("would fit");
        assert!(code == 21 && names_both, "{reason}");
    }
    site.restart_cnc(|_| ());
    assert_eq!(ready(site.answer(&near)).listener, answer.listener);
}

#[test]
fn a_talker_that_cannot_change_its_tag_keeps_it_and_is_told_none() {
    let site = need!(Site::start());
    let tag =
        json!([{ "index": 0, "ieee802-vlan-tag": { "priority-code-point": 5, "vlan-id": 42 } }]);
    let tagged = with(example(), "/talker/data-frame-specification", tag);
    let answer = ready(site.ask(&with(tagged, "/talker/interface-capabilities", json!({}))));
    assert_eq!(talker_config(&answer).vlan_tag(), None);
    let key = (COORDINATOR.parse().unwrap(), VlanId::new(42).unwrap());
    assert!(site.config("sw2").forwarding.contains_key(&key));
    assert_eq!(site.get(PLAN).member()["stream"][0]["priority"], 5);
}

#[test]
fn a_newcomer_changes_a_running_streams_gate_list_and_nothing_else() {
    let site = need!(Site::start());
    let first = stream(1, COORDINATOR, &[ROBOT_1]);
    let before = ready(site.ask(&first));
    let newcomer = ready(site.ask(&stream(2, COORDINATOR, &[ROBOT_2])));
    let after = ready(site.answer(&first));
    let port = |stream: &Stream| {
        stream
            .outcome
            .reservation
            .clone()
            .unwrap()
            .talker_port
            .unwrap()
    };
    assert_eq!(after.talker, before.talker);
    assert_ne!(port(&after), port(&before));
    assert_eq!(port(&after), port(&newcomer));
}

#[test]
fn a_refusal_has_a_code_and_a_reason() {
    let site = need!(Site::start());
    let empty = site.configs();
    let stranger = "02-00-00-00-00-99";
    let listener_mac = "/listener/0/end-station-interfaces/0/mac-address";
    for (pointer, value, code, cause) in [
        (
            "/listener/0/user-to-network-requirements/max-latency",
            json!(10_000),
            21,
            "26.8 us",
        ),
        (listener_mac, json!(stranger), 25, stranger),
        (
            "/talker/interface-capabilities",
            json!({}),
            23,
            "vlan-tag-capable",
        ),
        (
            "/tactus-uni:request/route",
            json!(["sw1", "sw9"]),
            25,
            "sw9",
        ),
        (
            "/tactus-uni:request/after/stream",
            json!("nobody"),
            25,
            "nobody",
        ),
    ] {
        let answer = site.ask(&with(example(), pointer, value));
        let (given, reason) = refusal(&answer);
        assert!(
            given == code && reason.contains(cause),
            "{pointer}: {given}, {reason}"
        );
        assert_eq!(answer.stream_status, Some(StreamStatus::Planned));
        assert!(answer.outcome.refusal.unwrap().proved && answer.outcome.reservation.is_none());
    }
    assert_eq!(site.configs(), empty);
}

#[test]
fn a_modification_that_does_not_fit_keeps_the_old_reservation() {
    let site = need!(Site::start());
    let flow = stream(1, COORDINATOR, &[ROBOT_1]);
    let (running, bridges) = (ready(site.ask(&flow)), site.configs());

    let refused = site.ask(&with(
        flow.clone(),
        "/tactus-uni:request/max-transit",
        json!(1_000),
    ));
    assert_eq!(
        (refusal(&refused).0, refused.stream_status),
        (21, Some(StreamStatus::Modified))
    );
    assert_eq!(refused.outcome.reservation, running.outcome.reservation);
    assert_eq!(site.configs(), bridges);
    assert_eq!(ready(site.ask(&flow)), running);

    let later = ready(site.ask(&with(
        flow,
        &format!("{TRAFFIC}/time-aware/earliest-transmit-offset"),
        json!(100_000),
    )));
    assert!(offset(&later) >= 100_000);
    assert_ne!(site.configs(), bridges);
}
