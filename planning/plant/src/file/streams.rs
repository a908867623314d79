//! The `stream` tables.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use planner::{After, NodeId, Stream};
use uni_model::Nanos;

use super::{
    fields::Fields,
    nodes::{Nodes, Search},
};

/// The streams that one may come after, each behind the next.
const LONGEST_CHAIN: usize = 256;
/// The planner keeps a whole schedule for each.
const MOST_MODES: usize = 64;

pub fn read(tables: Vec<Fields<'_>>, nodes: &Nodes<'_>) -> Vec<Arc<Stream>> {
    let mut streams = Vec::with_capacity(tables.len());
    // A stream whose table is wrong keeps its name, so that following it is not another problem.
    let mut by_name: HashMap<&str, Option<Arc<Stream>>> = HashMap::with_capacity(tables.len());
    let (mut followers, mut modes) = (Vec::new(), HashMap::new());
    for mut fields in tables {
        let name = fields.required("name");
        let stream = read_one(&mut fields, name, nodes).map(Arc::new);
        match name.map(|name| by_name.entry(name)) {
            Some(Entry::Vacant(free)) => drop(free.insert(stream.clone())),
            Some(Entry::Occupied(_)) => fields.refuse("name", "another stream has it already"),
            None => {}
        }
        let mut own_modes = stream.iter().flat_map(|it| &it.modes);
        if let Some(cause) = own_modes.find_map(|it| enter_mode(&mut modes, it).err()) {
            fields.refuse("modes", cause);
        }
        fields.finish();
        let Some(stream) = stream else { continue };
        if stream.after.is_some() {
            followers.push((fields, stream.clone()));
        }
        streams.push(stream);
    }
    for (mut fields, stream) in followers {
        check_order(&mut fields, &stream, &by_name, nodes.search);
    }
    streams
}

/// `known` has the first spelling of each mode. With two, streams that run together could share time.
fn enter_mode(known: &mut HashMap<String, String>, mode: &str) -> Result<(), String> {
    let count = known.len();
    match known.entry(mode.to_lowercase()) {
        Entry::Occupied(first) if first.get() != mode => Err(format!(
            "`{mode}` and `{}` would be two modes; spell them alike",
            first.get()
        )),
        Entry::Occupied(_) => Ok(()),
        Entry::Vacant(free) => {
            free.insert(mode.to_owned());
            (count != MOST_MODES)
                .then_some(())
                .ok_or_else(|| format!("a plant has at most {MOST_MODES} modes"))
        }
    }
}

fn read_one(fields: &mut Fields<'_>, name: Option<&str>, nodes: &Nodes<'_>) -> Option<Stream> {
    let talker = fields
        .required("talker")
        .and_then(|name| nodes.find(fields, "talker", name));
    let listeners = fields
        .required("listeners")
        .and_then(|names| find_all(fields, "listeners", names, nodes));
    let (interval, max_frame_size) = (
        fields.required("interval"),
        fields.required("max-frame-size"),
    );
    let (min_frame_size, frames, kind) = (
        fields.optional("min-frame-size"),
        fields.optional("frames"),
        fields.optional("kind"),
    );
    let [
        max_latency,
        max_transit,
        max_jitter,
        earliest_offset,
        latest_offset,
        jitter,
    ] = [
        "max-latency",
        "max-transit",
        "max-jitter",
        "earliest-offset",
        "latest-offset",
        "jitter",
    ]
    .map(|key| fields.optional(key));
    let (rank, priority) = (fields.optional("rank"), fields.optional("priority"));
    let (seamless_trees, modes) = (fields.optional("seamless-trees"), fields.optional("modes"));
    let route = find_route(fields, nodes);
    let after = read_after(fields);
    let (destination, vlan) = (fields.optional("destination"), fields.optional("vlan"));

    let (sporadic, budget) = (fields.optional("sporadic"), fields.optional("budget"));
    let (end_time, idle_timeout) = (fields.optional("end-time"), fields.optional("idle-timeout"));
    let mut stream = Stream::new(name?, talker?, listeners?, interval?, max_frame_size?);
    stream.min_frame_size = min_frame_size;
    stream.frames = frames.unwrap_or(stream.frames);
    stream.kind = kind.unwrap_or_default();
    (stream.max_latency, stream.max_transit, stream.max_jitter) =
        (max_latency, max_transit, max_jitter);
    (stream.earliest_offset, stream.latest_offset) =
        (earliest_offset.unwrap_or_default(), latest_offset);
    stream.jitter = jitter.unwrap_or_default();
    (stream.rank, stream.priority) = (rank.unwrap_or_default(), priority);
    stream.seamless_trees = seamless_trees.unwrap_or(stream.seamless_trees);
    stream.modes = modes.unwrap_or_default();
    (stream.route, stream.after) = (route?, after);
    (stream.destination, stream.vlan) = (destination, vlan);
    (stream.sporadic, stream.budget) = (sporadic.unwrap_or_default(), budget);
    (stream.end_time, stream.idle_timeout) = (end_time, idle_timeout);
    fields.is_sound().then_some(())?;
    fields.accept(stream.check(nodes.network))?;
    Some(stream)
}

fn find_all(
    fields: &mut Fields<'_>,
    key: &str,
    names: Vec<&str>,
    nodes: &Nodes<'_>,
) -> Option<Vec<NodeId>> {
    let found: Vec<_> = names
        .into_iter()
        .map(|name| nodes.find(fields, key, name))
        .collect();
    found.into_iter().collect()
}

fn find_route(fields: &mut Fields<'_>, nodes: &Nodes<'_>) -> Option<Vec<NodeId>> {
    let names = fields.optional("route").unwrap_or_default();
    find_all(fields, "route", names, nodes)
}

fn read_after(fields: &mut Fields<'_>) -> Option<After> {
    let (stream, delay): (Option<String>, Option<Nanos>) =
        (fields.optional("after"), fields.optional("after-delay"));
    if stream.is_none() && delay.is_some() && fields.is_sound() {
        fields.refuse("after-delay", "it needs `after`, the stream to follow");
    }
    Some(After {
        stream: stream?,
        delay: delay.unwrap_or_default(),
    })
}

fn check_order(
    fields: &mut Fields<'_>,
    stream: &Stream,
    by_name: &HashMap<&str, Option<Arc<Stream>>>,
    search: &Search<'_>,
) {
    let leader_of = |stream: &Stream| by_name.get(stream.after.as_ref()?.stream.as_str());
    let name = stream.after.as_ref().map_or("", |after| &after.stream);
    match leader_of(stream) {
        Some(Some(leader)) => {
            if fields.accept(stream.check_follows(leader)).is_none() {
                return;
            }
            let mut ahead = std::iter::successors(Some(leader), |one| leader_of(one)?.as_ref());
            if (ahead.by_ref().take(LONGEST_CHAIN)).any(|one| one.name == stream.name) {
                fields.refuse("after", format_args!("{name} in turn follows this stream"));
            } else if ahead.next().is_some() {
                let cause =
                    format_args!("a stream may come after a chain of {LONGEST_CHAIN} at most");
                fields.refuse("after", cause);
            }
        }
        Some(None) => {}
        None => {
            let advice = search.advice(name, by_name.keys().copied());
            fields.refuse(
                "after",
                format_args!("there is no stream called {name:?}{advice}"),
            );
        }
    }
}
