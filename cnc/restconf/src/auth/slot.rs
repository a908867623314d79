//! The limit that a connection counts against: first that of all unauthenticated connections, which
//! anybody can open, and then its client's.

use std::net::IpAddr;
use std::sync::OnceLock;

use parking_lot::Mutex;
use serving::{Pool, Slot};
use tokio_util::sync::CancellationToken;

use super::quota::{Permit, Quota};
use crate::error::Error;

pub struct ConnectionSlot {
    /// Cancelled when it must end to make room for another unauthenticated connection.
    pub evicted: CancellationToken,
    unauthenticated: Mutex<Option<Slot>>,
    permit: OnceLock<Permit>,
}

impl ConnectionSlot {
    pub(super) fn new(unauthenticated: &Pool<IpAddr>, address: IpAddr) -> Self {
        let evicted = CancellationToken::new();
        Self {
            unauthenticated: Mutex::new(Some(unauthenticated.enter(address, &evicted))),
            evicted,
            permit: OnceLock::new(),
        }
    }

    /// Counts the connection among the client's, unless it is counted already.
    pub fn claim(&self, quota: &Quota) -> Result<(), Error> {
        if !self.is_claimed() {
            let permit = quota.connection()?;
            self.permit.get_or_init(|| permit);
            self.unauthenticated.lock().take();
        }
        Ok(())
    }

    pub fn is_claimed(&self) -> bool {
        self.permit.get().is_some()
    }
}
