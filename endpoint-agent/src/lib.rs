//! A station's OPC UA server and its qdiscs.

mod daemon;
mod keeper;
pub mod port;
mod settings;

pub use daemon::{Error, Running, start};
pub use settings::{Backend, Interface, Settings};
