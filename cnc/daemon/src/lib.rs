//! The centralized network configuration as a daemon: its settings, its terms as the domain's owner,
//! and the wiring of the store, the core, the servers and the bridges' drivers.

mod backup;
mod check;
mod config;
pub mod discovery;
mod drivers;
mod error;
mod failover;
mod instance;
mod logins;
mod relay;
mod running;
pub mod self_test;
mod term;

pub use backup::{Backup, backup, restore};
pub use check::{Checked, Tried, Writing, check, check_plant};
pub use cnc_core::Timing;
pub use cnc_core::deployment::{ManualSettings, bridge_config};
pub use cnc_restconf::config::{Clients, Console, ConsoleUser, Tls};
#[cfg(fuzzing)]
pub use cnc_restconf::fuzz;
pub use cnc_store::{Postgres, StoreAddress};
pub use config::{Login, Settings};
pub use error::Error;
pub use running::{Running, start};
