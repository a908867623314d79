use planner::Role;
use settings::Source;
use uni_model::{Kind, Nanos, Rank};

use crate::Plant;

const CELL: &str = r#"[defaults]
delay = "2 us"
[[bridge]]
name = "sw"
tick = "8 ns"
netconf = { host = "sw.cell", user = "cnc", key = "cnc.key", host-key = "sw.pub" }
[[station]]
name = "plc"
[[station]]
name = "drive"
mac = "02:00:00:00:00:02"
[[link]]
ends = ["plc:eth0", "sw:p1"]
speed = "100 Mbit/s"
[[link]]
ends = ["drive:eth0", "sw:p2"]
[[stream]]
name = "sense"
talker = "drive"
listeners = ["plc"]
interval = "1 ms"
max-frame-size = 80
[[stream]]
name = "act"
talker = "plc"
listeners = ["drive"]
interval = "2 ms"
max-frame-size = 1_000
rank = 0
route = ["sw"]
after = "sense"
after-delay = "50 us"
"#;

fn problems(from: &str, to: &str) -> Vec<String> {
    assert!(CELL.contains(from), "{from}");
    let error = Plant::parse(&Source::new("cell.toml", CELL.replacen(from, to, 1))).unwrap_err();
    let lines = error.to_string();
    lines
        .lines()
        .filter(|line| !line.starts_with(' '))
        .map(str::to_owned)
        .collect()
}

#[test]
fn own_values_override_defaults_which_override_built_in_ones() {
    let plant = Plant::parse(&Source::new("cell.toml", CELL)).unwrap();
    let network = &plant.network;
    let bridge = network.node_named("sw").unwrap();
    let device = &network.node(bridge).device;
    assert_eq!(
        (device.delay, device.tick, device.gate_list_max),
        (Nanos::new(2000), Nanos::new(8), 256)
    );
    let speeds: Vec<_> = network
        .ports_of(bridge)
        .map(|(port, _)| port.link.speed.to_string())
        .collect();
    assert_eq!(speeds, ["100 Mbit/s", "1 Gbit/s"]);
    assert_eq!(
        (plant.access["sw"].host.as_str(), plant.access["sw"].port),
        ("sw.cell", 830)
    );

    let act = &plant.streams[1];
    assert_eq!(
        (act.kind, act.rank, act.max_frame_size),
        (Kind::Scheduled, Rank::Emergency, 1000)
    );
    assert_eq!(act.pinned_bridges(network), [bridge]);
    assert_eq!(act.after_delay, Nanos::from_micros(50));
}

#[test]
fn an_address_made_from_a_name_never_changes() {
    let plant = Plant::parse(&Source::new("cell.toml", CELL)).unwrap();
    let plc = plant.network.node(plant.network.node_named("plc").unwrap());
    assert_eq!(
        plc.role,
        Role::Station("02-19-56-20-1A-35".parse().unwrap())
    );
}

#[test]
fn an_address_that_is_taken_is_not_made_up_again() {
    let addresses = |stations: &[&str]| {
        let text = format!("station = [{{ {} }}]", stations.join(" }, { "));
        let plant = Plant::parse(&Source::new("cell.toml", text)).unwrap();
        Vec::from_iter(plant.network.nodes().map(|(_, node)| node.role))
    };
    let [first, second] = ["name = 'io-3410'", "name = 'io-3412'"];
    assert_eq!(addresses(&[first]), addresses(&[second]));
    let both = addresses(&[first, second]);
    assert!(both[..1] == addresses(&[first]) && both[1] != both[0]);

    let plc = addresses(&["name = 'plc'"]);
    let stated = addresses(&["name = 'plc'", "name = 'old', mac = '02-19-56-20-1A-35'"]);
    assert!(stated[1..] == plc && stated[0] != plc[0]);

    let many = Vec::from_iter((0..19_000).map(|number| format!("name = 'io-{number}'")));
    assert_eq!(
        addresses(&Vec::from_iter(many.iter().map(String::as_str))).len(),
        19_000
    );
}

