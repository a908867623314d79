//! The web console in Chromium, on a laptop's screen. Each script starts its own network, and has a function for each case.

use std::process::Command;

use tempfile::tempdir;
use test_support::{need, program, python, repository};

use crate::harness::search_path;

fn browse(script: &str) {
    need!(program("chromium"));
    let (python, folder) = (need!(python()), tempdir().unwrap());
    let output = Command::new(python)
        .arg("-B")
        .arg(repository().join("tests/chain/console").join(script))
        .current_dir(folder.path())
        .env("PATH", search_path())
        .output()
        .unwrap();
    let [said, complaints] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{said}{complaints}");
}

#[test]
fn an_engineer_finds_the_way_round_and_reads_every_view() {
    browse("views.py");
}

#[test]
fn each_change_does_what_its_preview_showed_and_no_slip_makes_one() {
    browse("changes.py");
}

#[test]
fn the_page_shows_what_is_so_while_cables_bridges_and_the_cnc_fail() {
    browse("faults.py");
}
