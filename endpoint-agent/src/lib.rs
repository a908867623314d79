//! A station's OPC UA server and its qdiscs, and what programs on the station need to use its streams.

mod check;
mod cuc;
mod daemon;
mod keeper;
mod port;
pub mod probe;
mod pubsub;
mod settings;
pub mod status;

pub use check::check;
pub use daemon::{Error, Running, rehearse, start};
pub use keeper::Sent;
#[cfg(fuzzing)]
pub use pubsub::fuzz;
pub use settings::{Backend, Clock, Filter, Interface, Settings};