#[test]
fn each_slip_is_one_problem_with_its_line_and_key() {
    for (from, to, problem) in [
        (
            "interval = \"1",
            "intervall = \"1",
            "21:1: stream sense: unknown key `intervall`; did you mean `interval`?",
        ),
        (
            "[[stream]]\nname = \"act",
            "[[streams]]\nname = \"act",
            "23:3: unknown key `streams`; did you mean `stream`?",
        ),
        (
            "\"1 ms\"",
            "1000",
            "21:12: stream sense: interval: expected a time with its unit",
        ),
        (
            "\"1 ms\"",
            "\"0 ms\"",
            "21:12: stream sense: interval: it must be above zero",
        ),
        (
            "= 80",
            "= -80",
            "22:18: stream sense: max-frame-size: expected a whole number from 0 to 65535",
        ),
        (
            "max-frame-size = 80",
            "",
            "17:1: stream sense: missing key `max-frame-size`",
        ),
        (
            "talker = \"drive\"",
            "talker = \"driv\"",
            "19:10: stream sense: talker: there is no bridge or station called \"driv\"; did you mean drive?",
        ),
        (
            "[\"plc\"]",
            "\"plc\"",
            "20:13: stream sense: listeners: expected a list",
        ),
        (
            "[\"plc\"]",
            "[\"sw\"]",
            "20:13: stream sense: listeners: sw is not a station",
        ),
        (
            "after = \"sense\"",
            "after = \"act\"",
            "31:9: stream act: after: a stream cannot follow itself",
        ),
        (
            "after = \"sense\"",
            "after = \"sens\"",
            "31:9: stream act: after: there is no stream called \"sens\"; did you mean sense?",
        ),
        (
            "after = \"sense\"",
            "",
            "32:15: stream act: after-delay: it needs `after`",
        ),
        (
            "\"8 ns\"",
            "\"0 ns\"",
            "5:8: bridge sw: tick: it must be 1 ns or more",
        ),
        (
            "\"2 us\"",
            "\"2 s\"",
            "2:9: defaults: delay: 2 s is over 1 s",
        ),
        (
            "sw:p2",
            "sw:p1",
            "16:8: link: ends: sw:p1 is already linked to plc:eth0",
        ),
        (
            "\"sw:p2\"",
            "\"sw:p2\", \"sw:p3\"",
            "16:8: link: ends: expected a list of two, found 3",
        ),
        (
            "delay = ",
            "delay =\u{a0}",
            "2:8: this is U+00A0, which only looks like a space",
        ),
        (
            "\"2 us\"",
            "“2us”",
            "2:9: this is U+201C, which only looks like a plain quote",
        ),
        ("user = \"cnc\", ", "", "6:11: netconf: missing key `user`"),
        (
            "name = \"plc\"",
            "name = \"plc",
            "8:12: invalid basic string",
        ),
    ] {
        let found = problems(from, to);
        assert!(
            found.len() == 1 && found[0].starts_with(&format!("cell.toml:{problem}")),
            "{to}: {found:?}"
        );
    }
}

#[test]
fn two_streams_cannot_share_a_name() {
    let found = problems("name = \"act\"", "name = \"sense\"");
    assert_eq!(
        found[0],
        "cell.toml:24:8: stream sense: name: another stream has it already"
    );
}

#[test]
fn streams_cannot_follow_each_other_in_a_circle() {
    let circle = CELL
        .replace("\"2 ms\"", "\"1 ms\"")
        .replace("= 80", "= 80\nafter = \"act\"");
    let error = Plant::parse(&Source::new("cell.toml", circle))
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("stream sense: after: act in turn follows this stream"),
        "{error}"
    );
}

#[test]
fn an_empty_file_is_no_plant() {
    let error = Plant::parse(&Source::new("cell.toml", "")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "cell.toml: it has no bridge and no station"
    );
}

#[test]
fn two_spellings_of_a_mode_and_a_lease_that_is_unclear_are_refused() {
    for (keys, words) in [
        (
            "modes = ['day', 'Day']",
            "`Day` and `day` would be two modes",
        ),
        ("end-time = 2027-01-31T18:00:00", "with a zone"),
        ("idle-timeout = '1500 us'", "whole milliseconds"),
    ] {
        let found = problems("rank = 0", keys);
        assert!(found.len() == 1 && found[0].contains(words), "{found:?}");
    }
}
