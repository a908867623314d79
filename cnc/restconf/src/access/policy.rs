//! All that the settings and their files say about access, as of one reading.

use std::collections::BTreeMap;
use std::path::Path;

use accounts::Password;

use super::Clients;
use super::pass::{Pass, Proof, Rights};
use super::tls::Certificates;
use crate::Settings;

pub struct Policy {
    pub(super) certificates: Certificates,
    pub(super) clients: Clients,
    /// By the console's users.
    pub(super) passwords: BTreeMap<String, Password>,
}

impl Policy {
    pub fn read(settings: &Settings) -> Result<Self, settings::Error> {
        if let Some(flaw) = settings.clients.flaw() {
            return Err(settings::Error::about("the CNC's settings", flaw));
        }
        let users = settings.console.iter().flat_map(|it| &it.users);
        let passwords = users.map(|(name, it)| Ok((name.clone(), password_in(&it.password_file)?)));
        Ok(Self {
            certificates: Certificates::read(&settings.tls)?,
            clients: settings.clients.clone(),
            passwords: passwords.collect::<Result<_, settings::Error>>()?,
        })
    }

    /// Whether the same proof would get the same rights now.
    pub(super) fn upholds(&self, Pass { rights, proof, .. }: &Pass) -> bool {
        let is_proved = match proof {
            Proof::Certificates(chain, _) => self.certificates.verify(chain).is_ok(),
            Proof::Password(stored) => self.passwords.get(&rights.name) == Some(stored),
        };
        is_proved && *rights == Rights::of(&rights.name, &self.clients)
    }
}

fn password_in(file: &Path) -> Result<Password, settings::Error> {
    Password::try_from(settings::password_in(file)?)
        .map_err(|it| settings::Error::about(file.display(), it))
}
