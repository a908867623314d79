//! Two agents with two links between them, and streams that are paced, replicated and eliminated.

use std::fs;
use std::path::Path;

use opcua_support::Pki;
use serde_json::{Value, json};
use test_support::{Capture, Frame, output_of, shell};

use crate::harness::{Process, agent, eventually};

const ID: &str = "02-00-00-00-00-01:00-0";
const R_TAG: u16 = 0xf1c1;
const IMAGE: &str = "91:e0:f0:00:00:01";
const VALUES: &str = "91:e0:f0:00:00:03";
/// Writes a message of 20 frames at once, and one frame to an address that has no pacer.
const BURST: &str = "import socket
s = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
for last in ['01'] * 20 + ['09']: s.sendto(bytes(100), ('a0.100', 0x88b6, 0, 0, bytes.fromhex('91e0f00000' + last)))";

/// Each agent starts from what a CUC has told it before.
pub fn prepare(folder: &Path) {
    let cuc = Pki::open_or_create(&folder.join("cuc"), "cuc", &[]).unwrap();
    fs::copy(cuc.certificate_file(), folder.join("cuc.der")).unwrap();
    let paced = json!({ "kind": "priority", "max-frame-size": 100, "jitter": "1 ms" });
    let streams = [
        (
            "image",
            json!({ "interval": "1/3 s", "message-size": 2000 }),
            "16 ms",
        ),
        (
            "safe",
            json!({ "interval": "1/7 s", "message-size": 450, "seamless-trees": 2 }),
            "20 ms",
        ),
        (
            "values",
            json!({ "interval": "30 Hz", "seamless-trees": 2, "kind": "scheduled", "jitter": "10 ms",
            "publish": { "fields": ["on: Boolean"] } }),
            "",
        ),
    ];
    for (name, side, mac) in [
        ("a", "talker", "02-00-00-00-00-01"),
        ("b", "listener", "02-00-00-00-00-02"),
    ] {
        let ports = [0, 1].map(|number| format!("{name}{number}"));
        let (mut declared, mut answers) = (Vec::new(), serde_json::Map::new());
        for (number, (stream, keys, spacing)) in (1..).zip(&streams) {
            let id = format!("{ID}{number}");
            let mut end = json!({ "name": stream, "id": id, "interface": ports[0] });
            if side == "talker" {
                let keys = [&paced, keys].map(|it| it.as_object().unwrap().clone());
                end.as_object_mut()
                    .unwrap()
                    .extend(keys.into_iter().flatten());
            }
            let mut assignment = json!({ "destination": format!("91-E0-F0-00-00-0{number}"), "vlan": 100, "priority": 5 });
            match *spacing {
                "" => (assignment["offset"], assignment["priority"]) = (json!("0 ns"), json!(7)),
                _ => assignment["frame-spacing"] = json!(spacing),
            }
            (assignment["latency"], assignment["transit"]) = (json!("4 s"), json!("4 s"));
            let interfaces = if number > 1 { &ports[..] } else { &[] };
            answers.insert(
                id,
                json!({ "assignment": assignment, "interfaces": interfaces }),
            );
            declared.push(end);
        }
        let mut configuration =
            json!({ "format": 1, "talkers": {}, "listeners": {}, "schedules": {} });
        configuration[format!("{side}s")] = answers.into();
        for port in ports.iter().filter(|_| side == "talker") {
            let gates = json!([{ "open": [0, 5, 7], "ns": 100_000_000 }]);
            configuration["schedules"][port] =
                json!({ "classes": { "5": 5, "7": 7 }, "gates": gates });
        }
        let interface = json!({ "mac-address": mac, "interface-name": ports[0] });
        let ends = declared
            .iter()
            .map(|it| json!({ "declaration": it, "interface": interface }));
        let mut state = json!({ "format": 1, "talkers": [], "listeners": [], "configuration": configuration, "earlier": {} });
        state[format!("{side}s")] = ends.collect();
        fs::write(folder.join(format!("{name}.state")), state.to_string()).unwrap();
        let settings = json!({
            "name": name, "state": format!("{name}.state"), "status": format!("{name}.json"), "cuc-certificate": "cuc.der",
            "opcua": { "listen": "127.0.0.1:0", "pki": name }, side: declared,
            "interface": ports.map(|port| json!({ "name": port, "mac": mac, "redundancy": true })),
        });
        let file = folder.join(format!("{name}.toml"));
        fs::write(&file, toml::to_string(&settings).unwrap()).unwrap();
        // Making a key takes long under emulation.
        endpoint_agent::Settings::load(&file)
            .unwrap()
            .opcua
            .open_pki(name)
            .unwrap();
    }
}

