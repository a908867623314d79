//! The client: one session with one device.

mod connection;
mod locked;
mod login;
mod session;
mod ssh;
pub(crate) mod tls;

use std::sync::Arc;
use std::time::Duration;

use bridge_model::ResponseTimer;
use devices::Profile;
use uni_model::Dialect;

use crate::keys::PublicKey;
use crate::modules::SchemaCache;
pub(crate) use locked::{Locked, aimed_at};
pub use login::{Credential, Login, SshLogin, TlsLogin, Trust};
pub(crate) use session::Session;
pub use ssh::host_key_of;

/// A device, and how to log in to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Target {
    /// Its name or IP address.
    pub host: String,
    /// Its NETCONF port, usually 830 for SSH and 6513 for TLS.
    pub port: u16,
    /// How each side proves who it is.
    pub login: Login,
    /// The longest that any one [`Step`](crate::Step) may take.
    pub deadline: Duration,
    /// Its dialect, if that is not to be detected.
    pub dialect: Option<Dialect>,
    /// Its profile, if that is not to be recognised.
    pub profile: Option<Arc<Profile>>,
    /// It keeps its old gate list unless that is deleted first. Its gates stand open in between.
    pub delete_first: bool,
    /// Where it has a startup datastore, each change is copied to that.
    pub save: bool,
    /// The YANG modules that edits are checked against.
    pub schemas: Arc<SchemaCache>,
    /// How long it has kept its sessions waiting.
    pub response_timer: Arc<ResponseTimer>,
}

impl Target {
    /// The same as [`with_login`](Self::with_login), over SSH.
    pub fn new(
        address: (&str, u16),
        user: &str,
        credential: Credential,
        host_key: PublicKey,
    ) -> Self {
        let login = SshLogin::new(user, credential, host_key);
        Self::with_login(address, Login::Ssh(Box::new(login)))
    }

    /// With a deadline of 10 s, and no special treatment.
    pub fn with_login(address: (&str, u16), login: Login) -> Self {
        let (host, port) = address;
        Self {
            host: host.to_owned(),
            port,
            login,
            deadline: Duration::from_secs(10),
            dialect: None,
            profile: None,
            delete_first: false,
            save: true,
            schemas: Arc::default(),
            response_timer: Arc::default(),
        }
    }
}
