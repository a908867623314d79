//! What a plant may say, though it is likely not what was meant.

use plant::Plant;
use uni_model::StreamSpec;

/// A line about the first stream that has a key with no effect.
pub fn about(plant: &Plant) -> Option<String> {
    about_streams(plant.streams.iter().map(|stream| &stream.spec))
}

pub fn about_streams<'a>(streams: impl Iterator<Item = &'a StreamSpec>) -> Option<String> {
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
