//! Which functions a station with two interfaces asks of the kernel.

use linux_tsn::FrerFunction;
use serde_json::{Value, json};

use super::*;
use crate::reconciler::DesiredFrer;

const IDS: [&str; 2] = ["02-00-00-00-00-01:00-01", "02-00-00-00-00-01:00-02"];

/// Both streams have one address, and the first uses both interfaces.
fn desired(side: &str, streams: usize, flow: Value) -> DesiredFrer {
    moved_from(None, side, streams, flow)
}

fn moved_from(former: Option<&str>, side: &str, streams: usize, flow: Value) -> DesiredFrer {
    let mut ends = Vec::new();
    let mut configuration = json!({ "format": 1, "talkers": {}, "listeners": {},
        "schedules": { "eth1": { "classes": { "5": 6 } } } });
    for (id, interfaces) in IDS.iter().zip([&["eth1", "eth0"][..], &[]]).take(streams) {
        let mut end = json!({ "name": id, "id": id, "interface": "eth0" });
        if side == "talker" {
            (end["interval"], end["max-frame-size"]) = (json!("1 ms"), json!(100));
            (end.as_object_mut().unwrap()).extend(flow.as_object().unwrap().clone());
        }
        ends.push(end);
        configuration[format!("{side}s")][id] = json!({ "interfaces": interfaces, "assignment":
            { "destination": "91-E0-F0-00-00-01", "vlan": 100, "priority": 5, "latency": "2 ms",
              "former-destination": former } });
    }
    let interface = |name| json!({ "name": name, "mac": "02-00-00-00-00-01", "redundancy": true });
    let settings = json!({ "name": "plc", "state": "", "cuc-certificate": "", side: ends,
        "opcua": { "listen": "127.0.0.1:0", "pki": "" }, "interface": (["eth0", "eth1"].map(interface)) });
    let settings: Settings = toml::from_str(&toml::to_string(&settings).unwrap()).unwrap();
    let configuration = Configuration::from_json(&configuration.to_string()).unwrap();
    let station = settings.station().unwrap();
    DesiredFrer::new(&station, &settings, [&configuration], |_, _, class| {
        Some(class.get())
    })
}

#[test]
fn a_talker_goes_by_ip_only_where_it_sends_two_streams_to_one_address() {
    let flow = || json!({ "destination-ip": "239.0.0.1" });
    let split = FrerFunction::Split {
        ports: ["eth1", "eth0"].map(String::from),
        priorities: [6, 0],
        is_paced: false,
    };
    for (streams, has_flow) in [(1, false), (2, true)] {
        let functions = desired("talker", streams, flow()).config.functions;
        let functions = Vec::from_iter(functions.iter().map(|(it, own)| (it.2.is_some(), own)));
        assert_eq!(functions, [(has_flow, &split)]);
    }
}

#[test]
fn streams_that_cannot_be_told_apart_are_neither_split_nor_merged() {
    for side in ["talker", "listener"] {
        let [alone, shared] = [1, 2].map(|streams| desired(side, streams, json!({})));
        assert_eq!((alone.config.functions.len(), alone.refusals.len()), (1, 0));
        assert!(shared.config.functions.is_empty());
        let [(end, cause)] = &shared.refusals[..] else {
            panic!("{side}");
        };
        assert_eq!(end.id.to_string(), IDS[0]);
        assert!(cause.contains("another `destination` or `vlan`"), "{cause}");
    }
}

#[test]
fn a_stream_that_moves_has_its_function_at_both_addresses() {
    for side in ["talker", "listener"] {
        let desired = moved_from(Some("91-E0-F0-00-00-02"), side, 1, json!({}));
        let functions = desired.config.functions.iter();
        let endings = Vec::from_iter(functions.map(|(stream, _)| stream.0.octets()[5]));
        assert_eq!(endings, [1, 2]);
    }
}
