//! `tactus verify` on sound plans, and on plans spoiled in one way each.

use serde_json::{Value, json};

use crate::harness::{Scratch, example, tactus};

/// The violations of the plant's plan after `spoil`, each as `fault: message`.
fn violations(plant: &str, spoil: impl FnOnce(&mut Value)) -> Vec<String> {
    let mut plan = tactus(&[&"plan", &example(plant), &"--json"]).json(0);
    spoil(&mut plan);
    let scratch = Scratch::new();
    let verified = tactus(&[
        &"verify",
        &example(plant),
        &scratch.write("plan.json", plan),
        &"--json",
    ]);
    let verdict = verified.json(verified.code);
    let violations = verdict["violations"].as_array().unwrap();
    assert_eq!(verified.code, i32::from(!violations.is_empty()));
    assert_eq!(verdict["sound"], violations.is_empty());
    let line = |one: &Value| {
        format!(
            "{}: {}",
            one["fault"].as_str().unwrap(),
            one["message"].as_str().unwrap()
        )
    };
    violations.iter().map(line).collect()
}

#[track_caller]
fn assert_rejected(plant: &str, fault: &str, cause: &str, spoil: impl FnOnce(&mut Value)) {
    let found = violations(plant, spoil);
    let is_right = |line: &String| line.starts_with(fault) && line.contains(cause);
    assert!(
        !found.is_empty() && found.iter().all(is_right),
        "{found:#?}"
    );
}

fn named<'a>(plan: &'a mut Value, list: &str, key: &str, name: &str) -> &'a mut Value {
    let mut items = plan[list].as_array_mut().unwrap().iter_mut();
    items.find(|item| item[key] == name).unwrap()
}

fn stream<'a>(plan: &'a mut Value, name: &str) -> &'a mut Value {
    named(plan, "streams", "name", name)
}

/// A port's entries, and the place of the first that opens class 7.
fn window<'a>(plan: &'a mut Value, port: &str) -> (&'a mut Vec<Value>, usize) {
    let gates = named(plan, "ports", "port", port)["gates"]
        .as_array_mut()
        .unwrap();
    let position = gates
        .iter()
        .position(|gate| gate["open"] == json!([7]))
        .unwrap();
    (gates, position)
}

fn add(number: &mut Value, amount: i64) {
    *number = (number.as_i64().unwrap() + amount).into();
}

#[test]
fn our_plans_are_sound_with_only_the_keys_of_the_contract() {
    for plant in ["robot-cell", "multicast-coarse-tick", "awkward-periods"] {
        let found = violations(plant, |plan| {
            for stream in plan["streams"].as_array_mut().unwrap() {
                stream
                    .as_object_mut()
                    .unwrap()
                    .retain(|key, _| !["vlan", "destination", "listeners"].contains(&key.as_str()));
                stream["hops"].as_array_mut().unwrap().reverse();
            }
        });
        assert_eq!(found, [""; 0]);
    }
}

#[test]
fn a_short_window() {
    assert_rejected(
        "robot-cell",
        "short-window",
        "sense-7 fits no window on sw1:p3",
        |plan| {
            let (gates, position) = window(plan, "sw1:p3");
            add(&mut gates[position]["ns"], -1000);
            add(&mut gates[position + 1]["ns"], 1000);
        },
    );
}

#[test]
fn a_late_offset() {
    assert_rejected(
        "robot-cell",
        "offset",
        "sense-7 cannot start at its offset",
        |plan| {
            add(&mut stream(plan, "sense-7")["offset_ns"], 5000);
        },
    );
    assert_rejected(
        "multicast-coarse-tick",
        "offset",
        "outside the talker's range",
        |plan| {
            stream(plan, "late")["offset_ns"] = 151_000.into();
        },
    );
}

#[test]
fn a_missing_branch() {
    assert_rejected(
        "multicast-coarse-tick",
        "missing-branch",
        "all does not reach its listener c",
        |plan| {
            stream(plan, "all")["hops"]
                .as_array_mut()
                .unwrap()
                .retain(|hop| hop["to"] != "c:eth0");
        },
    );
}

#[test]
fn another_class_left_open() {
    assert_rejected(
        "robot-cell",
        "other-class-open",
        "sw1:p3 during a frame of sense-7",
        |plan| {
            let (gates, position) = window(plan, "sw1:p3");
            gates[position]["open"] = json!([0, 7]);
        },
    );
}

#[test]
fn a_promise_that_is_too_good() {
    assert_rejected("robot-cell", "promise", "transit of 51.6 us", |plan| {
        add(&mut stream(plan, "sense-7")["transit_ns"], -1);
    });
}

#[test]
fn two_streams_in_one_window() {
    assert_rejected(
        "robot-cell",
        "promise",
        "share its queue or window",
        |plan| {
            stream(plan, "command-2")["offset_ns"] = stream(plan, "command-1")["offset_ns"].clone();
        },
    );
}

#[test]
fn a_list_that_the_device_cannot_hold() {
    assert_rejected(
        "multicast-coarse-tick",
        "gate-list",
        "not a whole number of 200 ns ticks",
        |plan| {
            let (gates, position) = window(plan, "a:eth0");
            add(&mut gates[position]["ns"], 1);
            add(&mut gates[position + 1]["ns"], -1);
        },
    );
    assert_rejected("robot-cell", "no-best-effort", "sw1:p3", |plan| {
        window(plan, "sw1:p3")
            .0
            .iter_mut()
            .for_each(|gate| gate["open"] = json!([7]));
    });
}

#[test]
fn one_address_on_two_trees() {
    assert_rejected(
        "robot-cell",
        "forwarding",
        "leave sw2 by different ports",
        |plan| {
            stream(plan, "command-4")["destination"] =
                stream(plan, "command-1")["destination"].clone();
        },
    );
}

#[test]
fn a_stream_left_unanswered() {
    assert_rejected(
        "robot-cell",
        "answer",
        "leaves sense-8 unanswered",
        |plan| {
            plan["streams"].as_array_mut().unwrap().pop();
        },
    );
}

#[test]
fn extreme_numbers_get_a_verdict() {
    for key in ["offset_ns", "latency_ns", "transit_ns"] {
        for number in [0, u64::MAX] {
            let found = violations("robot-cell", |plan| {
                stream(plan, "sense-8")[key] = number.into()
            });
            assert_eq!(
                found.is_empty(),
                key == "latency_ns" && number > 0,
                "{key} = {number}: {found:?}"
            );
        }
    }
    assert_rejected("robot-cell", "gate-list", "sw1:p3", |plan| {
        window(plan, "sw1:p3")
            .0
            .iter_mut()
            .for_each(|gate| gate["ns"] = u64::MAX.into());
    });
}
