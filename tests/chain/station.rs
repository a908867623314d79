//! The daemons as separate processes, with the talker's agent on a real interface.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use test_support::{output_of, repository, shell};

use crate::harness::tc::{root_qdisc, shows_gates, veth};
use crate::harness::{Demo, Process, agent, assigned, eventually, tactus};

/// Intervals long enough for an emulated processor to keep up with the gates. Only `fast` leaves room
/// for a late timer.
const PLANT: &str = r#"
bridge = [{ name = "sw" }]
station = [{ name = "talker" }, { name = "listener" }]
link = [{ ends = ["talker:tsn0", "sw:p1"] }, { ends = ["listener:tsn1", "sw:p2"] }]
stream = [
  { name = "fast", talker = "talker", listeners = ["listener"], interval = "10 ms", max-frame-size = 200, jitter = "300 us" },
  { name = "slow", talker = "talker", listeners = ["listener"], interval = "20 ms", max-frame-size = 900, earliest-offset = "3 ms" },
]
"#;

/// A demo leaves keys and settings for every daemon. All that it has learnt is then thrown away.
pub fn prepare(folder: &Path) {
    fs::write(folder.join("plant.toml"), PLANT).unwrap();
    let mut demo = Demo::start(Some(&folder.join("plant.toml")), folder);
    fs::write(folder.join("addresses.json"), demo.manifest.to_string()).unwrap();
    demo.process.stop("TERM");
    shell(&format!(
        r#"cd '{}'; rm cnc/store.sqlite* stations/*/state.json; sed -i 's/"memory"/"kernel"/' stations/*/settings.toml"#,
        folder.display()
    ));
}

/// With the capabilities that its unit file leaves it.
fn as_systemd_runs_it() -> Command {
    let unit = fs::read_to_string(repository().join("packaging/systemd/tactus-agent.service"));
    let unit = unit.unwrap().to_lowercase();
    let kept = unit
        .lines()
        .find_map(|line| line.strip_prefix("capabilityboundingset="));
    let kept = kept.unwrap().replace("cap_", "+").replace(' ', ",");
    let mut command = Command::new("setpriv");
    command.args(["--no-new-privs", "--bounding-set", &format!("-all,{kept}")]);
    command.arg(agent().get_program());
    command
}

pub fn an_agent_installs_what_its_cuc_hands_it(folder: &Path) {
    veth("tsn0", 8);
    veth("tsn1", 1);
    let start = |command: &mut Command, part: &str| {
        let mut daemon = Process::spawn(command.arg(folder.join(part).join("settings.toml")));
        daemon.wait_for("127.0.0.1:");
        daemon
    };
    shell(&format!("chown -R root '{}'", folder.display()));
    let mut talker = start(&mut as_systemd_runs_it(), "stations/talker");
    let mut others = [
        start(&mut agent(), "stations/listener"),
        start(tactus().arg("bridge"), "bridges/sw"),
        start(tactus().arg("cuc"), "cuc"),
    ];
    let demo = Demo {
        process: start(tactus().arg("cnc"), "cnc"),
        manifest: serde_json::from_slice(&fs::read(folder.join("addresses.json")).unwrap())
            .unwrap(),
    };

    others[2].wait_for("fast is ready");
    others[2].wait_for("slow is degraded");
    others[2].wait_for("talker: tsn0 keeps time in software, where a timer can be 20 us late");
    let gates: Value = eventually(|| {
        let both_ready = demo.offsets().len() == 2;
        let gates = demo
            .gates()
            .remove("talker:tsn0")
            .filter(|_| both_ready)
            .ok_or("not planned")?;
        shows_gates("tsn0", &gates).map(|()| gates)
    });
    let vlan = assigned(&demo.streams()["fast"], "ieee802-vlan-tag")["vlan-id"].clone();
    shell(&format!(
        "ip link show tsn0.{vlan}; ip link show tsn1.{vlan}"
    ));

    let status = folder.join("stations/talker/status.json");
    let state = |wanted: &str| {
        eventually(|| {
            let shown = output_of(agent().args(["streams", "--status"]).arg(&status));
            shown.contains(wanted).then_some(()).ok_or(shown)
        });
    };
    shell("ip link set tsn0-p down");
    state("fast is degraded: tsn0 has no link");
    shell("ip link set tsn0-p up; tc qdisc replace dev tsn0 root handle 1: pfifo");
    state("fast is failed: tsn0: its qdisc pfifo 1: was not made by Tactus");
    shell(&format!(
        "tc qdisc del dev tsn0 root; ip link del tsn0.{vlan}"
    ));
    state("tsn0: gates in software\n");
    eventually(|| shows_gates("tsn0", &gates));
    // The agent may have mended the gates before the link went.
    eventually(|| {
        let links = shell("ip -brief link");
        let is_back = links.contains(&format!("tsn0.{vlan}@"));
        is_back.then_some(()).ok_or(links)
    });

    // The gates outlast the agent, and the agent's memory outlasts the controllers.
    others
        .into_iter()
        .for_each(|mut daemon| daemon.stop("TERM"));
    talker.stop("TERM");
    shows_gates("tsn0", &gates).unwrap();
    let mut dry_run = agent();
    dry_run
        .arg("--dry-run")
        .arg(folder.join("stations/talker/settings.toml"));
    assert_eq!(output_of(&mut dry_run), "# Nothing to do.\n");
    shell("tc qdisc del dev tsn0 root");
    let commands = output_of(&mut dry_run);
    assert!(!root_qdisc("tsn0").contains("taprio"));
    shell(&commands);
    eventually(|| shows_gates("tsn0", &gates));
    shell("tc qdisc del dev tsn0 root");
    let _talker = start(&mut agent(), "stations/talker");
    eventually(|| shows_gates("tsn0", &gates));
}
