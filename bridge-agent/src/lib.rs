//! A NETCONF server in front of a Linux bridge, or of a virtual one. That keeps the configuration and
//! runs the gates' state machine, and carries no frames.

mod agent;
mod datastores;
mod device;
mod filter;
mod model;
mod request;
mod saved;
mod settings;
mod state;

use std::io;
use std::net::SocketAddr;

use netconf::server::{Access, Server};
use netconf::{PrivateKey, PublicKey};

use crate::agent::Agent;
pub use crate::settings::{LinuxSettings, PortSettings, Settings};

/// Why a bridge does not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, a key file or the state file is wrong.
    #[error(transparent)]
    Input(#[from] ::settings::Error),
    /// The address is taken, or not ours to take.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address in the settings.
        address: SocketAddr,
        /// The system's reason.
        cause: io::Error,
    },
}

/// A bridge that serves NETCONF. Dropping it stops it without waiting.
#[derive(Debug)]
pub struct Running(Server);

/// Starts a bridge, with the configuration in its state file if it has one.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let mut hardware = settings.hardware()?;
    let wrong =
        |cause: String| ::settings::Error::about(format!("bridge {}", settings.name), cause);
    let access = Access {
        host_key: PrivateKey::load(&settings.host_key)?,
        user: settings.user.clone(),
        authorized_keys: PublicKey::load_all(&settings.authorized_keys)?,
    };
    if access.authorized_keys.is_empty() {
        let file = settings.authorized_keys.display();
        return Err(
            ::settings::Error::about(file, "it holds no key, so nobody could log in").into(),
        );
    }
    let (address, state_file) = (settings.listen, settings.state_file.clone());
    let server = match settings
        .on_linux()
        .map_err(|cause| wrong(cause.to_owned()))?
    {
        Some((linux, file)) => {
            let device = device::Linux::open(linux, &mut hardware, file).map_err(wrong)?;
            let agent = Agent::start(hardware, device, state_file).await?;
            Server::start(address, access, agent).await
        }
        None => {
            let agent = Agent::start(hardware, device::Virtual::default(), state_file).await?;
            Server::start(address, access, agent).await
        }
    };
    let server = server.map_err(|cause| Error::Listen { address, cause })?;
    tracing::info!(bridge = settings.name, address = %server.address(), "serving NETCONF");
    Ok(Running(server))
}

impl Running {
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.0.address()
    }

    /// Lets the operations under way finish, and ends every session.
    pub async fn stop(self) {
        self.0.stop().await;
    }
}
