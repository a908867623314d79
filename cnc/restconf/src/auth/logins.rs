//! Who has logged in to the console. A restart of the CNC logs everybody out.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use accounts::random_token;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::session::Session;
use crate::error::Error;
use crate::limits::{LOGIN_PAUSE, LOGINS_PER_USER, PASSWORD_CHECKS};

pub(super) struct Logins {
    /// By token.
    open: Mutex<HashMap<String, Arc<Session>>>,
    /// When each address last tried a user's password. Many people may share an address.
    attempts: Mutex<HashMap<(IpAddr, String), Instant>>,
    checks: Arc<Semaphore>,
}

impl Default for Logins {
    fn default() -> Self {
        Self {
            open: Mutex::default(),
            attempts: Mutex::default(),
            checks: Arc::new(Semaphore::new(PASSWORD_CHECKS)),
        }
    }
}

impl Logins {
    /// Waits until a password may be checked. Refuses an attempt that comes too soon after a failed one.
    pub async fn begin_attempt(
        &self,
        address: IpAddr,
        user: &str,
    ) -> Result<OwnedSemaphorePermit, Error> {
        let permit = self.checks.clone().acquire_owned().await;
        let (mut attempts, attempt) = (self.attempts.lock(), (address, user.to_owned()));
        attempts.retain(|_, time| time.elapsed() < LOGIN_PAUSE);
        if attempts.contains_key(&attempt) {
            let refusal = Error::too_many("wait a second before you try again");
            return Err(refusal.retry_after(LOGIN_PAUSE));
        }
        attempts.insert(attempt, Instant::now());
        permit.map_err(Error::failed)
    }

    /// Keeps the session of an attempt that has succeeded, and returns its token. One login too many
    /// ends the oldest of the same user, and so never another's.
    pub fn complete(&self, address: IpAddr, session: Arc<Session>) -> Result<String, Error> {
        let user = &session.rights.name;
        self.attempts.lock().remove(&(address, user.clone()));
        let token = random_token().map_err(Error::failed)?;
        let mut open = self.open.lock();
        open.retain(|_, session| !session.has_ended());
        let own = open.values().filter(|it| it.rights.name == *user);
        if own.clone().count() >= LOGINS_PER_USER
            && let Some(oldest) = own.min_by_key(|it| it.until)
        {
            oldest.end();
        }
        open.insert(token.clone(), session);
        Ok(token)
    }

    pub fn session(&self, token: &str) -> Option<Arc<Session>> {
        self.open.lock().get(token).cloned()
    }
}
