//! `validate`, on the examples and on spoiled copies of them.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::tempdir;
use test_support::output_of;

use crate::harness::{agent, assert_fails, example, tactus};

const DAEMONS: [&str; 4] = ["cnc", "cuc", "bridge", "agent"];

fn validate(kind: &str, file: &Path) -> Command {
    let mut command = tactus();
    command.args(["validate", kind]).arg(file);
    command
}

#[test]
fn the_examples_are_valid() {
    for daemon in DAEMONS {
        output_of(&mut validate(
            daemon,
            &example(&format!("settings/{daemon}.toml")),
        ));
    }
    output_of(agent().arg("validate").arg(example("settings/agent.toml")));
    output_of(&mut validate(
        "bridge",
        &example("settings/linux-bridge.toml"),
    ));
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
