//! `tactus room` and `tactus why-late` on a plant. At 100 Mbit/s, a frame of 95 octets takes 10 us, and its gap 960 ns.

use std::ffi::OsStr;
use std::path::Path;

use serde_json::{Value, json};

use crate::harness::{Finished, NO_LIMIT, Scratch, case, example, star, tactus, to_sink};

fn run(command: &str, plant: &Path, options: &str) -> Finished {
    let words = Vec::from_iter(
        command
            .split(' ')
            .chain([plant.to_str().unwrap(), NO_LIMIT]),
    );
    let words = Vec::from_iter(words.into_iter().chain(options.split_whitespace()));
    tactus(&Vec::from_iter(
        words.iter().map(|it| it as &dyn AsRef<OsStr>),
    ))
}

fn ask(command: &str, streams: &[&str], options: &str) -> Finished {
    let scratch = Scratch::new();
    run(
        command,
        &scratch.write("plant.toml", star("", streams)),
        options,
    )
}

fn time(value: &Value) -> i64 {
    value.as_str().unwrap().parse().unwrap()
}

fn each(list: &Value, leaf: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|it| it[leaf].clone())
        .collect()
}

#[test]
fn ports_come_by_load_with_their_streams_and_what_is_reserved() {
    let small = to_sink("small", "a", "1 ms", 95, "");
    let large = to_sink(
        "large",
        "b",
        "1 ms",
        1220,
        "kind = 'shaped', max-transit = '5 ms'",
    );
    let load = ask("room", &[&small, &large], "--json").json(0);
    assert_eq!(
        each(&load["port"], "port").as_array().unwrap()[..3],
        ["sw:p4", "b:eth0", "a:eth0"]
    );
    let fullest = &load["port"][0];
    assert_eq!(each(&fullest["stream"], "name"), json!(["large", "small"]));
    assert_eq!(each(&fullest["stream"], "load"), json!([100_960, 10_960]));
    assert_eq!(fullest["load"], 111_920);

    let plan = ask("plan", &[&small, &large], "--json").json(0);
    let port = plan["ports"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["port"] == "sw:p4");
    let gates = port.unwrap()["gates"].as_array().unwrap();
    let closed = gates
        .iter()
        .filter(|it| !it["open"].as_array().unwrap().contains(&json!(0)));
    let closed: u64 = closed.map(|it| it["ns"].as_u64().unwrap()).sum();
    let share = |leaf: &str| fullest[leaf].as_u64().unwrap();
    assert_eq!(
        (share("windows"), share("gate-entries")),
        (closed, gates.len() as u64)
    );
    assert!(share("shapers") >= 100_960);
    assert_eq!(share("reserved"), closed + share("shapers"));

    let words = ask("room", &[&small, &large], "--port sw:p4").stdout;
    assert!(
        words.contains("11.19 %") && words.contains("large   shaped"),
        "{words}"
    );
    let wrong = ask("room", &[&small], "--port sw:p9");
    assert_eq!(
        (wrong.code, &*wrong.stderr),
        (2, "error: --port: no link ends at sw:p9\n")
    );
}

