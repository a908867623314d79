//! A stream that is resized, re-planned, drained off a link and brought back while its frames flow.

use std::fs;

use serde_json::Value;
use test_support::output_of;

use super::harness::Lab;
use super::judge::{SPARE, STREAMS, print};
use crate::harness::{eventually, example, tactus};

const LATE_START: &str = "earliest-offset = \"12 ms\"\n";

/// The lab's plant with a second cable between its bridges, and with room for each stream twice.
pub fn plant() -> String {
    let plant = fs::read_to_string(example("plants/linux-lab.toml")).unwrap();
    let second_cable = "link = [\n  { ends = [\"sw1:p4\", \"sw2:p3\"] },";
    plant
        .replace("link = [", second_cable)
        .replace("12.5 ms", "25 ms")
        + LATE_START
}

impl Lab {
    fn tactus(&self, arguments: &str) -> String {
        let connection = self.file("sw1", "connection.json");
        fs::write(&connection, self.manifest["controllers"].to_string()).unwrap();
        let mut command = self.on("", tactus().get_program());
        let said = output_of(
            command
                .args(arguments.split(' '))
                .arg("--cnc")
                .arg(connection),
        );
        println!("tactus {arguments}\n{said}");
        said
    }

    fn redeclare(&self, station: &str, from: &str, to: &str) {
        let file = self.file(station, "settings.toml");
        let settings = fs::read_to_string(&file).unwrap();
        assert!(settings.contains(from), "{settings}");
        fs::write(file, settings.replace(from, to)).unwrap();
        self.signal(station, "agent", "HUP");
    }

    /// The stream at its talker, once that is ready and `holds`, and the robot expects it in one place only.
    fn settled(&self, (talker, name): (&str, &str), holds: impl Fn(&Value) -> bool) -> Value {
        eventually(|| {
            let (sent, heard) = (self.stream(talker, name), self.stream("robot", name));
            let window = heard["latest_ns"]
                .as_u64()
                .zip(heard["earliest_ns"].as_u64());
            let is_narrow = window.is_some_and(|(latest, earliest)| latest - earliest < 3_000_000);
            (sent["state"] == "ready" && holds(&sent) && is_narrow)
                .then_some(sent.clone())
                .ok_or(format!("{sent} {heard}"))
        })
    }

    fn trunk_of(&self, name: &str) -> String {
        let shown: Value =
            serde_json::from_str(&self.tactus(&format!("stream show {name} --json"))).unwrap();
        let hops = &shown["stream"]["tactus-uni:outcome"]["reservation"]["hop"];
        hops[1]["from"].as_str().unwrap().to_owned()
    }
}

pub fn no_frame_is_lost_or_late(lab: &Lab) {
    let pose = STREAMS[1];
    let first = lab.settled(pose, |_| true);
    // It may now start sooner, and stays where it is until a re-plan.
    lab.redeclare("camera", LATE_START, "");
    eventually(|| {
        let shown = lab.tactus("stream show pose --json");
        (!shown.contains("\"earliest-transmit-offset\": 12000000"))
            .then_some(())
            .ok_or(shown)
    });
    assert_eq!(lab.settled(pose, |_| true)["offset_ns"], first["offset_ns"]);
    lab.settled(STREAMS[0], |_| true);
    let running = lab.run(&STREAMS, 1_000_000);

    for (from, to) in [(1000, 1400), (1400, 200)] {
        let [from, size] = [from, to].map(|it| format!("max-frame-size = {it}"));
        lab.redeclare("camera", &from, &size);
        lab.settled(pose, |it| it["max_frame_size"] == to);
    }

    let said = lab.tactus("replan --objective latency --yes");
    assert!(!said.contains("loses frames"), "{said}");
    let moved = lab.settled(pose, |it| it["offset_ns"] != first["offset_ns"]);
    assert_eq!(moved["destination"], first["destination"]);

    let trunk = lab.trunk_of("pose");
    let said = lab.tactus(&format!("drain {trunk} --yes"));
    assert!(!said.contains("loses frames"), "{said}");
    assert_ne!(lab.trunk_of("pose"), trunk);
    lab.settled(pose, |_| true);
    lab.tactus(&format!("undrain {trunk} --yes"));
    assert_eq!(lab.trunk_of("pose"), trunk);
    lab.settled(pose, |it| it["offset_ns"] == moved["offset_ns"]);

    let outcome = running.interrupt();
    print("through all moves", &outcome);
    for (report, _) in &outcome.received {
        let count = |key: &str| report[key].as_u64().unwrap();
        let faults = ["lost", "late", "overruns"].map(count);
        assert!(report["closed"] == true && faults == [0; 3], "{report}");
        assert!(
            count("received") > 100 && count("late_hand_overs") <= SPARE,
            "{report}"
        );
        // A Linux bridge adds an entry's new port before it removes the old, so each turn may double one frame.
        assert!(count("out_of_order") <= 2, "{report}");
    }
}
