//! Who has logged in to the console. A restart of the CNC logs everybody out.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use accounts::{Password, random_token};
use tokio::sync::Semaphore;

use super::pass::{Pass, Rights};
use super::{Gate, locked};
use crate::Error;
use crate::limits::{LOGIN_PAUSE, LOGINS_PER_USER, PASSWORD_CHECKS};

pub(super) struct Logins {
    /// By token, each with its start.
    open: Mutex<HashMap<String, (Arc<Pass>, Instant)>>,
    /// Who has just tried a password from where, and when. Many people may share an address.
    tried: Mutex<HashMap<(IpAddr, String), Instant>>,
    checks: Arc<Semaphore>,
}

impl Default for Logins {
    fn default() -> Self {
        Self {
            open: Mutex::default(),
            tried: Mutex::default(),
            checks: Arc::new(Semaphore::new(PASSWORD_CHECKS)),
        }
    }
}

impl Gate {
    /// Gives the login's token, and its pass.
    pub async fn log_in(
        &self,
        address: IpAddr,
        user: &str,
        given: String,
    ) -> Result<(String, Arc<Pass>), Error> {
        let (logins, attempt) = (&self.logins, (address, user.to_owned()));
        let turn = logins.checks.clone().acquire_owned().await;
        {
            let mut tried = locked(&logins.tried);
            tried.retain(|_, time| time.elapsed() < LOGIN_PAUSE);
            if tried.contains_key(&attempt) {
                let refusal = Error::too_many("wait a second before you try again");
                return Err(refusal.retry_after(LOGIN_PAUSE));
            }
            tried.insert(attempt.clone(), Instant::now());
        }
        let (policy, name) = (self.policy(), user.to_owned());
        let checked = tokio::task::spawn_blocking(move || {
            let _held_to_the_end = turn;
            let accounts = (policy.passwords.iter()).map(|(name, it)| (name.as_str(), it));
            Password::admits(accounts, (&name, &given)).then_some(())?;
            let password = policy.passwords.get(&name)?.clone();
            Some(Pass::of_login(Rights::of(&name, &policy.clients), password))
        });
        let pass = (checked.await.map_err(Error::failed)?).and_then(|it| self.issue(it));
        let pass = pass.ok_or_else(|| Error::unauthorized("the user or the password is wrong"))?;
        locked(&logins.tried).remove(&attempt);
        let token = random_token().map_err(Error::failed)?;
        logins.keep(&token, &pass);
        Ok((token, pass))
    }

    pub fn login(&self, token: &str) -> Option<Arc<Pass>> {
        Some(locked(&self.logins.open).get(token)?.0.clone())
    }

    pub fn has_user(&self, name: &str) -> bool {
        self.policy().passwords.contains_key(name)
    }
}

impl Logins {
    /// One login too many ends the oldest of the same user, and so never another's.
    fn keep(&self, token: &str, pass: &Arc<Pass>) {
        let mut open = locked(&self.open);
        open.retain(|_, it| !it.0.has_ended());
        let own = (open.values()).filter(|it| it.0.rights.name == pass.rights.name);
        if own.clone().count() >= LOGINS_PER_USER {
            own.min_by_key(|it| it.1).inspect(|it| it.0.end());
        }
        open.insert(token.to_owned(), (pass.clone(), Instant::now()));
    }
}
