//! Where frames arrive, with the planned gates and without.

use std::fs;
use std::path::Path;

use serde_json::Value;
use test_support::{Capture, output_of, shell};

use super::harness::{Lab, Outcome};
use super::judge::{CLOCK_ERROR, LAST_PORT, LATEST, PROBE, PTP, SPARE, STREAMS, check, print};
use crate::harness::{Process, agent, eventually, example};

pub fn a_thousand_frames_keep_their_windows_and_ptp_its_sync(lab: &Lab) {
    // While the lab starts, the processor can be too busy for ptp4l to keep its grandmaster.
    for (_, stream) in STREAMS {
        lab.wait_until("robot", stream, "ready");
    }
    let logs = || ["plc", "camera", "robot"].map(|station| lab.log(station, "agent"));
    let (windows, before) = (lab.planned_windows(LAST_PORT), logs());
    let outcome = lab.run(&STREAMS, 1000 + SPARE).finish();
    print("steady", &outcome);
    check(&outcome, &windows, 1000).unwrap();

    // Its Sync messages came through the same gates, and no agent had anything to report or to write.
    let syncs =
        (outcome.captured.iter()).filter(|it| it.ether_type == PTP && it.payload[0] == 0x10);
    assert!(syncs.count() >= 70);
    assert_eq!(logs(), before);
    let mut pmc = lab.on("robot", "pmc");
    pmc.args([
        "-u",
        "-b",
        "0",
        "-t",
        "1",
        "-s",
        &lab.ptp_socket("robot"),
        "GET TIME_STATUS_NP",
    ]);
    let said = output_of(&mut pmc);
    let field = |name| {
        said.lines()
            .find_map(|line| line.trim().strip_prefix(name))
            .unwrap()
            .trim()
    };
    println!(
        "ptp4l at the robot: {} ns from its master",
        field("master_offset")
    );
    assert!(
        field("master_offset")
            .parse::<i64>()
            .unwrap()
            .unsigned_abs()
            < CLOCK_ERROR
    );
    let shown = output_of(&mut lab.agent_on("robot", "streams"));
    assert!(
        shown.contains(&format!("clock: grandmaster {}", field("gmIdentity"))),
        "{shown}"
    );
    assert!(output_of(&mut lab.agent_on("plc", "streams")).contains("eth0: gates in software"));
}

pub fn the_same_check_fails_without_the_gates_or_with_shifted_ones(lab: &Lab) {
    let windows = lab.planned_windows(LAST_PORT);
    let tc = |arguments: &str| shell(&format!("tc -n {} qdisc {arguments}", lab.namespace("sw2")));
    let entries = |shown: String| -> String {
        let lines = shown
            .lines()
            .filter_map(|line| line.split_once(" cmd S gatemask "));
        lines
            .map(|(_, it)| format!(" sched-entry S {}", it.replace("interval ", "")))
            .collect()
    };
    let shown = tc("show dev p2 root");
    let map = shown.split_once(" map ").unwrap().1.lines().next().unwrap();
    let planned = entries(shown.clone());
    let assert_missed = |outcome: Outcome| {
        assert!(check(&outcome, &windows, 50).is_err());
        for (report, is_clean) in &outcome.received {
            let count = |key: &str| report[key].as_u64().unwrap();
            assert!(!is_clean && count("lost") == 0, "{report}");
            assert!(count("early") + count("late") >= 50 - SPARE, "{report}");
        }
    };

    // Left running, the bridges' agents would mend it at once.
    lab.signal("sw1", "bridge", "STOP");
    lab.signal("sw2", "bridge", "STOP");
    shell(&format!(
        "tc -n {} qdisc del dev p3 root",
        lab.namespace("sw1")
    ));
    tc("del dev p2 root");
    assert_missed(lab.run(&STREAMS, 50 + SPARE).finish());

    lab.signal("sw1", "bridge", "CONT");
    tc(&format!(
        "add dev p2 root handle 7ac7: taprio num_tc 8 map {map} queues 1@0 1@1 1@2 1@3 1@4 1@5 1@6 1@7 \
         base-time 1500000 clockid CLOCK_TAI {planned}"
    ));
    assert_missed(lab.run(&STREAMS, 50 + SPARE).finish());

    lab.signal("sw2", "bridge", "CONT");
    eventually(|| {
        let shown = tc("show dev p2 root");
        (!shown.contains("base-time 1500000 "))
            .then_some(())
            .ok_or(shown)
    });
    check(&lab.run(&STREAMS, 50 + SPARE).finish(), &windows, 50).unwrap();
}

pub fn the_example_talker_hits_its_window(lab: &Lab, python: &Path) {
    let built = Path::new(agent().get_program())
        .parent()
        .unwrap()
        .display()
        .to_string();
    let capture = Capture::start(lab.namespace("robot"), "eth0");
    let mut talker = lab.on("plc", python);
    talker.arg(example("talker.py")).args(["setpoint", "40"]);
    output_of(talker.env(
        "PATH",
        format!("{built}:{}", std::env::var("PATH").unwrap()),
    ));

    let (sent, heard) = (
        lab.stream("plc", "setpoint"),
        lab.stream("robot", "setpoint"),
    );
    let number = |value: &Value| value.as_u64().unwrap();
    let window = number(&heard["earliest_ns"])..=number(&heard["latest_ns"]);
    let frames: Vec<_> = capture
        .stop()
        .into_iter()
        .filter(|it| it.ether_type == 0x88b6)
        .collect();
    assert!(frames.len() as u64 >= 40 - SPARE);
    for frame in frames {
        assert!(
            window.contains(&(frame.time % number(&sent["interval_ns"]))),
            "{frame:?}"
        );
        let tag = frame
            .tag
            .map(|(vlan, pcp)| (u64::from(vlan), u64::from(pcp)));
        assert_eq!(tag, Some((number(&sent["vlan"]), number(&sent["pcp"]))));
    }
}

pub fn launch_times_keep_the_same_windows_and_leave_ptp_alone(lab: &Lab) {
    lab.signal("camera", "agent", "KILL");
    let file = lab.file("camera", "settings.toml");
    let settings = fs::read_to_string(&file).unwrap();
    fs::write(
        &file,
        settings.replace("launch-time = false", "launch-time = true"),
    )
    .unwrap();
    let mut agent = Process::spawn(lab.on("camera", agent().get_program()).arg(file));
    agent.wait_for("listening");
    assert!(output_of(&mut lab.agent_on("camera", "streams")).contains("launch times in software"));

    let first_hop = Capture::start(lab.namespace("sw1"), "p2");
    let outcome = lab.run(&STREAMS[1..], 400 + SPARE).finish();
    print("with launch times", &outcome);
    assert!(outcome.received[0].1 && outcome.received[0].0["received"].as_u64() >= Some(400));
    let pose = lab.stream("camera", "pose");
    assert_eq!(pose["state"], "ready");
    let [interval, offset] = ["interval_ns", "offset_ns"].map(|key| pose[key].as_u64().unwrap());
    let frames = first_hop.stop();
    let of_type = |wanted| frames.iter().filter(move |it| it.ether_type == wanted);
    assert!(of_type(PROBE).all(|it| (offset..=offset + LATEST).contains(&(it.time % interval))));
    assert!(of_type(PROBE).count() >= 400 && of_type(PTP).count() >= 4);
}
