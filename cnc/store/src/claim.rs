//! The right to change a domain. One CNC has it at a time, for a numbered term, and the store takes
//! no write of an earlier term.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Error, Store, StoreAddress, postgres, sqlite};
use crate::Settings;

/// One CNC, as it asks for its domain.
pub enum Claimant {
    File(sqlite::Claimant),
    Postgres(Box<postgres::Claimant>),
}

pub enum Claim {
    Won(Store, Holding),
    Taken(Owner),
    /// Nobody has it, and another CNC is about to.
    Open,
}

/// Another CNC, and where it listens.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Owner {
    pub term: i64,
    pub restconf: String,
    pub console: Option<String>,
}

/// Whether a term still lasts.
#[derive(Clone, Default)]
pub struct Ownership {
    /// When the lease runs out, by this machine's clock. A file is held without one.
    until: Arc<Mutex<Option<Instant>>>,
    /// Why the latest renewal has failed.
    fault: Arc<Mutex<Option<String>>>,
    pub lost: CancellationToken,
    /// A preferred CNC waits for it.
    pub wanted: CancellationToken,
}

/// A tenure that is kept up until this is dropped.
pub struct Holding {
    pub ownership: Ownership,
    guard: DropGuard,
    keeper: JoinHandle<()>,
}

impl Claimant {
    /// The addresses are where this CNC listens: for RESTCONF, and for the console.
    pub fn new(
        settings: &Settings,
        addresses: (SocketAddr, Option<SocketAddr>),
    ) -> Result<Self, Error> {
        Ok(match &settings.store {
            StoreAddress::File(path) => Self::File(sqlite::Claimant::new(path)?),
            StoreAddress::Postgres(_) => {
                Self::Postgres(Box::new(postgres::Claimant::new(settings, addresses)?))
            }
        })
    }

    pub async fn claim(&mut self, is_preferred: bool) -> Result<Claim, Error> {
        match self {
            Self::File(claimant) => claimant.claim().await,
            Self::Postgres(claimant) => claimant.claim(is_preferred).await,
        }
    }
}

impl Ownership {
    /// A process that was paused finds out here, before its timers have fired.
    pub fn check(&self) -> Result<(), Error> {
        if self.until().is_some_and(|it| it <= Instant::now()) {
            self.lost.cancel();
        }
        match self.lost.is_cancelled() {
            true => Err(Error::Deposed),
            false => Ok(()),
        }
    }

    /// Whether another CNC may take over while this one still runs.
    pub fn is_leased(&self) -> bool {
        self.until().is_some()
    }

    pub fn fault(&self) -> Option<String> {
        (self.fault.lock().unwrap_or_else(PoisonError::into_inner)).clone()
    }

    pub(super) fn note_fault(&self, fault: Option<String>) {
        *self.fault.lock().unwrap_or_else(PoisonError::into_inner) = fault;
    }

    pub(super) fn until(&self) -> Option<Instant> {
        *self.until.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn extend(&self, until: Instant) {
        *self.until.lock().unwrap_or_else(PoisonError::into_inner) = Some(until);
    }
}

impl Holding {
    /// `keeper` ends soon after the tenure is lost.
    pub(super) fn new(
        ownership: Ownership,
        keeper: impl Future<Output = ()> + Send + 'static,
    ) -> Self {
        Self {
            guard: ownership.lost.clone().drop_guard(),
            keeper: tokio::spawn(keeper),
            ownership,
        }
    }

    /// Lets the next owner begin at once.
    pub async fn release(self) {
        drop(self.guard);
        let _the_lease_runs_out_anyway = self.keeper.await;
    }
}
