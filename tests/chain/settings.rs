//! `validate`, on the examples and on spoiled copies of them.

use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;
use std::thread;

use tempfile::{TempDir, tempdir};
use test_support::output_of;

use crate::harness::{agent, assert_fails, example, tactus};

const DAEMONS: [&str; 4] = ["cnc", "cuc", "bridge", "agent"];

fn validate(kind: &str, file: &Path) -> Command {
    let mut command = tactus();
    command.args(["validate", kind]).arg(file);
    command
}

/// A copy of the examples' settings with the keys that they name, on ports that the system picks.
fn examples_with_keys() -> TempDir {
    let folder = tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    output_of(
        tactus()
            .args(["pki", "init"])
            .arg(folder.path())
            .args(["--host", "127.0.0.1"]),
    );
    for (made, named) in [("cnc.pem", "cnc-cert.pem"), ("cnc.key", "cnc-key.pem")] {
        fs::rename(file(made), file(named)).unwrap();
    }
    for bridge in ["sw1", "sw2", "sw3"] {
        netconf::PrivateKey::load_or_generate(&file(&format!("{bridge}-host-key"))).unwrap();
    }
    for daemon in ["cnc", "bridge"] {
        let text = fs::read_to_string(example(&format!("settings/{daemon}.toml"))).unwrap();
        let text = text.replace("../plants", example("plants").to_str().unwrap());
        let text = text.replace(":8443", ":0").replace(":8301", ":0");
        fs::write(file(&format!("{daemon}.toml")), text).unwrap();
    }
    folder
}

#[test]
fn validate_and_doctor_fail_where_a_start_does() {
    let (folder, taken) = (
        examples_with_keys(),
        TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    fs::write(folder.path().join("empty"), "").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    // It hangs up, so that nobody waits for it to show a host key.
    thread::spawn(move || taken.incoming().for_each(drop));
    for (daemon, old, new, words) in [
        (
            "cnc",
            "\nsw3 =",
            "\n# sw3 =",
            "bridge sw3: it has no address",
        ),
        ("cnc", "cnc-key.pem", "ca.key", "no usable key"),
        ("cnc", "cnc.sqlite", "empty", "it is damaged"),
        ("cnc", "127.0.0.1:0", &address, "cannot listen"),
        ("bridge", "\"sw1-host-key\"", "\"ca.pem\"", "ca.pem"),
        ("bridge", "netconf-key.pub", "empty", "it holds no key"),
        ("bridge", "sw1-running.xml", "ca.pem", "ca.pem"),
        (
            "bridge",
            "sw1-running.xml",
            "absent/running.xml",
            "cannot write",
        ),
        (
            "bridge",
            "\ntick =",
            "\nyang-dir = 'absent'\ntick =",
            "absent",
        ),
        ("bridge", "127.0.0.1:0", &address, "cannot listen"),
    ] {
        let good = fs::read_to_string(folder.path().join(format!("{daemon}.toml"))).unwrap();
        let file = folder.path().join("spoilt.toml");
        assert!(good.contains(old), "{old}");
        fs::write(&file, good.replace(old, new)).unwrap();
        assert_fails(&mut validate(daemon, &file), 2, words);
        let found = tactus().arg("doctor").arg(&file).output().unwrap();
        let said = String::from_utf8(found.stdout).unwrap();
        assert!(
            found.status.code() == Some(1) && said.contains(words),
            "{said}"
        );
        assert_fails(tactus().arg(daemon).arg(&file), 2, words);
    }
}

#[test]
fn the_examples_are_valid() {
    let folder = examples_with_keys();
    for daemon in ["cnc", "bridge"] {
        output_of(&mut validate(
            daemon,
            &folder.path().join(format!("{daemon}.toml")),
        ));
    }
    // A start needs its host's bridge and keys.
    bridge_agent::Settings::load(&example("settings/linux-bridge.toml")).unwrap();
    for plant in fs::read_dir(example("plants")).unwrap() {
        output_of(&mut validate("plant", &plant.unwrap().path()));
    }
}

#[test]
fn a_daemon_and_validate_name_the_same_line_and_key() {
    let folder = tempdir().unwrap();
    for daemon in DAEMONS {
        let good = fs::read_to_string(example(&format!("settings/{daemon}.toml"))).unwrap();
        let line = 1 + good
            .lines()
            .position(|line| line.starts_with("listen ="))
            .unwrap();
        let file = folder.path().join(format!("{daemon}.toml"));
        fs::write(&file, good.replace("\nlisten =", "\nlisen =")).unwrap();

        let mut start = if daemon == "agent" { agent() } else { tactus() };
        start.args((daemon != "agent").then_some(daemon)).arg(&file);
        for command in [&mut start, &mut validate(daemon, &file)] {
            assert_fails(command, 2, &format!("{daemon}.toml:{line}:1: "));
            assert_fails(command, 2, "lisen");
        }
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), DAEMONS.len());
}