#[test]
fn as_many_copies_fit_as_room_says_and_no_more() {
    let camera = |number: u64| to_sink(&format!("camera-{number}"), "a", "1 ms", 1220, "");
    let room = ask("room", &[&camera(0)], "--like camera-0 --json").json(0);
    // Each takes 100.96 us of the interval, and best effort needs 123.36 us.
    assert_eq!(room["fits"], 7);
    assert_eq!(room["port"][0]["load"], 8 * 100_960);
    for (count, code) in [(8, 0), (9, 1)] {
        let all = Vec::from_iter((0..count).map(camera));
        assert_eq!(
            ask("plan", &Vec::from_iter(all.iter().map(String::as_str)), "").code,
            code
        );
    }
    let count = |options: &str| ask("room", &[&camera(0)], options);
    let other_way =
        "--talker sink --listener c --set interval=1ms --set max-frame-size=1220 --json";
    assert_eq!(count(other_way).json(0)["fits"], 8);
    let none = count("--like camera-0 --set max-transit=1us --json").json(1);
    assert_eq!(
        (&none["fits"], &none["refusal"]["failure-code"]),
        (&json!(0), &json!(21))
    );
    let capped = count("--like camera-0 --most 2").stdout;
    assert!(
        capped.starts_with("At least 2 more streams would fit.\n"),
        "{capped}"
    );
    for (options, error) in [
        (
            "--like camera-1",
            "there is no stream camera-1; did you mean camera-0?",
        ),
        (
            "--like camera-0 --set intervall=1ms",
            "did you mean interval?",
        ),
        ("--like camera-0 --set frames=0", "frames: "),
        ("--like camera-0 --talker sw", "sw is not a station"),
        ("--talker a --listener b", "interval is needed"),
    ] {
        let wrong = count(options);
        assert!(
            wrong.code == 2 && wrong.stderr.contains(error),
            "{}",
            wrong.stderr
        );
    }
}

#[test]
fn the_limit_with_the_least_margin_binds() {
    // Its transit is 23 us, and its latency 13 us more than its offset of 100 us.
    let binding = |limits: &str| {
        let keys = format!("earliest-offset = '100 us', latest-offset = '100 us'{limits}");
        let timing = ask(
            "why-late s",
            &[&to_sink("s", "a", "1 ms", 95, &keys)],
            "--json",
        )
        .json(0);
        assert_eq!(timing["binds"], timing["limit"][0]["key"]);
        format!(
            "{} {}",
            timing["binds"].as_str().unwrap(),
            time(&timing["limit"][0]["margin"])
        )
    };
    assert_eq!(binding(""), "max-transit 977000");
    assert_eq!(
        binding(", max-transit = '30 us', max-latency = '114 us'"),
        "max-latency 1000"
    );
    assert_eq!(
        binding(", max-transit = '24 us', max-latency = '120 us'"),
        "max-transit 1000"
    );
    assert_eq!(
        binding(", max-transit = '30 us', max-jitter = '0 ns'"),
        "max-transit 7000"
    );
}

#[test]
fn a_stream_without_windows_is_judged_by_its_bound_and_not_by_its_promise() {
    let alarm = to_sink(
        "alarm",
        "a",
        "1 ms",
        95,
        "kind = 'priority', max-latency = '1 ms'",
    );
    let timing = ask("why-late alarm", &[&alarm], "--json").json(0);
    // A best-effort frame of 123.36 us can be ahead of it on each hop.
    assert_eq!(each(&timing["hop"], "wait"), json!(["123360", "123360"]));
    assert_eq!(
        each(&timing["hop"], "waits-for"),
        json!(["traffic", "traffic"])
    );
    assert_eq!(timing["binds"], "max-latency");
    assert_eq!(time(&timing["limit"][0]["time"]), 2 * 123_360 + 13_000);
    assert_eq!(timing["allowance"], "0");
}

#[test]
fn a_wait_for_a_window_names_the_stream_that_has_the_port() {
    let at = |offset| format!("earliest-offset = '{offset} us', latest-offset = '{offset} us'");
    let long = to_sink(
        "long",
        "a",
        "1 ms",
        1220,
        &format!("{}, max-transit = '203 us'", at(0)),
    );
    let short = to_sink("short", "b", "1 ms", 95, &at(140));
    let later = to_sink("later", "c", "1 ms", 95, &at(600));
    let timing = ask("why-late short", &[&long, &short, &later], "--json").json(0);
    // It is in the queue at 153 us, and the long frame has the port from 103 us to 203.96 us.
    let hop = &timing["hop"][1];
    assert_eq!(
        (time(&hop["wait"]), &hop["waits-for"]),
        (50_960, &json!("gate"))
    );
    assert_eq!(hop["behind"], json!(["long"]));
    assert_eq!(
        (time(&timing["transit"]), time(&timing["allowance"])),
        (73_960, 0)
    );
    let words = ask("why-late short", &[&long, &short, &later], "").stdout;
    assert!(
        words.starts_with(
            "short takes 73.96 us of its max-transit of 1 ms, with 926.04 us to spare.\n"
        ),
        "{words}"
    );
    assert!(words.contains("its window, behind long"), "{words}");
}

