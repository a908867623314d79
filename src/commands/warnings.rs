//! What a plant may say, though it is likely not what was meant.

use planner::{Kind, Stream};
use plant::Plant;
use uni_model::Nanos;

/// A line about the first stream that has a key with no effect.
pub fn about(plant: &Plant) -> Option<String> {
    let mut found = (plant.streams.iter()).filter_map(|it| Some((&it.name, idle_key(it)?)));
    let (name, cause) = found.next()?;
    let others = match found.count() {
        0 => String::new(),
        count => format!(", and {count} more"),
    };
    Some(format!(
        "a key has no effect on {name}{others}: {cause}; take it out, or change `kind`"
    ))
}

fn idle_key(stream: &Stream) -> Option<String> {
    let offsets = [
        ("earliest-offset", stream.earliest_offset > Nanos::ZERO),
        ("latest-offset", stream.latest_offset.is_some()),
    ];
    let limits = [
        ("max-latency", stream.max_latency.is_some()),
        ("max-transit", stream.max_transit.is_some()),
        ("max-jitter", stream.max_jitter.is_some()),
    ];
    let given = |keys: &[(&'static str, bool)]| keys.iter().find(|it| it.1).map(|it| it.0);
    match (stream.kind, given(&limits)) {
        (Kind::Scheduled, _) => None,
        (Kind::BestEffort, Some(key)) => Some(format!("best effort is promised no `{key}`")),
        _ => given(&offsets).map(|key| format!("only a scheduled stream keeps to `{key}`")),
    }
}
