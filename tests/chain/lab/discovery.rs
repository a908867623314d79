//! `tactus discover`, on what the lab's own lldpd have heard.

use std::fs;
use std::path::Path;

use test_support::output_of;

use super::harness::Lab;
use crate::harness::{eventually, example, tactus};

pub fn real_lldp_rebuilds_the_plant(lab: &Lab) {
    let settings = bridge_agent::Settings::load(&lab.file("sw1", "settings.toml")).unwrap();
    let (key, folder) = (
        settings.authorized_keys.unwrap().with_extension(""),
        lab.file("sw1", ""),
    );
    let discover = || {
        let mut command = lab.on("", tactus().get_program());
        command
            .current_dir(&folder)
            .args(["discover", &settings.listen.to_string()]);
        command
            .args([
                "--allow",
                "192.0.2.0/24",
                "--user",
                "tactus",
                "--enrol",
                "--key",
            ])
            .arg(&key);
        command
    };
    let plant = example("plants/linux-lab.toml");
    eventually(|| {
        let output = discover().arg("--compare").arg(&plant).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        output.status.success().then_some(()).ok_or(said)
    });
    fs::write(folder.join("found.toml"), output_of(&mut discover())).unwrap();
    let cables = |file: &Path| {
        let network = plant::Plant::load(file).unwrap().network;
        let links = network.links().flat_map(|[a, b]| [(a, b), (b, a)]);
        let ends =
            links.map(|(a, b)| format!("{} {:?} {}", a.name, network.node(a.node).role, b.name));
        ends.collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(cables(&folder.join("found.toml")), cables(&plant));
}
