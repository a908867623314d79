//! NETCONF over SSH and over TLS.
//!
//! A controller reaches a bridge through a [`Target`], which is a driver of `bridge-model`. Only
//! `dialect` knows the XML of that model. A device answers through a [`server::Server`].

mod bridge;
mod client;
mod dialect;
mod driver;
mod error;
mod framing;
#[cfg(fuzzing)]
pub mod fuzz;
mod hello;
mod keys;
mod modules;
pub mod namespace;
mod reply;
mod request_id;
mod rpc_error;
pub mod server;
mod socket;
mod transport;
mod x509;

pub use bridge::{Bridge, Offer, Snapshot, Validation};
pub use client::{Credential, Login, SshLogin, Target, TlsLogin, Trust, host_key_of};
pub use dialect::detect::by_reply as dialect_of;
pub use dialect::{first_edit, read_neighbours, read_state, write_edit};
pub use error::{Cause, Error, Step};
pub use keys::{KeyError, PrivateKey, PublicKey};
pub use modules::{SchemaCache, YangDir};
pub use rpc_error::RpcError;
pub use x509::{Authorities, Fingerprint, Identity};

/// The parts of the bridge model that a device writes as its controller does.
pub mod nodes {
    pub use crate::dialect::{
        ClassTable, Layout, child, fraction, instant, interface, with_limits,
    };
}
