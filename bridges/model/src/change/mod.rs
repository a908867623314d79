//! The difference between what a bridge holds and what it should hold. No I/O, and no protocol.

mod forwarding;
mod ingress;
mod lasting_vlans;
mod ports;
mod queues;
mod read_back;
mod room;
mod streams;
mod vlans;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use devices::{Profile, Vlans, Ways};
use uni_model::{MacAddress, Nanos, VlanId};

use crate::config::{BridgeConfig, Retagging, StreamKey};
use crate::footprint::Footprint;
use crate::state::{BridgeState, Component, Numbering, PortNumber, ways_of};
pub use forwarding::EntryChange;
pub use ingress::IngressChange;
pub use ports::{GateChange, PortChange};
pub use queues::QueueChange;
pub use read_back::ReadBack;
pub use streams::{Edit, EncoderChange, Identified, Rows, StreamChange};
pub use vlans::{TreeChange, VlanChange};

/// What has to be written to one bridge, and nothing more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// By interface name.
    pub ports: BTreeMap<String, PortChange>,
    /// The stream VLANs that come, change or go.
    pub vlans: BTreeMap<VlanId, VlanChange>,
    /// The same for static forwarding entries.
    pub forwarding: BTreeMap<StreamKey, EntryChange>,
    /// Stream identification, PSFP and FRER.
    pub streams: StreamChange,
    /// Where VLANs, entries and filters go. With none, a bridge is made for them.
    pub component: Option<Component>,
    /// The address to write, as the device is to have it spelt, if the bridge is made or must be made again.
    pub bridge_address: Option<String>,
    profile: Option<Arc<Profile>>,
    wanted: BridgeConfig,
    made: Footprint,
}

