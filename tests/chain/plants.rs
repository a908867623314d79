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
fn stations_with_two_ports_split_and_merge_and_a_camera_is_told_its_pace() {
    need!(program("curl"));
    let state = tempdir().unwrap();
    let plant = state.path().join("two-networks.toml");
    let text = r#"
        bridge = [{ name = "left" }, { name = "right" }]
        station = [{ name = "plc" }, { name = "drive" }, { name = "camera" }]
        link = [
          { ends = ["plc:eth0", "left:p1"] },
          { ends = ["plc:eth1", "right:p1"] },
          { ends = ["drive:eth0", "right:p2"] },
          { ends = ["drive:eth1", "left:p2"] },
          { ends = ["camera:eth0", "left:p3"] },
        ]
        stream = [
          { name = "safe", talker = "plc", listeners = ["drive"], interval = "750 Hz", max-frame-size = 100, seamless-trees = 2 },
          { name = "image", talker = "camera", listeners = ["plc"], interval = "30 Hz", max-frame-size = 1500, kind = "shaped", message-size = "1 MB" },
        ]
    "#;
    fs::write(&plant, text).unwrap();
    let demo = Demo::start(Some(&plant), state.path());
    let printed = demo.process.stdout();
    assert!(printed.contains("2 of 2 streams are ready"), "{printed}");
    let read = |station: &str, file: &str| -> Value {
        let text = fs::read(state.path().join(format!("stations/{station}/{file}.json")));
        serde_json::from_slice(&text.unwrap()).unwrap()
    };
    let [safe, heard, image] =
        ["plc", "drive", "camera"].map(|it| read(it, "status")["streams"][0].take());
    for end in [&safe, &heard] {
        let mut links = [&end["interface"], &end["second"]["interface"]].map(Value::to_string);
        links.sort();
        assert_eq!(
            links,
            [0, 1].map(|it| format!("\"eth{it}.{}\"", end["vlan"]))
        );
    }
    for port in ["eth0", "eth1"] {
        let kept = &read("plc", "state")["configuration"]["schedules"][port];
        assert_eq!(kept["gates"], demo.gates()[&format!("plc:{port}")]);
    }
    let interval = [
        "interval_ns",
        "interval_numerator_ns",
        "interval_denominator",
    ]
    .map(|key| safe[key].as_u64());
    assert_eq!(interval, [None, Some(4_000_000), Some(3)]);

    let reservation = &demo.streams()["image"]["tactus-uni:outcome"]["reservation"];
    let spacing = reservation["frame-spacing"].as_str().unwrap().parse().ok();
    assert_eq!(
        (image["frame_spacing_ns"].as_u64(), image["frames"].as_u64()),
        (spacing, Some(667))
    );
    assert_eq!(
        read("plc", "status")["streams"][1]["transit_ns"],
        reservation["transit"]
    );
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
