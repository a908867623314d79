//! A station as its address space shows it.

use serde::{Deserialize, Serialize};
use uni_model::MacAddress;
use uni_model::uni::InterfaceId;

use crate::{Configuration, Listener, Talker};

/// A station's declarations, what it was told, and how far it has got with that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Station {
    /// What people call it.
    pub name: String,
    /// Changes whenever anything else here does, also across a restart.
    pub revision: u64,
    /// The addresses of all its interfaces, also of those with no stream.
    pub mac_addresses: Vec<MacAddress>,
    /// The streams that it sends.
    pub talkers: Vec<Endpoint<Talker>>,
    /// The streams that it receives.
    pub listeners: Vec<Endpoint<Listener>>,
    /// What its CUC last told it.
    pub configuration: Configuration,
}

/// One end of a stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Endpoint<Declaration> {
    /// What it asks for.
    pub declaration: Declaration,
    /// Where it meets the network.
    pub interface: InterfaceId,
    /// How it stands. This is never stored: only the interface can tell.
    #[serde(skip)]
    pub state: State,
}

/// How one end of a stream stands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// It waits for its configuration.
    #[default]
    Configuring,
    /// Its configuration is installed and was read back.
    Ready,
    /// It is installed, but its promises may not hold just now, for this reason.
    Degraded(String),
    /// It was refused or could not be installed, for this reason.
    Error(String),
}
