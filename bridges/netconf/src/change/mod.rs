//! The difference between what a bridge holds and what it should hold. No I/O, and no dialect.

mod first;
mod forwarding;
mod ports;
mod queues;
mod streams;
#[cfg(test)]
mod tests;
mod vlans;

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{MacAddress, Nanos, VlanId};

pub(crate) use forwarding::EntryChange;
pub(crate) use ports::{GateChange, PortChange};
pub(crate) use queues::QueueChange;
pub(crate) use streams::{Edit, EncoderChange, Rows, StreamChange};
pub(crate) use vlans::{TE_MSTID, VLAN_NAME, VlanChange};

use crate::config::{BridgeConfig, Footprint};
use crate::dialect::ClassTable;
use crate::held::{Component, Held, Numbering, PortNumber};

/// What has to be written to one bridge, and nothing more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub(crate) ports: BTreeMap<String, PortChange>,
    pub(crate) vlans: BTreeMap<VlanId, VlanChange>,
    pub(crate) forwarding: BTreeMap<(MacAddress, VlanId), EntryChange>,
    pub(crate) streams: StreamChange,
    /// Where VLANs, entries and filters go. With none, a bridge is made for them.
    pub(crate) component: Option<Component>,
    pub(crate) class_table: Option<ClassTable>,
    pub(crate) wanted: BridgeConfig,
    pub(crate) made: Footprint,
}

/// Why a bridge cannot be given what is wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Conflict {
    /// The bridge has no port of this name.
    #[error("there is no port {port}; the ports are {}", .known.join(", "))]
    UnknownPort {
        /// The name that was asked for.
        port: String,
        /// The names that exist.
        known: Vec<String>,
    },
    /// VLANs and forwarding entries cannot refer to this port.
    #[error("the device reports no port-number for {0}, and none follows from the name")]
    UnnumberedPort(String),
    /// A port cannot take its gate list, classes, shapers, preemption or R-TAGs.
    #[error("port {port}: {reason}")]
    BeyondLimits {
        /// The port.
        port: String,
        /// The need and the limit.
        reason: String,
    },
    /// The device has no bridge component to hold VLANs and forwarding entries.
    #[error("the device has no bridge component")]
    NoBridge,
    /// Someone else uses the VLAN or the filtering database of its number, or it is a port's PVID.
    #[error("VLAN {0} is in use, and Tactus did not make it")]
    ForeignVlan(VlanId),
    /// Someone else has a forwarding entry for the address.
    #[error("there is a forwarding entry for {0} in VLAN {1}, and Tactus did not make it")]
    ForeignEntry(MacAddress, VlanId),
    /// Someone else identifies the stream, or has tied it to others.
    #[error("there is policing or redundancy for {0} in VLAN {1}, and Tactus did not make it")]
    ForeignStream(MacAddress, VlanId),
    /// The bridge does not list the modules of a feature, or speaks a draft.
    #[error("the bridge has no {feature}, which {user} needs")]
    Lacks {
        /// The feature, in words.
        feature: &'static str,
        /// The port or the stream.
        user: String,
    },
    /// The bridge's tables cannot take a stream's filter.
    #[error("the stream to {address} in VLAN {vlan}: {reason}")]
    NoRoom {
        /// Its destination.
        address: MacAddress,
        /// Its VLAN.
        vlan: VlanId,
        /// The need and the limit.
        reason: String,
    },
}

impl Change {
    /// What takes a bridge from `held` to `wanted`, and removes what is left of `made`.
    ///
    /// Base times that differ by whole cycles are no difference.
    pub fn between(held: &Held, wanted: &BridgeConfig, made: &Footprint) -> Result<Self, Conflict> {
        let ports = ports::changes(held, wanted, made)?;
        let sides = Sides {
            held,
            wanted,
            made,
            numbering: Numbering::of(held, wanted.port_names()),
        };
        let change = Self {
            ports,
            vlans: vlans::changes(&sides)?,
            forwarding: forwarding::changes(&sides)?,
            streams: StreamChange::between(&sides)?,
            component: held.relay.component.clone(),
            class_table: held.class_table,
            wanted: wanted.clone(),
            made: made.clone(),
        };
        if change.touches_relay() && change.component.is_none() && held.reports_state {
            return Err(Conflict::NoBridge);
        }
        Ok(change)
    }

