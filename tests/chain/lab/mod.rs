//! `tactus lab` on virtual time: real qdiscs, configured only through CUC and CNC, and the frames that cross them.

mod harness;

use std::fs;
use std::path::Path;

use serde_json::Value;
use test_support::{
    Capture, Frame, Lldpd, need, on_virtual_time, output_of, program, python, shell,
};

use self::harness::{Lab, Outcome};
use crate::harness::{Process, agent, eventually, example, tactus};

const STREAMS: [(&str, &str); 2] = [("plc", "setpoint"), ("camera", "pose")];
const LAST_PORT: &str = "sw2:p2";
const PROBE: u16 = 0x88b5;
const IPV4: u16 = 0x0800;
const PTP: u16 = 0x88f7;
/// The plant's `clock-error`, which is all that a gate may be late.
const LATEST: u64 = 150_000;

#[test]
fn frames_arrive_in_their_windows() {
    for name in ["curl", "ping", "ptp4l", "pmc", "tcpdump"] {
        need!(program(name));
    }
    let (lldpd, python) = (need!(Lldpd::find()), need!(python()));
    let prepare = |state: &Path| {
        drop(output_of(
            tactus().args(["lab", "--prepare", "--state"]).arg(state),
        ))
    };
    on_virtual_time(prepare, |state| {
        lldpd.install_in_guest();
        output_of(agent().args(["clock", "set-tai-offset"]));
        let mut lab = Lab::start(state);
        print!("{}", lab.process.stdout());
        assert!(
            lab.process
                .stdout()
                .contains("Every frame that was sent arrived in its window")
        );

        a_thousand_frames_keep_their_windows_and_ptp_its_sync(&lab);
        the_same_check_fails_without_the_gates_or_with_shifted_ones(&lab);
        a_stream_that_comes_and_goes_costs_the_others_no_frame(&lab);
        the_example_talker_hits_its_window(&lab, &python);
        stopping_ptp4l_degrades_the_streams(&lab);
        frames_flow_while_the_daemons_are_away(&lab);
        launch_times_keep_the_same_windows_and_leave_ptp_alone(&lab);

        lab.process.stop("INT");
        assert_eq!(shell("ip netns list"), "");
        eventually(|| match shell("cat /proc/[0-9]*/comm 2>&1 || true") {
            names
                if ["ptp4l", "lldpd", "tactus"]
                    .iter()
                    .any(|it| names.contains(it)) =>
            {
                Err(names)
            }
            _ => Ok(()),
        });
    });
}

/// Judges by the probes' reports, and by tcpdump's times against the gates in the CNC's plan.
fn check(
    outcome: &Outcome,
    (windows, cycle): &(Vec<(u64, u64)>, u64),
    least: u64,
) -> Result<(), String> {
    let mut sent = 0;
    for (report, is_clean) in &outcome.received {
        let received = report["received"].as_u64().unwrap();
        if !is_clean || received < least || report["late_hand_overs"] != 0 {
            return Err(report.to_string());
        }
        sent += received;
    }
    let of_type = |wanted| {
        outcome
            .captured
            .iter()
            .filter(move |it| it.ether_type == wanted)
    };
    let phase = |frame: &Frame| frame.time % cycle;
    let starts_window = |frame: &&Frame| {
        windows
            .iter()
            .any(|(open, _)| (*open..=open + LATEST).contains(&phase(frame)))
    };
    let is_in_window = |frame: &&Frame| {
        windows
            .iter()
            .any(|(open, shut)| (open + LATEST..*shut).contains(&phase(frame)))
    };
    let data = of_type(PROBE).filter(|frame| frame.payload.starts_with(b"T1"));
    let (on_time, pings) = (
        data.filter(starts_window).count() as u64,
        of_type(IPV4).count() as u64,
    );
    let trespassers = of_type(IPV4)
        .chain(of_type(PTP))
        .filter(is_in_window)
        .count();
    if on_time != sent || pings < least || trespassers > 0 {
        return Err(format!(
            "{on_time} of {sent} on time; {pings} pings, of which {trespassers} in a window"
        ));
    }
    Ok(())
}

fn print(what: &str, outcome: &Outcome) {
    for (report, _) in &outcome.received {
        println!("{what}: {report}");
    }
}

fn a_thousand_frames_keep_their_windows_and_ptp_its_sync(lab: &Lab) {
    let logs = || ["plc", "camera", "robot"].map(|station| lab.log(station, "agent"));
    let (windows, before) = (lab.planned_windows(LAST_PORT), logs());
    let outcome = lab.run(&STREAMS, 1000).finish();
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
        &ptp_socket(lab, "robot"),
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
            < LATEST
    );
    let shown = output_of(&mut lab.agent_on("robot", "streams"));
    assert!(
        shown.contains(&format!("clock: grandmaster {}", field("gmIdentity"))),
        "{shown}"
    );
    assert!(output_of(&mut lab.agent_on("plc", "streams")).contains("eth0: gates in software"));
}

