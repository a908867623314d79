//! The scripts of `tactus export`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use test_support::{output_of, repository, shell};

use crate::apply::apply;
use crate::harness::tc::{shows_gates, veth};
use crate::harness::{assert_fails, example, items, search_path, tactus};

pub fn prepare(folder: &Path) {
    // Forty entries, which is more than tc can pass on.
    let stream = |number| {
        format!(
            "[[stream]]\nname = 's{number}'\ntalker = 'a'\nlisteners = ['b']\ninterval = '400 ms'\n\
             max-frame-size = 100\nearliest-offset = '{} ms'\n",
            number * 10
        )
    };
    let ends =
        "station = [{ name = 'a' }, { name = 'b' }]\nlink = [{ ends = ['a:eth0', 'b:eth0'] }]\n";
    let long = folder.join("long.toml");
    fs::write(
        &long,
        (0..20)
            .map(stream)
            .fold(ends.to_owned(), |all, it| all + &it),
    )
    .unwrap();
    for (name, plant) in [("short", example("plants/robot-cell.toml")), ("long", long)] {
        output_of((tactus().arg("export").arg(plant).arg("-o")).arg(folder.join(name)));
    }
}

fn gates_of(plan: &Path, port: &str) -> Value {
    let plan: Value = serde_json::from_slice(&fs::read(plan).unwrap()).unwrap();
    let mut ports = items(&plan["ports"]).iter();
    ports.find(|it| it["port"] == port).unwrap()["gates"].clone()
}

pub fn a_script_installs_its_gates_whole_or_changes_nothing(folder: &Path) {
    veth("one", 8);
    output_of(Command::new(folder.join("short/stations/coordinator-eth0.sh")).arg("one"));
    shows_gates(
        "one",
        &gates_of(&folder.join("short/plan.json"), "coordinator:eth0"),
    )
    .unwrap();
    let held = shell("tc filter show dev one egress; ip link show one.3000");
    assert!(held.contains("UP"), "{held}");
    assert_eq!(held.matches("dst_mac").count(), 6);

    let page =
        fs::read_to_string(repository().join("docs/guides/configure-without-a-controller.md"))
            .unwrap();
    let undo = page.split("To undo a script:\n\n```sh").nth(1).unwrap();
    shell(&undo.split("```").next().unwrap().replace("eth0", "one"));
    let state = || shell("tc qdisc show dev one; ip -br link | cut -d ' ' -f 1");
    let before = state();
    for part in ["taprio", "clsact", "one.3000"] {
        assert!(!before.contains(part), "{part} in {before}");
    }

    let plan = folder.join("long/plan.json");
    let gates = gates_of(&plan, "a:eth0");
    assert_eq!(items(&gates).len(), 40);
    let mut long = Command::new(folder.join("long/stations/a-eth0.sh"));
    long.arg("one").env("PATH", "/nonexistent");
    assert_fails(
        &mut long,
        1,
        "Nothing was changed: tc cannot install 40 gate entries",
    );
    let rehearsed = output_of(apply(&plan, "a:eth0", "one").arg("--dry-run"));
    assert_fails(
        Command::new("sh").args(["-c", &rehearsed]),
        1,
        "Nothing was changed",
    );
    assert_eq!(state(), before);

    output_of(long.env("PATH", search_path()));
    shows_gates("one", &gates).unwrap();
    // The filters and the qdisc agree on the queue of the streams' class.
    let filters = shell("tc filter show dev one egress");
    assert_eq!(
        filters.matches("queue_mapping 0 priority :7").count(),
        20,
        "{filters}"
    );
    let again = output_of(apply(&plan, "a:eth0", "one").args(["--queue-order", "highest-first"]));
    assert!(again.starts_with("one already has"), "{again}");
    shell("ip link del one");
}
