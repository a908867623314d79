//! `tactus report` and `tactus export`, with yanglint and shellcheck as judges.

use std::{
    ffi::OsStr,
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
};

use planner::VerifiedPlan;
use plant::Plant;
use test_support::{Yanglint, need, output_of, program};
use uni_model::Dialect;
use yang_tree::xml::Element;

use crate::harness::{Finished, NO_LIMIT, Scratch, example, star, tactus, to_sink};

const HOSTILE: &str = r#"
bridge = [{ name = "../up" }, { name = "__/UP" }]
station = [{ name = "$(touch made)" }, { name = "<script>" }]
link = [
  { ends = ["$(touch made):e'; touch made #", "../up:<p&1"] },
  { ends = ["../up:p2", "__/UP:p1"] },
  { ends = ["__/UP:p2", "<script>:eth0"] },
]
stream = [
  { name = "=1+1", talker = "$(touch made)", listeners = ["<script>"], interval = "1 ms", max-frame-size = 80 },
  { name = 'a"; rm', talker = "<script>", listeners = ["$(touch made)"], interval = "1 ms", max-frame-size = 80 },
]
"#;

const EVERY_FEATURE: &str = r#"
bridge = [{ name = "sw1", preemption = true }, { name = "sw2", preemption = true }, { name = "sw3" }]
station = [{ name = "a" }, { name = "b" }]
link = [
  { ends = ["a:eth0", "sw1:p1"] },
  { ends = ["sw1:p2", "sw2:p1"] },
  { ends = ["sw1:p3", "sw3:p1"] },
  { ends = ["sw3:p2", "sw2:p2"] },
  { ends = ["sw2:p3", "b:eth0"] },
]
stream = [
  { name = "twice", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 80, seamless-trees = 2 },
  { name = "video", talker = "a", listeners = ["b"], interval = "1 ms", max-frame-size = 900, kind = "shaped" },
]
"#;

fn run(command: &str, plant: &Path, out: &Path, more: &[&dyn AsRef<OsStr>]) -> Finished {
    let first: [&dyn AsRef<OsStr>; 4] = [&command, &plant, &"-o", &out];
    tactus(&[&first, more].concat())
}

fn export(plant: &Path, scratch: &Scratch) -> PathBuf {
    let done = run("export", plant, &scratch.path("out"), &[&NO_LIMIT]);
    assert_eq!(done.code, 0, "{}{}", done.stdout, done.stderr);
    scratch.path("out")
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    files.sort();
    files
}

fn exported_plan(plant: &Path, out: &Path) -> VerifiedPlan {
    let mut plant = Plant::load(plant).unwrap();
    std::sync::Arc::make_mut(&mut plant.network).assume_no_policing_instant();
    let plan = settings::load_json(&out.join("plan.json")).unwrap();
    VerifiedPlan::check(plant.network, plant.streams, plan).unwrap()
}

