//! What a bridge is told and what it holds, in no protocol, and the interface of a [`driver`].
//!
//! A controller says what it wants in a [`BridgeConfig`], and makes a bridge match it:
//!
//! ```text
//! let mut session = driver.connect().await?;
//! let change = Change::between(&session.read().await?, &wanted, &footprint)?;
//! let mut unconfirmed = session.prepare(&change, at).await?.commit(timeout).await?;
//! unconfirmed.read_back(&change).await?;
//! unconfirmed.confirm().await?;
//! ```
//!
//! Each protocol is a crate beside this one that implements [`driver::Driver`]. The smallest example
//! is [`memory`].

pub mod change;
mod config;
pub mod driver;
mod features;
mod footprint;
pub mod memory;
mod neighbours;
mod probe;
pub mod request_id;
mod response_timer;
pub mod state;

pub use change::{Change, Conflict, ReadBack};
pub use config::{
    BridgeConfig, PortConfig, Retagging, SecondArrival, StreamConfig, StreamKey, TE_MSTID,
    VLAN_NAME,
};
pub use features::Features;
pub use footprint::Footprint;
pub use neighbours::{Neighbour, Neighbourhood, System};
pub use probe::Probe;
pub use response_timer::ResponseTimer;
pub use state::{
    BridgeState, ClockState, Counters, Delay, GateTable, OperStatus, PortCapabilities, PortState,
    Schedule,
};
