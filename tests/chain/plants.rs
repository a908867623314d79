//! `tactus demo` on other plants than its own.

use std::fs;

use serde_json::Value;
use tempfile::tempdir;
use test_support::{need, program, shared};

use crate::harness::{Demo, example};

#[test]
fn the_avionics_network_comes_to_ready() {
    need!(program("curl"));
    let plant = need!(shared("benchmarks/avionics-scheduled.toml"));
    let state = tempdir().unwrap();
    let demo = Demo::start(Some(&plant), state.path());
    assert_eq!(demo.offsets().len(), 32);
    assert!(demo.process.stdout().contains("32 of 32 streams are ready"));
}

#[test]
fn a_refusal_is_an_answer_too() {
    let state = tempdir().unwrap();
    let demo = Demo::start(Some(&example("plants/refusals.toml")), state.path());
    let printed = demo.process.stdout();
    assert!(
        printed.contains("23.8 us"),
        "the cause for too-quick is missing:\n{printed}"
    );
    assert_eq!(printed.matches(" refused ").count(), 2, "{printed}");
}

#[test]
fn a_station_with_two_ports_gets_each_ports_own_gates() {
    need!(program("curl"));
    let state = tempdir().unwrap();
    let plant = state.path().join("two-ports.toml");
    let text = r#"
        bridge = [{ name = "left" }, { name = "right" }]
        station = [{ name = "plc" }, { name = "drive" }]
        link = [
          { ends = ["plc:eth0", "left:p1"] },
          { ends = ["plc:eth1", "right:p1"] },
          { ends = ["drive:eth0", "right:p2"] },
          { ends = ["drive:eth1", "left:p2"] },
          { ends = ["left:p3", "right:p3"] },
        ]
        stream = [
          { name = "free", talker = "plc", listeners = ["drive"], interval = "1 ms", max-frame-size = 100 },
          { name = "pinned", talker = "plc", listeners = ["drive"], interval = "2 ms", max-frame-size = 900, route = ["right", "left"] },
        ]
    "#;
    fs::write(&plant, text).unwrap();
    let demo = Demo::start(Some(&plant), state.path());
    let printed = demo.process.stdout();
    for expected in [
        "plc > left > drive",
        "plc > right > left > drive",
        "2 of 2 streams are ready",
    ] {
        assert!(printed.contains(expected), "{printed}");
    }

    let kept = fs::read(state.path().join("stations/plc/state.json")).unwrap();
    let (kept, planned): (Value, _) = (serde_json::from_slice(&kept).unwrap(), demo.gates());
    assert_ne!(planned["plc:eth0"], planned["plc:eth1"]);
    for port in ["eth0", "eth1"] {
        assert_eq!(
            kept["configuration"]["schedules"][port]["gates"],
            planned[&format!("plc:{port}")]
        );
    }
}

#[test]
fn nodes_without_cables_stop_only_their_own_streams() {
    let state = tempdir().unwrap();
    let plant = state.path().join("half-built.toml");
    let text = r#"
        bridge = [{ name = "sw" }, { name = "spare" }]
        station = [{ name = "a" }, { name = "b" }, { name = "crated" }]
        link = [{ ends = ["a:eth0", "sw:p1"] }, { ends = ["b:eth0", "sw:p2"] }]
        stream = [
          { name = "near", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 100 },
          { name = "lost", talker = "a", listeners = ["crated"], interval = "1 ms", max-frame-size = 100 },
        ]
    "#;
    fs::write(&plant, text).unwrap();
    let printed = Demo::start(Some(&plant), state.path()).process.stdout();
    for expected in ["from a to crated", "1 of 2 streams are ready"] {
        assert!(printed.contains(expected), "{printed}");
    }
}
