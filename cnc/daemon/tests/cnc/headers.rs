//! Each header and each odd value that the standard UNI allows, from the request to the bridges' hardware.

use serde_json::{Value, json};
use test_support::{Missing, need};
use uni_model::{MacAddress, VlanId};

use crate::client::{CUC, PLAN, message};
use crate::requests::*;
use crate::site::{BRIDGES, Site, eventually, plant};

/// The robot cell, whose bridges have all methods of identification.
fn able_site() -> Result<Site, Missing> {
    let keys = "[defaults]\nip-identification = true\nactive-identification = true";
    Site::of(
        &plant("robot-cell").replacen("[defaults]", keys, 1),
        BRIDGES.map(|it| (it, "")),
    )
}

/// From a talker that can change nothing of these fields, to the coordinator.
fn fixed(number: u8, talker: &str, fields: &[Value]) -> Value {
    let fields = fields
        .iter()
        .enumerate()
        .map(|(index, it)| with(it.clone(), "/index", json!(index)));
    let flow = with(
        stream(number, talker, &[COORDINATOR]),
        "/talker/data-frame-specification",
        fields.collect(),
    );
    with(flow, "/talker/interface-capabilities", json!({}))
}

fn to(address: &str) -> Value {
    json!({ "ieee802-mac-addresses": { "destination-mac-address": address } })
}

fn tag(vlan: u16, priority: u8) -> Value {
    json!({ "ieee802-vlan-tag": { "vlan-id": vlan, "priority-code-point": priority } })
}

/// With the standard's wildcards for the source and the DSCP.
fn udp(address: &str, port: u16) -> Value {
    let (name, any) = if address.contains(':') {
        ("ipv6-tuple", "::")
    } else {
        ("ipv4-tuple", "0.0.0.0")
    };
    json!({ name: {
        "source-ip-address": any, "destination-ip-address": address, "dscp": 64,
        "protocol": 17, "source-port": 0, "destination-port": port,
    } })
}

fn remove(site: &Site, flow: &Value) {
    let list = json!({ "stream-list": [{ "stream-id": flow["stream-id"] }] });
    site.send(
        "POST",
        &format!("{CUC}/remove_streams"),
        message("input", list),
    )
    .is(200);
}

/// The flows that a bridge's filters go by.
fn filtered(site: &Site, bridge: &str) -> Vec<String> {
    let filters = site.hardware(bridge).stream_filters.into_iter();
    filters
        .map(|it| it.ip.map_or("any".into(), |flow| flow.to_string()))
        .collect()
}

fn unscheduled(mut flow: Value) -> Value {
    flow.pointer_mut(TRAFFIC)
        .unwrap()
        .as_object_mut()
        .unwrap()
        .remove("time-aware");
    with(flow, "/tactus-uni:request", json!({}))
}

#[test]
fn streams_to_one_unicast_address_are_told_apart_by_ip_while_there_are_several() {
    let mut site = need!(able_site());
    let empty = site.configs();
    let flow = |number, talker, tuple| fixed(number, talker, &[to(COORDINATOR), tag(42, 6), tuple]);
    let flows = [
        flow(1, ROBOT_1, udp("10.0.0.3", 4840)),
        flow(2, SENSORS_1, udp("10.0.0.3", 4841)),
        flow(3, SENSORS_1, udp("fd00::3", 4840)),
    ];
    ready(site.ask(&flows[0]));
    assert_eq!(filtered(&site, "sw1"), ["any"]);
    for flow in &flows[1..] {
        let policing = ready(site.ask(flow)).outcome.reservation.unwrap().policing;
        assert_eq!(policing.port.unwrap().to_string(), "sw1:p2");
    }
    let expected = [
        "UDP to 10.0.0.3 port 4840",
        "UDP to 10.0.0.3 port 4841",
        "UDP to fd00::3 port 4840",
    ];
    assert_eq!(filtered(&site, "sw1"), expected);
    let (address, vlan) = (COORDINATOR.parse().unwrap(), VlanId::new(42).unwrap());
    for port in ["p1", "p2"] {
        assert_eq!(site.hardware("sw1").forwards(address, vlan, port), ["p3"]);
    }

    site.restart_cnc(|_| ());
    flows[1..].iter().for_each(|flow| remove(&site, flow));
    eventually("one filter", || {
        (filtered(&site, "sw1") == ["any"]).then_some(())
    });
    remove(&site, &flows[0]);
    eventually("empty bridges", || (site.configs() == empty).then_some(()));
}

#[test]
fn without_ip_identification_they_are_carried_and_say_that_they_are_not_policed() {
    let site = need!(Site::start());
    let flow = |number, talker| {
        fixed(
            number,
            talker,
            &[to(COORDINATOR), tag(42, 6), udp("10.0.0.3", number.into())],
        )
    };
    ready(site.ask(&flow(1, ROBOT_1)));
    let policing = ready(site.ask(&flow(2, ROBOT_2)))
        .outcome
        .reservation
        .unwrap()
        .policing;
    assert_eq!(
        policing.port.unwrap().node(),
        "sw3",
        "they meet only behind their first bridges"
    );
    let policing = ready(site.ask(&flow(3, SENSORS_1)))
        .outcome
        .reservation
        .unwrap()
        .policing;
    assert!(
        policing
            .unpoliced
            .unwrap()
            .contains("sw1 has no ip-identification")
    );
    assert_eq!(filtered(&site, "sw1"), [""; 0]);
}

