//! Why an agent does not start.

use opcua_support::{DiscoveryError, PkiError, ServerError};
use tokio::task::JoinError;

/// Why an agent did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings contradict themselves, or the state file cannot be used.
    #[error(transparent)]
    File(#[from] settings::Error),
    /// A certificate or key cannot be used.
    #[error(transparent)]
    Pki(#[from] PkiError),
    /// The OPC UA server cannot listen.
    #[error(transparent)]
    Server(#[from] ServerError),
    /// It cannot announce itself.
    #[error(transparent)]
    Discovery(#[from] DiscoveryError),
    /// An interface cannot take what it must hold.
    #[error("{device}: {cause}")]
    Interface {
        /// Its name in Linux.
        device: String,
        /// The reason.
        cause: linux_tsn::Error,
    },
    /// The runtime is shutting down.
    #[error(transparent)]
    Interrupted(#[from] JoinError),
}
