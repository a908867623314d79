//! The topology, with what its bridges report of themselves.

use std::collections::BTreeMap;

use planner::Network;
use serde::{Deserialize, Serialize};
use uni_model::DeviceKeys;

use super::{Capabilities, Flaw, Topology};

/// All that the committed plan's network is made of.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Inventory {
    /// The plant file's, with what clients have changed.
    pub topology: Topology,
    /// The plant file as it was last read, to tell its changes from those of clients.
    file: Topology,
    /// So that a bridge that cannot be reached at a start has the limits that it had.
    #[serde(rename = "abilities")]
    pub capabilities: Capabilities,
    /// By bridge: the limits of the profile that its driver has recognised, or was given.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub profile_limits: BTreeMap<String, DeviceKeys>,
    /// By station: the limits of the NIC that it has told of.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub nic_limits: BTreeMap<String, DeviceKeys>,
}

impl Inventory {
    /// The network as stated, within what its bridges can do.
    pub fn network(&self) -> Result<Network, Flaw> {
        (self.topology).network_within(&self.capabilities, &self.profile_limits, &self.nic_limits)
    }

    /// Takes in what has changed in the plant file.
    pub fn follow(&mut self, file: Topology) {
        self.topology = match self.topology == self.file {
            true => file.clone(),
            false => self.topology.following(&self.file, &file),
        };
        self.file = file;
    }
}
