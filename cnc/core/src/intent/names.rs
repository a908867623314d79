//! Stream names in the place of ids, in text for people.

use uni_model::StreamId;

/// An id that has no name stays as it is.
pub fn replace_ids<'a>(text: &str, name_of: impl Fn(StreamId) -> Option<&'a String>) -> String {
    let is_of_id = |it: char| it.is_ascii_hexdigit() || matches!(it, '-' | ':');
    let named = |piece: &str| {
        let word = piece.trim_end_matches(|character: char| !character.is_ascii_hexdigit());
        match word.parse().ok().and_then(&name_of) {
            Some(name) => piece.replacen(word, name, 1),
            None => piece.to_owned(),
        }
    };
    text.split_inclusive(|it| !is_of_id(it))
        .map(named)
        .collect()
}
