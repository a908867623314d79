//! "Did you mean".

/// In octets. Each comparison takes time by the length, and a longer word is no slip.
const LONGEST: usize = 255;

/// The known word that `word` is most likely a slip for, if any is near.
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
