//! The tables of the settings that say who is let in: `[tls]`, `[clients]` and `[console]`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// Clients by the common name in their certificates, or by their login. Any other is the CUC whose id is that name.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Clients {
    /// Those who may do everything.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub administrators: BTreeSet<String>,
    /// Those who may change streams, plans and cabling.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub engineers: BTreeSet<String>,
    /// Those who may only read.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub viewers: BTreeSet<String>,
    /// Those who act for these CUCs, and see nothing of any other.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub cucs: BTreeMap<String, BTreeSet<String>>,
    /// How many requests each client may send in a second, in the long run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests_per_second: Option<NonZeroU32>,
}

impl Clients {
    pub(crate) fn flaw(&self) -> Option<String> {
        let people = [&self.administrators, &self.engineers, &self.viewers];
        let mut names = people.into_iter().flatten().chain(self.cucs.keys());
        let mut seen = BTreeSet::new();
        let twice = names.find(|it| !seen.insert(*it))?;
        Some(format!("clients: {twice} has two roles; keep one"))
    }
}

/// The web console, where people show a password and not a certificate.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Console {
    /// Where it listens. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// Who may log in. Each has the role of a client of that name.
    #[serde(default)]
    pub users: BTreeMap<String, ConsoleUser>,
}

/// Somebody who may log in to the console.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct ConsoleUser {
    /// The file whose first line is the password, or its hash.
    pub password_file: PathBuf,
}

impl Console {
    /// With one user.
    pub fn new(listen: SocketAddr, user: &str, password_file: PathBuf) -> Self {
        let users = [(user.to_owned(), ConsoleUser { password_file })].into();
        Self { listen, users }
    }

    /// Has its relative paths start at the folder of `file`.
    pub(crate) fn anchor(&mut self, file: &Path) {
        for ConsoleUser { password_file } in self.users.values_mut() {
            *password_file = settings::relative_to(file, password_file);
        }
    }
}

/// PEM files for mutual TLS.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Tls {
    /// The server's certificate, then any that link it to its authority.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
    /// The authorities whose clients are let in.
    pub client_ca: PathBuf,
    /// The certificates that they have revoked: one list for each of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client_crl: Option<PathBuf>,
}

impl Tls {
    /// With nothing revoked.
    pub fn new(certificate: PathBuf, key: PathBuf, client_ca: PathBuf) -> Self {
        Self {
            certificate,
            key,
            client_ca,
            client_crl: None,
        }
    }

    /// Has its relative paths start at the folder of `file`.
    pub(crate) fn anchor(&mut self, file: &Path) {
        let paths = [&mut self.certificate, &mut self.key, &mut self.client_ca];
        for path in paths.into_iter().chain(&mut self.client_crl) {
            *path = settings::relative_to(file, path);
        }
    }
}
