//! Rows and columns that are not read. A `#` marks a comment, but it also means "number".

use super::{
    columns::Schema,
    draft::Draft,
    grid::{Cell, Place, Sheet},
    heading::{self, Heading},
};

/// How many words a key has at most, as in `best-effort-max-frame`.
const KEY_WORDS: usize = 4;

/// Leaves out the column under a note's heading, unless that may be the only column of a key, as `# frames` is.
pub fn column<'a>(
    schema: &Schema,
    cell: &Cell,
    siblings: &[Heading],
    place: Place<'a>,
    draft: &mut Draft<'a>,
) {
    let text = cell.text();
    if !text.starts_with('#') || text.starts_with("##") {
        return;
    }
    let is_missing = |key: &&str| siblings.iter().all(|it| it.column.key != *key);
    match keys_in(schema, text).find(is_missing) {
        Some(key) => draft.refuse(
            place,
            format_args!(
                "`{text}` may mean `{key}` or a note; call it `{key}`, or start it with ## to have it left out"
            ),
        ),
        None => draft.notice(
            place,
            format_args!("`{text}` is left out as a note; start it with ## to confirm that"),
        ),
    }
}

/// The keys that stand among a heading's words.
fn keys_in<'a>(schema: &'a Schema, text: &'a str) -> impl Iterator<Item = &'static str> {
    let words = text.split(|it: char| !it.is_alphanumeric());
    let words = Vec::from_iter(words.filter(|it| !it.is_empty()).take(2 * KEY_WORDS));
    let phrases = (1..=KEY_WORDS).rev().flat_map(|count| words.windows(count));
    let phrases = Vec::from_iter(phrases.map(|it| it.join(" ")));
    (phrases.into_iter()).filter_map(|it| Some(heading::parse(schema, &it)?.column.key))
}

/// Leaves out a row that starts with `# `, unless it has values as any other row, as `# 2 axis` may.
pub fn comment<'a>(sheet: &'a Sheet, row: &[Cell], has_values: bool, draft: &mut Draft<'a>) {
    let (text, place) = (row[0].text(), sheet.place_of(&row[0]));
    match (text.starts_with("## "), has_values) {
        (true, _) => {}
        (false, true) => draft.refuse(
            place,
            format_args!(
                "`{text}` may be a name or a comment; take out the space after #, or start it with ## to have the row left out"
            ),
        ),
        (false, false) => draft.notice(
            place,
            "this row is left out as a comment; start it with ## to confirm that",
        ),
    }
}
