//! The centralized user configuration: stations on one side, a CNC on the other.
//!
//! One task for each station keeps a session with it. One more compares the stations with the CNC,
//! has `decide` work out what differs, and carries that out.

mod address_space;
mod daemon;
mod decide;
mod link;
mod reconciler;
mod restconf;
mod settings;
mod snapshot;

pub use daemon::{Error, Running, start};
pub use restconf::{CncError, Restconf};
pub use settings::{CncAccess, Settings, Timing};
pub use snapshot::{Snapshot, StationReport, StreamReport, StreamState};
