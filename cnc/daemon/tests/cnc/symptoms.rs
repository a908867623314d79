//! What the network tells a running CNC: notifications, counters and neighbours.

use std::process::Command;

use bridge_agent::{Peer, PortCounts, Traffic};
use serde_json::{Value, json};
use test_support::{need, output_of, python, repository};
use uni_model::Nanos;

use crate::client::DEVICES;
use crate::conformance::Yanglint;
use crate::requests::*;
use crate::site::{Site, eventually};

fn node(site: &Site, path: &str) -> Value {
    let reply = site.get(&format!("{DEVICES}/bridge={path}"));
    if reply.status == 200 {
        reply.member()
    } else {
        Value::Null
    }
}

fn warnings(site: &Site, flow: &Value) -> Vec<String> {
    ready(site.answer(flow)).outcome.warning
}

#[test]
fn a_cut_and_a_foreign_edit_are_seen_without_any_polling() {
    let (python, mut site) = (need!(python()), need!(Site::start()));
    let never = Nanos::from_millis(3_600_000);
    site.restart_cnc(|it| {
        (it.timing.watch_interval, it.timing.reconcile_interval) = (never, never)
    });
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    let subscribed = json!({ "events": true, "links": true });
    eventually("a subscription", || {
        (node(&site, "sw2/notifications") == subscribed).then_some(())
    });

    let before = site.config("sw2");
    let mut ncclient = Command::new(&python);
    ncclient
        .arg(repository().join("cnc/daemon/tests/cnc/drift.py"))
        .arg(site.settings.bridges["sw2"].port.to_string());
    output_of(
        ncclient
            .args([site.file("client"), site.file("host.pub")])
            .arg("edit"),
    );
    site.event(
        "foreign-edit",
        "user cnc has changed the configuration of bridge sw2, in session ",
    );
    site.event("drift-repaired", "bridge sw2 differed from the plan");
    assert_eq!(site.config("sw2"), before);

    site.alter("sw2", |it| it.ports[0].down = true);
    site.event("link-down", "the link from ");
    site.stop_bridge("sw2");
    site.event("bridge-unreachable", "bridge sw2 is unreachable");
    let foreign = site
        .events()
        .into_iter()
        .filter(|it| it["kind"] == "foreign-edit");
    assert!(foreign.into_iter().all(|it| it["node"] == json!(["sw2"])));
}

#[test]
fn without_a_subscription_polling_finds_the_cut() {
    let mut site = need!(Site::start());
    site.restart_cnc(|it| it.subscribe = false);
    site.alter("sw2", |it| it.ports[0].down = true);
    site.event("link-down", "the link from ");
    assert_eq!(site.next_pass("sw2")["notifications"], Value::Null);
}

#[test]
fn rising_counters_show_on_the_streams_that_they_can_harm_until_they_are_steady() {
    let (yanglint, mut site) = (need!(Yanglint::find()), need!(Site::start()));
    let flows = [
        stream(1, ROBOT_1, &[COORDINATOR]),
        stream(2, COORDINATOR, &[ROBOT_1]),
    ];
    let hops = flows
        .each_ref()
        .map(|it| ready(site.ask(it)).outcome.reservation.unwrap().hop);
    let (port, trunk) = (hops[0][1].from.clone(), |it: &str| {
        it[1..].parse::<usize>().unwrap() - 1
    });
    let count = |site: &mut Site, in_errors, overruns| {
        let overruns = [0, 0, 0, 0, 0, 0, 0, overruns];
        let counts = PortCounts {
            in_errors,
            out_discards: 0,
            overruns,
        };
        site.alter("sw1", |it| {
            it.ports[trunk(port.interface())].counts = Some(counts)
        });
    };
    // What was counted before the CNC looked is no news.
    count(&mut site, 1000, 50);
    site.next_pass("sw1");
    assert_eq!(warnings(&site, &flows[0]), [""; 0]);

    count(&mut site, 1003, 52);
    let rising = site.event(
        "counters-rising",
        &format!("{port} has received 3 damaged frames, and on {port}, 2 "),
    );
    assert_eq!(rising["stream"], json!(["flow-1", "flow-2"]));
    let all = site.get("/restconf/data").member();
    let warned = |flow: usize| {
        &all["ieee802-dot1q-cnc-config:cnc-config"]["domain"][0]["cuc"][0]["stream"][flow]["tactus-uni:outcome"]
            ["warning"]
    };
    assert_eq!(
        *warned(0),
        json!([format!(
            "on {port}, 2 frames of class 7 ran past the closing of the gate"
        )])
    );
    assert_eq!(
        *warned(1),
        json!([format!("{port} has received 3 damaged frames")])
    );
    assert_eq!(yanglint.complaints(&site, "data", &all), "");
    let counters = node(&site, &format!("sw1/port={}/counters", port.interface()));
    assert_eq!(
        counters,
        json!({ "in-errors": "1003", "out-discards": "0", "overruns": "52" })
    );

    site.alter("sw1", |it| {
        it.traffic = vec![Traffic {
            dropped: 4,
            ..Traffic::default()
        }]
    });
    site.event(
        "counters-rising",
        "the filter of stream flow-1 at sw1 has dropped 4 of its frames",
    );
    site.event("counters-steady", &format!("{port} has stopped counting"));
    site.event(
        "counters-steady",
        "the filter of stream flow-1 at sw1 has stopped",
    );
    assert_eq!(warnings(&site, &flows[0]), [""; 0]);
}

#[test]
fn a_cable_in_the_wrong_place_shows_until_it_is_put_right() {
    let mut site = need!(Site::start());
    let flow = stream(1, ROBOT_1, &[COORDINATOR]);
    let trunk = ready(site.ask(&flow))
        .outcome
        .reservation
        .unwrap()
        .hop
        .remove(1);
    let (from, to) = (&trunk.from, &trunk.to);
    let plug = |site: &mut Site, far: &str| {
        let peer = Peer {
            port: far.parse().ok(),
            mac: None,
            netconf: None,
        };
        site.alter("sw1", |it| {
            it.ports
                .iter_mut()
                .find(|it| it.name == from.interface())
                .unwrap()
                .peer = Some(peer)
        });
    };
    plug(&mut site, "sw3:p4");
    let text = format!("{from} leads to sw3, and the topology has {to} there");
    assert_eq!(
        site.event("cabling-differs", &text)["stream"],
        json!(["flow-1"])
    );
    assert_eq!(warnings(&site, &flow), [&*text]);
    let port = node(&site, &format!("sw1/port={}", from.interface()))[0].take();
    assert_eq!(
        (&port["neighbour"], &port["cabling"]),
        (&json!("sw3, port p4"), &json!(text))
    );

    plug(&mut site, &to.to_string());
    site.event("cabling-matches", &format!("{from} no longer"));
    assert_eq!(warnings(&site, &flow), [""; 0]);
}
