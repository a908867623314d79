//! Who numbers and eliminates the frames of a stream with two trees, if its stations have two ports or forward.

use bridge_model::StreamConfig;
use serde_json::{Value, json};
use test_support::need;
use uni_model::uni::InterfaceCapabilities;

use crate::requests::*;
use crate::site::Site;

const A: &str = "02-00-00-00-00-01";
const B: &str = "02-00-00-00-00-02";

fn doubled() -> Value {
    let trees = json!({ "num-seamless-trees": 2 });
    let flow = with(
        stream(1, A, &[B]),
        "/talker/user-to-network-requirements",
        trees.clone(),
    );
    with(flow, "/listener/0/user-to-network-requirements", trees)
}

fn treatment(site: &Site, bridge: &str) -> StreamConfig {
    site.config(bridge)
        .streams
        .into_values()
        .next()
        .unwrap_or_default()
}

/// Where a bridge numbers, tags and eliminates.
fn frer(site: &Site, bridge: &str) -> [String; 3] {
    let StreamConfig {
        numbered_at,
        tagged,
        recoveries,
        ..
    } = treatment(site, bridge);
    let recovering = Vec::from_iter(recoveries.iter().map(|it| it.port.interface()));
    [
        numbered_at.unwrap_or_default(),
        Vec::from_iter(tagged).join(" "),
        recovering.join(" "),
    ]
}

#[test]
fn a_station_replicates_only_if_it_lists_two_interfaces_and_the_r_tag() {
    let plant = r#"bridge = [{ name = "left" }, { name = "right" }]
        station = [{ name = "a", mac = "02-00-00-00-00-01" }, { name = "b", mac = "02-00-00-00-00-02" }]
        link = [
          { ends = ["a:eth0", "left:p1"] }, { ends = ["left:p2", "b:eth0"] },
          { ends = ["a:eth1", "right:p1"] }, { ends = ["right:p2", "b:eth1"] },
        ]"#;
    let site = need!(Site::of(plant, [("left", ""), ("right", "")]));
    let mut flow = doubled();
    for (end, mac) in [("/talker", A), ("/listener/0", B)] {
        let both =
            ["eth0", "eth1"].map(|name| json!({ "mac-address": mac, "interface-name": name }));
        flow = with(flow, &format!("{end}/end-station-interfaces"), json!(both));
    }
    for end in ["/talker", "/listener/0"] {
        assert_eq!(refusal(&site.ask(&flow)).0, 25);
        let types = format!("{end}/interface-capabilities/cb-sequence-type-list");
        flow = with(flow, &types, json!([InterfaceCapabilities::R_TAG]));
    }
    let answer = ready(site.ask(&flow));
    for given in [
        &answer.talker.interface_configuration,
        &answer.listener[0].interface_configuration,
    ] {
        let [first, second] = &given.interface_list[..] else {
            panic!("{given:?}")
        };
        assert_eq!(
            [&first.interface_name, &second.interface_name],
            ["eth0", "eth1"]
        );
        assert_eq!(first.config_list, second.config_list);
    }
    for bridge in ["left", "right"] {
        assert_eq!(frer(&site, bridge), ["", "p1 p2", ""]);
        assert_eq!(treatment(&site, bridge).filter.unwrap().max_frame_size, 80);
    }
}

#[test]
fn bridged_stations_in_a_ring_number_and_eliminate_at_their_internal_ports() {
    let plant = r#"bridge = [{ name = "sw" }]
        station = [
          { name = "a", mac = "02-00-00-00-00-01", bridged = true, internal-port = "p4" },
          { name = "b", mac = "02-00-00-00-00-02", bridged = true, internal-port = "p4" },
        ]
        link = [{ ends = ["a:p1", "b:p1"] }, { ends = ["a:p2", "sw:p1"] }, { ends = ["sw:p2", "b:p2"] }]"#;
    let site = need!(Site::of(plant, [("a", ""), ("b", ""), ("sw", "")]));
    ready(site.ask(&doubled()));
    assert_eq!(frer(&site, "a"), ["p4", "p1 p2", ""]);
    assert_eq!(frer(&site, "sw"), ["", "p1 p2", ""]);
    assert_eq!(frer(&site, "b"), ["", "p1 p2", "p4"]);
}

#[test]
fn a_chain_carries_no_r_tag_and_each_copy_has_its_own_filter_where_they_meet() {
    let plant = r#"bridge = [{ name = "first", policing = false }, { name = "side", policing = false }, { name = "last" }]
        station = [
          { name = "a", mac = "02-00-00-00-00-01" }, { name = "b", mac = "02-00-00-00-00-02" },
          { name = "drive", bridged = true, internal-port = "p4", policing = false, redundancy = false },
        ]
        link = [
          { ends = ["a:eth0", "drive:p1"] }, { ends = ["drive:p2", "first:p1"] }, { ends = ["first:p2", "last:p1"] },
          { ends = ["first:p3", "side:p1"] }, { ends = ["side:p2", "last:p2"] }, { ends = ["last:p3", "b:eth0"] },
        ]"#;
    let site = need!(Site::of(
        plant,
        ["drive", "first", "side", "last"].map(|it| (it, ""))
    ));
    ready(site.ask(&doubled()));
    assert_eq!(frer(&site, "drive"), ["", "", ""]);
    assert_eq!(frer(&site, "first"), ["p1", "p2 p3", ""]);
    assert_eq!(frer(&site, "last"), ["", "p1 p2", "p3"]);
    let last = treatment(&site, "last");
    let filters = [last.filter, last.second_arrival.unwrap().filter].map(Option::unwrap);
    assert_eq!(
        filters.each_ref().map(|it| it.port.interface()),
        ["p1", "p2"]
    );
    assert!(filters[0].window.unwrap().start < filters[1].window.unwrap().start);
    assert_eq!(site.next_pass("last")["repairs"], 0);
}
