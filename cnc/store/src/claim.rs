//! The right to change a domain. One CNC has it at a time, for a numbered term, and the store takes
//! no write of an earlier term.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{Error, Store};

/// Where a CNC listens: for RESTCONF, and for the console.
pub type Addresses = (SocketAddr, Option<SocketAddr>);

/// The answer to a claim.
pub enum Claim {
    /// This CNC has it, until it drops the guard.
    Won(Store, OwnershipGuard),
    /// Another has it.
    Taken(Owner),
    /// Nobody has it, and another CNC is about to.
    Open,
}

/// Another CNC, and where it listens.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Owner {
    /// The number of its term.
    pub term: i64,
    /// The host and port of its RESTCONF server.
    pub restconf: String,
    /// Those of its console.
    pub console: Option<String>,
}

/// Whether a term still lasts.
#[derive(Clone, Default)]
pub struct Ownership {
    /// When the lease runs out, by this machine's clock. A file is held without one.
    pub(crate) until: Arc<Mutex<Option<Instant>>>,
    /// Why the latest renewal has failed.
    pub(crate) fault: Arc<Mutex<Option<String>>>,
    /// The term is over.
    pub lost: CancellationToken,
    /// A preferred CNC waits for it.
    pub wanted: CancellationToken,
}

/// An ownership that is kept up until this is dropped.
pub struct OwnershipGuard {
    /// What it keeps up.
    pub ownership: Ownership,
    guard: DropGuard,
    renewal: JoinHandle<()>,
}

impl Ownership {
    /// One that ends at this instant, unless it is renewed. The default has no lease.
    pub fn leased(until: Instant) -> Self {
        let ownership = Self::default();
        *ownership.until.lock() = Some(until);
        ownership
    }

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

    /// Why the latest renewal of the lease has failed.
    pub fn fault(&self) -> Option<String> {
        self.fault.lock().clone()
    }

    pub(super) fn until(&self) -> Option<Instant> {
        *self.until.lock()
    }
}

impl OwnershipGuard {
    /// `renewal` ends soon after the ownership is lost.
    pub(super) fn new(
        ownership: Ownership,
        renewal: impl Future<Output = ()> + Send + 'static,
    ) -> Self {
        Self {
            guard: ownership.lost.clone().drop_guard(),
            renewal: tokio::spawn(renewal),
            ownership,
        }
    }

    /// Lets the next owner begin at once.
    pub async fn release(self) {
        drop(self.guard);
        let _the_lease_runs_out_anyway = self.renewal.await;
    }
}