fn ptp_socket(lab: &Lab, node: &str) -> String {
    let settings = fs::read_to_string(lab.file(node, "ptp4l.conf")).unwrap();
    let socket = settings
        .lines()
        .find_map(|line| line.strip_prefix("uds_address"));
    socket.unwrap().trim().to_owned()
}

fn the_same_check_fails_without_the_gates_or_with_shifted_ones(lab: &Lab) {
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
    let planned = entries(tc("show dev p2 root"));
    let count = |outcome: &Outcome, key: &str| -> Vec<_> {
        outcome
            .received
            .iter()
            .map(|(report, _)| report[key].as_u64().unwrap())
            .collect()
    };

    // Left running, the bridges' agents would mend it at once.
    lab.signal("sw1", "bridge", "STOP");
    lab.signal("sw2", "bridge", "STOP");
    shell(&format!(
        "tc -n {} qdisc del dev p3 root",
        lab.namespace("sw1")
    ));
    tc("del dev p2 root");
    let removed = lab.run(&STREAMS, 50).finish();
    assert!(check(&removed, &windows, 50).is_err());
    assert_eq!(count(&removed, "early"), [50, 50]);

    lab.signal("sw1", "bridge", "CONT");
    tc(&format!(
        "add dev p2 root handle 7ac7: taprio num_tc 8 map 0 1 2 3 4 5 6 7 queues 1@0 1@1 1@2 1@3 1@4 1@5 1@6 1@7 \
         base-time 400000 clockid CLOCK_TAI {planned}"
    ));
    let shifted = lab.run(&STREAMS, 50).finish();
    assert!(check(&shifted, &windows, 50).is_err());
    assert_eq!(count(&shifted, "late"), [50, 50]);

    lab.signal("sw2", "bridge", "CONT");
    eventually(|| {
        let shown = tc("show dev p2 root");
        (!shown.contains("base-time 400000 "))
            .then_some(())
            .ok_or(shown)
    });
    check(&lab.run(&STREAMS, 50).finish(), &windows, 50).unwrap();
}

/// It shares the talker's port and class with `setpoint`, and lengthens every cycle on its way.
fn a_stream_that_comes_and_goes_costs_the_others_no_frame(lab: &Lab) {
    let id = lab.stream("plc", "setpoint")["id"]
        .as_str()
        .unwrap()
        .replace(":00-01", ":00-02");
    let head = format!("name = \"extra\"\nid = \"{id}\"\n");
    let timing = "interval = \"20 ms\"\nmax-frame-size = 500\njitter = \"150 us\"\n";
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

    declare(false);
    eventually(|| {
        (lab.planned_windows(LAST_PORT) == before)
            .then_some(())
            .ok_or(String::new())
    });
    let outcome = running.interrupt();
    print("through both changes", &outcome);
    for (report, is_clean) in &outcome.received {
        assert!(*is_clean && report["late_hand_overs"] == 0, "{report}");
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

fn the_example_talker_hits_its_window(lab: &Lab, python: &Path) {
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
    assert_eq!(frames.len(), 40);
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

fn stopping_ptp4l_degrades_the_streams(lab: &Lab) {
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
        ptp_socket(lab, "plc")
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

    let show = format!("clock show --socket {}", ptp_socket(lab, "camera"));
    assert!(output_of(&mut lab.agent_on("camera", &show)).starts_with("in sync with"));
    let mut wrong_offset = lab.agent_on("camera", &format!("{show} --tai-offset 38"));
    crate::harness::assert_fails(
        &mut wrong_offset,
        1,
        "TAI offset is 37 s, and the network's is 38 s",
    );
}

fn frames_flow_while_the_daemons_are_away(lab: &Lab) {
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

fn launch_times_keep_the_same_windows_and_leave_ptp_alone(lab: &Lab) {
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
    let outcome = lab.run(&STREAMS[1..], 400).finish();
    print("with launch times", &outcome);
    assert!(outcome.received[0].1 && outcome.received[0].0["received"] == 400);
    let pose = lab.stream("camera", "pose");
    assert_eq!(pose["state"], "ready");
    let [interval, offset] = ["interval_ns", "offset_ns"].map(|key| pose[key].as_u64().unwrap());
    let frames = first_hop.stop();
    let of_type = |wanted| frames.iter().filter(move |it| it.ether_type == wanted);
    assert!(of_type(PROBE).all(|it| (offset..=offset + LATEST).contains(&(it.time % interval))));
    assert!(of_type(PROBE).count() >= 400 && of_type(PTP).count() >= 4);
}
