//! Bridges that misbehave in the middle of a change, each of every kind of datastore.

use bridge_agent::Fault;
use serde_json::Value;
use test_support::need;
use uni_model::Nanos;
use uni_model::uni::PortSchedule;

use crate::client::{DEVICES, PLAN, url_of};
use crate::requests::*;
use crate::site::{BRIDGES, Site, eventually, plant};

const OFFERS: [&str; 3] = [
    "",
    "offers.confirmed-commit = false",
    "offers = { candidate = false, chunked-framing = false }",
];

/// Each bridge is in sync, and holds the gate lists and the entries of the CNC's plan.
pub fn assert_all_on_the_plan(site: &Site) {
    let bridges = eventually("bridges in sync", || {
        let bridges = site.get(DEVICES).is(200).member()["bridge"]
            .as_array()
            .cloned();
        bridges.filter(|all| all.iter().all(|it| it["in-sync"] == true))
    });
    let plan = site.get(PLAN).is(200).member();
    let entries = |list: &str| plan[list].as_array().cloned().unwrap_or_default();
    for name in bridges.iter().map(|it| it["name"].as_str().unwrap()) {
        let schedules = entries("schedule")
            .into_iter()
            .map(|it| serde_json::from_value::<PortSchedule>(it).unwrap());
        let own = schedules.filter(|it| it.port.node() == name);
        let planned: Vec<_> = own
            .map(|it| (it.port.interface().to_owned(), it.gates().unwrap()))
            .collect();
        let is_sender = |hop: &Value| {
            hop["from"]
                .as_str()
                .unwrap()
                .starts_with(&format!("{name}:"))
        };
        let crossing = entries("stream")
            .iter()
            .filter(|it| {
                it["standby"] != true && it["hop"].as_array().unwrap().iter().any(is_sender)
            })
            .count();
        site.next_pass(name);
        let held = site.config(name);
        assert_eq!(held.forwarding.len(), crossing, "{name}");
        assert_eq!(
            Vec::from_iter(held.ports.into_iter().map(|(port, it)| (port, it.gates))),
            planned,
            "{name}"
        );
    }
}

/// A second stream fails on `sw2` with these words. The first runs on, and once the fault is gone
/// the second fits. `sw2` and its neighbours take each kind of datastore in turn.
fn rehearse(fault: Fault, offers: &[&str], words: &[&str]) {
    for (turn, own) in offers.iter().enumerate() {
        let bridges = [
            ("sw1", OFFERS[(turn + 1) % 3]),
            ("sw2", own),
            ("sw3", OFFERS[(turn + 2) % 3]),
        ];
        let mut site = need!(Site::of(&plant("robot-cell"), bridges));
        if matches!(fault, Fault::Silent | Fault::SilentAtCommit) {
            site.restart_cnc(|it| it.timing.bridge_deadline = Nanos::from_millis(4_000));
        }
        let (first, second) = (
            stream(1, ROBOT_1, &[ROBOT_2]),
            stream(2, ROBOT_1, &[ROBOT_2]),
        );
        let (running, before) = (ready(site.ask(&first)), site.configs());

        site.alter("sw2", |it| it.fault = Some(fault));
        let answer = site.ask(&second);
        let (code, reason) = refusal(&answer);
        assert!(
            code == 2 && reason.starts_with("bridge sw2: "),
            "{code}: {reason}"
        );
        assert!(
            words.iter().all(|it| reason.contains(it)),
            "{own}: {reason}"
        );
        assert_eq!(
            [site.config("sw1"), site.config("sw3")],
            [before[0].clone(), before[2].clone()]
        );
        if fault == Fault::Silent {
            assert_eq!(
                site.get(&format!("{DEVICES}/bridge=sw2/in-sync")).member(),
                false
            );
            assert!(
                site.answer(&first)
                    .outcome
                    .degraded
                    .unwrap()
                    .contains("sw2")
            );
        }

        site.alter("sw2", |it| it.fault = None);
        assert_all_on_the_plan(&site);
        assert_eq!((site.configs(), site.answer(&first)), (before, running));
        ready(site.ask(&second));
        assert_all_on_the_plan(&site);
    }
}