/// Runs a script against a `tc` and an `ip` that print their arguments, each in brackets.
fn rehearse(script: &Path, arguments: &[&str], scratch: &Scratch) -> String {
    for name in ["tc", "ip"] {
        let stand_in = scratch.write(name, "#!/bin/sh\nprintf '[%s]' \"$@\"\necho\n");
        fs::set_permissions(stand_in, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let folder = scratch.path("");
    let mut shell = Command::new("/bin/sh");
    output_of((shell.arg(script).args(arguments).env("PATH", &folder)).current_dir(&folder))
}

#[test]
fn a_report_gives_the_plan_s_figures() {
    let scratch = Scratch::new();
    let out = scratch.path("new/cell.html");
    let done = run("report", &example("robot-cell"), &out, &[&NO_LIMIT]);
    assert_eq!(done.code, 0, "{}", done.stderr);
    assert!(done.stdout.starts_with("Admitted 8 of 8 streams."));
    let page = read(out);
    assert!(page.contains("<h1>robot-cell</h1>") && page.contains("51.6 us of 70 us"));
}

#[test]
fn exported_stream_gates_are_narrow_only_where_the_plant_states_the_policing_instant() {
    let scratch = Scratch::new();
    for (stated, is_narrow) in [("", false), ("policing-instant = 'last-bit'", true)] {
        let text = read(example("robot-cell"));
        let text = text.replace("[defaults]", &format!("[defaults]\n{stated}"));
        let out = export(&scratch.write("plant.toml", text), &scratch);
        let edit = read(out.join("bridges/sw2.xml"));
        assert!(edit.contains("<stream-gate-instance-id>"), "{edit}");
        assert_eq!(edit.contains("<time-interval-value>1<"), is_narrow);
    }
}

#[test]
fn a_plan_that_holds_for_the_last_bit_alone_is_not_exported_for_unknown_bridges() {
    let (scratch, plant) = (Scratch::new(), example("babbler"));
    let plan = scratch.write("plan.json", tactus(&[&"plan", &plant, &"--json"]).stdout);
    let done = run("export", &plant, &scratch.path("out"), &[&"--plan", &plan]);
    assert_eq!(done.code, 1);
    assert!(
        done.stdout.contains("state `policing-instant`"),
        "{}",
        done.stdout
    );
}

#[test]
fn with_refusals_the_answer_is_no_and_all_is_still_written() {
    let (scratch, plant) = (Scratch::new(), example("refusals"));
    let (page, out) = (scratch.path("page.html"), scratch.path("out"));
    assert_eq!(run("export", &plant, &out, &[]).code, 1);
    assert_eq!(
        run(
            "report",
            &plant,
            &page,
            &[&"--plan", &out.join("plan.json")]
        )
        .code,
        1
    );
    let plan = exported_plan(&plant, &out);
    let reasons = Vec::from_iter(
        plan.streams()
            .filter_map(|it| Some(&it.1.failure()?.reason)),
    );
    assert!(!reasons.is_empty());
    for text in [read(page), read(out.join("results/streams.csv"))] {
        assert!(reasons.iter().all(|it| text.contains(*it)));
    }
}

#[test]
fn bad_input_and_unsound_plans_write_nothing() {
    let scratch = Scratch::new();
    let plant = scratch.write("plant.toml", read(example("robot-cell")));
    let (out, empty) = (
        scratch.path("out"),
        scratch.write("empty.json", r#"{"streams":[],"ports":[]}"#),
    );
    for command in ["report", "export"] {
        assert_eq!(run(command, &scratch.path("none.toml"), &out, &[]).code, 2);
        let unsound = run(command, &plant, &out, &[&"--plan", &empty]);
        assert!(unsound.code == 1 && unsound.stdout.contains("unanswered"));
    }
    assert_eq!(run("report", &plant, &out, &[&"--draw", &"nobody"]).code, 2);
    assert_eq!(run("report", &plant, &out, &[&"--duration", &"0s"]).code, 2);
    assert!(!out.exists());
    assert_eq!(run("report", &plant, &plant, &[]).code, 2);
    assert_eq!(read(plant), read(example("robot-cell")));
}

fn in_dialect(dialect: Dialect, scratch: &Scratch) -> PathBuf {
    let text = read(example("robot-cell")).replace(
        "{ name = \"sw",
        &format!("{{ dialect = \"{dialect}\", policing-instant = 'last-bit', name = \"sw"),
    );
    scratch.write("plant.toml", text)
}

#[test]
fn a_bridge_s_xml_reads_back_as_what_the_cnc_would_send() {
    for dialect in Dialect::ALL {
        let scratch = Scratch::new();
        let plant = in_dialect(dialect, &scratch);
        let out = export(&plant, &scratch);
        let xml = read(out.join("bridges/sw2.xml"))
            .parse::<Element>()
            .unwrap();
        let held = netconf::read_state(dialect, &xml).unwrap().to_config();
        let mut wanted = cnc::bridge_config(&exported_plan(&plant, &out), "sw2");
        // A port that leaves every tag alone does not show which priorities rely on that.
        wanted.priorities.clear();
        let policed = if dialect == Dialect::Published { 8 } else { 0 };
        assert_eq!(wanted.streams.len(), policed, "{dialect}");
        assert_eq!(wanted.ports.len(), 3);
        assert_eq!(held, wanted, "{dialect}");
    }
}

#[test]
fn yanglint_passes_the_xml_of_each_dialect_and_of_every_feature() {
    let yanglint = need!(Yanglint::find());
    let judge = |dialect: Dialect, plant: &Path, scratch: &Scratch| {
        for file in files_in(&export(plant, scratch).join("bridges")) {
            let config = read(file).parse::<Element>().unwrap();
            let edit = String::from_iter(config.children().iter().map(ToString::to_string));
            yanglint.judge(dialect.name(), "edit", &edit).unwrap();
        }
    };
    for dialect in Dialect::ALL {
        let scratch = Scratch::new();
        judge(dialect, &in_dialect(dialect, &scratch), &scratch);
    }
    let scratch = Scratch::new();
    judge(
        Dialect::Published,
        &scratch.write("plant.toml", EVERY_FEATURE),
        &scratch,
    );
    let xml = read(scratch.path("out/bridges/sw1.xml"));
    for part in [
        "credit-based-shaper",
        "flow-meter",
        "sequence-generation",
        "preemptable",
    ] {
        assert!(xml.contains(part), "{part}");
    }
    assert!(!xml.contains("<supported-"));
}

#[test]
fn a_script_installs_the_plan_s_gates_on_the_interface_that_it_is_given() {
    let (scratch, plant) = (Scratch::new(), example("robot-cell"));
    let out = export(&plant, &scratch);
    let script = out.join("stations/sensors2-eth0.sh");
    let calls = rehearse(&script, &["enx001122334455"], &scratch);
    let plan = exported_plan(&plant, &out);
    let gates = &plan.port(&"sensors2:eth0".parse().unwrap()).unwrap().gates;
    let entry = |it: &uni_model::GateEntry| {
        format!(
            "[sched-entry][S][{:02x}][{}]",
            it.open.mask(),
            it.duration.get()
        )
    };
    assert!(
        calls.contains(&String::from_iter(gates.iter().map(entry))),
        "{calls}"
    );
    let vlan = plan
        .stream("sense-8")
        .unwrap()
        .reservation()
        .unwrap()
        .vlan
        .unwrap();
    assert!(
        calls.contains(&format!("[link][enx001122334455][name][enx0011223.{vlan}]")),
        "{calls}"
    );
}

/// The kernel is given such a list in `tests/chain/linux`.
fn with_forty_entries(scratch: &Scratch) -> PathBuf {
    let spread = Vec::from_iter((0..20).map(|it| {
        let offset = format!("earliest-offset = \"{} us\"", it * 100);
        to_sink(&format!("s{it}"), "a", "4 ms", 100, &offset)
    }));
    let plant = star("", &Vec::from_iter(spread.iter().map(String::as_str)));
    scratch.write("long.toml", plant)
}

#[test]
fn shellcheck_passes_the_scripts() {
    let shellcheck = need!(program("shellcheck"));
    let scratch = Scratch::new();
    for plant in [
        example("mixed-ring"),
        scratch.write("features.toml", EVERY_FEATURE),
        scratch.write("hostile.toml", HOSTILE),
        with_forty_entries(&scratch),
    ] {
        let scripts = files_in(&export(&plant, &scratch).join("stations"));
        assert_eq!(output_of(Command::new(&shellcheck).args(scripts)), "");
    }
}

#[test]
fn hostile_names_stay_text() {
    let scratch = Scratch::new();
    let plant = scratch.write("<b>.toml", HOSTILE);
    let out = export(&plant, &scratch);
    let bridges = ["___UP.2.xml", "___up.xml"].map(|it| out.join("bridges").join(it));
    assert_eq!(files_in(&out.join("bridges")), bridges);
    let xml = read(&bridges[1]).parse::<Element>().unwrap();
    assert!(
        netconf::read_state(Dialect::Published, &xml)
            .unwrap()
            .ports
            .contains_key("<p&1")
    );
    assert!(read(out.join("results/streams.csv")).contains("'=1+1"));
    assert!(read(out.join("results/devices.csv")).contains("bridges/___UP.2.xml"));

    let scripts = files_in(&out.join("stations"));
    let calls = String::from_iter(scripts.iter().map(|it| rehearse(it, &[], &scratch)));
    assert!(calls.contains("[dev][e'; touch made #][root]"), "{calls}");

    let page = scratch.path("page.html");
    assert_eq!(run("report", &plant, &page, &[&"--draw", &"=1+1"]).code, 0);
    let page = read(page);
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("<b>"));
}

#[test]
fn a_device_that_cannot_have_a_file_is_named_and_keeps_no_old_one() {
    let (scratch, plant) = (Scratch::new(), example("robot-cell"));
    let out = export(&plant, &scratch);
    let renamed = scratch.write("plant.toml", read(plant).replace("sw1:p3", "sw1:uplink"));
    let done = run("export", &renamed, &out, &[]);
    assert_eq!(done.code, 1);
    assert!(done.stdout.contains("no file for sw1") && done.stdout.contains("uplink"));
    let left = ["sw2.xml", "sw3.xml"].map(|it| out.join("bridges").join(it));
    assert_eq!(files_in(&out.join("bridges")), left);
}
