//! Why a CUC or an agent does not start.

use std::net::SocketAddr;

/// Why a daemon with an OPC UA server did not start. A peer that does not answer is no such reason.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// Its settings, or a file or an interface that they name, cannot be used.
    #[error(transparent)]
    Settings(#[from] settings::Error),
    /// The OPC UA server cannot listen.
    #[error("cannot serve OPC UA on {0}: {1}")]
    Server(SocketAddr, String),
    /// The monitor's address is taken, or not ours to take.
    #[error("cannot listen on {0}: {1}")]
    Monitor(SocketAddr, std::io::Error),
    /// It can neither announce itself nor look for stations.
    #[error("cannot use multicast DNS: {0}")]
    Mdns(mdns_sd::Error),
    /// The runtime is shutting down.
    #[error(transparent)]
    Interrupted(#[from] tokio::task::JoinError),
}
