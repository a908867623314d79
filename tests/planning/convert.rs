//! `tactus convert`: a plant stays the same plant, and the same text, on its way through a workbook.

use std::fs;
use std::path::Path;

use plant::Plant;
use plant::convert::{Tables, is_converted};
use tempfile::tempdir;
use test_support::repository;

use crate::harness::tactus;

const AWKWARD: &str = r#"
network = { vlans = [100, 120], idle-slope-max = "50%", scheduled-priorities = [7, 6], destinations = ["03:00:00:00:00:01", "03:00:00:00:00:ff"] }
budget = [{ name = "video", rate = "100Mbit/s" }]
bridge = [{ name = "sw 1", preemption = true, delay = "2.125 us", netconf = { host = "sw.example", user = "cnc", key = "k", host-key = "h", save = false } }]
station = [{ name = "1.10", device = "intel-i225" }, { name = "Přívod", mac = "02:00:00:00:00:aa" }]
link = [{ ends = ["1.10:eth0", "sw 1:1"] }, { ends = ["Přívod:eth0", "sw 1:2"], speed = "100 Mbit/s" }]
stream = [
  { name = "a, b", talker = "1.10", listeners = ["Přívod"], interval = "1000us", max-frame-size = 64, modes = ["all", "two words"] },
  { name = "=1+1", talker = "Přívod", listeners = ["1.10"], interval = "1 ms", max-frame-size = 64, after = "a, b", after-delay = "15.625 us", modes = ["all"] },
  { name = "film", talker = "Přívod", listeners = ["1.10"], interval = "60 Hz", max-frame-size = 1400, kind = "shaped", message-size = "20kB", budget = "video", end-time = 2099-01-31T18:00:00Z },
  { name = "odd", talker = "Přívod", listeners = ["1.10"], interval = "1/750 s", max-frame-size = 64, sporadic = false, route = [] },
]
"#;

fn contents(path: &Path) -> String {
    let plant = Plant::load(path).unwrap();
    let network = &plant.network;
    let (nodes, links) = (
        Vec::from_iter(network.nodes()),
        Vec::from_iter(network.links()),
    );
    let rest = (
        network.policy(),
        &plant.defaults,
        &plant.access,
        &plant.dialects,
    );
    format!("{nodes:#?} {links:#?} {rest:#?} {:#?}", plant.streams)
}

#[test]
fn every_example_and_each_awkward_value_survives_the_round_trip() {
    let folder = tempdir().unwrap();
    let [awkward, text, workbook] =
        ["awkward.toml", "plant.toml", "plant.xlsx"].map(|it| folder.path().join(it));
    fs::write(&awkward, AWKWARD).unwrap();
    let examples = fs::read_dir(repository().join("examples/plants")).unwrap();
    let line = repository().join("examples/spreadsheets/packaging-line.xlsx");
    for plant in examples.map(|it| it.unwrap().path()).chain([awkward, line]) {
        let tables = |path| Tables::load(path, None).unwrap().0;
        let first = tables(&plant);
        fs::write(&workbook, first.to_xlsx().unwrap()).unwrap();
        let second = tables(&workbook).to_toml();
        assert!(
            second == first.to_toml() && is_converted(&second),
            "{plant:?}"
        );
        fs::write(&text, second).unwrap();
        assert!(contents(&text) == contents(&plant), "{plant:?}");
    }
}

#[test]
fn one_edit_changes_one_line_and_nothing_is_lost_without_a_word() {
    let folder = tempdir().unwrap();
    let [plant, out, workbook] =
        ["plant.toml", "out.toml", "out.xlsx"].map(|it| folder.path().join(it));
    let converted = |text: &str| {
        fs::write(&plant, text).unwrap();
        tactus(&[&"convert", &plant, &out]);
        fs::read_to_string(&out).unwrap()
    };
    let before = converted(AWKWARD);
    assert_eq!(converted(&AWKWARD.replace("1000us", "1 ms")), before);
    let after = converted(&AWKWARD.replace("1400", "1300"));
    let changed = Vec::from_iter(before.lines().zip(after.lines()).filter(|(a, b)| a != b));
    assert_eq!(
        changed,
        [("max-frame-size = 1400", "max-frame-size = 1300")]
    );

    fs::write(&out, format!("# Ours.\n{after}")).unwrap();
    assert!(converted(AWKWARD).starts_with("# Ours."));
    converted(&AWKWARD.replace("\"odd\"", "\"# odd\""));
    assert!(
        tactus(&[&"convert", &plant, &workbook])
            .stderr
            .contains("the workbook")
    );
    assert!(!workbook.exists());
}
