//! All that the settings and their files say about access, as of one reading.

use std::collections::BTreeMap;
use std::path::Path;

use accounts::Password;

use super::session::{Credential, Rights, Session};
use super::tls::Certificates;
use crate::config::{Clients, Settings};

/// The certificates, roles and passwords in force.
pub struct Policy {
    pub(super) certificates: Certificates,
    pub(super) clients: Clients,
    /// By the console's users.
    pub(super) passwords: BTreeMap<String, Password>,
}

impl Policy {
    /// Reads the files that the settings name.
    pub fn read(settings: &Settings) -> Result<Self, settings::Error> {
        if let Some(flaw) = settings.clients.flaw() {
            return Err(settings::Error::about("the CNC's settings", flaw));
        }
        let users = settings.console.iter().flat_map(|it| &it.users);
        let passwords =
            users.map(|(name, user)| Ok((name.clone(), password_in(&user.password_file)?)));
        Ok(Self {
            certificates: Certificates::read(&settings.tls)?,
            clients: settings.clients.clone(),
            passwords: passwords.collect::<Result<_, settings::Error>>()?,
        })
    }

    /// The session for a user, if the password is right. This blocks.
    pub(super) fn check_password(&self, user: &str, given: &str) -> Option<Session> {
        let accounts = (self.passwords.iter()).map(|(name, password)| (name.as_str(), password));
        Password::admits(accounts, user, given).then_some(())?;
        let password = self.passwords.get(user)?.clone();
        Some(Session::of_login(Rights::of(user, &self.clients), password))
    }

    /// Whether the same credential would get the same rights now.
    pub(super) fn accepts(&self, session: &Session) -> bool {
        let rights = &session.rights;
        let is_valid = match &session.credential {
            Credential::Certificate { chain, .. } => self.certificates.verify(chain).is_ok(),
            Credential::Password(stored) => self.passwords.get(&rights.name) == Some(stored),
        };
        is_valid && *rights == Rights::of(&rights.name, &self.clients)
    }
}

fn password_in(file: &Path) -> Result<Password, settings::Error> {
    Password::try_from(settings::password_in(file)?).map_err(settings::at(file))
}
