//! `tactus diff`, `apply`, `topology` and `stream change`, against a demo.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::harness::{Demo, eventually, example};
use crate::operator::says;

const VISION: &str = r#"{ name = "vision", talker = "plc", listeners = ["feeder"], interval = "1 ms", max-frame-size = 400 },"#;
const REPLY: &str = r#"{ name = "reply", talker = "feeder", listeners = ["plc"], interval = "1 ms", max-frame-size = 64, after = ["feed"] },"#;

fn json_of(at: &Path, words: &str, code: i32) -> Value {
    serde_json::from_str(&says(at, &format!("{words} --json"), code, &[])).unwrap()
}

/// Writes the ring with these streams added and these texts replaced.
fn write_plant(at: &Path, streams: &[&str], edits: &[(&str, &str)]) {
    let ring = fs::read_to_string(example("plants/mixed-ring.toml")).unwrap();
    let mut text = ring.replace("stream = [", &format!("stream = [{}", streams.concat()));
    for (old, new) in edits {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    fs::write(at.join("mine.toml"), text).unwrap();
}

/// The address, VLAN, priority and offset of its talker.
fn settings(at: &Path, name: &str) -> [Value; 4] {
    let stream = json_of(at, &format!("stream show {name}"), 0)["stream"].take();
    let given = |leaf| crate::harness::assigned(&stream, leaf).clone();
    let (addresses, tag) = (given("ieee802-mac-addresses"), given("ieee802-vlan-tag"));
    [
        addresses["destination-mac-address"].clone(),
        tag["vlan-id"].clone(),
        tag["priority-code-point"].clone(),
        given("time-aware-offset"),
    ]
}

fn plans(at: &Path) -> usize {
    json_of(at, "history", 0).as_array().unwrap().len()
}

fn ring(at: &Path) -> Demo {
    Demo::start(Some(&example("plants/mixed-ring.toml")), at)
}

#[test]
fn a_plant_is_applied_whole_or_not_at_all_and_removes_only_what_it_has_made() {
    let state = tempdir().unwrap();
    let (at, demo) = (state.path(), ring(state.path()));
    let declared = demo.offsets();
    says(
        at,
        "stream add own --talker plc --listener press --interval 1ms --max-frame-size 64",
        0,
        &[],
    );
    write_plant(at, &[], &[]);
    let same = json_of(at, "diff mine.toml", 0);
    assert_eq!(
        same["streams"],
        json!({ "add": [], "change": [], "remove": [] })
    );
    assert_eq!(same["unlisted"], json!(["own"]));

    let before = plans(at);
    write_plant(
        at,
        &[VISION, REPLY],
        &[(
            "max-frame-size = 64,",
            "max-frame-size = 64, max-transit = \"1 us\",",
        )],
    );
    says(
        at,
        "apply mine.toml --yes",
        1,
        &["This cannot be done.", "reply is refused"],
    );
    write_plant(
        at,
        &[VISION],
        &[("max-frame-size = 80", "max-frame-size = 90")],
    );
    says(
        at,
        "apply mine.toml --yes",
        1,
        &[
            "~ stream feed: max-frame-size from 80 to 90",
            "feed belongs to CUC",
        ],
    );
    write_plant(at, &[VISION, REPLY], &[]);
    says(at, "apply mine.toml", 2, &["vision comes", "no terminal"]);
    assert_eq!(
        json_of(at, "diff mine.toml", 1)["streams"]["add"],
        json!(["vision", "reply"])
    );
    assert_eq!(plans(at), before);

    let preview = json_of(at, "apply mine.toml --dry-run", 0);
    let by_token = format!("apply --token {}", preview["token"].as_str().unwrap());
    assert_eq!(json_of(at, &by_token, 0)["stream"], preview["stream"]);
    says(at, &by_token, 1, &["preview again"]);
    says(
        at,
        "apply mine.toml",
        0,
        &["The network matches the plant."],
    );

    write_plant(
        at,
        &[VISION],
        &[("max-frame-size = 400", "max-frame-size = 500")],
    );
    says(at, "convert mine.toml mine.xlsx", 0, &[]);
    let done = json_of(at, "apply mine.xlsx --yes", 0);
    assert_eq!(
        done["difference"]["streams"],
        json!({ "add": [], "change": ["vision"], "remove": ["reply"] })
    );
    assert_eq!((&done["applied"], plans(at)), (&json!(true), before + 2));
    says(
        at,
        "stream show vision",
        0,
        &["vision is ready", "500 octets"],
    );
    says(at, "stream show own", 0, &["own is ready"]);
    assert_eq!(demo.offsets(), declared);
}

#[test]
fn streams_leave_a_removed_link_and_follow_a_swap_in_one_plan_that_outlasts_a_restart() {
    let state = tempdir().unwrap();
    let (at, demo) = (state.path(), ring(state.path()));
    let near = VISION.replace("feeder", "press");
    write_plant(at, &[&near], &[]);
    says(
        at,
        "apply mine.toml --yes",
        0,
        &["vision comes: plc > sw1 > sw2 > press"],
    );
    let (given, before) = (settings(at, "vision"), plans(at));

    let edits = [
        (r#"{ ends = ["sw1:p1", "sw2:p2"] },"#, ""),
        ("02-00-00-00-00-02", "02-00-00-00-00-22"),
    ];
    write_plant(at, &[&near, REPLY], &edits);
    let long_way = "plc > sw1 > sw4 > sw3 > sw2 > press";
    says(
        at,
        "apply mine.toml --yes",
        0,
        &["- link sw1:p1 sw2:p2", "reply comes", long_way],
    );
    assert_eq!(
        (settings(at, "vision"), plans(at)),
        (given.clone(), before + 1)
    );
    assert!(says(at, "stream show vision --json", 0, &[]).contains("02-00-00-00-00-22"));
    says(
        at,
        "topology disconnect sw3:p1 --yes",
        1,
        &["This cannot be done.", "loses its place"],
    );
    says(
        at,
        "topology remove camera --yes",
        1,
        &["the plant has no camera"],
    );

    drop(demo);
    let _demo = Demo::start(None, at);
    says(at, "diff mine.toml", 0, &["The network matches the plant."]);
    assert_eq!(settings(at, "vision"), given);
    eventually(|| {
        let (code, said) = crate::operator::run(at, "status");
        (code == 0 && said.contains("7 ready"))
            .then_some(())
            .ok_or(said)
    });
}

#[test]
fn a_change_keeps_the_other_keys_and_a_refused_one_changes_nothing() {
    let state = tempdir().unwrap();
    let (at, _demo) = (state.path(), ring(state.path()));
    let add = "stream add --interval 1ms --max-frame-size 100";
    says(
        at,
        &format!("{add} sense --talker press --listener plc --rank 0"),
        0,
        &[],
    );
    says(
        at,
        &format!("{add} act --talker plc --listener press --after sense"),
        0,
        &[],
    );
    says(
        at,
        "stream change sense --max-transit 1us",
        1,
        &["is refused, and runs on as it is"],
    );
    says(
        at,
        "stream change sense --max-frame-size 90 --dry-run",
        0,
        &["max-frame-size from 100 to 90"],
    );
    says(
        at,
        "stream show sense",
        0,
        &["sense is ready", "100 octets"],
    );

    let given = settings(at, "sense");
    says(
        at,
        "stream change sense --rename probe --listener plc,feeder",
        0,
        &["followed by act", "probe is ready"],
    );
    assert_eq!(settings(at, "probe"), given);
    says(at, "stream show act", 0, &["after        probe"]);
    says(at, "stream remove probe", 0, &["followed by act"]);
    let changed = json_of(at, "stream change act --interval 2ms", 0);
    assert_eq!(changed["state"], "ready");
    assert_eq!(
        changed["stream"]["tactus-uni:request"]["max-transit"],
        2_000_000
    );
    says(
        at,
        "stream change act --unset afterr",
        2,
        &["did you mean after?"],
    );
}
