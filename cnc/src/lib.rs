//! The centralized network configuration: RESTCONF, admission, store, rollout, discovery and the web console.
//!
//! `restconf` writes `intent` to the `ledger`, and reads a `view` of it. The `controller` has
//! `admission` turn that intent into a verified `deployment` on the `topology`, which `rollout`
//! takes to the bridges. What `rollout` sees of them comes back as `outages`.

mod access;
mod admission;
mod arithmetic;
mod audit;
mod backup;
mod checkup;
mod config;
mod console;
mod controller;
mod daemon;
mod deployment;
pub mod discovery;
mod events;
mod history;
mod intent;
mod lease;
mod ledger;
mod limits;
mod metrics;
mod outages;
mod restconf;
mod rollout;
mod store;
mod topology;
mod view;

pub use access::{Clients, Console, ConsoleUser, Tls};
pub use backup::{Backup, backup, restore};
pub use checkup::{Checked, check, check_plant};
pub use config::{Login, Settings, Timing};
pub use daemon::{Error, Running, start};
pub use deployment::bridge_config;
pub use restconf::NO_STORE;
#[cfg(fuzzing)]
pub use restconf::fuzz;
pub use store::{Postgres, StoreAddress};
