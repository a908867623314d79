//! A port that only remembers, for the demo and for tests.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Outcome, Port, PortError, PortState};

/// Holds its state in memory, which its clones share. It needs no privileges and gates no frame.
#[derive(Debug, Clone, Default)]
pub struct MemoryPort(Arc<Mutex<PortState>>);

impl MemoryPort {
    fn held(&self) -> MutexGuard<'_, PortState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Port for MemoryPort {
    fn read(&mut self) -> Result<PortState, PortError> {
        Ok(self.held().clone())
    }

    fn reconcile(&mut self, wanted: &PortState) -> Result<Outcome, PortError> {
        let mut held = self.held();
        if *held == *wanted {
            return Ok(Outcome::Unchanged);
        }
        held.clone_from(wanted);
        Ok(Outcome::Changed)
    }
}
