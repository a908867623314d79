//! What a column's heading says: a key, and perhaps a unit.

use settings::closest;

use super::{
    columns::{Column, Form, Schema},
    unit,
};

/// No key is this long, and comparing costs time with each letter.
const LONGEST: usize = 80;
const NOTES: [&str; 7] = [
    "comment",
    "comments",
    "description",
    "note",
    "notes",
    "remark",
    "remarks",
];
const ALIASES: [(&str, &str); 5] = [
    ("end", "ends"),
    ("from", "ends"),
    ("to", "ends"),
    ("listener", "listeners"),
    ("mode", "modes"),
];

#[derive(Clone, Copy)]
pub struct Heading {
    pub column: &'static Column,
    pub unit: Option<&'static str>,
}

/// Without case, and without anything between the words.
pub fn squash(text: &str) -> String {
    let letters = text.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// Whether it marks a column as the writer's own.
pub fn is_note(text: &str) -> bool {
    text.starts_with('#') || NOTES.contains(&squash(text).as_str())
}

pub fn parse(schema: &Schema, text: &str) -> Option<Heading> {
    keyed(schema, text).find_map(|(column, rest)| {
        let unit = unit_in(column.form, rest);
        let is_bare = rest.chars().all(|c| matches!(c, ' ' | ':' | '*'));
        (is_bare || unit.is_some()).then_some(Heading { column, unit })
    })
}

/// Why `parse` does not take it.
pub fn explain(schema: &Schema, text: &str) -> String {
    let keys = Vec::from_iter(schema.keys()).join(", ");
    let bracketed = keyed(schema, text).find(|(_, rest)| rest.trim().starts_with(['(', '[']));
    if let Some((Column { key, form, .. }, rest)) = bracketed {
        return match unit::known(*form) {
            Some(units) => format!("{key}: {:?} is not its unit; use {units}", rest.trim()),
            None => format!("{key}: it has no unit; remove {:?}", rest.trim()),
        };
    }
    let noun = if schema.is_single { "key" } else { "column" };
    let advice = match meant(schema, text) {
        Some(key) => format!("did you mean `{key}`?"),
        None => format!("the {noun}s here are {keys}."),
    };
    format!("unknown {noun} `{text}`; {advice} To have it left out, start it with ##")
}

/// The key that an unknown heading is most likely a slip for.
pub fn meant(schema: &Schema, text: &str) -> Option<&'static str> {
    let words = text.split(['(', '[']).next()?.trim();
    closest(&words.replace([' ', '_'], "-"), schema.keys())
}

/// The unit in the likes of `(ms)`, `_us` and ` in ns`.
pub fn unit_in(form: Form, text: &str) -> Option<&'static str> {
    let text = text.trim_matches(|c: char| !c.is_alphanumeric() && c != '%');
    let after_in = text
        .split_once([' ', '_', '-'])
        .filter(|(word, _)| word.eq_ignore_ascii_case("in"));
    unit::parse(form, after_in.map_or(text, |(_, unit)| unit))
}

/// Each key that the text starts with, and what follows it. `intervals` is not `interval` in seconds.
fn keyed<'a>(
    schema: &'a Schema,
    text: &'a str,
) -> impl Iterator<Item = (&'static Column, &'a str)> {
    let may_be_key = text.len() <= LONGEST && !text.starts_with('#');
    let text = if may_be_key { text } else { "" };
    let gaps = text.match_indices(|c: char| !c.is_alphanumeric());
    let ends = gaps.map(|(at, _)| at).chain([text.len()]);
    ends.filter_map(|at| Some((column(schema, &squash(&text[..at]))?, &text[at..])))
}

/// A list may be spread over columns, such as `listener 1` and `listener 2`.
fn column(schema: &Schema, word: &str) -> Option<&'static Column> {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let alias = ALIASES.iter().find(|(alias, _)| *alias == stem);
    let stem = alias.map_or(stem, |(_, key)| key);
    schema.columns().find(|column| {
        let letters = column.key.chars().filter(|c| c.is_alphanumeric());
        letters.eq(if column.form.is_list() { stem } else { word }.chars())
    })
}
