//! Bridged stations through the whole chain.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::tempdir;
use test_support::{need, output_of, shared};

use crate::harness::{Demo, Process, agent, eventually, items, tactus};

fn remote(connection: &Path, arguments: &[&str]) -> Command {
    let mut command = tactus();
    command.env("TACTUS_CNC", connection).args(arguments);
    command
}

/// Whatever its exit code.
fn printed(command: &mut Command) -> String {
    String::from_utf8(command.output().unwrap().stdout).unwrap()
}

#[test]
fn the_packaging_line_comes_to_ready() {
    let (plant, state) = (
        need!(shared("plants/packaging-line.toml")),
        tempdir().unwrap(),
    );
    let demo = Demo::start(Some(&plant), state.path());
    let said = demo.process.stdout();
    assert!(
        said.contains("64 of 64 streams are ready"),
        "{said}{}",
        demo.process.stderr()
    );
    let count = |list: &str| demo.manifest[list].as_object().unwrap().len();
    assert_eq!((count("bridges"), count("stations")), (5 + 24, 35));

    let connection = state.path().join("demo.json");
    for (stream, expected) in [
        (
            "set3",
            "act1, act2, act3, act4, act5, act6, act7, act8, by 40 us",
        ),
        ("set3", " of 250 us, with "),
        ("img1", "2000000 octets"),
        ("hmi-60hz", "octets at 60 Hz"),
    ] {
        let shown = output_of(&mut remote(&connection, &["stream", "show", stream]));
        assert!(shown.contains(expected), "{shown}");
    }
}

#[test]
fn a_daisy_chain_comes_to_ready_and_is_discovered() {
    let (plant, state) = (need!(shared("plants/daisy-chain.toml")), tempdir().unwrap());
    let demo = Demo::start(Some(&plant), state.path());
    assert!(
        demo.process.stdout().contains("2 of 2 streams are ready"),
        "{}",
        demo.process.stdout()
    );
    let kept = fs::read(state.path().join("stations/d3/state.json")).unwrap();
    let kept: Value = serde_json::from_slice(&kept).unwrap();
    let schedules = kept["configuration"]["schedules"].as_object().unwrap();
    assert!(
        schedules.len() == 1 && schedules["p0"].get("gates").is_none(),
        "{kept}"
    );

    let discover = || {
        let mut command = tactus();
        let seed = format!("127.0.0.1:{}", demo.manifest["bridges"]["sw"]["port"]);
        command.current_dir(state.path()).args([
            "discover",
            &seed,
            "--allow",
            "127.0.0.1",
            "--enrol",
        ]);
        command.args([
            "--user",
            demo.entry("/bridges/sw/user"),
            "--key",
            demo.entry("/bridges/sw/key"),
        ]);
        command
    };
    output_of(discover().arg("--compare").arg(&plant));
    output_of(discover().args(["-o", "found.toml"]));
    let found = fs::read_to_string(state.path().join("found.toml")).unwrap();
    for (text, count) in [
        ("bridged = true", 3),
        ("internal-port = \"p0\"", 3),
        ("[station.netconf]", 3),
        ("[[link]]", 4),
    ] {
        assert_eq!(found.matches(text).count(), count, "{found}");
    }
    output_of(discover().args(["--compare", "found.toml"]));
}

#[test]
fn the_export_has_a_bridged_stations_bridge_and_no_script_for_its_ports() {
    let (plant, out) = (need!(shared("plants/daisy-chain.toml")), tempdir().unwrap());
    output_of(
        tactus()
            .arg("export")
            .arg(plant)
            .arg("--out")
            .arg(out.path()),
    );
    let read = |file: &str| fs::read_to_string(out.path().join(file)).unwrap();
    assert!(
        read("bridges/d2.txt").contains("leave only by p0, p2."),
        "{}",
        read("bridges/d2.txt")
    );
    assert!(read("bridges/d2.xml").contains("gate-parameter-table"));
    assert_eq!(
        fs::read_dir(out.path().join("stations")).unwrap().count(),
        1
    );
}

#[test]
fn streams_through_a_station_without_an_address_wait_for_a_person_in_every_view() {
    let (plant, state) = (need!(shared("plants/daisy-chain.toml")), tempdir().unwrap());
    let file = |name: &str| state.path().join(name);
    let (mut demo, connection) = (Demo::start(Some(&plant), state.path()), file("cnc.json"));
    fs::copy(file("demo.json"), &connection).unwrap();
    demo.process.stop("TERM");
    let mut settings: toml::Table = fs::read_to_string(file("cnc/settings.toml"))
        .unwrap()
        .parse()
        .unwrap();
    settings["bridges"].as_table_mut().unwrap().remove("d2");
    fs::write(file("cnc/settings.toml"), settings.to_string()).unwrap();
    let settings = |folder: String| file(&folder).join("settings.toml");
    let daemon = |kind: &str, folder| {
        Process::spawn(
            tactus()
                .env("RUST_LOG", "cuc=debug")
                .arg(kind)
                .arg(settings(folder)),
        )
    };
    let _bridges = ["sw", "d1", "d3"].map(|name| daemon("bridge", format!("bridges/{name}")));
    let _agents = ["plc", "d1", "d2", "d3"]
        .map(|name| Process::spawn(agent().arg(settings(format!("stations/{name}")))));
    let (_cnc, mut cuc) = (daemon("cnc", "cnc".into()), daemon("cuc", "cuc".into()));

    let at_the_talker = |state: &str, reason: Option<&str>| {
        eventually(|| {
            let status: Value =
                serde_json::from_slice(&fs::read(file("stations/plc/status.json")).unwrap())
                    .unwrap();
            let out = items(&status["streams"])
                .iter()
                .find(|it| it["name"] == "out");
            let is_so =
                out.is_some_and(|it| it["state"] == state && it["reason"].as_str() == reason);
            is_so.then_some(()).ok_or(status.to_string())
        });
    };
    let why = "it waits for a person to apply and confirm the settings of d2";
    // It runs already, and nobody stops it.
    at_the_talker("unconfirmed", Some(why));
    cuc.wait_for(&format!("out is waiting: {why}"));
    let status = printed(&mut remote(&connection, &["status"]));
    assert!(
        status.contains("2 waiting") && status.contains("station d2 waits for a person"),
        "{status}"
    );
    let shown = output_of(&mut remote(&connection, &["stream", "show", "out"]));
    assert!(
        shown.starts_with(&format!("out is waiting: {why}")),
        "{shown}"
    );

    output_of(remote(&connection, &["export", "--out"]).arg(file("by-hand")));
    let settings = fs::read_to_string(file("by-hand/bridges/d2.txt")).unwrap();
    let command = settings
        .lines()
        .find_map(|it| it.split_once("run: tactus "))
        .unwrap()
        .1;
    output_of(&mut remote(
        &connection,
        &Vec::from_iter(command.split(' ')),
    ));
    at_the_talker("ready", None);
    eventually(|| {
        let status = printed(&mut remote(&connection, &["status"]));
        status.contains("2 ready").then_some(()).ok_or(status)
    });
}
