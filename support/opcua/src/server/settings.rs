//! The `[opcua]` table of a settings file.

use std::net::SocketAddr;
use std::path::PathBuf;

use accounts::{Password, Role};
use opcua::crypto::X509Data;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use crate::Pki;

/// Where an OPC UA server listens, who it is and whom it lets in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct ServerSettings {
    /// The address and port to listen on. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// The folder of its [`Pki`].
    pub pki: PathBuf,
    /// The names and addresses by which clients reach it; it advertises the first. By default the
    /// address that it listens on or, if that is every address, the machine's name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hosts: Vec<String>,
    /// Accounts, for trusted clients that open their session with a user name.
    #[serde(
        default,
        rename = "user",
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "accounts"
    )]
    pub users: Vec<User>,
}

/// An account on an OPC UA server.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct User {
    /// The user name.
    pub name: String,
    /// Its password, or the hash that `tactus password` prints.
    pub password: Password,
    /// What it may do.
    #[serde(default)]
    pub role: Role,
}

impl ServerSettings {
    /// Opens the server's identity, making it on first use.
    pub fn open_pki(&self, name: &str) -> Result<Pki, settings::Error> {
        Pki::open_or_create(&self.pki, name, &self.reachable_at())
    }

    /// The hosts that a new certificate names.
    pub fn reachable_at(&self) -> Vec<String> {
        let address = self.listen.ip();
        if !self.hosts.is_empty() {
            self.hosts.clone()
        } else if address.is_unspecified() {
            let mut hosts = X509Data::computer_hostnames();
            hosts.extend(["localhost".to_owned(), "127.0.0.1".to_owned()]);
            hosts
        } else if address.is_loopback() {
            vec![address.to_string(), "localhost".to_owned()]
        } else {
            vec![address.to_string()]
        }
    }
}

fn accounts<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<User>, D::Error> {
    let users = Vec::<User>::deserialize(from)?;
    for (index, User { name, role, .. }) in users.iter().enumerate() {
        if users[..index].iter().any(|it| it.name == *name) {
            return Err(D::Error::custom(format!("there are two users {name}")));
        } else if *role == Role::Cuc {
            let cause = "a CUC is known by its certificate, and a user is a viewer, an engineer or an administrator";
            return Err(D::Error::custom(format!("{name}: {cause}")));
        }
    }
    Ok(users)
}
