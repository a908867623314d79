//! The whole robot cell, with its three kinds of traffic and its two modes.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::tempdir;
use test_support::{need, program, python};

use crate::harness::{Demo, eventually, example};
use crate::operator::says;
use crate::peers::run_peer;

/// The streams that a station may send, and its gates.
fn sending(demo_folder: &std::path::Path, station: &str) -> (usize, Value) {
    let kept = fs::read(demo_folder.join(format!("stations/{station}/state.json"))).unwrap();
    let mut kept = serde_json::from_slice::<Value>(&kept).unwrap()["configuration"].take();
    let talkers = kept["talkers"].as_object().into_iter().flatten();
    let count = talkers.filter(|it| it.1["assignment"].is_object()).count();
    (count, kept["schedules"]["eth0"]["gates"].take())
}

#[test]
fn a_switch_by_command_or_by_opc_ua_reaches_the_stations_and_moves_no_common_stream() {
    need!(program("curl"));
    let (python, state) = (need!(python()), tempdir().unwrap());
    let at = state.path();
    let demo = Demo::start(Some(&example("plants/robot-cell-mixed.toml")), at);
    let printed = demo.process.stdout();
    assert!(printed.contains("24 of 24 streams are ready"), "{printed}");
    says(at, "mode", 0, &["No mode is set", "one-robot, two-robots"]);
    says(at, "stream show alarm-15", 0, &["proved now", "at sw1:p2"]);
    let before = demo.streams();
    let followed = |coordinator: usize, sensors: usize| {
        eventually(
            || match (sending(at, "coordinator"), sending(at, "sensors2").0) {
                ((count, gates), other)
                    if (count, other) == (coordinator, sensors)
                        && gates == demo.gates()["coordinator:eth0"] =>
                {
                    Ok(())
                }
                seen => Err(format!("{seen:?}")),
            },
        );
    };
    followed(8, 5);

    says(
        at,
        "mode one-robot --dry-run",
        0,
        &["sense-8 stands by", "Nothing was changed"],
    );
    says(at, "mode one-robot", 0, &["sense-8 stands by", "Done."]);
    followed(4, 0);
    let unmoved = demo
        .streams()
        .into_iter()
        .filter(|(name, now)| now["talker"] == before[name]["talker"]);
    let unmoved: BTreeSet<_> = unmoved.map(|it| it.0).collect();
    let common = before
        .iter()
        .filter(|it| it.1["tactus-uni:request"]["modes"][0] == "one-robot");
    assert_eq!(
        (unmoved.len(), &unmoved),
        (12, &common.map(|it| it.0.clone()).collect())
    );
    says(at, "stream show sense-8", 0, &["sense-8 is standby"]);
    says(at, "status", 0, &["one-robot"]);

    let switch = |mode| run_peer(Command::new(&python), "switch_mode.py", &demo, Some(mode));
    assert!(
        switch("three-robots")["objection"]
            .as_str()
            .unwrap()
            .contains("no stream runs in")
    );
    let seen = switch("two-robots");
    assert_eq!(
        (&seen["before"], &seen["after"]),
        (&"one-robot".into(), &"two-robots".into())
    );
    followed(8, 5);
    for (name, now) in demo.streams() {
        assert_eq!(now["talker"], before[&name]["talker"], "{name}");
    }
}

#[test]
fn a_stream_whose_lease_has_ended_says_so_and_is_not_kept() {
    let state = tempdir().unwrap();
    let (at, _demo) = (state.path(), Demo::start(None, state.path()));
    let add = "stream add probe --talker robot1 --listener robot2 --interval 1ms --max-frame-size 99 --kind shaped";
    says(
        at,
        &format!("{add} --end-time 2020-01-01T00:00:00Z"),
        1,
        &["its lease ended at 2020"],
    );
    says(
        at,
        &format!("{add} --idle-timeout 1ms"),
        0,
        &["probe is ready"],
    );
    let is = |state: &str| {
        let shown = crate::operator::run(at, "stream show probe").1;
        shown.contains(state).then_some(()).ok_or(shown)
    };
    eventually(|| is("probe is expired: its lease ended, since no frame came"));
    says(at, "stream retry probe", 0, &["probe is ready"]);
}

#[test]
fn a_plant_s_lease_counts_and_a_sporadic_stream_needs_no_stated_limit() {
    let state = tempdir().unwrap();
    let plant = r#"
bridge = [{ name = "sw" }]
station = [{ name = "a" }, { name = "b" }]
link = [{ ends = ["a:eth0", "sw:1"] }, { ends = ["b:eth0", "sw:2"] }]
stream = [
  { name = "alarm", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 99, sporadic = true },
  { name = "past", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 99, end-time = 2020-01-01T01:00:00+01:00 },
]"#;
    let (at, file) = (&state.path().join("demo"), state.path().join("plant.toml"));
    fs::write(&file, plant).unwrap();
    let _demo = Demo::start(Some(&file), at);
    says(at, "stream show alarm", 0, &["alarm is ready"]);
    let shown = crate::operator::run(at, "stream show past").1;
    assert!(
        shown.contains("its lease ended at 2020-01-01T00:00:00Z"),
        "{shown}"
    );
    let add =
        "stream add bell --talker b --listener a --interval 1ms --max-frame-size 99 --sporadic";
    says(at, add, 0, &["bell is ready"]);
}
