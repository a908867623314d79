//! The state file: the configuration, and the declarations that it answers.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use settings::Format;
use station_model::{Added, Configuration, Endpoint, Listener, Station, Talker};

use crate::Settings;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: Format<1>,
    talkers: Vec<Endpoint<Talker>>,
    listeners: Vec<Endpoint<Listener>>,
    configuration: Configuration,
    earlier: Earlier,
}

/// What each interface held before, to fall back on if it cannot take the configuration.
pub(crate) type Earlier = BTreeMap<String, Configuration>;

pub(crate) fn save(file: &Path, station: &Station, earlier: Earlier) -> io::Result<()> {
    let stored = Stored {
        format: Format,
        talkers: station.talkers.clone(),
        listeners: station.listeners.clone(),
        configuration: station.configuration.clone(),
        earlier,
    };
    if let Some(folder) = file.parent() {
        std::fs::create_dir_all(folder)?;
    }
    settings::write_atomically(file, serde_json::to_vec_pretty(&stored)?)
}

/// The station with its stored configuration, less the answers to streams that are gone or ask for something else now.
pub(crate) fn restore(settings: &Settings) -> Result<(Station, Earlier), settings::Error> {
    let file = &settings.state;
    let declared = |added| {
        (settings.station_with(&settings.room_for(added)))
            .map_err(|flaw| settings::Error::about(&settings.name, flaw))
    };
    if matches!(file.try_exists(), Ok(false)) {
        return Ok((declared(Added::default())?, Earlier::new()));
    }
    let stored: Stored = settings::load_json(file)?;
    let station = declared(stored.configuration.added.clone())?;
    let kept = |configuration| {
        let then = Station {
            talkers: stored.talkers.clone(),
            listeners: stored.listeners.clone(),
            configuration,
            ..Station::default()
        };
        carry_over(&then, &station, settings)
    };
    let earlier = stored
        .earlier
        .into_iter()
        .map(|(name, it)| (name, kept(it)));
    let (earlier, configuration) = (earlier.collect(), kept(stored.configuration));
    Ok((
        Station {
            configuration,
            ..station
        },
        earlier,
    ))
}

/// What of an earlier configuration still answers the station's declarations.
pub(crate) fn carry_over(
    earlier: &Station,
    station: &Station,
    settings: &Settings,
) -> Configuration {
    let talkers: Vec<_> = unchanged(&station.talkers, &earlier.talkers).collect();
    let listeners: Vec<_> = unchanged(&station.listeners, &earlier.listeners).collect();
    let mut kept = earlier.configuration.clone();
    kept.added = settings.room_for(kept.added);
    kept.talkers
        .retain(|id, _| talkers.iter().any(|end| end.declaration.id == *id));
    kept.listeners
        .retain(|id, _| listeners.iter().any(|end| end.declaration.id == *id));
    let granted = |end: &Endpoint<Talker>| {
        let answer = kept.talkers.get(&end.declaration.id);
        answer.is_some_and(|answer| answer.assignment.is_some())
    };
    kept.schedules.retain(|name, _| {
        (talkers.iter()).any(|end| end.interface.interface_name == *name && granted(end))
    });
    kept
}

fn unchanged<'a, D: PartialEq>(
    now: &'a [Endpoint<D>],
    then: &[Endpoint<D>],
) -> impl Iterator<Item = &'a Endpoint<D>> {
    now.iter().filter(|end| {
        (then.iter())
            .any(|old| old.declaration == end.declaration && old.interface == end.interface)
    })
}
