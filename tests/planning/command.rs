//! The flags, output and exit codes of `tactus plan`.

use std::{
    fs,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::harness::{NO_LIMIT, Scratch, example, star, stream, tactus, to_sink};

#[test]
fn the_default_is_a_table() {
    let run = tactus(&[&"plan", &example("multicast-coarse-tick")]);
    let mut lines = run
        .stdout
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
    assert_eq!(
        lines.next().unwrap(),
        "stream offset latency transit pcp route"
    );
    assert!(
        lines
            .next()
            .unwrap()
            .ends_with("66.284 us 7 a > sw1 > {b, sw2 > {c, d}}"),
        "{}",
        run.stdout
    );
    assert!(
        lines
            .next_back()
            .unwrap()
            .starts_with("Admitted 4 of 4 streams")
    );
    assert_eq!((run.code, run.stderr.as_str()), (0, ""));
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let scratch = Scratch::new();
    let text = fs::read_to_string(example("robot-cell")).unwrap();
    let plant = scratch.write("cell.toml", text.replacen("max-transit", "max-transist", 1));
    let run = tactus(&[
        &"plan",
        &plant,
        &"--json",
        &"--out",
        &scratch.path("plan.json"),
    ]);
    assert_eq!((run.code, run.stdout.as_str()), (2, ""));
    let problem = "stream command-1: unknown key `max-transist`; did you mean `max-transit`?";
    assert!(
        run.stderr.contains("cell.toml:") && run.stderr.contains(problem),
        "{}",
        run.stderr
    );
    assert!(!scratch.path("plan.json").exists());

    let run = tactus(&[
        &"verify",
        &example("robot-cell"),
        &scratch.write("plan.json", "{\n\"streams\": 3}"),
    ]);
    assert!(
        run.code == 2 && run.stderr.contains("plan.json:2:12: streams"),
        "{}",
        run.stderr
    );
}

#[test]
fn streams_outside_the_mode_are_not_refused() {
    let scratch = Scratch::new();
    let day = to_sink("day", "a", "1 ms", 100, r#"modes = ["day"]"#);
    let night = to_sink("night", "b", "1 ms", 100, r#"modes = ["night"]"#);
    let plant = scratch.write(
        "plant.toml",
        star(
            "",
            &[&night, &day, &to_sink("always", "c", "1 ms", 100, "")],
        ),
    );
    let plan = tactus(&[&"plan", &plant, &"--json", &"--mode", &"day"]).json(0);
    let night = stream(&plan, "night");
    assert!(night["admitted"] == false && night["failure"].is_null());
    assert_eq!(night["standby"]["hops"][0]["from"], "b:eth0");
    assert!(
        stream(&plan, "day")["admitted"] == true && stream(&plan, "always")["admitted"] == true
    );

    let run = tactus(&[&"plan", &plant, &"--mode", &"dusk"]);
    assert!(
        run.code == 2 && run.stderr.contains("the modes are day, night"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_running_plan_is_added_to_and_moves_only_on_request() {
    let scratch = Scratch::new();
    let (early, gone) = (
        to_sink("early", "a", "1 ms", 100, ""),
        to_sink("gone", "c", "1 ms", 100, ""),
    );
    let urgent = to_sink(
        "urgent",
        "b",
        "1 ms",
        100,
        r#"latest-offset = "0 us", max-transit = "23.8 us""#,
    );
    let running = scratch.path("running.json");
    let before = tactus(&[
        &"plan",
        &scratch.write("1.toml", star("", &[&early, &gone])),
        &"--json",
        &"--out",
        &running,
    ])
    .json(0);
    let plant = scratch.write("2.toml", star("", &[&early, &urgent]));

    let added = tactus(&[&"plan", &plant, &"--json", &"--running", &running]).json(1);
    assert_eq!(stream(&added, "early"), stream(&before, "early"));
    assert!(
        stream(&added, "urgent")["failure"]["reason"]
            .as_str()
            .unwrap()
            .contains("re-plan")
    );
    assert!(!added["ports"].to_string().contains("c:eth0"));

    let replanned = tactus(&[
        &"plan",
        &plant,
        &"--json",
        &"--running",
        &running,
        &"--replan",
        &NO_LIMIT,
    ])
    .json(0);
    assert_eq!(replanned["moved"], serde_json::json!(["early"]));
}

#[test]
fn ctrl_c_gives_the_best_plan_so_far() {
    // Far more streams than fit, in intervals that leave no short proof of how many do.
    let streams = (0..300).map(|n| {
        to_sink(
            &format!("s{n}"),
            ["a", "b", "c"][n % 3],
            ["2 ms", "3 ms", "5 ms", "7 ms"][n % 4],
            300,
            "",
        )
    });
    let streams: Vec<String> = streams.collect();
    let scratch = Scratch::new();
    let plant = scratch.write(
        "plant.toml",
        star("", &Vec::from_iter(streams.iter().map(String::as_str))),
    );
    let mut command = Command::new(env!("CARGO_BIN_EXE_tactus"));
    let child = command
        .arg("plan")
        .arg(&plant)
        .args(["--json", "--objective=latency", NO_LIMIT]);
    let child = child.stdout(Stdio::piped()).spawn().unwrap();

    let catches_interrupt = || {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let caught = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:"))
            .unwrap();
        u64::from_str_radix(caught.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupt() {
        thread::sleep(Duration::from_millis(10));
    }
    test_support::shell(&format!("kill -INT {}", child.id()));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let plan = scratch.write("plan.json", String::from_utf8(output.stdout).unwrap());
    let verdict = tactus(&[&"verify", &plant, &plan, &"--json"]).json(0);
    assert!(verdict["admitted"].as_u64().unwrap() > 30, "{verdict}");
}

#[test]
fn a_bridge_of_a_draft_dialect_is_planned_with_gates_alone() {
    let scratch = Scratch::new();
    let plan = |dialect: &str, code| {
        let streams = [
            to_sink("timed", "a", "1 ms", 100, ""),
            to_sink("video", "b", "1 ms", 100, r#"kind = "shaped""#),
        ];
        let bridge = format!("dialect = \"{dialect}\"\nshaping = true");
        let plant = scratch.write("plant.toml", star(&bridge, &[&streams[0], &streams[1]]));
        tactus(&[&"plan", &plant, &"--json"]).json(code)
    };
    assert_eq!(plan("published", 0)["filters"].as_array().unwrap().len(), 2);
    for dialect in ["draft-2018", "draft-2020-02", "draft-2020"] {
        let plan = plan(dialect, 1);
        assert_eq!(stream(&plan, "timed")["admitted"], true);
        assert_eq!(stream(&plan, "video")["failure"]["code"], 25);
        assert!(plan["filters"].is_null(), "{plan}");
    }
}

#[test]
fn frames_over_a_station_s_mtu_are_refused_as_a_cnc_would() {
    let scratch = Scratch::new();
    let failure = |size: u16, defaults: &str, code| {
        let plant = star("", &[&to_sink("big", "a", "10 ms", size, "")])
            .replace("[defaults]", &format!("[defaults]\n{defaults}"));
        let plan = tactus(&[&"plan", &scratch.write("plant.toml", plant), &"--json"]).json(code);
        stream(&plan, "big")["failure"].clone()
    };
    assert!(failure(1500, "", 0).is_null());
    assert!(failure(4000, "best-effort-max-frame = 4000", 0).is_null());
    let over = failure(1501, "", 1);
    let reason = over["reason"].as_str().unwrap();
    assert!(
        over["code"] == 14 && reason.contains("1501 octets are over the MTU of a, 1500"),
        "{over}"
    );
}

#[test]
fn a_key_that_means_nothing_for_a_stream_s_kind_gets_a_warning() {
    let scratch = Scratch::new();
    let warning = |kind: &str, key: &str| {
        let more = format!("kind = '{kind}', {key} = '900 us'");
        let plant = star("", &[&to_sink("log", "a", "10 ms", 100, &more)]);
        tactus(&[&"validate", &"plant", &scratch.write("plant.toml", plant)]).stderr
    };
    assert_eq!(
        warning("best-effort", "max-transit"),
        "warning: a key has no effect on log: best effort is promised no `max-transit`; take it out, or change `kind`\n"
    );
    for kind in ["scheduled", "shaped", "priority", "best-effort"] {
        for key in [
            "earliest-offset",
            "latest-offset",
            "max-latency",
            "max-jitter",
        ] {
            let is_idle = kind == "best-effort" || kind != "scheduled" && key.ends_with("offset");
            assert_eq!(warning(kind, key).contains(key), is_idle, "{kind}, {key}");
        }
    }
}

#[test]
fn no_output_replaces_the_plant() {
    let (scratch, text) = (
        Scratch::new(),
        fs::read_to_string(example("robot-cell")).unwrap(),
    );
    let plant = scratch.write("cell.toml", &text);
    for (command, flag) in [("plan", "--out"), ("simulate", "--pcap")] {
        let run = tactus(&[&command, &plant, &flag, &plant]);
        assert!(run.stderr.contains("is an input"), "{}", run.stderr);
        assert_eq!(fs::read_to_string(&plant).unwrap(), text);
    }
}
