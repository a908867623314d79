//! What the reconciler needs of an interface, with a driver for Linux and one in memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use devices::Profile;
use linux_tsn::{Capabilities, Error, Interface, InterfaceConfig, Outcome, Report, Schedule};
use station_model::Limits;

/// One interface of a station. The call blocks, as a driver may take its time.
pub(crate) trait Driver: Send {
    /// Writes what differs from `wanted`, and reads it back. After an error it holds what it held before.
    fn reconcile(&mut self, wanted: &InterfaceConfig) -> Result<Report, Error>;

    /// What it can do, as far as that is known.
    fn hardware(&self) -> Hardware {
        Hardware::default()
    }
}

/// What is known of an interface.
#[derive(Debug, Default)]
pub(crate) struct Hardware {
    /// The kernel's limits on its gate control list.
    pub limits: Limits,
    /// That of its NIC, whether stated or recognised.
    pub profile: Option<Arc<Profile>>,
    /// How many classes it has queues for.
    pub classes: Option<u8>,
}

impl Driver for Interface {
    fn reconcile(&mut self, wanted: &InterfaceConfig) -> Result<Report, Error> {
        Self::reconcile(self, wanted)
    }

    fn hardware(&self) -> Hardware {
        let can = self.capabilities().ok();
        let limits = Limits {
            speed: can.as_ref().and_then(|it| it.speed),
            gate_entry_min: (can.as_ref()).and_then(|it| it.shortest_entry().try_into().ok()),
            gate_list_max: Schedule::MAX_ENTRIES.try_into().ok(),
            cycle_max: Schedule::MAX_CYCLE.try_into().ok(),
            ..Limits::default()
        };
        Hardware {
            limits,
            classes: can.as_ref().map(Capabilities::classes),
            profile: can.map_or_else(|| self.stated_profile().cloned(), |it| it.profile),
        }
    }
}

/// Holds its state in memory, which its clones share. It needs no privileges and gates no frame.
#[derive(Debug, Clone, Default)]
pub(crate) struct MemoryDriver {
    held: Arc<Mutex<InterfaceConfig>>,
    profile: Option<Arc<Profile>>,
}

impl MemoryDriver {
    pub fn with_profile(self, profile: Option<Arc<Profile>>) -> Self {
        Self { profile, ..self }
    }

    pub fn held(&self) -> MutexGuard<'_, InterfaceConfig> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Driver for MemoryDriver {
    fn reconcile(&mut self, wanted: &InterfaceConfig) -> Result<Report, Error> {
        let (mut held, mut report) = (self.held(), Report::default());
        if *held != *wanted {
            held.clone_from(wanted);
            report.outcome = Outcome::Changed;
        }
        Ok(report)
    }

    fn hardware(&self) -> Hardware {
        Hardware {
            profile: self.profile.clone(),
            ..Hardware::default()
        }
    }
}
