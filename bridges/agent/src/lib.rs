//! A NETCONF server in front of a Linux bridge or a virtual one. A virtual bridge keeps its
//! configuration and runs the state machine of its gate control lists, but carries no frames.

mod agent;
mod check;
mod datastores;
mod device;
mod error;
#[cfg(fuzzing)]
pub mod fuzz;
mod hardware;
mod model;
mod query;
mod request;
mod running;
mod settings;
mod software;
mod state;
mod state_file;
mod status;
mod switch;
mod xpath;

pub use crate::check::check;
pub use crate::error::Error;
pub use crate::running::{Running, start};
pub use crate::settings::{
    Fault, Iec60802, LinuxSettings, Offers, Peer, PortSettings, Settings, TlsSettings, Traffic,
};
pub use crate::switch::view::{self, HardwareView};
