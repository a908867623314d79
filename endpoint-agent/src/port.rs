//! The devices that can hold what a station's interface should.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use linux_tsn::{Error, Interface, Outcome, Report, Wanted};

/// One interface of a station. The call blocks, as a driver may take its time.
pub(crate) trait Port: Send {
    /// Writes what differs from `wanted`, and reads it back. After an error it holds what it held before.
    fn reconcile(&mut self, wanted: &Wanted) -> Result<Report, Error>;
}

impl Port for Interface {
    fn reconcile(&mut self, wanted: &Wanted) -> Result<Report, Error> {
        Self::reconcile(self, wanted)
    }
}

/// Holds its state in memory, which its clones share. It needs no privileges and gates no frame.
#[derive(Debug, Clone, Default)]
pub(crate) struct MemoryPort(Arc<Mutex<Wanted>>);

impl MemoryPort {
    pub fn held(&self) -> MutexGuard<'_, Wanted> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Port for MemoryPort {
    fn reconcile(&mut self, wanted: &Wanted) -> Result<Report, Error> {
        let (mut held, mut report) = (self.held(), Report::default());
        if *held != *wanted {
            held.clone_from(wanted);
            report.outcome = Outcome::Changed;
        }
        Ok(report)
    }
}
