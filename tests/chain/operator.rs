//! `tactus stream`, `status`, `history`, `discover` and `enrol`, against a demo.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::tempdir;
use test_support::{need, output_of, shell, yang_dir};

use crate::harness::{Demo, Process, assert_fails, eventually, example, tactus};

/// The exit code, and all that was printed.
pub fn run(folder: &Path, words: &str) -> (i32, String) {
    let output = command(folder, words).output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    (
        output.status.code().unwrap(),
        String::from_utf8(said).unwrap(),
    )
}

fn command(folder: &Path, words: &str) -> Command {
    let mut command = tactus();
    command.current_dir(folder).env("TACTUS_CNC", "demo.json");
    command.args(words.split(' '));
    command
}

#[track_caller]
pub fn says(folder: &Path, words: &str, code: i32, phrases: &[&str]) -> String {
    let (exit, said) = run(folder, words);
    assert!(
        exit == code && phrases.iter().all(|it| said.contains(it)),
        "{words}: exit {exit}\n{said}"
    );
    said
}

#[test]
fn four_dialects_come_to_ready_and_their_stations_follow_a_reroute() {
    let (sets, state) = (need!(yang_dir()), tempdir().unwrap());
    let at = state.path();
    let mut demo = Process::spawn(
        command(at, "demo --state . --yang-dir")
            .arg(sets)
            .arg(example("plants/mixed-ring.toml")),
    );
    demo.wait_for("Ctrl-C stops everything");
    assert!(
        demo.stdout().contains("5 of 5 streams are ready"),
        "{}",
        demo.stdout()
    );
    let status: Value =
        serde_json::from_str(&output_of(&mut command(at, "status --json"))).unwrap();
    for (bridge, dialect) in status["bridges"]
        .as_array()
        .unwrap()
        .iter()
        .zip(uni_model::Dialect::ALL)
    {
        assert_eq!(bridge["netconf"]["dialect"], dialect.name());
        assert_eq!(
            bridge["netconf"]["validation"],
            "against the device's own modules"
        );
    }

    let press = || fs::read_to_string(at.join("stations/press/status.json")).unwrap();
    let (before, file) = (press(), at.join("bridges/sw1/settings.toml"));
    let settings = fs::read_to_string(&file).unwrap();
    fs::write(
        &file,
        settings.replace("name = \"p1\"", "name = \"p1\"\ndown = true"),
    )
    .unwrap();
    shell(&format!("kill -HUP {}", demo.id()));
    let long_way = "plc > sw1 > sw4 > sw3 > sw2 > press";
    eventually(|| {
        Some(run(at, "stream list").1)
            .filter(|it| it.contains(long_way))
            .ok_or("no reroute".into())
    });
    says(
        at,
        "status",
        1,
        &[
            "5 ready",
            "1 problem:\n  the link from sw1:p1 to sw2:p2 is down",
        ],
    );
    says(at, "stream show feed", 0, &["press > sw2 > sw3 > feeder"]);
    says(at, "history", 0, &["reroute"]);
    eventually(|| {
        (press() != before)
            .then_some(())
            .ok_or("the listener was not told".into())
    });
}

#[test]
fn a_stream_is_added_shown_removed_and_brought_back() {
    let state = tempdir().unwrap();
    let (at, _demo) = (state.path(), Demo::start(None, state.path()));
    says(
        at,
        "status",
        0,
        &[
            "sw3",
            "in sync",
            "is skipped: the device does not offer <get-schema>",
            "No faults.",
        ],
    );
    let add = "stream add torque --talker robot1 --listener robot2,02-00-00-00-00-03 --interval 1ms --max-frame-size 100";
    says(
        at,
        &format!("{add} --dry-run"),
        0,
        &[
            "sw3 would be sent:",
            "<gate-control-entry>",
            "torque comes: robot1 > sw1",
        ],
    );
    says(
        at,
        &format!("{add} --max-transit 5us"),
        1,
        &["torque is refused: "],
    );
    assert!(!says(at, "stream list", 0, &["sense-7"]).contains("torque"));
    let added = says(at, add, 0, &["torque is ready", "VLAN         3000"]);
    assert_eq!(says(at, "stream show torque", 0, &[]), added);
    let history: Value = serde_json::from_str(&says(at, "history --json", 0, &[])).unwrap();
    let number = &history.as_array().unwrap().last().unwrap()["number"];

    assert_fails(&mut command(at, add), 2, "has a stream torque already");
    assert_fails(
        &mut command(at, &add.replace("robot1", "robto1")),
        2,
        "did you mean robot1?",
    );
    assert_fails(
        &mut command(at, "stream show torqe"),
        2,
        "did you mean torque?",
    );
    says(
        at,
        "stream remove torque --dry-run",
        0,
        &["torque goes", "Nothing was changed."],
    );
    says(at, "stream remove torque", 0, &["Removed torque."]);
    assert_fails(
        &mut command(at, "stream remove torque"),
        2,
        "there is no stream torque",
    );
    says(
        at,
        &format!("history --restore {number}"),
        0,
        &["torque comes", "Done."],
    );
    assert_eq!(says(at, "stream show torque", 0, &[]), added);
}

