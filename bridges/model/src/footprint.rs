//! The record of what a controller owns on a bridge.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use uni_model::{TrafficClass, VlanId};

use crate::config::{BridgeConfig, StreamConfig, StreamKey, VLAN_NAME};
use crate::state::BridgeState;

/// What a controller has configured on one bridge, and so may overwrite or remove.
///
/// Add a configuration to it once [`Change::between`](crate::Change::between) has accepted it,
/// and store it before the commit, so that a crash leaves nothing behind that is not on record.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Footprint {
    pub(crate) ports: BTreeSet<String>,
    pub(crate) vlans: BTreeSet<VlanId>,
    pub(crate) forwarding: BTreeSet<StreamKey>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) shapers: BTreeMap<String, BTreeSet<TrafficClass>>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) preempting: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) streams: BTreeSet<StreamKey>,
    /// Later records were lost, so the bridge may hold more of the controller's than this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_partial: bool,
}

impl Footprint {
    /// All that `config` sets.
    pub fn of(config: &BridgeConfig) -> Self {
        let mut footprint = Self::default();
        footprint.include(config);
        footprint
    }

    /// Adds all that `config` sets.
    pub fn include(&mut self, config: &BridgeConfig) {
        self.ports.extend(config.ports.keys().cloned());
        self.vlans.extend(config.vlans.keys());
        self.forwarding.extend(config.forwarding.keys());
        for (name, port) in &config.ports {
            for class in port.idle_slopes.keys() {
                self.shapers.entry(name.clone()).or_default().insert(*class);
            }
            (self.preempting).extend((!port.preemptable.is_empty()).then(|| name.clone()));
        }
        let treated = (config.streams.iter()).filter(|(_, it)| **it != StreamConfig::default());
        self.streams.extend(treated.map(|(key, _)| key));
    }

    /// Adds all that is in `other`.
    pub fn merge(&mut self, other: Self) {
        let Self {
            ports,
            vlans,
            forwarding,
            shapers,
            preempting,
            streams,
            is_partial,
        } = other;
        self.is_partial |= is_partial;
        self.ports.extend(ports);
        self.vlans.extend(vlans);
        self.forwarding.extend(forwarding);
        for (port, classes) in shapers {
            self.shapers.entry(port).or_default().extend(classes);
        }
        self.preempting.extend(preempting);
        self.streams.extend(streams);
    }

    /// Makes up for lost records. It adds the VLANs that bear our name, all that is forwarded or
    /// policed in them, and the gates of the ports that they are forwarded to.
    pub fn complete(&mut self, held: &BridgeState) {
        let named = |vid: &VlanId| held.relay.vlans.get(vid)?.name.as_deref();
        let is_ours = |vid: &VlanId| named(vid) == Some(VLAN_NAME);
        let found = held.to_config();
        (self.vlans).extend(held.relay.vlans.keys().copied().filter(is_ours));
        for (key, ports) in found.forwarding {
            if is_ours(&key.1) {
                self.forwarding.insert(key);
                self.ports.extend(ports);
            }
        }
        (self.streams).extend(found.streams.into_keys().filter(|key| is_ours(&key.1)));
        self.is_partial = false;
    }

    /// Whether there is nothing on record.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
