//! A talker with some of its keys changed, as an engineer's `Options` and arguments give them.

use itertools::Itertools;
use serde::Deserialize;
use station_model::Talker;
use toml::{Table, Value};
use uni_model::{KEYS, Key, Nanos};

use super::Needs;

/// The stream's own, or those that other arguments and methods set.
const FIXED: [&str; 4] = ["name", "id", "interface", "publish"];

/// An empty text or a zero leaves what is there.
pub(super) fn changed(talker: &Talker, needs: &Needs) -> Result<Talker, String> {
    let mut keys = options(&needs.options)?;
    let texts = [
        ("interval", &needs.interval),
        ("max-transit", &needs.max_transit),
    ];
    let texts = texts.into_iter().filter(|(_, text)| !text.is_empty());
    let size = Some(needs.max_frame_size).filter(|it| *it > 0);
    let given = texts.map(|(key, text)| (key, Value::from(text.as_str())));
    for (key, value) in given.chain(size.map(|it| ("max-frame-size", it.into()))) {
        if keys.insert(key.to_owned(), value).is_some() {
            return Err(format!(
                "{key} is given twice: as an argument, and in Options"
            ));
        }
    }
    if let Some(key) = FIXED.iter().find(|it| keys.contains_key(**it)) {
        return Err(format!("Options cannot set `{key}`"));
    }
    let is_lacking =
        |key: &Key| key.is_required && key.has_default(talker) && !keys.contains_key(key.name);
    if settable().any(is_lacking) {
        return Err("a new stream needs an Interval, such as 1 ms, and a MaxFrameSize".into());
    }
    let mut talker = talker.clone();
    for (name, value) in keys {
        let key = Key::named(&name).ok_or_else(|| unknown(&name))?;
        let value = match value.as_str() {
            Some("") => uni_model::Value::Absent,
            _ => uni_model::Value::deserialize(value).map_err(|error| error.to_string())?,
        };
        (key.set(&mut talker, &value)).map_err(|cause| format!("{name}: {cause}"))?;
        // These belong to the order, and end with it.
        if name == "after" && talker.after.is_empty() {
            (talker.after_delay, talker.max_age) = (Nanos::ZERO, None);
        }
    }
    checked(talker)
}

pub(super) fn checked(talker: Talker) -> Result<Talker, String> {
    talker.check().map_err(|invalid| invalid.to_string())?;
    Ok(talker)
}

fn settable() -> impl Iterator<Item = &'static Key> {
    KEYS.iter().filter(|key| !FIXED.contains(&key.name))
}

fn unknown(name: &str) -> String {
    let known = || settable().map(|key| key.name);
    let advice = match settings::closest(name, known()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the keys here are {}", known().join(", ")),
    };
    format!("unknown key `{name}`; {advice}")
}

/// On one line with commas, or on several.
fn options(text: &str) -> Result<Table, String> {
    let inline = || {
        let table = format!("{{{text}}}").parse::<Value>().ok()?;
        table.as_table().cloned()
    };
    (text.parse().ok().or_else(inline)).ok_or_else(|| {
        format!(
            "Options must be keys and values, such as frames = 2, jitter = \"1 us\"; it is `{text}`"
        )
    })
}
