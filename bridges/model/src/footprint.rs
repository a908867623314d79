//! The record of what a controller owns on a bridge.

use std::collections::{BTreeMap, BTreeSet};

use devices::Vlans;
use serde::{Deserialize, Serialize};
use uni_model::{ClassSet, Identification, TrafficClass, VlanId};

use crate::config::{BridgeConfig, PortConfig, StreamConfig, StreamKey, VLAN_NAME};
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
    pub(crate) streams: BTreeSet<Identification>,
    /// The shapers that others had set at the latest reading. Neither they nor preemption bear a mark,
    /// so after a loss of later records only this tells them from the controller's.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    foreign_shapers: BTreeSet<(String, TrafficClass)>,
    /// The same for the ports with preemption.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    foreign_preempting: BTreeSet<String>,
    /// Those two were noted. A record of format 1 does not tell what is foreign.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    knows_foreign: bool,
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

    /// What is on record once all that `config` does not set has left the bridge.
    pub fn reduced_to(&self, config: &BridgeConfig) -> Self {
        Self {
            foreign_shapers: self.foreign_shapers.clone(),
            foreign_preempting: self.foreign_preempting.clone(),
            knows_foreign: self.knows_foreign,
            ..Self::of(config)
        }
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
            foreign_shapers,
            foreign_preempting,
            knows_foreign,
            is_partial,
        } = other;
        self.is_partial |= is_partial;
        self.knows_foreign |= knows_foreign;
        self.ports.extend(ports);
        self.vlans.extend(vlans);
        self.forwarding.extend(forwarding);
        for (port, classes) in shapers {
            self.shapers.entry(port).or_default().extend(classes);
        }
        self.preempting.extend(preempting);
        self.streams.extend(streams);
        self.foreign_shapers.extend(foreign_shapers);
        self.foreign_preempting.extend(foreign_preempting);
    }

    /// Notes the shapers and the preemption that a bridge holds, and that are not on record.
    pub fn note_foreign(&mut self, held: &BridgeState) {
        self.knows_foreign = true;
        self.foreign_shapers.clear();
        self.foreign_preempting.clear();
        for (name, port) in &held.ports {
            let ours = self.shapers.get(name).cloned().unwrap_or_default();
            let foreign = port.queues.shaped.difference(&ours);
            self.foreign_shapers
                .extend(foreign.map(|class| (name.clone(), *class)));
            if !port.queues.preemptable.is_empty() && !self.preempting.contains(name) {
                self.foreign_preempting.insert(name.clone());
            }
        }
    }

    /// Whether it has nothing but such notes, which say nothing of what the controller has made.
    pub fn has_only_notes(&self) -> bool {
        *self != Self::default() && *self == self.reduced_to(&BridgeConfig::default())
    }

    /// Makes up for the records that were lost since the bridge held `restored`. It adds the VLANs that
    /// bear our mark, all that is forwarded or policed in them, and what serves those streams on the
    /// ports that they are forwarded to.
    pub fn complete(&mut self, held: &BridgeState, restored: &BridgeConfig) {
        let named = |vid: &VlanId| held.relay.vlans.get(vid)?.name.as_deref();
        let is_ours = |vid: &VlanId| match held.ways().vlans {
            Vlans::OwnDatabase => named(vid) == Some(VLAN_NAME),
            Vlans::SharedDatabase => held.is_engineered(*vid),
            Vlans::PortAsName => held.relay.lasting_members.keys().any(|it| it.0 == *vid),
        };
        let mut found = held.to_config();
        found.forwarding.retain(|(_, vid), _| is_ours(vid));
        found.streams.retain(|key, _| is_ours(&key.1));
        (self.vlans).extend(held.relay.vlans.keys().copied().filter(is_ours));
        self.forwarding.extend(found.forwarding.keys());
        self.streams.extend(found.streams.keys());
        // Where VLANs alone forward, any of their ports may have a list of ours.
        let identified = held.streams.identities.values().filter_map(|it| it.key);
        if held.ways().vlans == Vlans::PortAsName {
            self.streams
                .extend(identified.filter(|key| is_ours(&key.1)));
            (self.ports).extend(
                held.relay
                    .lasting_members
                    .keys()
                    .map(|(_, port)| port.clone()),
            );
        }
        for name in BTreeSet::from_iter(found.forwarding.values().flatten()) {
            let (Some(state), Some(port)) = (held.ports.get(name), found.ports.get(name)) else {
                continue;
            };
            self.ports.insert(name.clone());
            let may_be_ours = self.knows_foreign && has_later_event_streams(name, &found, restored);
            for class in port.idle_slopes.keys().filter(|_| may_be_ours) {
                // Best effort is never shaped.
                if *class != TrafficClass::MIN
                    && !self.foreign_shapers.contains(&(name.clone(), *class))
                {
                    self.shapers.entry(name.clone()).or_default().insert(*class);
                }
            }
            // Our gate control lists hold and release the MAC only for our own preemption.
            // On a port without a list, ours is that of best effort alone.
            let preempts = match port.gates {
                Some(_) => !state.gates.admin.holds.is_empty(),
                None => {
                    may_be_ours
                        && port.preemptable == ClassSet::from_mask(1)
                        && !self.foreign_preempting.contains(name)
                }
            };
            self.preempting.extend(preempts.then(|| name.clone()));
        }
        self.is_partial = false;
    }
}

/// Whether a stream that is not scheduled has come to this port since it held `restored`.
/// One that has changed its kind may have kept its address, but then the port's gates or classes differ.
fn has_later_event_streams(port: &String, found: &BridgeConfig, restored: &BridgeConfig) -> bool {
    let [now, then] = [found, restored].map(|config| config.ports.get(port));
    let gates = |port: Option<&PortConfig>| port.and_then(|it| it.gates.clone());
    let has_other_gates = gates(now) != gates(then);
    let has_other_queuing =
        has_other_gates || now.map(|it| it.classes) != then.map(|it| it.classes);
    // In doubt a stream counts as scheduled, so that nobody else's shaper is taken for its.
    let is_unscheduled = |key: &StreamKey| match found
        .streams
        .get(&(*key).into())
        .and_then(|it| it.filter.as_ref())
    {
        Some(filter) => filter.window.is_none(),
        None => !has_other_gates || gates(now).is_none(),
    };
    let was_there = |key| (restored.forwarding.get(key)).is_some_and(|ports| ports.contains(port));
    let mut here = (found.forwarding.iter()).filter(|(_, ports)| ports.contains(port));
    here.any(|(key, _)| is_unscheduled(key) && (has_other_queuing || !was_there(key)))
}
