//! What stops a start, a reload, a backup or a check.

use std::net::SocketAddr;

use tokio::task::spawn_blocking;

/// Why a CNC does not start, or does not reload.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plant file, a certificate or a key is wrong.
    #[error(transparent)]
    Input(#[from] settings::Error),
    /// The store cannot be used.
    #[error("{0}")]
    Store(String),
    /// The address is taken, or not ours to take.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address in the settings.
        address: SocketAddr,
        /// The system's reason.
        cause: std::io::Error,
    },
}

impl From<cnc_store::Error> for Error {
    fn from(error: cnc_store::Error) -> Self {
        Self::Store(error.to_string())
    }
}

pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    spawn_blocking(work).await.map_err(cnc_store::Error::from)?
}
