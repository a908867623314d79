//! The client: one session with one device.

mod error;
mod locked;
mod session;
mod ssh;

use std::fmt;
use std::time::Duration;

pub use error::{Cause, Error, Step};
pub(crate) use locked::Locked;
pub(crate) use session::Session;

use crate::keys::{PrivateKey, PublicKey};

/// A device, and how to log in to it.
#[derive(Clone, Debug)]
pub struct Target {
    /// Its name or IP address.
    pub host: String,
    /// Its NETCONF port, usually 830.
    pub port: u16,
    /// The user to log in as.
    pub user: String,
    /// What proves that we are that user.
    pub credential: Credential,
    /// The key that the device must prove to hold before it is told anything.
    pub host_key: PublicKey,
    /// The longest that any one [`Step`] may take.
    pub deadline: Duration,
}

/// What a user logs in with.
#[derive(Clone)]
#[non_exhaustive]
pub enum Credential {
    /// A key whose public half the device knows.
    Key(PrivateKey),
    /// A password.
    Password(String),
}

impl fmt::Debug for Credential {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => key.fmt(out),
            Self::Password(_) => out.write_str("a password"),
        }
    }
}
