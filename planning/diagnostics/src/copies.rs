//! How many more of one stream would fit.

use std::collections::BTreeSet;

use cnc_api::diagnostics::{Room, StreamModel};
use planner::{Deadline, Network, Stream};
use uni_model::{Form, KEYS, Key, StreamSpec, Value};

use crate::{Names, Trial, port_load};

/// The count stops here, unless the caller sets a lower end.
pub const MOST_COPIES: u32 = 1000;
/// Of the ports that the copies use, so many are shown.
const FULLEST: usize = 5;

/// The stream that `model` describes. `like` is the one that it names, if it names one.
pub fn model_stream(
    network: &Network,
    like: Option<&Stream>,
    model: &StreamModel,
) -> Result<Stream, String> {
    let station = |name: &String| {
        network.node_named(name).ok_or_else(|| {
            let known = network.nodes().map(|(_, node)| node.name.as_str());
            format!("there is no station {name}{}", suggestion(name, known))
        })
    };
    let talker = model.talker.as_ref().map(station).transpose()?;
    let mut listeners = model
        .listener
        .iter()
        .map(station)
        .collect::<Result<Vec<_>, _>>()?;
    let mut spec = like.map_or_else(StreamSpec::default, |it| it.spec.clone());
    // No two streams may be told apart by nothing but their names.
    (spec.name, spec.destination) = ("copy".into(), None);
    for setting in &model.key {
        let name = &setting.name;
        let key = Key::named(name)
            .filter(|it| it.name != "name")
            .ok_or_else(|| {
                let known = KEYS.iter().map(|it| it.name).filter(|it| *it != "name");
                format!("there is no key {name} to set{}", suggestion(name, known))
            })?;
        (key.set(&mut spec, &value(key, &setting.value)))
            .map_err(|cause| format!("{name}: {cause}"))?;
    }
    if let Some(key) = KEYS
        .iter()
        .find(|it| it.is_required && it.has_default(&spec))
    {
        return Err(format!(
            "{} is needed, or a stream to take it from",
            key.name
        ));
    }
    spec.check().map_err(|invalid| invalid.to_string())?;
    let talker = talker.or(like.map(|it| it.talker));
    let talker = talker.ok_or("a talker is needed, or a stream to take it from")?;
    if listeners.is_empty() {
        listeners.extend(like.iter().flat_map(|it| &it.listeners));
    }
    let mut stream = Stream::new(spec, talker, listeners);
    if let Some(like) = like {
        let ends = BTreeSet::from_iter(stream.listeners.iter().copied().chain([talker]));
        let kept = |all: &[_]| Vec::from_iter(all.iter().copied().filter(|it| ends.contains(it)));
        stream.stations_without_frer = kept(&like.stations_without_frer);
        stream.stations_without_tags = kept(&like.stations_without_tags);
        stream.listener_latencies = like.listener_latencies.clone();
        (stream.listener_latencies).retain(|it, _| *it != talker && ends.contains(it));
    }
    stream
        .check(network)
        .map_err(|invalid| invalid.to_string())?;
    Ok(stream)
}

fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let near = settings::closest(name, known);
    near.map_or(String::new(), |near| format!("; did you mean {near}?"))
}

/// An empty text gives a key its default.
fn value(key: &Key, text: &str) -> Value {
    let is_number = matches!(key.form, Form::Whole(_) | Form::Size | Form::Volume);
    match (text.parse(), text.parse()) {
        _ if text.is_empty() => Value::Absent,
        _ if key.form.is_list() => {
            Value::List(text.split(',').map(|it| Value::Text(it.into())).collect())
        }
        (Ok(truth), _) if key.form == Form::Truth => Value::Truth(truth),
        (_, Ok(number)) if is_number => Value::Whole(number),
        _ => Value::Text(text.into()),
    }
}

impl Trial {
    /// Admits copies of a stream one by one, as a CNC would, until one is refused.
    pub fn room_for(
        self,
        stream: &Stream,
        most: u32,
        deadline: &dyn Deadline,
        names: Names,
    ) -> Room {
        let (mut trial, mut room, mut used) = (self, Room::default(), BTreeSet::new());
        let mut numbers = 1_u64..;
        while room.fits < most.min(MOST_COPIES) && !deadline.time_left().is_zero() {
            let mut copy = stream.clone();
            let mut free = numbers.by_ref().map(|number| format!("copy-{number}"));
            copy.name = free
                .find(|it| trial.plan.stream(it).is_none())
                .unwrap_or_default();
            let name = copy.name.clone();
            match trial.clone().with(copy, deadline) {
                Ok(next) => trial = next,
                Err(failure) => {
                    if failure.proved || !deadline.time_left().is_zero() {
                        room.refusal = Some(failure.into());
                    }
                    break;
                }
            }
            used.extend(trial.plan.hops(&name).map(|hop| hop.from.clone()));
            room.fits += 1;
        }
        room.port.extend(
            used.iter()
                .filter_map(|port| port_load(&trial.plan, port, names)),
        );
        room.port
            .sort_by_key(|it| std::cmp::Reverse((it.load, it.reserved)));
        room.port.truncate(FULLEST);
        room.port.iter_mut().for_each(|it| it.stream.clear());
        room
    }
}
