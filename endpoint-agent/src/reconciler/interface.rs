//! One interface, with the configuration that it is known to hold.

use std::sync::Arc;

use linux_tsn::{InterfaceConfig, Outcome, Report};
use station_model::{Answer, Assignment, Configuration, Limits};
use uni_model::StreamId;
use uni_model::uni::Nic;

use super::nic;
use crate::Interface;
use crate::driver::Driver;
use crate::status::Role;

pub(super) struct ManagedInterface {
    pub settings: Interface,
    driver: Box<dyn Driver>,
    /// From the settings, or else from the driver when the link last came up.
    pub limits: Limits,
    pub nic: Option<Nic>,
    /// After a change has failed, this is the configuration before it, which runs on.
    pub installed: Option<Installed>,
    /// Why it does not hold the latest configuration.
    pub fault: Option<String>,
}

pub(super) struct Installed {
    pub configuration: Arc<Configuration>,
    pub report: Report,
    pub desired: InterfaceConfig,
}

impl ManagedInterface {
    pub fn new(settings: Interface, driver: Box<dyn Driver>, installed: Option<Installed>) -> Self {
        let (limits, nic) = nic::describe(&settings, &*driver);
        Self {
            limits,
            nic,
            settings,
            driver,
            installed,
            fault: None,
        }
    }

    /// `desired` is what the configuration means for this interface.
    pub fn reconcile(
        &mut self,
        station: &str,
        configuration: Arc<Configuration>,
        desired: InterfaceConfig,
    ) {
        let device = self.settings.device();
        let earlier = self.installed.take();
        match self.driver.reconcile(&desired) {
            Ok(report) => {
                match &report.offload_refusal {
                    _ if report.outcome == Outcome::Unchanged => {}
                    None => tracing::info!(station, device, "installed"),
                    Some(why) => tracing::warn!(station, device, "installed in software: {why}"),
                }
                if earlier.is_none_or(|it| it.report.lacks_carrier) && !report.lacks_carrier {
                    (self.limits, self.nic) = nic::describe(&self.settings, &*self.driver);
                }
                self.fault = None;
                self.installed = Some(Installed {
                    configuration,
                    report,
                    desired,
                });
            }
            Err(cause) => {
                let fault = format!("{device}: {cause}");
                if self.fault.replace(fault.clone()).as_ref() != Some(&fault) {
                    tracing::error!(station, "{fault}");
                }
                if let Some(earlier) = earlier.filter(|it| it.desired != desired)
                    && let Ok(report) = self.driver.reconcile(&earlier.desired)
                {
                    self.installed = Some(Installed { report, ..earlier });
                }
            }
        }
    }

    /// What is installed, if that serves this end as the `latest` configuration has it, and that assignment.
    pub fn serving(&self, key: EndKey, latest: &Configuration) -> Option<(&Installed, Assignment)> {
        let (installed, assigned) = (self.installed.as_ref()?, key.assignment(latest)?);
        let held = key.assignment(&installed.configuration)?;
        // A declared talker that changes loses its assignment. One from the CUC comes with its new one.
        let traffic = |of: &Configuration| {
            let added = of.added.talkers.iter().find(|it| it.id == key.id);
            added.map(|it| (it.interval, it.frames_per_interval(), it.max_frame_size))
        };
        let [before, now] =
            [&*installed.configuration, latest].map(|it| key.answer(it).map(|it| &it.interfaces));
        let is_same = held.has_same_header(&assigned)
            && before == now
            && (held.offset, held.frame_spacing) == (assigned.offset, assigned.frame_spacing)
            && (key.role == Role::Listener || traffic(&installed.configuration) == traffic(latest));
        is_same.then_some((installed, assigned))
    }
}

/// Identifies one of the station's stream ends.
#[derive(Clone, Copy)]
pub(super) struct EndKey {
    pub id: StreamId,
    pub role: Role,
}

impl EndKey {
    pub fn talker(id: StreamId) -> Self {
        let role = Role::Talker;
        Self { id, role }
    }

    pub fn listener(id: StreamId) -> Self {
        let role = Role::Listener;
        Self { id, role }
    }

    pub fn answer(self, configuration: &Configuration) -> Option<&Answer> {
        match self.role {
            Role::Talker => configuration.talkers.get(&self.id),
            Role::Listener => configuration.listeners.get(&self.id),
        }
    }

    pub fn assignment(self, configuration: &Configuration) -> Option<Assignment> {
        self.answer(configuration)?.assignment
    }
}
