//! What the CNC says has happened, and why its plans changed.

use bridge_agent::Fault;
use serde_json::{Value, json};
use test_support::need;

use crate::client::{HISTORY, url_of};
use crate::modes::switch;
use crate::repair::ring_plant;
use crate::requests::*;
use crate::site::{Site, eventually};

pub const EVENTS: &str = "/restconf/data/tactus-diagnostics:events";

impl Site {
    pub fn events(&self) -> Vec<Value> {
        serde_json::from_value(self.get(EVENTS).is(200).member()["event"].take()).unwrap()
    }

    /// Waits for an event of this kind whose message starts so.
    pub fn event(&self, kind: &str, start: &str) -> Value {
        let is_it =
            |it: &Value| it["kind"] == kind && it["message"].as_str().unwrap().starts_with(start);
        eventually(start, || self.events().into_iter().rfind(is_it))
    }
}

#[test]
fn faults_begin_and_end_with_names_and_causes_and_outlast_a_restart() {
    let bridges = ["sw1", "sw2", "sw3", "sw4"].map(|it| (it, ""));
    let mut site = need!(Site::of(&ring_plant(), bridges));
    ready(site.ask(&stream(1, ROBOT_1, &[SENSORS_1])));

    site.alter("sw2", |it| it.ports[1].down = true);
    let down = site.event(
        "link-down",
        "the link from sw1:p1 to sw2:p2 is down; it is on the route of flow-1",
    );
    assert_eq!(
        (&down["severity"], &down["node"]),
        (&json!("error"), &json!(["sw1", "sw2"]))
    );
    assert_eq!(
        (&down["port"], &down["stream"]),
        (&json!(["sw1:p1", "sw2:p2"]), &json!(["flow-1"]))
    );
    let moved = site.event(
        "plan-changed",
        "plan 2: reroute, the link from sw1:p1 to sw2:p2 is down; moved flow-1",
    );
    assert!(moved["number"].as_u64() > down["number"].as_u64());
    site.alter("sw2", |it| it.ports[1].down = false);
    site.event("link-up", "the link from sw1:p1 to sw2:p2 is up again");

    site.stop_bridge("sw1");
    site.event("bridge-unreachable", "bridge sw1 is unreachable: ");
    site.start_bridge("sw1");
    site.event(
        "drift-repaired",
        "bridge sw1 differed from the plan, and was put back on it: ",
    );
    site.event("bridge-reachable", "bridge sw1 answers again");

    site.alter("sw3", |it| it.fault = Some(Fault::LosesClock));
    site.event(
        "clock-out-of-sync",
        "the clock of bridge sw3 is out of sync: ",
    );
    site.alter("sw3", |it| it.fault = None);
    site.event("clock-in-sync", "the clock of bridge sw3 is in sync again");

    let before = site.events();
    site.restart_cnc(|_| ());
    let after = site.events();
    assert_eq!(after[..before.len()], before);
    assert!(
        after[before.len()..]
            .iter()
            .any(|it| it["kind"] == "cnc-started")
    );
    assert_eq!(site.curl(Some("line"), EVENTS, &[]).unwrap().status, 403);
}

#[test]
fn each_plan_says_who_and_what_caused_it() {
    let site = need!(Site::start());
    let summary = |plan: u32| {
        let reply = || Some(site.get(&format!("{HISTORY}/plan={plan}/summary")));
        eventually("a plan", || reply().filter(|it| it.status == 200)).member()
    };
    switch(&site, "run").is(200);
    assert_eq!(summary(1), "mode for engineer, from no mode to mode run");
    let teach = asking(stream(1, ROBOT_1, &[ROBOT_2]), "modes", json!(["teach"]));
    site.ask(&teach);
    assert_eq!(summary(2), "admission for engineer; added flow-1");
    switch(&site, "teach").is(200);
    assert_eq!(
        summary(3),
        "mode for engineer, from mode run to mode teach; started flow-1"
    );
    site.delete(&url_of(&teach)).is(204);
    assert_eq!(summary(4), "removal for engineer; removed flow-1");
    let back = json!({ "tactus-plan:input": { "plan": 3 } });
    site.send("POST", "/restconf/operations/tactus-plan:restore", back)
        .is(200);
    assert_eq!(
        summary(5),
        "restore for engineer, back to plan 3; added flow-1"
    );
    assert_eq!(site.event("plan-changed", "plan 5: restore")["plan"], 5);

    ready(site.ask(&rigid(2)));
    for _ in 0..3 {
        site.ask(&rigid(3));
    }
    let refused = site.event("stream-refused", "stream flow-3 is refused: ");
    assert!(
        refused["message"].as_str().unwrap().contains("flow-2"),
        "{refused}"
    );
    assert_eq!(
        site.events()
            .iter()
            .filter(|it| it["kind"] == "stream-refused")
            .count(),
        1
    );
}
