//! Makes a station's interfaces match its configuration, and works out the state of each stream. Every call
//! here may block.

mod degradation;
mod desired;
mod egress;
mod gate_timing;
mod interface;
mod nic;
mod status_report;
mod stream_state;
#[cfg(test)]
mod tests;
mod unsupported;

use std::sync::Arc;
use std::time::SystemTime;

use linux_tsn::InterfaceConfig;
use station_model::{Configuration, Station};

pub use self::egress::EgressStream;
use self::interface::{Installed, ManagedInterface};
use self::stream_state::Observed;
use crate::driver::Driver;
use crate::pubsub::PubSub;
use crate::status::StatusFile;
use crate::{Clock, Settings, store};

/// A driver for each of the station's interfaces, in the order of its settings.
pub(crate) type Drivers = Vec<Box<dyn Driver>>;

/// Why a configuration changed nothing.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Declined {
    Outdated,
    Objection(String),
}

pub(crate) struct Reconciler {
    settings: Settings,
    pub station: Station,
    observed: Observed,
    status_file: Option<StatusFile>,
    pub pubsub: PubSub,
}

impl Reconciler {
    /// Loads the stored configuration and installs it.
    pub fn resume(settings: Settings, drivers: Drivers) -> Result<Self, settings::Error> {
        let (mut station, mut earlier) = store::restore(&settings)?;
        let status_file = settings.status_file().map(StatusFile::lock).transpose()?;
        // An answer that was dropped must not come back if its old declaration does.
        store::save(&settings.state, &station, earlier.clone())?;
        station.revision = first_revision();
        let manage = |(interface, driver): (&crate::Interface, _)| {
            // The first pass either confirms what it held before the restart, or drops it.
            let fallback = earlier.remove(&interface.name).map(|configuration| {
                let fallback_station = Station {
                    configuration,
                    ..station.clone()
                };
                Installed {
                    desired: desired::of_interface(&fallback_station, interface, &settings),
                    configuration: Arc::new(fallback_station.configuration),
                    report: Default::default(),
                }
            });
            ManagedInterface::new(interface.clone(), driver, fallback)
        };
        let interfaces = Vec::from_iter(settings.interfaces.iter().zip(drivers).map(manage));
        let mut reconciler = Self {
            observed: Observed {
                interfaces,
                clock: None,
                backend: settings.backend,
            },
            pubsub: PubSub::default(),
            settings,
            station,
            status_file,
        };
        reconciler.check_clock_and_reconcile();
        Ok(reconciler)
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
        let station = self.settings.station_with(&configuration.added);
        let mut station = station.map_err(|flaw| Declined::Objection(format!("added: {flaw}")))?;
        if let Some(objection) = desired::objection(&station, &configuration) {
            return Err(Declined::Objection(objection));
        }
        station.configuration = configuration;
        self.store_and_adopt(station).map_err(Declined::Objection)?;
        self.reconcile();
        Ok(())
    }

    /// Takes other talkers, listeners and filters. Streams that ask for the same as before run on.
    pub fn redeclare(&mut self, settings: Settings) -> Result<(), String> {
        if !self.settings.is_same_station(&settings) {
            return Err(
                "only talkers, listeners, filters and cuc-certificate can change without a restart"
                    .into(),
            );
        }
        let added = settings.still_addable(self.station.configuration.added.clone());
        let mut station = (settings.station_with(&added)).map_err(|flaw| flaw.to_string())?;
        station.configuration = store::still_valid(&self.station, &station, &settings);
        self.store_and_adopt(station)?;
        self.settings = settings;
        self.reconcile();
        Ok(())
    }

    /// Reads the clock's state from ptp4l, and then reconciles.
    pub fn check_clock_and_reconcile(&mut self) {
        self.observed.clock = self.settings.clock.as_ref().map(Clock::sync);
        self.reconcile();
    }

    /// Makes each interface match the configuration. First install, retry and repair all take this path.
    pub fn reconcile(&mut self) {
        let configuration = Arc::new(self.station.configuration.clone());
        let desired = desired_of_interfaces(&self.settings, &self.station);
        for (interface, (_, desired)) in self.observed.interfaces.iter_mut().zip(desired) {
            interface.reconcile(&self.station.name, configuration.clone(), desired);
        }
        // A new stream is not ready before its windows are there.
        let installed = self.observed.interfaces.iter().flat_map(|it| &it.installed);
        installed.for_each(|it| it.report.wait_for_takeover());
        self.publish();
    }

    fn publish(&mut self) {
        if self.observed.update_states(&mut self.station) {
            self.station.revision = self.station.revision.wrapping_add(1);
        }
        let status = status_report::status(&self.station, &self.observed);
        self.pubsub
            .follow(&self.station, &status, self.settings.backend);
        if let Some(status_file) = &mut self.status_file {
            status_file.write(status);
        }
    }

    fn store_and_adopt(&mut self, mut station: Station) -> Result<(), String> {
        stream_state::keep_states(&mut station, &self.station);
        let file = &self.settings.state;
        let earlier = self.observed.interfaces.iter().filter_map(|interface| {
            let held = Configuration::clone(&interface.installed.as_ref()?.configuration);
            Some((interface.settings.name.clone(), held))
        });
        store::save(file, &station, earlier.collect()).map_err(|error| error.to_string())?;
        station.revision = self.station.revision.wrapping_add(1);
        self.station = station;
        // Running talkers must learn of a shorter lead before the new gate control list takes over.
        self.publish();
        Ok(())
    }
}

pub(crate) fn desired_of_interfaces<'a>(
    settings: &'a Settings,
    station: &'a Station,
) -> impl Iterator<Item = (&'a crate::Interface, InterfaceConfig)> {
    let desired = |interface| desired::of_interface(station, interface, settings);
    (settings.interfaces.iter()).map(move |interface| (interface, desired(interface)))
}

/// Starting from the time keeps this run's revisions apart from those of earlier runs.
fn first_revision() -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    u64::try_from(now.as_micros()).unwrap_or_default()
}
