//! The topology, with what its bridges report of themselves.

use std::collections::{BTreeMap, BTreeSet};

use planner::Network;
use serde::{Deserialize, Serialize};
use uni_model::DeviceKeys;

use super::{Capabilities, Flaw, Topology};
use crate::intent::some_of;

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

    /// Forgets what is known of the nodes that have left. These `bridges` are the ones that are managed.
    pub(crate) fn forget_all_but<T>(&mut self, bridges: &BTreeMap<String, T>) {
        self.capabilities
            .retain(|name, _| bridges.contains_key(name));
        self.profile_limits
            .retain(|name, _| bridges.contains_key(name));
        let stations = &self.topology.station;
        self.nic_limits
            .retain(|name, _| stations.iter().any(|it| it.name == *name));
    }

    /// Takes in what has changed in the plant file. It logs where that undoes a client's change, and where
    /// a client's change stands against the file.
    pub fn follow(&mut self, file: Topology) {
        let by_clients = self.unlike_file(&self.topology);
        let next = match self.topology == self.file {
            true => file.clone(),
            false => self.topology.following(&self.file, &file),
        };
        let by_file = BTreeSet::from_iter(self.topology.difference_to(&next).things());
        (self.topology, self.file) = (next, file);
        let (undone, standing) = (&by_clients & &by_file, self.unlike_file(&self.topology));
        if !undone.is_empty() {
            let entries = some_of(undone);
            tracing::warn!(
                "the plant file has changed, and replaces what clients had made of: {entries}"
            );
        }
        if !standing.is_empty() {
            let entries = some_of(standing);
            tracing::warn!(
                "what clients have changed stays, though the plant file differs in: {entries}"
            );
        }
    }

    /// The entries in which a topology differs from the plant file, as that was last read.
    pub(crate) fn unlike_file(&self, topology: &Topology) -> BTreeSet<String> {
        self.file.difference_to(topology).things().collect()
    }
}
