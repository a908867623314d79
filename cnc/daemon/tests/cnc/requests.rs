//! Streams of the robot cell, and what their answers say.

use serde_json::{Value, json};
use uni_model::uni::{
    InterfaceCapabilities, InterfaceConfig, ListenerStatus, Stream, StreamStatus, TalkerStatus,
};

/// On sw1.
pub const ROBOT_1: &str = "02-00-00-00-00-01";
/// On sw1.
pub const SENSORS_1: &str = "02-00-00-00-00-02";
/// On sw2.
pub const COORDINATOR: &str = "02-00-00-00-00-03";
/// On sw3.
pub const ROBOT_2: &str = "02-00-00-00-00-04";

pub const TRAFFIC: &str = "/talker/traffic-specification";

/// The example that users are given.
pub fn example() -> Value {
    let text = std::fs::read(test_support::repository().join("examples/uni-stream.json")).unwrap();
    serde_json::from_slice::<Value>(&text).unwrap()["ieee802-dot1q-cnc-config:stream"][0].take()
}

/// 80 octets every 500 µs, between stations that take any tag and address.
pub fn stream(number: u8, talker: &str, listeners: &[&str]) -> Value {
    let station = |mac: &str| {
        json!({
            "end-station-interfaces": [{ "mac-address": mac, "interface-name": "eth0" }],
            "interface-capabilities": InterfaceCapabilities::transforming(),
        })
    };
    let mut talking = station(talker);
    talking["data-frame-specification"] =
        json!([{ "index": 0, "ieee802-mac-addresses": { "source-mac-address": talker } }]);
    talking["traffic-specification"] = json!({
        "interval": { "numerator": 1, "denominator": 2000 },
        "max-frames-per-interval": 1,
        "max-frame-size": 80,
        "time-aware": {},
    });
    let listening = listeners
        .iter()
        .enumerate()
        .map(|(index, mac)| with(station(mac), "/index", json!(index)));
    json!({
        "stream-id": format!("{talker}:00-{number:02X}"),
        "talker": talking,
        "listener": listening.collect::<Value>(),
        "tactus-uni:request": { "name": format!("flow-{number}"), "max-transit": 400_000 },
    })
}

/// It can only be sent at offset 0, so no two of one talker fit together.
pub fn rigid(number: u8) -> Value {
    let window = json!({ "earliest-transmit-offset": 0, "latest-transmit-offset": 0 });
    with(
        stream(number, COORDINATOR, &[ROBOT_1]),
        &format!("{TRAFFIC}/time-aware"),
        window,
    )
}

/// With one more leaf of our augment.
pub fn asking(flow: Value, leaf: &str, value: Value) -> Value {
    with(flow, &format!("/tactus-uni:request/{leaf}"), value)
}

/// Of a kind that is not scheduled, so from a talker that is not time-aware.
pub fn of_kind(kind: &str, mut flow: Value) -> Value {
    let traffic = flow.pointer_mut(TRAFFIC).unwrap();
    traffic.as_object_mut().unwrap().remove("time-aware");
    asking(flow, "kind", json!(kind))
}

/// `json` with `value` at the JSON pointer, whose objects are made as needed.
pub fn with(mut json: Value, pointer: &str, value: Value) -> Value {
    let place =
        pointer
            .split('/')
            .skip(1)
            .fold(&mut json, |node, step| match step.parse::<usize>() {
                Ok(index) => &mut node[index],
                Err(_) => &mut node[step],
            });
    *place = value;
    json
}

#[track_caller]
pub fn ready(stream: Stream) -> Stream {
    let status = stream.status_info;
    assert_eq!(
        status.talker_status,
        Some(TalkerStatus::Ready),
        "{:?}",
        stream.outcome.refusal
    );
    assert_eq!(status.listener_status, Some(ListenerStatus::Ready));
    assert_eq!(stream.stream_status, Some(StreamStatus::Configured));
    stream
}

/// The failure code and the reason.
#[track_caller]
pub fn refusal(stream: &Stream) -> (u8, &str) {
    assert_eq!(stream.status_info.talker_status, Some(TalkerStatus::Failed));
    (
        stream.status_info.failure_code.unwrap().get(),
        &stream.outcome.refusal.as_ref().unwrap().reason,
    )
}

pub fn talker_config(stream: &Stream) -> &InterfaceConfig {
    &stream.talker.interface_configuration.interface_list[0]
}

pub fn offset(stream: &Stream) -> u32 {
    talker_config(stream).time_aware_offset().unwrap()
}
