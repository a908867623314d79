//! OPC UA as Tactus's daemons use it, on top of async-opcua: a secure server, a client, trust lists
//! and discovery. The types that a server shows are its owner's, given as a [`nodes::Model`].

mod client;
mod discovery;
pub mod nodes;
mod pki;
mod server;
mod transport;

pub use client::{BrowsedObject, ClientError, Security, ServerAddress, ServerUrl, Session};
pub use discovery::{DiscoveredServers, Discovery, DiscoveryError, DiscoveryHandle};
pub use pki::{
    Certificate, Claim, KnownPeer, PeerRole, Pki, PkiError, TrustEntry, TrustError, TrustStore,
};
#[cfg(fuzzing)]
pub use server::fuzz;
pub use server::{Call, ClientRequest, Server, ServerError, ServerSettings, User};
