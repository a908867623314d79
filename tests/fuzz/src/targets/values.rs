//! Encodings, quantities, addresses, the UNI's JSON and events, and the daemons' settings.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use serde::{Serialize, de::DeserializeOwned};
use settings::Source;
use uni_model::{Dialect, MacAddress, Nanos, PortName, Rate, StreamId, uni};

use super::{bytes, texts};

const WORDS: [&str; 9] = [
    "1.5 ms",
    "250µs",
    "2.5 Gbit/s",
    "91-E0-F0-00-00-01",
    "02:00:00:00:00:01:00:07",
    "sw1:p2",
    "2027-01-31T18:00:00.5+01:00",
    "speed: Double",
    "opc.tcp://[::1]:4840/a",
];

const EVENT: &str = ": hello\r\n\r\ndata: {\"ietf-restconf:notification\": {\n\
    data: \"ieee802-dot1q-cnc-config:configure_streams_completed\": {\"domain\": [{\"domain-id\": \"d\",\n\
    data: \"cuc\": [{\"cuc-id\": \"own\", \"stream\": [{\"stream-id\": \"02-00-00-00-00-01:00-01\"}]}]}]}}}\n\n";

pub fn seeds() -> Vec<Vec<u8>> {
    let example: serde_json::Value = texts("examples", "uni-stream.json")[0].parse().unwrap();
    let stream = format!("{:#}", example["ieee802-dot1q-cnc-config:stream"][0]);
    let wide = "\u{feff}3 µs".encode_utf16().flat_map(u16::to_le_bytes);
    [
        bytes(WORDS),
        bytes([&stream, EVENT]),
        bytes(texts("examples/settings", ".toml")),
        vec![wide.collect(), b"3 \xB5s\r\n".to_vec()],
    ]
    .concat()
}

pub fn check(input: &[u8]) {
    if input.starts_with(b":") {
        return cuc::fuzz::events(input);
    }
    let Ok(source) = Source::decode("input", input) else {
        return;
    };
    let text = source.text();
    assert!(!text.contains(['\0', '\r']));
    if text.starts_with('{') {
        json::<uni::Stream>(&source);
        json::<uni::CncConfig>(&source);
        json::<endpoint_agent::status::Status>(&source);
        if let Ok(mut value) = source.json() {
            uni::drop_foreign_members(&mut value);
        }
    } else if text.contains('=') {
        toml::<cnc::Settings>(&source);
        toml::<cuc::Settings>(&source);
        toml::<bridge_agent::Settings>(&source);
        toml::<endpoint_agent::Settings>(&source);
        endpoint_agent::fuzz::settings(&source);
    } else {
        word::<Nanos>(text);
        word::<Rate>(text);
        word::<MacAddress>(text);
        word::<StreamId>(text);
        word::<PortName>(text);
        word::<Dialect>(text);
        word::<uni_model::DateTime>(text);
        word::<station_model::ShortNanos>(text);
        word::<station_model::DataField>(text);
        if let Ok(url) = serde_json::from_value::<opcua_support::ServerUrl>(text.into()) {
            assert_eq!(url.as_str(), text);
        }
    }
}

fn word<T: FromStr<Err: Debug> + Display + PartialEq + Debug>(text: &str) {
    if let Ok(value) = text.parse::<T>() {
        assert_eq!(value.to_string().parse::<T>().unwrap(), value);
    }
}

fn json<T: Serialize + DeserializeOwned + PartialEq + Debug>(source: &Source) {
    if let Ok(value) = source.json::<T>() {
        let written = serde_json::to_string(&value).unwrap();
        assert_eq!(serde_json::from_str::<T>(&written).unwrap(), value);
    }
}

fn toml<T: Serialize + DeserializeOwned + PartialEq + Debug>(source: &Source) {
    if let Ok(value) = source.toml::<T>() {
        let written = toml::to_string(&value).unwrap();
        assert_eq!(toml::from_str::<T>(&written).unwrap(), value);
    }
}
