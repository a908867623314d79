//! An authenticated client: one connection with a certificate, or one login to the console.

use std::collections::BTreeSet;
use std::time::Duration;

use accounts::{Action, Password, Role};
use rustls::pki_types::CertificateDer;
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;

use crate::config::Clients;
use crate::error::Error;
use crate::limits::LOGIN_LIFETIME;

/// What a client may do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rights {
    /// The common name in its certificate, or its user name.
    pub name: String,
    /// The role that the settings give to that name.
    pub role: Role,
    /// The CUCs that it is confined to. Only the role of a CUC is confined.
    pub own: Option<BTreeSet<String>>,
}

impl Rights {
    pub(super) fn of(name: &str, clients: &Clients) -> Self {
        let role = clients.role_of(name);
        let cucs = || (clients.cucs.get(name).cloned()).unwrap_or_else(|| [name.to_owned()].into());
        Self {
            name: name.to_owned(),
            role,
            own: (role == Role::Cuc).then(cucs),
        }
    }

    /// Refuses an action that the role does not allow.
    pub fn check(&self, action: Action) -> Result<(), Error> {
        let denial = |message| Error::denied(format!("the client \"{}\" {message}", self.name));
        self.role.check(action).map_err(denial)
    }

    pub(crate) fn covers(&self, cuc: &str) -> bool {
        self.own.as_ref().is_none_or(|own| own.contains(cuc))
    }

    pub(crate) fn check_cuc(&self, cuc: &str) -> Result<(), Error> {
        let name = &self.name;
        let denial = format_args!("the client \"{name}\" does not act for CUC \"{cuc}\"");
        (self.covers(cuc).then_some(())).ok_or_else(|| Error::denied(denial))
    }
}

/// What a client has authenticated with. It is checked again after each reload.
pub(super) enum Credential {
    Certificate {
        /// The client's own comes first.
        chain: Vec<CertificateDer<'static>>,
        serial: String,
    },
    /// As it was stored at the login.
    Password(Password),
}

pub struct Session {
    pub rights: Rights,
    pub(super) credential: Credential,
    pub(super) until: Instant,
    revoked: CancellationToken,
}

impl Session {
    pub(super) fn new(rights: Rights, credential: Credential, lifetime: Duration) -> Self {
        Self {
            rights,
            credential,
            until: Instant::now() + lifetime,
            revoked: CancellationToken::new(),
        }
    }

    pub(super) fn of_login(rights: Rights, password: Password) -> Self {
        Self::new(rights, Credential::Password(password), LOGIN_LIFETIME)
    }

    /// The serial number of the certificate, unless this is a login.
    pub fn serial(&self) -> Option<&str> {
        match &self.credential {
            Credential::Certificate { serial, .. } => Some(serial),
            Credential::Password(_) => None,
        }
    }

    pub fn end(&self) {
        self.revoked.cancel();
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended_by(Instant::now())
    }

    fn has_ended_by(&self, time: Instant) -> bool {
        self.revoked.is_cancelled() || self.until <= time
    }

    pub async fn ended(&self) {
        (self.revoked.run_until_cancelled(sleep_until(self.until))).await;
    }

    pub fn check(&self) -> Result<(), Error> {
        let message = match self.credential {
            _ if !self.has_ended() => return Ok(()),
            Credential::Certificate { .. } => "this connection's rights have ended; connect again",
            Credential::Password(_) => "this login has ended; log in again",
        };
        Err(Error::unauthorized(message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_lasts_twelve_hours() {
        let (rights, before) = (Rights::of("ann", &Clients::default()), Instant::now());
        let session = Session::of_login(rights, "sesame".to_owned().try_into().unwrap());
        let lifetime = Duration::from_secs(12 * 3600);
        assert!(!session.has_ended_by(before + lifetime - Duration::from_nanos(1)));
        assert!(session.has_ended_by(Instant::now() + lifetime));
    }
}