#[test]
fn one_refuses_the_edit() {
    let words = [
        "set to refuse edits",
        "/if:interfaces/if:interface[if:name='p3']",
        "to port p3",
    ];
    rehearse(Fault::RefusesEdits, &OFFERS, &words);
}

#[test]
fn one_goes_silent() {
    rehearse(Fault::Silent, &OFFERS[..1], &["no answer within 4s"]);
}

#[test]
fn one_goes_silent_at_the_commit() {
    rehearse(
        Fault::SilentAtCommit,
        &OFFERS[..1],
        &["committing: no answer within 4s"],
    );
}

#[test]
fn one_says_ok_and_keeps_its_old_list() {
    let words = ["does not hold what it accepted: port p3: the configured gate list differs"];
    rehearse(Fault::KeepsLists, &OFFERS, &words);
}

#[test]
fn one_drops_the_connection_after_the_commit() {
    rehearse(Fault::HangsUp, &OFFERS[..2], &["reading back"]);
}

#[test]
fn one_reboots_empty() {
    let mut site = need!(Site::start());
    let first = stream(1, ROBOT_1, &[ROBOT_2]);
    let (running, before) = (ready(site.ask(&first)), site.configs());
    site.stop_bridge("sw2");
    let cause = eventually("a true status", || site.answer(&first).outcome.degraded);
    assert!(
        cause.starts_with("bridge sw2 cannot be kept on the plan"),
        "{cause}"
    );
    assert_eq!(site.next_pass("sw2")["reachable"], false);
    site.start_bridge("sw2");
    assert_all_on_the_plan(&site);
    assert_eq!((site.configs(), site.answer(&first)), (before, running));
}

#[test]
fn a_switch_that_must_delete_first_is_served_and_a_dry_run_warns_of_it() {
    let mut site = need!(Site::start());
    site.alter("sw2", |it| it.fault = Some(Fault::KeepsLists));
    site.restart_cnc(|it| it.bridges.get_mut("sw2").unwrap().delete_first = true);
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    let second = stream(2, ROBOT_1, &[ROBOT_2]);
    let bridges = site.dry_put(&second)["bridge"].take();
    assert_eq!(
        [0, 1, 2].map(|it| bridges[it]["interrupts"] == true),
        [false, true, false]
    );
    ready(site.ask(&second));
    assert_all_on_the_plan(&site);
}

#[test]
fn a_bridge_with_a_startup_datastore_comes_back_with_the_plan() {
    let keeps = "offers.startup = true\nstate-file = 'sw2.xml'";
    let mut site = need!(Site::of(
        &plant("robot-cell"),
        BRIDGES.map(|it| (it, if it == "sw2" { keeps } else { "" }))
    ));
    ready(site.ask(&stream(1, ROBOT_1, &[ROBOT_2])));
    let before = site.config("sw2");
    site.next_pass("sw2");
    site.stop_cnc();
    site.stop_bridge("sw2");
    site.start_bridge("sw2");
    assert_eq!(site.config("sw2"), before);

    site.start_cnc();
    site.delete(&url_of(&stream(1, ROBOT_1, &[ROBOT_2])))
        .is(204);
    eventually("the removal", || {
        site.config("sw2").forwarding.is_empty().then_some(())
    });
    site.next_pass("sw2");
    site.stop_cnc();
    site.stop_bridge("sw2");
    site.start_bridge("sw2");
    assert_eq!(site.config("sw2"), Default::default());
}

#[test]
fn one_that_refuses_a_removal_holds_up_no_other() {
    let mut site = need!(Site::start());
    let flows = [
        stream(1, ROBOT_1, &[ROBOT_2]),
        stream(2, ROBOT_1, &[SENSORS_1]),
    ];
    flows.iter().for_each(|it| drop(ready(site.ask(it))));
    site.alter("sw3", |it| it.fault = Some(Fault::RefusesEdits));
    flows
        .iter()
        .for_each(|it| drop(site.delete(&url_of(it)).is(204)));
    let entries = |bridge| site.config(bridge).forwarding.len();
    eventually("one removal", || (entries("sw1") == 1).then_some(()));
    assert_eq!(entries("sw3"), 1);
}
