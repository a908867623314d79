//! A station with several ports is served on the one that it names.

use std::fs;

use serde_json::{Value, json};
use test_support::{Missing, need};
use uni_model::uni::Stream;

use crate::requests::*;
use crate::site::Site;

const TALKER_PORT: &str = "/talker/end-station-interfaces/0/interface-name";
const LISTENER_PORT: &str = "/listener/0/end-station-interfaces/0/interface-name";

/// robot1 has eth0 and eth2 on sw1, and eth1 on sw3.
fn site() -> Result<Site, Missing> {
    let mut site = Site::without_cnc()?;
    let plant = r#"
        bridge = [{ name = "sw1" }, { name = "sw2" }, { name = "sw3" }]
        station = [
          { name = "robot1", mac = "02-00-00-00-00-01" },
          { name = "coordinator", mac = "02-00-00-00-00-03" },
          { name = "robot2", mac = "02-00-00-00-00-04" },
        ]
        link = [
          { ends = ["sw1:p3", "sw2:p1"] },
          { ends = ["sw2:p3", "sw3:p1"] },
          { ends = ["coordinator:eth0", "sw2:p2"] },
          { ends = ["robot2:eth0", "sw3:p2"] },
          { ends = ["robot1:eth0", "sw1:p1"] },
          { ends = ["robot1:eth1", "sw3:p3"] },
          { ends = ["robot1:eth2", "sw1:p2"] },
        ]
    "#;
    fs::write(site.file("plant.toml"), plant).unwrap();
    site.start_cnc();
    site.add_cuc("line");
    Ok(site)
}

fn on(stream: Value, end: &str, interface: &str) -> Value {
    with(stream, end, json!(interface))
}

/// The first and the last port of the route, and the number of its links.
fn span(stream: Stream) -> (String, String, usize) {
    let hops = ready(stream).outcome.reservation.unwrap().hop;
    let (first, last) = (&hops[0].from, &hops[hops.len() - 1].to);
    (first.to_string(), last.to_string(), hops.len())
}

#[test]
fn the_named_port_is_used_though_another_is_nearer() {
    let mut site = need!(site());
    let (out, back) = (
        stream(1, ROBOT_1, &[ROBOT_2]),
        stream(2, ROBOT_2, &[ROBOT_1]),
    );
    for (request, first, last, links) in [
        (
            on(out.clone(), TALKER_PORT, ""),
            "robot1:eth1",
            "robot2:eth0",
            2,
        ),
        (
            on(out, TALKER_PORT, "eth0"),
            "robot1:eth0",
            "robot2:eth0",
            4,
        ),
        (
            on(back.clone(), LISTENER_PORT, "eth0"),
            "robot2:eth0",
            "robot1:eth0",
            4,
        ),
        (
            on(back, LISTENER_PORT, "eth1"),
            "robot2:eth0",
            "robot1:eth1",
            2,
        ),
    ] {
        assert_eq!(span(site.ask(&request)), (first.into(), last.into(), links));
    }

    let tree = stream(3, ROBOT_1, &[ROBOT_2, COORDINATOR]);
    let before = ready(site.ask(&tree));
    let (first, _, links) = span(before.clone());
    assert_eq!((&*first, links), ("robot1:eth0", 5));
    site.stop_cnc();
    site.start_cnc();
    assert_eq!(site.answer(&tree), before);
}

#[test]
fn a_route_that_misses_the_named_port_is_refused_and_displaces_nobody() {
    let site = need!(site());
    let at_zero = |number| {
        let latest = format!("{TRAFFIC}/time-aware/latest-transmit-offset");
        with(stream(number, ROBOT_1, &[COORDINATOR]), &latest, json!(0))
    };
    let running = ready(site.ask(&at_zero(1)));

    let urgent = with(at_zero(2), "/talker/stream-rank/rank", json!(0));
    let pinned = with(urgent, "/tactus-uni:request/route", json!(["sw1", "sw2"]));
    let beside_it = stream(3, COORDINATOR, &[ROBOT_2]);
    site.put(&beside_it).is(201);
    let answer = site.ask(&on(pinned, TALKER_PORT, "eth1"));
    let (code, reason) = refusal(&answer);
    assert!(
        code == 25 && reason.contains("asks for robot1:eth1, but its route uses robot1:eth0"),
        "{reason}"
    );
    assert_eq!(answer.failed_interfaces[0].interface_name, "eth1");
    assert_eq!(site.answer(&at_zero(1)), running);
    ready(site.answer(&beside_it));

    // Its twin leads to the same bridge, so the planner sees no change in the request.
    let moved = site.ask(&on(at_zero(1), TALKER_PORT, "eth2"));
    assert!(refusal(&moved).1.contains("asks for robot1:eth2"));
    assert_eq!(moved.outcome.reservation, running.outcome.reservation);
}
