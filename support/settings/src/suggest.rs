//! "Did you mean".

/// In octets. A comparison takes time in proportion to the length, and a longer word is no typing mistake.
const LONGEST: usize = 255;

/// The known word that `word` is most likely a misspelling of, if any is close.
pub fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = (word.len() <= LONGEST).then(|| word.to_lowercase())?;
    let likeness = |other: &str| strsim::jaro_winkler(&word, &other.to_lowercase());
    let near = known
        .into_iter()
        .filter(|other| other.len() <= LONGEST)
        .map(|other| (likeness(other), other))
        .filter(|(score, _)| *score > 0.8);
    near.max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, other)| other)
}
