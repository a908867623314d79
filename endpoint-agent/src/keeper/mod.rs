//! Keeps a station's interfaces as its configuration says. Every call here may block.

mod store;
#[cfg(test)]
mod tests;
mod wanted;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::SystemTime;

use station_model::{Configuration, Station};

use crate::port::{Outcome, Port};

/// A station's interfaces, by name.
pub(crate) type Ports = BTreeMap<String, Box<dyn Port>>;

/// Why a configuration changed nothing.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Declined {
    Outdated,
    Objection(String),
}

pub(crate) struct Keeper {
    station: Station,
    ports: Ports,
    state_file: PathBuf,
    /// Why an interface does not hold what it must.
    faults: BTreeMap<String, String>,
}

impl Keeper {
    /// Takes up the stored configuration and installs it.
    pub fn resume(
        mut station: Station,
        ports: Ports,
        state_file: PathBuf,
    ) -> Result<Self, settings::Error> {
        station.configuration = store::restore(&state_file, &station)?;
        // An answer that was dropped must not come back if its old declaration does.
        store::save(&state_file, &station, &station.configuration)
            .map_err(|error| settings::Error::about(state_file.display(), error))?;
        station.revision = first_revision();
        let mut keeper = Self {
            station,
            ports,
            state_file,
            faults: BTreeMap::new(),
        };
        keeper.reconcile();
        Ok(keeper)
    }

    pub fn station(&self) -> &Station {
        &self.station
    }

    /// Stores a configuration, then installs it. The streams' states tell how that went.
    pub fn configure(&mut self, revision: u64, json: &str) -> Result<(), Declined> {
        let configuration = Configuration::from_json(json)
            .map_err(|error| Declined::Objection(error.to_string()))?;
        if revision != self.station.revision {
            return Err(Declined::Outdated);
        }
        if configuration == self.station.configuration {
            return Ok(());
        }
        if let Some(objection) = wanted::objection(&self.station, &configuration) {
            return Err(Declined::Objection(objection));
        }
        store::save(&self.state_file, &self.station, &configuration).map_err(|error| {
            Declined::Objection(format!("{}: {error}", self.state_file.display()))
        })?;
        self.station.configuration = configuration;
        self.station.revision = self.station.revision.wrapping_add(1);
        self.reconcile();
        Ok(())
    }

    /// Makes each interface hold what it must. First install, retry and repair are all this.
    pub fn reconcile(&mut self) {
        let station = &self.station.name;
        let mut faults = BTreeMap::new();
        for (interface, port) in &mut self.ports {
            match port.reconcile(&wanted::port_state(&self.station, interface)) {
                Ok(Outcome::Unchanged) => {}
                Ok(Outcome::Changed) => tracing::info!(station, interface, "installed"),
                Err(error) => {
                    let fault = error.to_string();
                    if self.faults.get(interface) != Some(&fault) {
                        tracing::error!(station, "{fault}");
                    }
                    faults.insert(interface.clone(), fault);
                }
            }
        }
        wanted::judge(&mut self.station, &faults);
        if faults != self.faults {
            self.faults = faults;
            self.station.revision = self.station.revision.wrapping_add(1);
        }
    }
}

/// Counting on from the clock keeps this run's revisions apart from those of earlier runs.
fn first_revision() -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    u64::try_from(now.as_micros()).unwrap_or_default()
}
