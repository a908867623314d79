//! A station's OPC UA server and its qdiscs, and what programs on the station need to use its streams.

mod check;
mod daemon;
mod driver;
mod error;
pub mod probe;
mod pubsub;
mod reconciler;
mod server;
mod settings;
pub mod status;
mod store;

pub use check::check;
pub use daemon::{Running, dry_run, start};
pub use error::Error;
#[cfg(fuzzing)]
pub use pubsub::fuzz;
pub use reconciler::EgressStream;
pub use settings::{Backend, Clock, Filter, Interface, Settings};
