//! What a station's agent and its CUC share: what the station declares, what it is told, and the
//! OPC UA nodes that show both.

mod client;
mod configuration;
mod data_set;
mod declaration;
pub mod nodes;
pub mod part14;
mod station;
mod time;

pub use client::AgentClient;
pub use configuration::{Added, Answer, Assignment, Configuration, Schedule};
pub use data_set::{DataField, DataSet};
pub use declaration::{Listener, Talker, talker_tables};
pub use station::{Choice, Endpoint, Headers, Limits, Port, State, Station};
pub use time::ShortNanos;
