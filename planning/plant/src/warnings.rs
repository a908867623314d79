//! What a plant may say, though it is likely not what was meant.

use uni_model::StreamSpec;

/// A warning about the first of these streams that has a key with no effect.
pub fn warning_about<'a>(streams: impl Iterator<Item = &'a StreamSpec>) -> Option<String> {
    let mut found = streams.filter_map(|spec| Some((&spec.name, spec.key_without_effect()?)));
    let (name, cause) = found.next()?;
    let others = match found.count() {
        0 => String::new(),
        count => format!(", and {count} more"),
    };
    Some(format!(
        "a key has no effect on {name}{others}: {cause}; take it out, or change `kind`"
    ))
}
