//! What one connection's certificate, or one login, entitles a client to.

use std::collections::BTreeSet;
use std::time::Duration;

use accounts::{Action, Password, Role};
use rustls::pki_types::CertificateDer;
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;

use super::Clients;
use crate::Error;
use crate::limits::LOGIN_LIFETIME;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rights {
    pub name: String,
    pub role: Role,
    /// The CUCs that it is confined to. Only the role of a CUC is confined.
    pub own: Option<BTreeSet<String>>,
}

impl Rights {
    pub fn of(name: &str, clients: &Clients) -> Self {
        let role = clients.role_of(name);
        let cucs = || (clients.cucs.get(name).cloned()).unwrap_or_else(|| [name.to_owned()].into());
        Self {
            name: name.to_owned(),
            role,
            own: (role == Role::Cuc).then(cucs),
        }
    }

    pub fn check(&self, action: Action) -> Result<(), Error> {
        let denial = |words| Error::denied(format!("the client \"{}\" {words}", self.name));
        self.role.check(action).map_err(denial)
    }

    pub fn covers(&self, cuc: &str) -> bool {
        self.own.as_ref().is_none_or(|own| own.contains(cuc))
    }

    pub fn check_cuc(&self, cuc: &str) -> Result<(), Error> {
        let denial = || {
            Error::denied(format!(
                "the client \"{}\" does not act for CUC \"{cuc}\"",
                self.name
            ))
        };
        self.covers(cuc).then_some(()).ok_or_else(denial)
    }
}

/// What a client has shown. It is looked at again after each reload.
pub(super) enum Proof {
    /// The client's own first, and its serial number.
    Certificates(Vec<CertificateDer<'static>>, String),
    /// As it was stored at the login.
    Password(Password),
}

pub struct Pass {
    pub rights: Rights,
    pub(super) proof: Proof,
    until: Instant,
    withdrawn: CancellationToken,
}

impl Pass {
    pub(super) fn new(rights: Rights, proof: Proof, lifetime: Duration) -> Self {
        Self {
            rights,
            proof,
            until: Instant::now() + lifetime,
            withdrawn: CancellationToken::new(),
        }
    }

    pub(super) fn of_login(rights: Rights, password: Password) -> Self {
        Self::new(rights, Proof::Password(password), LOGIN_LIFETIME)
    }

    /// The serial number of the certificate, unless this is a login.
    pub fn serial(&self) -> Option<&str> {
        match &self.proof {
            Proof::Certificates(_, serial) => Some(serial),
            Proof::Password(_) => None,
        }
    }

    pub fn end(&self) {
        self.withdrawn.cancel();
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended_by(Instant::now())
    }

    fn has_ended_by(&self, time: Instant) -> bool {
        self.withdrawn.is_cancelled() || self.until <= time
    }

    pub async fn ended(&self) {
        (self.withdrawn.run_until_cancelled(sleep_until(self.until))).await;
    }

    pub fn check(&self) -> Result<(), Error> {
        let words = match self.proof {
            _ if !self.has_ended() => return Ok(()),
            Proof::Certificates(..) => "this connection's rights have ended; connect again",
            Proof::Password(_) => "this login has ended; log in again",
        };
        Err(Error::unauthorized(words))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_lasts_twelve_hours() {
        let (rights, before) = (Rights::of("ann", &Clients::default()), Instant::now());
        let pass = Pass::of_login(rights, "sesame".to_owned().try_into().unwrap());
        let lifetime = Duration::from_secs(12 * 3600);
        assert!(!pass.has_ended_by(before + lifetime - Duration::from_nanos(1)));
        assert!(pass.has_ended_by(Instant::now() + lifetime));
    }
}
