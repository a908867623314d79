//! The centralized network configuration: RESTCONF, admission, store and rollout.
//!
//! `restconf` only writes `intent` to the `ledger`, and reads a `view` of it. The `controller` has
//! `admission` turn that intent into a verified `deployment`, which `rollout` takes to the bridges.

mod admission;
mod config;
mod controller;
mod daemon;
mod deployment;
mod intent;
mod ledger;
mod restconf;
mod rollout;
mod store;
mod targets;
mod view;

pub use config::{BridgeAccess, Settings, Timing, Tls};
pub use daemon::{Error, Running, start};
