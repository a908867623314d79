//! Agents that announce themselves to a CUC in another network namespace, and wait for its trust.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use test_support::{in_namespaces, output_of, shell};

use crate::harness::{Demo, Process, agent, assert_fails, tactus};

const PLANT: &str = r#"
bridge = [{ name = "sw" }]
station = [{ name = "press" }, { name = "panel" }]
link = [{ ends = ["press:eth0", "sw:p1"] }, { ends = ["panel:eth0", "sw:p2"] }]
stream = [{ name = "force", talker = "press", listeners = ["panel"], interval = "1 ms", max-frame-size = 64 }]
"#;

/// A demo leaves keys and settings. Its CUC then forgets the stations, and all turn to mDNS.
fn prepare(folder: &Path) {
    fs::write(folder.join("plant.toml"), PLANT).unwrap();
    let mut demo = Demo::start(Some(&folder.join("plant.toml")), folder);
    demo.process.stop("TERM");
    shell(&format!(
        r#"cd '{}'; rm cnc/store.sqlite* stations/*/state.json cuc/pki/trusted/*
        sed -i 's/^mdns = false/mdns = true/; s/^listen = "127.0.0.1:/listen = "0.0.0.0:/' cuc/settings.toml stations/*/settings.toml
        sed -i '/^\[\[station\]\]/,$d' cuc/settings.toml"#,
        folder.display()
    ));
}

#[test]
fn an_agent_is_found_by_mdns_and_runs_once_it_is_trusted() {
    in_namespaces(prepare, |folder| {
        shell(
            "ip netns add office; ip netns add field
            ip link add lan netns office type veth peer name lan netns field
            ip -n office address add 192.0.2.1/24 dev lan; ip -n field address add 192.0.2.2/24 dev lan
            for it in office field; do ip -n $it link set lo up; ip -n $it link set lan up; done",
        );
        let start = |namespace: &str, program: &mut Command, part: &str| {
            let mut command = Command::new("ip");
            command
                .args(["netns", "exec", namespace])
                .arg(program.get_program());
            Process::spawn(
                command
                    .args(program.get_args())
                    .arg(folder.join(part).join("settings.toml")),
            )
        };
        // One is there before the CUC, and one comes later.
        let mut press = start("field", &mut agent(), "stations/press");
        press.wait_for("listening");
        let _network = [("bridge", "bridges/sw"), ("cnc", "cnc")]
            .map(|(it, part)| start("office", tactus().arg(it), part));
        let mut cuc = start("office", tactus().arg("cuc"), "cuc");
        let _panel = start("field", &mut agent(), "stations/panel");

        let trust = |action: &str, part: &str| {
            let mut command = tactus();
            command
                .args(["trust", action])
                .arg(folder.join(part).join("settings.toml"));
            command
        };
        let list = |part: &str| {
            serde_json::from_str::<Value>(&output_of(trust("list", part).arg("--json"))).unwrap()
        };
        let thumbprints = ["stations/panel", "stations/press"]
            .map(|it| list(it)["own"].as_str().unwrap().to_owned());
        for thumbprint in &thumbprints {
            cuc.wait_for(&format!("if {thumbprint} is its thumbprint"));
        }
        let peers = list("cuc")["peers"].as_array().unwrap().clone();
        let shown = peers
            .iter()
            .map(|it| format!("{} {}", it["name"], it["trusted"]));
        assert_eq!(
            Vec::from_iter(shown),
            [r#""panel" false"#, r#""press" false"#]
        );
        assert!(!cuc.stderr().contains("force"), "{}", cuc.stderr());

        assert_fails(
            trust("accept", "cuc").arg("nobody"),
            2,
            "no certificate here",
        );
        output_of(trust("accept", "cuc").arg(&thumbprints[0][..8]));
        output_of(trust("accept", "cuc").arg("press"));
        cuc.wait_for("force is ready");
        assert!(
            cuc.stderr().contains("opc.tcp://192.0.2.2:"),
            "{}",
            cuc.stderr()
        );

        let complaints = |cuc: &Process| cuc.stderr().matches("is not trusted").count();
        let so_far = complaints(&cuc);
        output_of(trust("revoke", "cuc").arg("press"));
        crate::harness::eventually(|| {
            (complaints(&cuc) > so_far)
                .then_some(())
                .ok_or(cuc.stderr())
        });
    });
}
