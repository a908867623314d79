//! The state file: the configuration, and the declarations that it answers.

use std::collections::BTreeMap;

use std::path::Path;

use serde::{Deserialize, Serialize};
use settings::Format;
use station_model::{Added, Answer, Configuration, Endpoint, Listener, Station, Talker};

use crate::Settings;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: Format<1>,
    talkers: Vec<Endpoint<Talker>>,
    listeners: Vec<Endpoint<Listener>>,
    configuration: Configuration,
    earlier: Fallbacks,
}

/// What each interface held before, to fall back on if it cannot take the configuration.
pub(crate) type Fallbacks = BTreeMap<String, Configuration>;

pub(crate) fn save(
    file: &Path,
    station: &Station,
    earlier: Fallbacks,
) -> Result<(), settings::Error> {
    let stored = Stored {
        format: Format,
        talkers: station.talkers.clone(),
        listeners: station.listeners.clone(),
        configuration: station.configuration.clone(),
        earlier,
    };
    settings::save_json(file, &stored)
}

/// The station with its stored configuration, without the answers to streams that were removed or changed
/// since.
pub(crate) fn restore(settings: &Settings) -> Result<(Station, Fallbacks), settings::Error> {
    let file = &settings.state;
    let declared = |added| {
        (settings.station_with(&settings.still_addable(added)))
            .map_err(|flaw| settings::Error::about(&settings.name, flaw))
    };
    if matches!(file.try_exists(), Ok(false)) {
        return Ok((declared(Added::default())?, Fallbacks::new()));
    }
    let stored: Stored = settings::load_json(file)?;
    let mut station = declared(stored.configuration.added.clone())?;
    let mut before = Station {
        talkers: stored.talkers,
        listeners: stored.listeners,
        ..Station::default()
    };
    let mut earlier = stored.earlier;
    before.configuration = stored.configuration;
    station.configuration = still_valid(&before, &station, settings);
    for configuration in earlier.values_mut() {
        before.configuration = std::mem::take(configuration);
        *configuration = still_valid(&before, &station, settings);
    }
    Ok((station, earlier))
}

/// The part of an earlier configuration that still matches the station's declarations.
pub(crate) fn still_valid(
    earlier: &Station,
    station: &Station,
    settings: &Settings,
) -> Configuration {
    let talkers: Vec<_> = unchanged(&station.talkers, &earlier.talkers).collect();
    let listeners: Vec<_> = unchanged(&station.listeners, &earlier.listeners).collect();
    let mut kept = earlier.configuration.clone();
    kept.added = settings.still_addable(kept.added);
    kept.talkers
        .retain(|id, _| talkers.iter().any(|end| end.declaration.id == *id));
    kept.listeners
        .retain(|id, _| listeners.iter().any(|end| end.declaration.id == *id));
    // An answer for two interfaces is void once they are no pair any more.
    let is_paired = |name: &String| {
        (station.ports.iter()).any(|it| it.redundancy && it.id.interface_name == *name)
    };
    for answers in [&mut kept.talkers, &mut kept.listeners] {
        answers.retain(|_, answer| answer.interfaces.iter().all(is_paired));
    }
    let is_granted = |end: &Endpoint<Talker>, name| {
        let answer = (kept.talkers.get(&end.declaration.id)).filter(|it| it.assignment.is_some());
        answer.is_some()
            && Answer::interfaces_of(answer, &end.interface)
                .iter()
                .any(|it| it == name)
    };
    let used = kept
        .schedules
        .keys()
        .filter(|name| talkers.iter().any(|end| is_granted(end, *name)));
    let used = Vec::from_iter(used.cloned());
    kept.schedules.retain(|name, _| used.contains(name));
    kept
}

fn unchanged<'a, D: PartialEq>(
    now: &'a [Endpoint<D>],
    before: &[Endpoint<D>],
) -> impl Iterator<Item = &'a Endpoint<D>> {
    now.iter().filter(|end| {
        (before.iter())
            .any(|old| old.declaration == end.declaration && old.interface == end.interface)
    })
}
