//! Two bridged stations in a ring. Their Linux bridges split and merge a stream, as the CNC has told them.

use std::fs;
use std::path::Path;

use test_support::{need, on_virtual_time, output_of, program, shell};

use crate::harness::{agent, tactus};

/// With the times of the lab's own plant.
const PLANT: &str = r#"
station = [{ name = "plc", bridged = true }, { name = "drive", bridged = true }]
link = [{ ends = ["plc:p1", "drive:p2"] }, { ends = ["drive:p1", "plc:p2"] }]

[defaults]
delay = "100 us"
delay-min = "0 ns"
clock-error = "500 us"
gate-entry-min = "1200 us"
gate-list-max = 400
gate-wrap = false

[[stream]]
name = "safe"
talker = "plc"
listeners = ["drive"]
interval = "12.5 ms"
max-frame-size = 100
jitter = "300 us"
seamless-trees = 2
"#;

#[test]
fn bridged_stations_carry_a_stream_both_ways_round_a_ring() {
    for name in ["ping", "ptp4l"] {
        need!(program(name));
    }
    let prepare = |state: &Path| {
        let plant = state.join("plant.toml");
        fs::write(&plant, PLANT).unwrap();
        output_of(
            tactus()
                .arg("lab")
                .arg(plant)
                .args(["--prepare", "--state"])
                .arg(state),
        );
    };
    let body = |state: &Path| {
        output_of(agent().args(["clock", "set-tai-offset"]));
        let said = output_of(
            tactus()
                .args(["lab", "--frames", "50", "--state"])
                .arg(state),
        );
        assert!(
            said.contains("Every frame that was sent arrived in its window"),
            "{said}"
        );
        for (station, function) in [
            ("plc", "<sequence-generation>"),
            ("drive", "<sequence-recovery>"),
        ] {
            let held =
                fs::read_to_string(state.join(format!("bridges/{station}/running.xml"))).unwrap();
            assert!(held.contains(function), "{held}");
        }
        assert_eq!(shell("ip netns list"), "");
    };
    on_virtual_time(prepare, body, |_| ());
}