    /// Whether the bridge already holds what is wanted.
    pub fn is_empty(&self) -> bool {
        self.ports.is_empty() && self.streams.faults.is_empty() && !self.touches_relay()
    }

    /// One line for each way in which the bridge differs from what is wanted.
    pub fn differences(&self) -> Vec<String> {
        let ports = self.ports.iter().flat_map(|(name, change)| {
            (change.faults.iter()).map(move |fault| format!("port {name}: {fault}"))
        });
        let vlans = self.vlans.iter().map(|(vid, change)| match change {
            VlanChange::Set { fault, .. } => format!("VLAN {vid} {fault}"),
            VlanChange::Remove { .. } => format!("VLAN {vid} is left over"),
        });
        let entries = self.forwarding.iter().map(|((address, vid), change)| {
            let fault = match change {
                EntryChange::Set { held_as: None, .. } => "is missing",
                EntryChange::Set { .. } => "has other ports",
                EntryChange::Remove { .. } => "is left over",
            };
            format!("the entry for {address} in VLAN {vid} {fault}")
        });
        let streams = self.streams.faults.iter().map(|((address, vid), fault)| {
            format!("the policing or redundancy of {address} in VLAN {vid} {fault}")
        });
        ports.chain(vlans).chain(entries).chain(streams).collect()
    }

    /// Whether it makes a VLAN or rewrites a port's R-TAGs. Only a fresh reading tells who else uses those.
    pub fn needs_fresh_reading(&self) -> bool {
        let rewrites = (self.streams.encoders.values()).any(|it| !it.added.is_empty());
        let is_new = |it: &VlanChange| {
            matches!(
                it,
                VlanChange::Set {
                    is_listed: false,
                    ..
                }
            )
        };
        rewrites || self.vlans.values().any(is_new)
    }

    /// The ports whose gates, classes, shapers or preemption it writes.
    pub fn ports(&self) -> impl Iterator<Item = &str> {
        self.ports.keys().map(String::as_str)
    }

    /// The ports that cannot carry what is wanted until it is made. What is left over harms none.
    pub fn lacking_ports(&self) -> BTreeSet<String> {
        let (wanted, mut lacking) = (&self.wanted, BTreeSet::new());
        lacking.extend((self.ports.keys()).filter(|it| wanted.ports.contains_key(*it)));
        lacking.extend(
            self.vlans
                .keys()
                .filter_map(|it| wanted.vlans.get(it))
                .flatten(),
        );
        lacking.extend(
            (self.forwarding.keys())
                .filter_map(|it| wanted.forwarding.get(it))
                .flatten(),
        );
        // A stream flows without its filter, but not with R-TAGs that nobody reads.
        let streams = self
            .streams
            .faults
            .keys()
            .filter_map(|it| wanted.streams.get(it));
        lacking.extend(streams.flat_map(|it| &it.tagged));
        lacking.into_iter().cloned().collect()
    }

    /// The cycles of the gate lists that it starts.
    pub fn new_cycles(&self) -> impl Iterator<Item = Nanos> {
        self.ports.values().filter_map(|port| match &port.gates {
            Some(GateChange::Run { list, .. }) => Some(list.cycle()),
            _ => None,
        })
    }

    /// The ports that are to run another list in the place of the one that they have.
    pub(crate) fn replaced_lists(&self) -> impl Iterator<Item = (&String, &PortChange)> {
        self.ports.iter().filter(|(_, port)| {
            let runs = matches!(port.gates, Some(GateChange::Run { .. }));
            runs && !port.before.gates.admin.entries.is_empty()
        })
    }

    pub(crate) fn touches_relay(&self) -> bool {
        !self.vlans.is_empty() || !self.forwarding.is_empty() || self.streams.polices()
    }
}

struct Sides<'a> {
    held: &'a Held,
    wanted: &'a BridgeConfig,
    made: &'a Footprint,
    numbering: Numbering,
}

impl Sides<'_> {
    fn numbers(&self, names: &BTreeSet<String>) -> Result<BTreeSet<PortNumber>, Conflict> {
        let number = |name: &String| {
            (self.numbering.number(name)).ok_or_else(|| Conflict::UnnumberedPort(name.clone()))
        };
        names.iter().map(number).collect()
    }
}
