//! Streams and daemons that come and go while frames flow.

use std::fs;

use test_support::{output_of, shell};

use super::harness::Lab;
use super::judge::{LAST_PORT, SPARE, STREAMS, check, print};
use crate::harness::{Process, agent, assert_fails, eventually, tactus};

/// It shares the talker's port and class with `setpoint`, and lengthens every cycle on its way.
pub fn a_stream_that_comes_and_goes_costs_the_others_no_frame(lab: &Lab) {
    let id = lab.stream("plc", "setpoint")["id"]
        .as_str()
        .unwrap()
        .replace(":00-01", ":00-02");
    let head = format!("name = \"extra\"\nid = \"{id}\"\n");
    let timing = "interval = \"25 ms\"\nmax-frame-size = 500\njitter = \"300 us\"\n";
    let ends = [
        ("plc", format!("\n[[talker]]\n{head}{timing}")),
        ("robot", format!("\n[[listener]]\n{head}")),
    ];
    let declare = |with_extra: bool| {
        for (station, table) in &ends {
            let file = lab.file(station, "settings.toml");
            let plain = fs::read_to_string(&file).unwrap().replace(table, "");
            fs::write(file, plain + if with_extra { table } else { "" }).unwrap();
            lab.signal(station, "agent", "HUP");
        }
    };
    let before = lab.planned_windows(LAST_PORT);
    let running = lab.run(&STREAMS, 1_000_000);

    declare(true);
    lab.wait_until("plc", "extra", "ready");
    let during = lab.planned_windows(LAST_PORT);
    assert_eq!(during.1, 2 * before.1);
    let extra = lab.run(&[("plc", "extra")], 25).finish();
    print("added", &extra);
    assert!(extra.received[0].1);

    let installs = || lab.log("sw2", "bridge").matches("installed").count();
    let so_far = installs();
    declare(false);
    eventually(|| {
        (installs() > so_far)
            .then_some(())
            .ok_or(lab.log("", "cuc"))
    });
    eventually(|| {
        (lab.planned_windows(LAST_PORT) == before)
            .then_some(())
            .ok_or(String::new())
    });
    let outcome = running.interrupt();
    print("through both changes", &outcome);
    for (report, _) in &outcome.received {
        let count = |key: &str| report[key].as_u64().unwrap();
        let faults = ["lost", "late", "out_of_order", "overruns"].map(count);
        assert!(report["closed"] == true && faults == [0; 4], "{report}");
        assert!(
            count("received") > 100 && count("late_hand_overs") <= SPARE,
            "{report}"
        );
        // taprio opens all gates as it is handed a list, and a busy agent can miss the quiet moment
        // for that. Three ports change twice.
        assert!(count("early") <= 6, "{report}");
    }
    let last = shell(&format!(
        "tc -n {} qdisc show dev p2 root",
        lab.namespace("sw2")
    ));
    assert!(
        last.contains(&format!("cycle-time {} ", before.1)),
        "{last}"
    );
}

pub fn stopping_ptp4l_degrades_the_streams(lab: &Lab) {
    let is_degraded = |station, name, cause: &str| {
        eventually(|| {
            let stream = lab.wait_until(station, name, "degraded");
            (stream["reason"].to_string().contains(cause).then_some(())).ok_or(stream.to_string())
        });
    };
    let tells_cuc = |text: &str| {
        eventually(|| {
            let log = lab.log("", "cuc");
            log.contains(text).then_some(()).ok_or(log)
        });
    };
    assert!(!lab.log("", "cuc").contains("does not answer at"));
    lab.signal("plc", "ptp4l", "TERM");
    is_degraded("plc", "setpoint", "ptp4l does not answer");
    tells_cuc("setpoint is degraded: plc: ptp4l does not answer");
    assert_eq!(lab.stream("camera", "pose")["state"], "ready");

    let setup = format!(
        "clock setup eth0 --free-running --out /run/ptp --socket {}",
        lab.ptp_socket("plc")
    );
    let printed = output_of(&mut lab.agent_on("plc", &setup));
    let mut command = printed
        .lines()
        .find(|it| it.starts_with("ptp4l"))
        .unwrap()
        .split(' ');
    let _ptp4l = Process::spawn(lab.on("plc", command.next().unwrap()).args(command));
    lab.wait_until("plc", "setpoint", "ready");

    // The robot's own ptp4l still answers, but hears nobody.
    lab.signal("sw2", "ptp4l", "TERM");
    is_degraded("robot", "pose", "follows no grandmaster");
    tells_cuc("pose is degraded: robot: ptp4l");

    let show = format!("clock show --socket {}", lab.ptp_socket("camera"));
    assert!(output_of(&mut lab.agent_on("camera", &show)).starts_with("in sync with"));
    let mut wrong_offset = lab.agent_on("camera", &format!("{show} --tai-offset 38"));
    assert_fails(
        &mut wrong_offset,
        1,
        "TAI offset is 37 s, and the network's is 38 s",
    );
}

pub fn frames_flow_while_the_daemons_are_away(lab: &Lab) {
    let windows = lab.planned_windows(LAST_PORT);
    for (node, program) in [
        ("", "cuc"),
        ("", "cnc"),
        ("plc", "agent"),
        ("sw1", "bridge"),
    ] {
        lab.signal(node, program, "TERM");
    }
    let running = lab.run(&STREAMS, 1_000_000);
    let restart = |mut command: std::process::Command, node, says| {
        let mut daemon = Process::spawn(command.arg(lab.file(node, "settings.toml")));
        daemon.wait_for(says);
        assert!(
            !daemon.stderr().contains("installed"),
            "{}",
            daemon.stderr()
        );
        daemon
    };
    let mut bridge = lab.on("sw1", tactus().get_program());
    bridge.arg("bridge");
    let _bridge = restart(bridge, "sw1", "serving NETCONF");
    let _agent = restart(lab.on("plc", agent().get_program()), "plc", "listening");
    let outcome = running.interrupt();
    print("through restarts", &outcome);
    check(&outcome, &windows, 50).unwrap();
}
