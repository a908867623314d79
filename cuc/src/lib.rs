//! The centralized user configuration: stations on one side, a CNC on the other.
//!
//! One task for each station keeps a session with it. One more compares the stations and the
//! registry with the CNC, has `decide` work out what differs, and carries that out. The desk shows
//! the result to OPC UA clients, and enters what engineers ask for in the registry.

mod check;
mod daemon;
mod decide;
mod error;
#[cfg(fuzzing)]
pub mod fuzz;
mod identity;
mod metrics;
mod reconciler;
mod registry;
mod restconf;
mod server;
mod settings;
mod snapshot;
mod stations;
mod store;

pub use check::{StationCheck, check, check_stations};
pub use daemon::{Running, start};
pub use error::Error;
pub use restconf::{CncError, Restconf};
pub use settings::{CncAccess, CncUrls, ListedStation, Requirements, Settings, Timing};
pub use snapshot::{
    Modes, Snapshot, StationKind, StationReport, StationState, StreamReport, StreamState,
};
