//! The fields of the console's form, and a request as their values.

use std::collections::BTreeMap;

use planner::Network;
use serde_json::json;
use uni_model::uni::{self, InterfaceId};
use uni_model::{Form, KEYS, Key, Nanos, StreamSpec, Value};

pub fn talker(stream: &uni::Stream, network: &Network) -> String {
    station(&stream.talker.end_station_interfaces, network)
}

pub fn listeners(stream: &uni::Stream, network: &Network) -> Vec<String> {
    let name = |listener: &uni::Listener| station(&listener.end_station_interfaces, network);
    stream.listener.iter().map(name).collect()
}

/// Its address, if the plant has no such station.
fn station(interfaces: &[InterfaceId], network: &Network) -> String {
    let known = (interfaces.iter()).find_map(|it| network.station_with(it.mac_address));
    let name = known.map(|it| network.node(it).name.clone());
    (name.or_else(|| Some(interfaces.first()?.mac_address.to_string()))).unwrap_or_default()
}

/// A field for each key of the stream model.
pub fn fields() -> serde_json::Value {
    let field = |key: &Key| {
        let (words, example) = match key.form {
            Form::Word(words) => (words, ""),
            Form::Interval => (&[][..], "500 us"),
            Form::Size => (&[][..], "in octets"),
            Form::Truth => (&[][..], "false"),
            Form::Date => (&[][..], "2027-01-31T18:00:00Z"),
            Form::Volume => (&[][..], "2 MB"),
            Form::Names | Form::Streams | Form::Modes | Form::Bridges => {
                (&[][..], "names, with commas")
            }
            Form::Text | Form::Whole(_) | Form::Time | Form::Timeout | Form::Mac | Form::Ip => {
                (&[][..], "")
            }
        };
        // A key that need not be stated can be left empty.
        let is_optional = !words.is_empty() && key.get(&StreamSpec::default()) == Value::Absent;
        let words = Vec::from_iter(is_optional.then_some(&"").into_iter().chain(words));
        json!({ "key": key.name,
            "label": key.label,
            "help": key.help,
            "hint": if key.default.is_empty() { example } else { key.default },
            "words": words,
            "required": key.is_required,
            "common": key.is_required || key.is_common,
        })
    };
    KEYS.iter().map(field).collect()
}

/// What each field holds, unless it is empty.
pub fn of(stream: &uni::Stream, network: &Network) -> BTreeMap<&'static str, String> {
    let mut spec = StreamSpec::from_uni(stream);
    // The form has one limit for all listeners.
    spec.max_latency = stream.max_latency().map(Nanos::from);
    // The limit that a stream has for want of any is not shown as its own.
    if spec.max_latency.is_none() && spec.max_transit == Some(spec.default_transit()) {
        spec.max_transit = None;
    }
    let is_shown = |key: &&Key| key.is_stated(&spec) || matches!(key.form, Form::Word(_));
    let text = |key: &Key| match key.get(&spec) {
        Value::Time(time) => (key.name, exact(time.get())),
        other => (key.name, other.to_string()),
    };
    let ends = [
        ("talker", talker(stream, network)),
        ("listeners", listeners(stream, network).join(", ")),
    ];
    let keys = KEYS.iter().filter(is_shown).map(text).chain(ends);
    keys.filter(|(_, text)| !text.is_empty()).collect()
}

/// In the largest unit that makes it whole.
fn exact(nanoseconds: u64) -> String {
    let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "us")].into_iter();
    let mut whole = units.filter(|(size, _)| nanoseconds.is_multiple_of(*size));
    let (size, unit) = whole.next().unwrap_or((1, "ns"));
    format!("{} {unit}", nanoseconds / size)
}
