//! One interface, with the configuration that it is known to hold.

use std::sync::Arc;

use linux_tsn::{InterfaceConfig, Outcome, Report};
use station_model::{Answer, Assignment, Configuration, Limits};
use uni_model::StreamId;

use crate::Interface;
use crate::driver::Driver;
use crate::status::Role;

pub(super) struct ManagedInterface {
    pub settings: Interface,
    port: Box<dyn Driver>,
    /// As the settings give them, or else as they were when the link last came up.
    pub limits: Limits,
    /// After a change has failed, this is the configuration before it, which runs on.
    pub installed: Option<Installed>,
    /// Why it does not hold the latest configuration.
    pub fault: Option<String>,
}

pub(super) struct Installed {
    pub configuration: Arc<Configuration>,
    pub report: Report,
    wanted: InterfaceConfig,
}

impl Installed {
    /// From before a restart. The next pass either confirms it or drops it.
    pub fn unchecked(configuration: Configuration, wanted: InterfaceConfig) -> Self {
        Self {
            configuration: Arc::new(configuration),
            report: Report::default(),
            wanted,
        }
    }
}

impl ManagedInterface {
    pub fn new(settings: Interface, port: Box<dyn Driver>, installed: Option<Installed>) -> Self {
        Self {
            limits: settings.limits.or(port.limits()),
            settings,
            port,
            installed,
            fault: None,
        }
    }

    /// `wanted` is what the configuration means for this interface.
    pub fn reconcile(
        &mut self,
        station: &str,
        configuration: Arc<Configuration>,
        wanted: InterfaceConfig,
    ) {
        let device = self.settings.device();
        let earlier = self.installed.take();
        match self.port.reconcile(&wanted) {
            Ok(report) => {
                match &report.offload_refusal {
                    _ if report.outcome == Outcome::Unchanged => {}
                    None => tracing::info!(station, device, "installed"),
                    Some(why) => tracing::warn!(station, device, "installed in software: {why}"),
                }
                if earlier.is_some_and(|it| it.report.lacks_carrier) && !report.lacks_carrier {
                    self.limits = self.settings.limits.or(self.port.limits());
                }
                self.fault = None;
                self.installed = Some(Installed {
                    configuration,
                    report,
                    wanted,
                });
            }
            Err(cause) => {
                let fault = format!("{device}: {cause}");
                if self.fault.replace(fault.clone()).as_ref() != Some(&fault) {
                    tracing::error!(station, "{fault}");
                }
                self.installed = earlier
                    .filter(|it| it.wanted != wanted)
                    .and_then(|earlier| {
                        let report = self.port.reconcile(&earlier.wanted).ok()?;
                        Some(Installed { report, ..earlier })
                    });
            }
        }
    }

    /// What it holds, if that serves this end of a stream as `latest` has it.
    pub fn serving(
        &self,
        (id, role): (StreamId, Role),
        latest: &Configuration,
    ) -> Option<&Installed> {
        let given = assignment(latest, (id, role))?;
        // A declared talker that changes loses its assignment. One from the CUC comes with its new one.
        let traffic = |of: &Configuration| {
            let added = of.added.talkers.iter().find(|it| it.id == id);
            added.map(|it| (it.interval, it.frames, it.max_frame_size))
        };
        self.installed.as_ref().filter(|installed| {
            let held = assignment(&installed.configuration, (id, role));
            held.is_some_and(|held| held.has_same_header(&given) && held.offset == given.offset)
                && (role == Role::Listener || traffic(&installed.configuration) == traffic(latest))
        })
    }
}

pub(super) fn assignment(of: &Configuration, (id, role): (StreamId, Role)) -> Option<Assignment> {
    answer(of, (id, role))?.assignment
}

pub(super) fn answer(of: &Configuration, (id, role): (StreamId, Role)) -> Option<&Answer> {
    match role {
        Role::Talker => of.talkers.get(&id),
        Role::Listener => of.listeners.get(&id),
    }
}
