//! Why a CUC does not start.

use std::net::SocketAddr;

use opcua_support::{DiscoveryError, PkiError, ServerError};
use tokio::task::JoinError;

/// Why a CUC did not start. A station or CNC that does not answer is no such reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The registry cannot be read.
    #[error(
        "{0}\nPut a copy of the registry in its place, or move it away: the CUC then recovers its added streams from the network"
    )]
    Registry(settings::Error),
    /// A password or a file for TLS cannot be used, or the registry not be written.
    #[error(transparent)]
    File(#[from] settings::Error),
    /// An OPC UA certificate or key cannot be used.
    #[error(transparent)]
    Pki(#[from] PkiError),
    /// The OPC UA server cannot listen.
    #[error(transparent)]
    Server(#[from] ServerError),
    /// The monitor's address is taken, or not ours to take.
    #[error("cannot listen on {0}: {1}")]
    Monitor(SocketAddr, std::io::Error),
    /// It cannot look for stations.
    #[error(transparent)]
    Discovery(#[from] DiscoveryError),
    /// The runtime is shutting down.
    #[error(transparent)]
    Interrupted(#[from] JoinError),
}