#[test]
fn a_refused_stream_is_tried_beside_the_others_and_then_alone() {
    let quick = to_sink("quick", "a", "1 ms", 95, "max-transit = '20 us'");
    let other = to_sink("other", "b", "1 ms", 95, "");
    let quick = ask("why-late quick", &[&quick, &other], "--json").json(1);
    assert_eq!(
        (&quick["basis"], &quick["refusal"]["failure-code"]),
        (&json!("beside-others"), &json!(21))
    );
    assert_eq!(
        (time(&quick["transit"]), time(&quick["limit"][0]["margin"])),
        (23_000, -3_000)
    );

    let plant = example("refusals");
    let plan = run("plan", &plant, "--json").json(1);
    let mut streams = plan["streams"].as_array().unwrap().iter().skip(1);
    let bulk = streams.find(|it| it["admitted"] == false).unwrap()["name"]
        .as_str()
        .unwrap();
    let alone = run(&format!("why-late {bulk}"), &plant, "--json").json(1);
    assert_eq!(
        (&alone["basis"], &alone["hop"][0]["waits-for"]),
        (&json!("alone"), &json!("own-frames"))
    );
    assert!(time(&alone["limit"][0]["margin"]) > 0);

    let flood = to_sink("flood", "a", "100 us", 1500, "");
    let nowhere = ask("why-late flood", &[&flood], "--json").json(1);
    assert_eq!(
        (&nowhere["basis"], &nowhere["hop"]),
        (&json!("no-place"), &Value::Null)
    );
}

#[test]
fn a_follower_names_the_leader_that_arrives_last() {
    let timing = run("why-late c", &case("fan-in"), "--json").json(0);
    let leaders = &timing["stage"].as_array().unwrap()[..2];
    let last = leaders
        .iter()
        .max_by_key(|it| time(&it["arrival"]))
        .unwrap();
    assert_eq!(timing["leader"], last["name"]);
    // The age also allows for the error of the first talker's clock.
    assert_eq!(
        time(&timing["age"]),
        time(&timing["stage"][2]["arrival"]) + 100
    );
}

#[test]
fn the_hops_of_every_stream_of_the_packaging_line_add_up_to_its_transit() {
    let plant = plant::Plant::load(&example("packaging-line")).unwrap();
    let plan = crate::harness::solve(&plant, &offline::default_options());
    let mut checked = 0;
    for (stream, _) in plan
        .streams()
        .filter(|(it, _)| !it.sporadic && it.message_size.is_none())
    {
        for delivery in plan.deliveries(&stream.name) {
            let hops = plan.delays(&stream.name, delivery.listener);
            let parts = hops
                .iter()
                .flat_map(|it| [it.bridge, it.wait, it.transmission, it.propagation]);
            let rest = delivery
                .transit
                .get()
                .checked_sub(parts.map(|it| it.get()).sum());
            let clocks = plant
                .network
                .nodes()
                .map(|(_, it)| it.device.clock_error.get())
                .max();
            let allowed = 2 * (hops.len() as u64 + 1) * clocks.unwrap() + 2 * stream.jitter.get();
            let is_one_burst = stream.frames == 1 || stream.kind == uni_model::Kind::Scheduled;
            assert!(
                rest.is_some_and(|it| it <= allowed || !is_one_burst),
                "{}: {rest:?}",
                stream.name
            );
            checked += 1;
        }
    }
    assert!(checked > 20, "{checked}");
}
