//! The state file: the configuration, and the declarations that it answers.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use station_model::{Configuration, Endpoint, Format, Listener, Station, Talker};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: Format<1>,
    talkers: Vec<Endpoint<Talker>>,
    listeners: Vec<Endpoint<Listener>>,
    configuration: Configuration,
}

pub(super) fn save(
    file: &Path,
    station: &Station,
    configuration: &Configuration,
) -> io::Result<()> {
    let stored = Stored {
        format: Format,
        talkers: station.talkers.clone(),
        listeners: station.listeners.clone(),
        configuration: configuration.clone(),
    };
    if let Some(folder) = file.parent() {
        std::fs::create_dir_all(folder)?;
    }
    settings::write_atomically(file, serde_json::to_vec_pretty(&stored)?)
}

/// The stored configuration, less the answers to streams that are gone or ask for something else now.
pub(super) fn restore(file: &Path, station: &Station) -> Result<Configuration, settings::Error> {
    if matches!(file.try_exists(), Ok(false)) {
        return Ok(Configuration::default());
    }
    let stored: Stored = settings::load_json(file)?;
    let earlier = Station {
        talkers: stored.talkers,
        listeners: stored.listeners,
        configuration: stored.configuration,
        ..Station::default()
    };
    Ok(carry_over(&earlier, station))
}

/// What of an earlier configuration still answers the station's declarations.
pub(super) fn carry_over(earlier: &Station, station: &Station) -> Configuration {
    let talkers: Vec<_> = unchanged(&station.talkers, &earlier.talkers).collect();
    let listeners: Vec<_> = unchanged(&station.listeners, &earlier.listeners).collect();
    let mut kept = earlier.configuration.clone();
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
