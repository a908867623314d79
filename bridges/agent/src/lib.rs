//! A NETCONF server in front of a Linux bridge, or of a virtual one. That keeps the configuration and
//! runs the gates' state machine, and carries no frames.

mod agent;
mod check;
mod datastores;
mod device;
#[cfg(fuzzing)]
pub mod fuzz;
mod model;
mod request;
mod saved;
mod settings;
mod state;

use std::io;
use std::net::SocketAddr;

use netconf::server::{Access, Server};
use netconf::{Credential, PrivateKey, PublicKey};
use tokio::sync::watch;

use crate::agent::Agent;
pub use crate::check::check;
pub use crate::settings::{Fault, LinuxSettings, Offers, Peer, PortSettings, Settings, Traffic};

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
pub struct Running {
    server: Server,
    settings: watch::Sender<Settings>,
}

/// Starts a bridge, with the configuration in its state file if it has one.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let mut hardware = settings.hardware()?;
    let wrong =
        |cause: String| ::settings::Error::about(format!("bridge {}", settings.name), cause);
    let access = access(&settings)?;
    let address = settings.listen;
    let (sender, latest) = watch::channel(settings.clone());
    let server = match settings
        .on_linux()
        .map_err(|cause| wrong(cause.to_owned()))?
    {
        Some((linux, file)) => {
            let device = device::Linux::open(linux, &mut hardware, file).map_err(wrong)?;
            let agent = Agent::start(hardware, device, latest).await?;
            Server::start(address, access, agent).await
        }
        None => {
            let device = device::Virtual::new(latest.clone());
            let agent = Agent::start(hardware, device, latest).await?;
            Server::start(address, access, agent).await
        }
    };
    let server = server.map_err(|cause| Error::Listen { address, cause })?;
    tracing::info!(bridge = settings.name, address = %server.address(), "serving NETCONF");
    Ok(Running {
        server,
        settings: sender,
    })
}

fn access(settings: &Settings) -> Result<Access, ::settings::Error> {
    let mut access = Access {
        host_key: PrivateKey::load(&settings.host_key)?,
        user: settings.user.clone(),
        authorized_keys: Vec::new(),
        password: None,
    };
    if let Some(file) = &settings.password_file
        && let Credential::Password(password) = Credential::password_in(file)?
    {
        access.password = Some(password);
    }
    if let Some(file) = &settings.authorized_keys {
        access.authorized_keys = PublicKey::load_all(file)?;
        if access.authorized_keys.is_empty() {
            let cause = "it holds no key, so nobody could log in with one";
            return Err(::settings::Error::about(file.display(), cause));
        }
    }
    Ok(access)
}

impl Running {
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.server.address()
    }

    /// Takes a virtual bridge's cables, traffic and fault from `settings`, in which nothing else may differ.
    pub fn reload(&self, settings: &Settings) -> Result<(), Error> {
        let next = self.settings.borrow().reloaded(settings);
        let wrong = |cause| ::settings::Error::about(format!("bridge {}", settings.name), cause);
        self.settings.send_replace(next.map_err(wrong)?);
        Ok(())
    }

    /// Lets the operations under way finish, and ends every session.
    pub async fn stop(self) {
        drop(self.settings);
        self.server.stop().await;
    }
}