pub fn frames_are_paced_and_outlast_a_cut_in_either_link(folder: &Path) {
    shell(&format!("chown -R root '{}'", folder.display()));
    shell(
        "ip netns add cables
         for n in 0 1; do
           ip -n cables link add br$n up type bridge
           for end in a b; do
             ip link add $end$n up numtxqueues 8 type veth peer name $end$n-p netns cables
             ip -n cables link set $end$n-p up master br$n
           done
         done",
    );
    let mut agents =
        ["a", "b"].map(|name| Process::spawn(agent().arg(folder.join(format!("{name}.toml")))));
    agents.iter_mut().for_each(|it| it.wait_for("listening"));
    let status = |name: &str| folder.join(format!("{name}.json"));
    let shows = |name: &str, wanted: &str| {
        eventually(|| {
            let shown = output_of(agent().args(["streams", "--status"]).arg(status(name)));
            let has_link = !shown.contains("no link") || wanted.contains("no link");
            (shown.contains(wanted) && has_link)
                .then_some(())
                .ok_or(shown)
        });
    };
    shows("a", "safe    talker  ready");
    shows("b", "safe    listener  ready");

    // The kernel paces a program that does not, and holds up no other frame.
    let capture = Capture::start("cables", "a0-p");
    fs::write(folder.join("burst.py"), BURST).unwrap();
    shell(&format!("python3 '{}/burst.py'", folder.display()));
    eventually(|| {
        let queue = shell("tc -s qdisc show dev a0.100");
        queue.contains("backlog 0b").then_some(()).ok_or(queue)
    });
    let mut frames = capture.stop();
    frames.retain(|it| it.ether_type == 0x88b6);
    let last = frames.last().unwrap();
    assert_eq!((frames.len(), last.destination.as_str()), (21, IMAGE));
    // The first frame may itself have been held up on its way to the capture.
    assert!(last.time - frames[0].time > 15 * 16_000_000, "{frames:?}");
    let classes = shell("tc class show dev a0.100");
    assert!(
        classes.contains("rate 5Mbit") && classes.contains("rate 4Mbit"),
        "{classes}"
    );

    let probe = |name: &str, words: &str| {
        let mut command = agent();
        command
            .args(["probe", "--json", "--status"])
            .arg(status(name));
        Process::spawn(command.args(words.split(' ')))
    };
    let mut receiver = probe("b", "receive safe");
    receiver.wait_for("listening");
    let captures = ["a0-p", "a1-p"].map(|port| Capture::start("cables", port));
    let mut sender = probe("a", "send safe --frames 1000000");
    let has_sent_more = || {
        let sent = || {
            let said = shell("tc -s class show dev a1.100");
            let words = Vec::from_iter(said.split_whitespace());
            let at = words.iter().position(|it| *it == "pkt").unwrap();
            words[at - 1].parse::<u64>().unwrap()
        };
        let before = sent();
        eventually(|| {
            (sent() > before + 20)
                .then_some(())
                .ok_or("nothing is sent".into())
        });
    };
    has_sent_more();
    let [first, second] = captures.map(Capture::stop);
    for (station, port) in [("a", "a0"), ("b", "b1")] {
        shell(&format!("ip -n cables link set {port}-p down"));
        shows(station, &format!("safe is degraded: {port} has no link"));
        has_sent_more();
        shell(&format!("ip -n cables link set {port}-p up"));
        shows(station, "safe");
        has_sent_more();
    }
    shell(&format!("kill -INT {}", sender.id()));
    let [sent, heard] = [&mut sender, &mut receiver].map(|probe| {
        probe.wait();
        serde_json::from_str::<Value>(&probe.stdout()).unwrap()
    });
    println!("{sent}\n{heard}");
    assert!(sent["sent"].as_u64() > Some(100), "{sent}");
    let counts = ["received", "lost", "out_of_order", "closed"].map(|key| &heard[key]);
    assert_eq!(json!(counts), json!([sent["sent"], 0, 0, true]), "{heard}");
    assert!(
        heard["message_ns"]["min"].as_i64() >= Some(80_000_000),
        "{heard}"
    );

    // The publisher's messages are on both links, with the same numbers.
    let is_published = |it: &&Frame| it.destination == VALUES;
    for frame in first.iter().chain(&second).filter(is_published) {
        assert_eq!((frame.tag, frame.ether_type), (Some((100, 7)), R_TAG));
        assert_eq!(
            [&frame.payload[..2], &frame.payload[4..6]],
            [[0, 0], [0xb6, 0x2c]]
        );
    }
    let has_copy = |one: &Frame| second.iter().any(|it| it.payload == one.payload);
    assert!(first.iter().filter(is_published).any(has_copy));

    // The printed commands do what the agent does.
    agents.iter_mut().for_each(|it| it.stop("TERM"));
    let dry_run = || output_of(agent().arg("--dry-run").arg(folder.join("a.toml")));
    assert_eq!(dry_run(), "# Nothing to do.\n");
    shell("tc qdisc del dev a0.100 root");
    shell(&dry_run());
    let rates = shell("tc class show dev a0.100; tc filter show dev a0.100");
    assert!(
        ["rate 5Mbit", "rate 4Mbit", IMAGE]
            .iter()
            .all(|it| rates.contains(it)),
        "{rates}"
    );
    shell("for link in a0 a1 b0 b1; do ip link del $link; done; ip netns del cables");
}
