//! What a plant may say, though it is likely not what was meant.

use planner::{Kind, Stream};
use plant::Plant;
use uni_model::Nanos;

/// One line for each kind, about the first stream that it concerns.
pub fn about(plant: &Plant) -> impl Iterator<Item = String> {
    let first = |(before, after), find: &dyn Fn(&Stream) -> Option<String>| {
        let mut found = (plant.streams.iter()).filter_map(|it| Some((&it.name, find(it)?)));
        let (name, cause) = found.next()?;
        let others = match found.count() {
            0 => String::new(),
            count => format!(", and {count} more"),
        };
        Some(format!("{before}{name}{others}: {cause}; {after}"))
    };
    let jumbo = (
        "a CNC would refuse ",
        "split them with `frames`, or state jumbo frames by `best-effort-max-frame`",
    );
    let idle = ("a key has no effect on ", "take it out, or change `kind`");
    [
        first(jumbo, &|it| jumbo_frames(plant, it)),
        first(idle, &idle_key),
    ]
    .into_iter()
    .flatten()
}

/// A plan for them is sound, as the planner's frames may have any size.
fn jumbo_frames(plant: &Plant, stream: &Stream) -> Option<String> {
    let ends = stream.listeners.iter().chain([&stream.talker]);
    let size = stream.max_frame_size;
    let station = (ends.map(|it| plant.network.node(*it))).find(|it| size > it.device.mtu())?;
    Some(format!(
        "its frames of {size} octets are over the MTU of {}, {}",
        station.name,
        station.device.mtu()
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