/// Why a bridge cannot be given what is wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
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
    /// The device has no bridge yet, and the model asks for the address of a new one.
    #[error(
        "the device has no bridge yet, and tells no address for one; make the bridge, or give the device a profile with a bridge-address"
    )]
    NoAddress,
    /// The device holds no more VLANs.
    #[error(
        "there is no room for VLAN {0}: the device holds {1} VLANs, each with a filtering database of its own"
    )]
    NoVlanRoom(VlanId, usize),
    /// The VLAN has a port that its streams must not reach, and that cannot leave it.
    #[error(
        "port {1} is in VLAN {0} until the device restarts, and the streams of that VLAN must not reach it"
    )]
    LastingMember(VlanId, String),
    /// Someone else uses the VLAN or the filtering database of its number, or it is a port's PVID.
    #[error("VLAN {0} is in use, and Tactus did not make it")]
    ForeignVlan(VlanId),
    /// Someone else has a forwarding entry for the address.
    #[error("there is a forwarding entry for {0} in VLAN {1}, and Tactus did not make it")]
    ForeignEntry(MacAddress, VlanId),
    /// Someone else identifies the stream, or has tied it to others.
    #[error("there is policing or redundancy for {0} in VLAN {1}, and Tactus did not make it")]
    ForeignStream(MacAddress, VlanId),
    /// The bridge lacks a feature, or its driver cannot configure it.
    #[error("the bridge has no {feature}, which {user} needs")]
    Lacks {
        /// The feature, in words.
        feature: &'static str,
        /// The port or the stream.
        user: String,
    },
    /// One of the bridge's tables is too small.
    #[error("{needed} {rows} are needed, and the bridge holds {size}")]
    TableFull {
        /// What the table holds, in words.
        rows: String,
        /// Ours and those of others together.
        needed: usize,
        /// What the bridge reports.
        size: u32,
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

impl Conflict {
    fn unknown_port(held: &BridgeState, port: &str) -> Self {
        let (port, known) = (port.to_owned(), held.ports.keys().cloned().collect());
        Self::UnknownPort { port, known }
    }

    fn beyond_limits(port: &str, reason: impl Into<String>) -> Self {
        let (port, reason) = (port.to_owned(), reason.into());
        Self::BeyondLimits { port, reason }
    }
}

impl Change {
    /// What takes a bridge from `held` to `wanted`, and removes what is left of `made`.
    ///
    /// Base times that differ by whole cycles are no difference.
    pub fn between(
        held: &BridgeState,
        wanted: &BridgeConfig,
        made: &Footprint,
    ) -> Result<Self, Conflict> {
        let ports = ports::changes(held, wanted, made)?;
        room::check(held, wanted, made)?;
        let comparison = Comparison {
            held,
            wanted,
            made,
            numbering: Numbering::of(held, wanted.port_names()),
        };
        let (vlans, forwarding) = match held.ways().vlans {
            Vlans::PortAsName => (lasting_vlans::changes(&comparison)?, BTreeMap::new()),
            Vlans::OwnDatabase | Vlans::SharedDatabase => (
                vlans::changes(&comparison)?,
                forwarding::changes(&comparison)?,
            ),
        };
        let mut change = Self {
            ports,
            vlans,
            forwarding,
            streams: StreamChange::between(&comparison)?,
            component: held.relay.component.clone(),
            bridge_address: None,
            profile: held.profile.clone(),
            wanted: wanted.clone(),
            made: made.clone(),
        };
        if change.touches_relay() {
            change.bridge_address = bridge_address(held)?;
        }
        Ok(change)
    }

    /// Those of the bridge that it is for.
    pub fn ways(&self) -> &Ways {
        ways_of(self.profile.as_ref())
    }

    /// The ports that it adds to VLANs for good.
    pub fn lasting_members(&self) -> impl Iterator<Item = (VlanId, String)> {
        self.vlans.iter().flat_map(|(vid, change)| {
            let ports = match change {
                VlanChange::Join { ports } => Some(ports),
                VlanChange::Set { .. } | VlanChange::Remove { .. } => None,
            };
            ports.into_iter().flatten().map(|port| (*vid, port.clone()))
        })
    }

    /// Whether the bridge already holds what is wanted.
    pub fn is_empty(&self) -> bool {
        self.ports.is_empty() && self.streams.faults.is_empty() && !self.touches_relay()
    }

    /// Whether a bridge that holds `held` needs the same VLANs, entries and rows made and deleted.
    /// If not, this was worked out from an outdated reading.
    pub(crate) fn fits(&self, held: &BridgeState) -> bool {
        Self::between(held, &self.wanted, &self.made).is_ok_and(|now| {
            now.vlans == self.vlans
                && now.forwarding == self.forwarding
                && now.streams == self.streams
        })
    }

    /// One line for each way in which the bridge differs from what is wanted.
    pub fn differences(&self) -> Vec<String> {
        let ports = self.ports.iter().flat_map(|(name, change)| {
            (change.faults.iter()).map(move |fault| format!("port {name}: {fault}"))
        });
        let vlans = self.vlans.iter().map(|(vid, change)| match change {
            VlanChange::Set { fault, .. } => format!("VLAN {vid} {fault}"),
            VlanChange::Join { .. } => format!("VLAN {vid} lacks ports"),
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
        let streams = self
            .streams
            .faults
            .iter()
            .map(|(stream, fault)| format!("the policing or redundancy of {stream} {fault}"));
        ports.chain(vlans).chain(entries).chain(streams).collect()
    }

    /// Whether it makes a VLAN or rewrites a port's R-TAGs. Only a fresh reading tells who else uses those.
    pub fn needs_fresh_reading(&self) -> bool {
        let rewrites = (self.streams.encoders.values()).any(|it| !it.added.is_empty());
        let is_new = |vlan: &_| matches!(vlan, VlanChange::Set { is_listed, .. } if !is_listed);
        rewrites || self.vlans.values().any(is_new)
    }

    /// The ports whose gates, classes, shapers or preemption it writes.
    pub fn ports(&self) -> impl Iterator<Item = &str> {
        self.ports.keys().map(String::as_str)
    }

    /// The ports that cannot carry what is wanted until it is made. What is left over harms none.
    pub fn lacking_ports(&self) -> BTreeSet<String> {
        let wanted = &self.wanted;
        let ports = (self.ports.keys()).filter(|it| wanted.ports.contains_key(*it));
        let vlans = self.vlans.keys().filter_map(|it| wanted.vlans.get(it));
        let entries = (self.forwarding.keys()).filter_map(|it| wanted.forwarding.get(it));
        // A stream flows without its filter, but not with R-TAGs that nobody reads.
        let tagged =
            (self.streams.faults.keys()).filter_map(|it| Some(&wanted.streams.get(it)?.tagged));
        let in_sets = vlans.chain(entries).chain(tagged).flatten();
        let retagged = (self.streams.faults.keys())
            .filter_map(|it| wanted.streams.get(it)?.retagging.as_ref());
        ports
            .chain(in_sets)
            .chain(retagged.flat_map(Retagging::ports))
            .cloned()
            .collect()
    }

    /// The cycle and the base of each gate control list that must have started before its streams get through.
    pub fn new_cycles(&self) -> impl Iterator<Item = (Nanos, Nanos)> {
        let of_ports = self.ports.values().filter_map(|port| match &port.gates {
            Some(GateChange::Run { list, .. }) => Some((list.cycle(), list.base())),
            Some(GateChange::Open { .. }) | None => None,
        });
        of_ports.chain(
            self.streams
                .closed_cycles()
                .map(|cycle| (cycle, Nanos::ZERO)),
        )
    }

    /// The ports that are to run another list in the place of the one that they have.
    pub fn replaced_lists(&self) -> impl Iterator<Item = (&String, &PortChange)> {
        self.ports.iter().filter(|(_, port)| {
            let runs = matches!(port.gates, Some(GateChange::Run { .. }));
            runs && !port.before.gates.admin.entries.is_empty()
        })
    }

    /// Whether it writes anything in the bridge's component.
    pub fn touches_relay(&self) -> bool {
        !self.vlans.is_empty() || !self.forwarding.is_empty() || self.streams.polices()
    }
}

/// None if the bridge is there.
fn bridge_address(held: &BridgeState) -> Result<Option<String>, Conflict> {
    let own = held.ways().bridge_address.or(held.address);
    match (&held.relay.component, &held.relay.dormant_address) {
        (Some(_), None) => Ok(None),
        // The device acts only on a difference, and compares addresses as text.
        (Some(_), Some(stored)) => {
            let address = match stored.parse() {
                Ok(PLACEHOLDER) | Err(_) => own.ok_or(Conflict::NoAddress)?,
                Ok(address) => address,
            };
            let spellings = [
                address.to_string(),
                address.to_string().to_ascii_lowercase(),
            ];
            Ok(spellings.into_iter().find(|spelling| spelling != stored))
        }
        (None, _) if held.reports_state => Err(Conflict::NoBridge),
        (None, _) => Ok(Some(own.ok_or(Conflict::NoAddress)?.to_string())),
    }
}

/// No board's own. Several may have been left with it, and must not keep it.
const PLACEHOLDER: MacAddress = MacAddress::new([2, 0, 0, 0, 0, 0]);

struct Comparison<'a> {
    held: &'a BridgeState,
    wanted: &'a BridgeConfig,
    made: &'a Footprint,
    numbering: Numbering,
}

impl Comparison<'_> {
    fn numbers(&self, names: &BTreeSet<String>) -> Result<BTreeSet<PortNumber>, Conflict> {
        let number = |name: &String| {
            (self.numbering.number(name)).ok_or_else(|| Conflict::UnnumberedPort(name.clone()))
        };
        names.iter().map(number).collect()
    }
}
