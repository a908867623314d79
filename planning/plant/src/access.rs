//! How to reach a bridge.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// A bridge's NETCONF server, and how to treat it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Access {
    /// Its name or address.
    pub host: String,
    /// Its SSH port.
    #[serde(default = "netconf_port")]
    pub port: u16,
    /// Whom to log in as.
    pub user: String,
    /// The file with that user's private key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<PathBuf>,
    /// The file with that user's password, in place of a key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub password_file: Option<PathBuf>,
    /// The file with the public key that the bridge must show.
    pub host_key: PathBuf,
    /// Also offer SHA-1 and CBC, which old switches need.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub legacy_ssh: bool,
    /// It keeps its old gate list unless that is deleted first.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub delete_first: bool,
    /// Whether to copy changes to its startup datastore, if it has one.
    #[serde(default = "yes", skip_serializing_if = "Clone::clone")]
    pub save: bool,
}

const fn netconf_port() -> u16 {
    Access::PORT
}

const fn yes() -> bool {
    true
}

impl Access {
    /// NETCONF's own port.
    pub const PORT: u16 = 830;

    /// At the usual port, and as yet without a key or a password.
    pub fn new(host: String, user: String, host_key: PathBuf) -> Self {
        Self {
            host,
            port: Self::PORT,
            user,
            key: None,
            password_file: None,
            host_key,
            legacy_ssh: false,
            delete_first: false,
            save: true,
        }
    }

    /// Lets its relative paths start at the folder of the file that states them.
    pub fn anchor(&mut self, file: &Path) {
        let secrets = self.key.iter_mut().chain(&mut self.password_file);
        for path in secrets.chain([&mut self.host_key]) {
            *path = settings::relative_to(file, path);
        }
    }
}
