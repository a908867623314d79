//! A form's problems, each with the field that it is about.

use itertools::Itertools;
use serde_json::{Value, json};
use uni_model::Key;

/// What messages call the table that a form is sent as.
pub const FORM: &str = "the form";

/// Each line has a place and the stream's name before its key, and a form needs neither.
pub fn of_form(text: &str) -> Value {
    let lines = Vec::from_iter(text.lines().map(|line| match line.split_once(": ") {
        Some((place, rest)) if place.starts_with(FORM) => rest,
        _ => line,
    }));
    let field = |line: &&str| {
        let is_key =
            |word: &str| Key::named(word).is_some() || ["talker", "listeners"].contains(&word);
        let mut rest = *line;
        while let Some((word, cause)) = rest.split_once(": ") {
            // The first may be the stream's name.
            let next = cause.split_once(": ").map(|(next, _)| next);
            if is_key(word) && !next.is_some_and(is_key) {
                return json!({ "key": word, "cause": cause });
            }
            rest = cause;
        }
        json!({ "cause": line })
    };
    json!({ "problems": lines.iter().join("\n"), "fields": Value::from_iter(lines.iter().map(field)) })
}