#[test]
fn discovery_rebuilds_the_robot_cell_from_one_address() {
    let state = tempdir().unwrap();
    let (at, demo) = (state.path(), Demo::start(None, state.path()));
    let seed = format!("127.0.0.1:{}", demo.manifest["bridges"]["sw1"]["port"]);
    let discover =
        |more: &str| format!("discover {seed} --user tactus --key cnc/netconf-key {more}");
    assert_fails(
        &mut command(at, &discover("-o found.toml")),
        2,
        "is not enrolled",
    );
    let listed = output_of(
        Command::new("ssh-keygen")
            .arg("-lf")
            .arg(demo.entry("/bridges/sw1/host_key")),
    );
    let fingerprint = listed.split(' ').nth(1).unwrap();
    says(
        at,
        &format!("enrol {seed}"),
        1,
        &[fingerprint, "Not enrolled"],
    );
    says(
        at,
        &format!("enrol {seed} --fingerprint SHA256:other"),
        1,
        &["Not enrolled"],
    );
    says(
        at,
        &format!("enrol {seed} --fingerprint {fingerprint}"),
        0,
        &["Enrolled in"],
    );
    says(
        at,
        &discover("--allow 127.0.0.2 --enrol"),
        1,
        &["Gap: sw2 is at 127.0.0.1, which is not allowed"],
    );
    says(
        at,
        &discover("--allow 127.0.0.0/8"),
        1,
        &["is not enrolled", "Found 2 bridges"],
    );
    says(
        at,
        &discover("--allow 127.0.0.0/8 --enrol -o found.toml"),
        0,
        &["Found 3 bridges, 5 stations and 7 links."],
    );
    assert_fails(
        &mut command(at, &discover("-o found.toml")),
        2,
        "found.toml exists",
    );

    let network = |file: &Path| {
        let network = plant::Plant::load(file).unwrap().network;
        let links = network.links().flat_map(|[a, b]| [(a, b), (b, a)]);
        let ends = links.map(|(a, b)| {
            format!(
                "{} {:?} {} {}",
                a.name,
                network.node(a.node).role,
                b.name,
                a.link.speed
            )
        });
        ends.collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(
        network(&at.join("found.toml")),
        network(&example("plants/robot-cell.toml"))
    );

    let plant = fs::read_to_string(example("plants/robot-cell.toml")).unwrap();
    fs::write(at.join("same.toml"), &plant).unwrap();
    says(
        at,
        &discover("--allow 127.0.0.1 --compare same.toml"),
        0,
        &["The cabling is as the file says."],
    );
    fs::write(
        at.join("other.toml"),
        plant
            .replace("sw3:p1", "sw3:p9")
            .replace("00-00-04", "00-00-44"),
    )
    .unwrap();
    let differences = [
        "robot2 has the address 02-00-00-00-00-04",
        "sw3:p9 is missing",
        "sw3:p1 is not in the file",
    ];
    says(
        at,
        &discover("--allow 127.0.0.1 --compare other.toml"),
        1,
        &differences,
    );

    let enrolled = at.join(format!("host-keys/{}.pub", seed.replace(':', "_")));
    fs::copy(demo.entry("/bridges/sw2/host_key"), enrolled).unwrap();
    assert_fails(&mut command(at, &discover("--enrol")), 2, "was expected");
    says(
        at,
        &format!("enrol {seed} --fingerprint {fingerprint}"),
        1,
        &["add --replace"],
    );
}
