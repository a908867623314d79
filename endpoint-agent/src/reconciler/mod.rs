//! Keeps a station's interfaces as its configuration says. Every call here may block.

mod degradation;
mod egress;
mod gate_timing;
mod status_report;
mod stream_state;
mod unsupported;

mod desired;
mod interface;
#[cfg(test)]
mod tests;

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

/// A station's interfaces, in the order of its settings.
pub(crate) type Drivers = Vec<Box<dyn Driver>>;

/// Why a configuration changed nothing.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Declined {
    Outdated,
    Objection(String),
}

pub(crate) struct Reconciler {
    settings: Settings,
    station: Station,
    found: Observed,
    status_file: Option<StatusFile>,
    pub pubsub: PubSub,
}

impl Reconciler {
    /// Takes up the stored configuration and installs it.
    pub fn resume(settings: Settings, ports: Drivers) -> Result<Self, settings::Error> {
        let (mut station, mut earlier) = store::restore(&settings)?;
        let status_file = settings.status_file().map(StatusFile::take).transpose()?;
        // An answer that was dropped must not come back if its old declaration does.
        store::save(&settings.state, &station, earlier.clone())
            .map_err(|error| settings::Error::about(settings.state.display(), error))?;
        station.revision = first_revision();
        let tend = |(interface, port): (&crate::Interface, _)| {
            let fallback = earlier.remove(&interface.name).map(|configuration| {
                let then = Station {
                    configuration,
                    ..station.clone()
                };
                let wanted = desired::of_interface(&then, interface, &settings);
                Installed::unchecked(then.configuration, wanted)
            });
            ManagedInterface::new(interface.clone(), port, fallback)
        };
        let interfaces = settings.interfaces.iter().zip(ports).map(tend).collect();
        let mut reconciler = Self {
            found: Observed {
                interfaces,
                clock: None,
                backend: settings.backend,
            },
            pubsub: PubSub::new(settings.backend),
            settings,
            station,
            status_file,
        };
        reconciler.check_clock_and_reconcile();
        Ok(reconciler)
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
        let station = self.settings.station_with(&configuration.added);
        let mut station = station.map_err(|flaw| Declined::Objection(format!("added: {flaw}")))?;
        if let Some(objection) = desired::objection(&station, &configuration) {
            return Err(Declined::Objection(objection));
        }
        station.configuration = configuration;
        self.adopt(station).map_err(Declined::Objection)?;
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
        let added = settings.room_for(self.station.configuration.added.clone());
        let mut station = (settings.station_with(&added)).map_err(|flaw| flaw.to_string())?;
        station.configuration = store::carry_over(&self.station, &station, &settings);
        self.adopt(station)?;
        self.settings = settings;
        self.reconcile();
        Ok(())
    }

    /// Asks how the clock stands, and then reconciles.
    pub fn check_clock_and_reconcile(&mut self) {
        self.found.clock = self.settings.clock.as_ref().map(Clock::sync);
        self.reconcile();
    }

    /// Makes each interface hold what it must. First install, retry and repair are all this.
    pub fn reconcile(&mut self) {
        let configuration = Arc::new(self.station.configuration.clone());
        let wanted = wanted_of_interfaces(&self.settings, &self.station);
        for (interface, (_, wanted)) in self.found.interfaces.iter_mut().zip(wanted) {
            interface.reconcile(&self.station.name, configuration.clone(), wanted);
        }
        // A new stream is not ready before its windows are there.
        let installed = self.found.interfaces.iter().flat_map(|it| &it.installed);
        installed.for_each(|it| it.report.wait_for_takeover());
        self.publish();
    }

    fn publish(&mut self) {
        if self.found.judge(&mut self.station) {
            self.station.revision = self.station.revision.wrapping_add(1);
        }
        let status = status_report::status(&self.station, &self.found);
        self.pubsub.follow(&self.station, &status);
        if let Some(status_file) = &mut self.status_file {
            status_file.show(status);
        }
    }

    fn adopt(&mut self, mut station: Station) -> Result<(), String> {
        stream_state::keep_states(&mut station, &self.station);
        let file = &self.settings.state;
        let earlier = self.found.interfaces.iter().filter_map(|it| {
            let held = Configuration::clone(&it.installed.as_ref()?.configuration);
            Some((it.settings.name.clone(), held))
        });
        store::save(file, &station, earlier.collect())
            .map_err(|error| format!("{}: {error}", file.display()))?;
        self.station = Station {
            revision: self.station.revision.wrapping_add(1),
            ..station
        };
        // Running talkers must hear of a nearer window before it opens.
        self.publish();
        Ok(())
    }
}

pub(crate) fn wanted_of_interfaces<'a>(
    settings: &'a Settings,
    station: &'a Station,
) -> impl Iterator<Item = (&'a crate::Interface, InterfaceConfig)> {
    let wanted = |interface| desired::of_interface(station, interface, settings);
    (settings.interfaces.iter()).map(move |interface| (interface, wanted(interface)))
}

/// Counting on from the clock keeps this run's revisions apart from those of earlier runs.
fn first_revision() -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    u64::try_from(now.as_micros()).unwrap_or_default()
}
