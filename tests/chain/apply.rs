//! `tactus-agent apply`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::tempdir;
use test_support::{output_of, shell};

use crate::harness::tc::{root_qdisc, shows_gates, veth};
use crate::harness::{agent, assert_fails, eventually, example, tactus};

const TWO_STATIONS: &str = r#"
station = [{ name = "a" }, { name = "b" }]
link = [{ ends = ["a:1", "b:1"] }]
stream = [{ name = "s", talker = "a", listeners = ["b"], interval = "20 ms", max-frame-size = 99 }]
"#;

pub fn apply(plan: &Path, port: &str, interface: &str) -> Command {
    let mut command = agent();
    command
        .arg("apply")
        .arg(plan)
        .args(["--port", port, "--interface", interface]);
    command
}

fn plan_of(ports: &[(&str, u64, Value)]) -> String {
    let port = |(port, cycle, gates): &_| json!({"port": port, "cycle_ns": cycle, "gates": gates});
    json!({"streams": [], "ports": ports.iter().map(port).collect::<Value>()}).to_string()
}

pub fn prepare(folder: &Path) {
    let plant = example("plants/robot-cell.toml");
    let plan = output_of(tactus().arg("plan").arg(plant).arg("--json"));
    fs::write(folder.join("plan.json"), plan).unwrap();
}

pub fn a_port_of_a_plan_is_installed_or_the_cause_is_named(folder: &Path) {
    let file = folder.join("plan.json");
    let plan: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    let mut ports = plan["ports"].as_array().unwrap().iter();
    let gates = &ports.find(|port| port["port"] == "sensors1:eth0").unwrap()["gates"];
    let install = |interface| apply(&file, "sensors1:eth0", interface);
    veth("tsn", 8);
    veth("plain", 1);

    let mut unprivileged = Command::new("setpriv");
    unprivileged
        .args(["--bounding-set", "-net_admin"])
        .arg(agent().get_program());
    assert_fails(
        unprivileged.args(install("tsn").get_args()),
        1,
        "CAP_NET_ADMIN",
    );
    assert_fails(
        &mut install("plain"),
        1,
        "plain: too few transmit queues: it has 1",
    );
    assert_fails(
        install("tsn").args(["--offload", "required"]),
        1,
        "offload is required",
    );
    let commands = output_of(install("tsn").arg("--dry-run"));
    assert!(commands.starts_with("tc qdisc add dev tsn root handle 7ac7: taprio num_tc 8"));
    assert!(!(root_qdisc("tsn") + &root_qdisc("plain")).contains("taprio"));

    assert!(output_of(&mut install("tsn")).starts_with("tsn now has the gates of sensors1:eth0"));
    eventually(|| shows_gates("tsn", gates));
    assert!(root_qdisc("tsn").contains("tc 8 map "));
    let again = output_of(&mut install("tsn"));
    assert!(
        again.starts_with("tsn already has") && again.contains("promises do not hold in software")
    );
    // The kernel stops the gates, and goes on showing them.
    shell("ip link set tsn down; ip link set tsn up");
    assert!(output_of(&mut install("tsn")).starts_with("tsn now has"));

    // What `inspect` prints is fit for a plant file, and its plan for the interface.
    veth("four", 4);
    let inspected = output_of(agent().args(["inspect", "four"]));
    assert!(inspected.contains("taprio, etf, cbs, mqprio") && inspected.contains("classes = 4"));
    let (_, limits) = inspected.split_once("\n\n").unwrap();
    fs::write(
        folder.join("four.toml"),
        format!("{TWO_STATIONS}[defaults]\n{limits}"),
    )
    .unwrap();
    let planned = output_of(
        tactus()
            .arg("plan")
            .arg(folder.join("four.toml"))
            .arg("--json"),
    );
    fs::write(folder.join("four.json"), planned).unwrap();
    output_of(&mut apply(&folder.join("four.json"), "a:1", "four"));
    let four: Value = serde_json::from_slice(&fs::read(folder.join("four.json")).unwrap()).unwrap();
    let mut by_priority = four["ports"][0]["gates"].clone();
    for entry in by_priority.as_array_mut().unwrap() {
        let classes = entry["open"].as_array().unwrap();
        let is_open = |priority: &u8| classes.contains(&priority.saturating_sub(4).into());
        entry["open"] = (0..8).filter(is_open).collect();
    }
    assert_eq!(by_priority[0]["open"], json!([7]));
    shows_gates("four", &by_priority).unwrap();

    let long = folder.join("long.json");
    let entries = (0..3000).map(|index| json!({"open": [index % 2], "ns": 10_000}));
    fs::write(&long, plan_of(&[("a:1", 30_000_000, entries.collect())])).unwrap();
    assert_fails(
        &mut apply(&long, "a:1", "tsn"),
        1,
        "too long: it has 3000 entries",
    );
    shows_gates("tsn", gates).unwrap();
    shell("ip link del tsn; ip link del four");
}

#[test]
fn bad_input_is_named_before_the_kernel_is_asked() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("plan.json");
    let gates = json!([{"open": [0], "ns": 1000}]);
    let ports = [("a:1", 1000), ("b:1", 999), ("c:1", 1000), ("c:1", 1000)];
    fs::write(
        &file,
        plan_of(&ports.map(|(port, cycle)| (port, cycle, gates.clone()))),
    )
    .unwrap();
    for (port, message) in [
        ("a:1", "no-such-port: there is no such interface"),
        ("a:2", "no gates for a:2; the plan has a:1"),
        ("z:1", "no scheduled stream leaves a node named z"),
        ("b:1", "port b:1: the gate entries add up to 1 us"),
        ("c:1", "port c:1 is listed more than once"),
        ("a", "is not a node and port"),
    ] {
        assert_fails(&mut apply(&file, port, "no-such-port"), 2, message);
    }
    fs::write(
        &file,
        plan_of(&[("a:1", 1000, json!([{"open": [8], "ns": 1000}]))]),
    )
    .unwrap();
    assert_fails(&mut apply(&file, "a:1", "no-such-port"), 2, "plan.json:1:");
}

#[test]
fn a_port_that_needs_more_than_gates_is_refused_unless_that_is_left_out_on_purpose() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("plan.json");
    for (key, value, feature) in [
        (
            "idle_slopes_bps",
            json!({"3": 9_000_000}),
            "a credit-based shaper",
        ),
        ("preemptable", json!([0]), "frame preemption"),
    ] {
        let port = json!({"port": "a:1", "cycle_ns": 1000, "gates": [{"open": [0, 3], "ns": 1000}], key: value});
        fs::write(&file, json!({"ports": [port]}).to_string()).unwrap();
        let mut command = apply(&file, "a:1", "no-such-port");
        assert_fails(&mut command, 1, &format!("a:1 rest on {feature}"));
        assert_fails(command.arg("--gates-only"), 2, "there is no such interface");
    }
}
