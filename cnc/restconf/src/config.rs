//! The server's settings, with the tables `[tls]`, `[clients]` and `[console]`.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Duration;

use accounts::{RateLimit, Role};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use uni_model::StreamId;

use crate::limits::{BURST_SECONDS, REQUESTS_PER_SECOND};

/// The server's share of the CNC's settings.
#[derive(Debug, Clone)]
pub struct Settings {
    /// Where RESTCONF listens.
    pub listen: SocketAddr,
    /// The domain that CUCs are told to use.
    pub domain: String,
    /// The first and the last id that `request_free_stream_id` gives out.
    pub stream_ids: [StreamId; 2],
    /// Whether the UNI has our augment.
    pub uni_augment: bool,
    /// The server's certificate, and the authorities of its clients.
    pub tls: Tls,
    /// The role of each client.
    pub clients: Clients,
    /// The web console, if there is one.
    pub console: Option<Console>,
}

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
    /// The role of the client with this name.
    pub fn role_of(&self, name: &str) -> Role {
        let listed = self.people().into_iter().find(|it| it.0.contains(name));
        listed.map_or(Role::Cuc, |it| it.1)
    }

    /// Whether anybody has another role than that of a CUC.
    pub(crate) fn names_people(&self) -> bool {
        self.people().iter().any(|it| !it.0.is_empty())
    }

    fn people(&self) -> [(&BTreeSet<String>, Role); 3] {
        [
            (&self.viewers, Role::Viewer),
            (&self.engineers, Role::Engineer),
            (&self.administrators, Role::Administrator),
        ]
    }

    pub(crate) fn rate_limit(&self) -> RateLimit {
        let rate = (self.requests_per_second).map_or(REQUESTS_PER_SECOND, NonZeroU32::get);
        RateLimit {
            interval: Duration::from_secs(1) / rate,
            burst: rate.saturating_mul(BURST_SECONDS),
        }
    }

    /// What is wrong with them.
    pub fn flaw(&self) -> Option<String> {
        let people = self.people().into_iter().flat_map(|it| it.0);
        let twice = people.chain(self.cucs.keys()).duplicates().next()?;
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
    pub fn anchor(&mut self, file: &Path) {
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
    /// The authorities whose certificates are accepted.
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
    pub fn anchor(&mut self, file: &Path) {
        let paths = [&mut self.certificate, &mut self.key, &mut self.client_ca];
        for path in paths.into_iter().chain(&mut self.client_crl) {
            *path = settings::relative_to(file, path);
        }
    }
}
