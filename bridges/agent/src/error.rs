//! Why a bridge does not start.

use std::io;
use std::net::SocketAddr;

/// Why a bridge does not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, a key file or the state file is wrong.
    #[error(transparent)]
    Input(#[from] settings::Error),
    /// The address is taken, or not ours to take.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address in the settings.
        address: SocketAddr,
        /// The system's reason.
        cause: io::Error,
    },
}
