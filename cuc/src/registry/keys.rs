//! A talker with some of its keys changed, as the agent's settings would spell them.

use station_model::Talker;
use toml::{Table, Value};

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
    let mut all = Table::try_from(talker).map_err(|it| it.to_string())?;
    for (key, value) in keys {
        match value.as_str() {
            Some("") => all.remove(&key),
            _ => all.insert(key, value),
        };
    }
    // The error names the key, and a line of a text that the engineer has never seen.
    let read = settings::Source::new("", all.to_string()).toml::<Talker>();
    checked(read.map_err(|it| without_place(&it.to_string()))?)
}

pub(super) fn checked(talker: Talker) -> Result<Talker, String> {
    match talker.flaw() {
        Some((key, cause)) => Err(format!("{key}: {cause}")),
        None => Ok(talker),
    }
}

/// On one line with commas, or on several.
fn options(text: &str) -> Result<Table, String> {
    let inline = || {
        format!("{{{text}}}")
            .parse::<Value>()
            .ok()?
            .as_table()
            .cloned()
    };
    (text.parse().ok().or_else(inline)).ok_or_else(|| {
        format!(
            "Options must be keys and values, such as frames = 2, jitter = \"1 us\"; it is `{text}`"
        )
    })
}

fn without_place(error: &str) -> String {
    let line = error.lines().next().unwrap_or_default();
    line.trim_start_matches(|it: char| it.is_ascii_digit() || matches!(it, ':' | ' '))
        .to_owned()
}