#[test]
fn bridges_tag_and_untag_for_stations_that_cannot() {
    let site = need!(able_site());
    let empty = site.configs();
    let bare = with(
        fixed(1, ROBOT_1, &[to(COORDINATOR)]),
        "/listener/0/interface-capabilities",
        json!({}),
    );
    assert_eq!(talker_config(&ready(site.ask(&bare))).vlan_tag(), None);
    let priority_tagged = fixed(2, ROBOT_2, &[to(COORDINATOR), tag(0, 5)]);
    let answer = ready(site.ask(&priority_tagged));
    let told = answer.listener[0].interface_configuration.interface_list[0]
        .vlan_tag()
        .unwrap();

    let [first, last, other] = BRIDGES.map(|bridge| {
        let mut all = site.hardware(bridge).retaggings;
        assert_eq!(all.len(), 1, "{bridge}");
        all.remove(0)
    });
    assert_eq!(
        (Vec::from_iter(first.adds), first.removes.len()),
        (vec!["p1".to_owned()], 0)
    );
    assert_eq!(
        (Vec::from_iter(last.removes), last.adds.len()),
        (vec!["p2".to_owned()], 0)
    );
    assert_eq!(
        site.hardware("sw1")
            .forwards(first.destination, first.vlan, "p1"),
        ["p3"]
    );
    assert_eq!(
        (first.vlan, first.on_link),
        (last.vlan, COORDINATOR.parse().unwrap())
    );
    assert_eq!(
        (Some(other.vlan.get()), other.priority.get()),
        (told.vlan_id, 5)
    );

    let twin = site.ask(&fixed(3, ROBOT_1, &[to(COORDINATOR)]));
    assert!(matches!(refusal(&twin), (5, reason) if reason.contains("no VLAN id")));
    [bare, priority_tagged]
        .iter()
        .for_each(|flow| remove(&site, flow));
    eventually("empty bridges", || (site.configs() == empty).then_some(()));
}

#[test]
fn addresses_follow_from_wildcards_and_ip_groups() {
    let site = need!(Site::start());
    for (number, field, expected) in [
        (1, to("FF-FF-FF-FF-FF-FF"), COORDINATOR),
        (2, udp("239.0.0.7", 4840), "01-00-5E-00-00-07"),
        (3, udp("ff05::7", 4840), "33-33-00-00-00-07"),
    ] {
        ready(site.ask(&fixed(number, ROBOT_1, &[tag(42, 6), field])));
        let key = (expected.parse().unwrap(), VlanId::new(42).unwrap());
        assert!(
            site.config("sw2").forwarding.contains_key(&key),
            "{expected}"
        );
    }
    let other: MacAddress = "02-00-00-00-77-01".parse().unwrap();
    let source = "/talker/data-frame-specification/0/ieee802-mac-addresses/source-mac-address";
    let answer = ready(site.ask(&with(stream(4, ROBOT_1, &[ROBOT_2]), source, json!(other))));
    assert_eq!(
        talker_config(&answer)
            .mac_addresses()
            .unwrap()
            .source_mac_address,
        Some(other)
    );
}

#[test]
fn zeros_and_long_intervals_are_carried() {
    let site = need!(Site::start());
    let traffic = |leaf| format!("{TRAFFIC}/{leaf}");
    let values = [
        (traffic("max-frame-size"), json!(0)),
        (traffic("max-frames-per-interval"), json!(0)),
        (
            traffic("time-aware/latest-transmit-offset"),
            json!(u32::MAX),
        ),
        (
            "/talker/user-to-network-requirements/num-seamless-trees".into(),
            json!(0),
        ),
    ];
    for (number, (pointer, value)) in (1..).zip(values) {
        ready(site.ask(&with(stream(number, ROBOT_1, &[ROBOT_2]), &pointer, value)));
    }
    for (number, seconds) in [(10, 86_400), (11, u32::MAX)] {
        let flow = of_kind("priority", stream(number, SENSORS_1, &[ROBOT_1]));
        let interval = json!({ "numerator": seconds, "denominator": 1 });
        ready(site.ask(&with(flow, &traffic("interval"), interval)));
    }
}

#[test]
fn a_fixed_priority_of_0_is_best_effort() {
    let site = need!(Site::start());
    ready(site.ask(&unscheduled(fixed(
        1,
        ROBOT_1,
        &[to(COORDINATOR), tag(42, 0)],
    ))));
    assert_eq!(site.get(PLAN).member()["stream"][0]["priority"], 0);
}

#[test]
fn what_these_bridges_cannot_carry_is_refused_for_its_cause() {
    let site = need!(Site::start());
    for (fields, code, cause) in [
        (
            [to(COORDINATOR), tag(0, 5)],
            23,
            "sw1 has no active-identification",
        ),
        ([to(COORDINATOR), tag(4095, 5)], 23, "the VLAN id 4095"),
        ([to(COORDINATOR), tag(42, 0)], 23, "waits with best effort"),
        ([to("01-80-C2-00-00-00"), tag(42, 5)], 9, "reserves"),
    ] {
        let answer = site.ask(&fixed(1, ROBOT_1, &fields));
        let (given, reason) = refusal(&answer);
        assert!(given == code && reason.contains(cause), "{given}: {reason}");
    }
}
