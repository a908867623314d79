//! NETCONF over SSH, and the configuration of a bridge.
//!
//! A controller says what it wants in a [`BridgeConfig`], and makes a [`Bridge`] match it:
//!
//! ```text
//! let mut bridge = Bridge::connect(&target).await?;
//! let change = Change::between(&bridge.read().await?, &wanted, &made)?;
//! bridge.prepare(&change, at).await?.commit().await?;
//! bridge.read_back(&change).await?;
//! ```
//!
//! A device answers through a [`server::Server`].

mod bridge;
mod change;
mod client;
mod config;
mod dialect;
mod features;
mod framing;
#[cfg(fuzzing)]
pub mod fuzz;
mod held;
mod hello;
mod keys;
mod modules;
pub mod namespace;
mod neighbours;
mod reply;
mod request_id;
mod rpc_error;
pub mod server;
mod socket;
mod transport;

pub use bridge::{Bridge, Prepared, Profile, ReadBack, Trial, Validation};
pub use change::{Change, Conflict};
pub use client::{Cause, Credential, Error, Silence, Step, Target, host_key_of};
pub use config::{BridgeConfig, ClassMap, Footprint, PortConfig, StreamConfig};
pub use dialect::detect::by_reply as dialect_of;
pub use features::Features;
pub use held::{
    Abilities, ClockState, Counters, Delay, GateTable, Held, HeldPort, Schedule, Vitals,
};
pub use keys::{KeyError, PrivateKey, PublicKey};
pub use modules::Shelf;
pub use neighbours::{Neighbour, Neighbourhood, System};
pub use request_id::on_behalf_of;
pub use rpc_error::RpcError;
