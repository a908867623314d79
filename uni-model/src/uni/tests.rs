use serde_json::{Value, from_value, json, to_value};

use super::*;
use crate::{ClassSet, DateTime, GateEntry, Nanos};

fn answered_stream() -> Value {
    json!({
        "stream-id": "02-00-00-00-00-01:00-63",
        "stream-status": "configured",
        "talker": {
            "data-frame-specification": [
                { "index": 0, "ipv6-tuple": { "source-ip-address": "fe80::1", "dscp": 46 } }
            ],
            "traffic-specification": { "time-aware": {} },
            "accumulated-latency": 36400,
            "interface-configuration": { "interface-list": [{
                "mac-address": "02-00-00-00-00-01",
                "interface-name": "",
                "config-list": [
                    { "index": 0, "ieee802-vlan-tag": { "priority-code-point": 7, "vlan-id": 100 } },
                    { "index": 1, "time-aware-offset": 500 }
                ]
            }] }
        },
        "listener": [{ "index": 3, "accumulated-latency": 36400 }],
        "status-info": { "listener-status": "partial-failed", "failure-code": 0 },
        "tactus-uni:request": { "kind": "best-effort", "after": { "stream": "sense" } },
        "tactus-uni:outcome": { "computing": true, "reservation": {} }
    })
}

#[test]
fn json_comes_back_as_it_was_with_presence_containers_and_no_defaults() {
    let stream: Stream = from_value(answered_stream()).unwrap();
    let interface = &stream.talker.interface_configuration.interface_list[0];
    assert_eq!(interface.time_aware_offset(), Some(500));
    assert_eq!(interface.vlan_tag().unwrap().vlan_id, Some(100));
    assert_eq!(interface.mac_addresses(), None);
    assert_eq!(to_value(stream).unwrap(), answered_stream());
}

#[test]
fn configuration_holds_no_state() {
    let stream: Stream = from_value(answered_stream()).unwrap();
    let text = to_value(stream.without_state()).unwrap().to_string();
    for state in [
        "status",
        "accumulated",
        "interface-configuration",
        "outcome",
    ] {
        assert!(!text.contains(state), "{state} in {text}");
    }
    assert!(text.contains("ipv6-tuple") && text.contains("best-effort"));
}

#[test]
fn a_field_is_one_case_of_the_choice() {
    for (entry, cause) in [
        (
            json!({ "index": 0, "ipv4-tuple": {}, "ipv6-tuple": {} }),
            "one field",
        ),
        (json!({ "index": 0, "time-aware-offset": 1 }), "not a field"),
        (
            json!({ "index": 0, "ieee802-vlan-tag": { "vlan-id": 4096 } }),
            "4095",
        ),
        (json!({ "index": 0, "mpls": {} }), "unknown field"),
    ] {
        let error = from_value::<FieldEntry>(entry).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn another_makers_members_are_errors_until_dropped() {
    let mut json = answered_stream();
    json["listener"][0]["acme-cnc:colour"] = json!("red");
    json["@stream-status"] = json!({});
    assert!(from_value::<Stream>(json.clone()).is_err());
    drop_foreign_members(&mut json);
    assert_eq!(json, answered_stream());
}

#[test]
fn a_gate_list_keeps_its_order_and_its_cycle() {
    let gates = [(0x80, 1_000), (0, 5_000_000_000)].map(|(mask, length)| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::new(length),
    });
    let mut schedule = PortSchedule::new("plc:eth0".parse().unwrap(), &gates, []);
    schedule.gate_entry.reverse();
    let list = schedule.gates().unwrap().unwrap();
    assert_eq!(list.entries()[0], gates[0]);
    assert_eq!(list.cycle(), Nanos::new(5_000_001_000));
    schedule.gate_entry.clear();
    assert_eq!(schedule.gates(), Ok(None));
}

#[test]
fn a_time_of_day_is_read_in_any_zone_and_written_in_utc() {
    let read = |text: &str| text.parse::<DateTime>().map(|it| it.to_string()).ok();
    for text in [
        "2027-01-31T18:00:00Z",
        "2027-01-31T19:30:00+01:30",
        "2027-01-31T10:00:00-08:00",
    ] {
        assert_eq!(read(text).as_deref(), Some("2027-01-31T18:00:00Z"));
    }
    for text in [
        "",
        "soon",
        "2027-01-31T18:00:00",
        "1970-01-01T00:00:00+01:00",
        "9999-12-31T23:00:00-02:00",
        "2027-01-31T18:00:00é1:00",
        "2027-01-31 18:00:00Z",
        "2027-01-31T18:00:00z",
        "2027-02-29T18:00:00Z",
    ] {
        assert_eq!(read(text), None, "{text}");
    }
}
