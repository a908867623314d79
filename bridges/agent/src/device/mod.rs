//! The bridge behind the datastores.

mod gates;
pub(crate) mod linux;
mod neighbours;
mod virtual_bridge;

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::{BridgeState, Features, Schedule};
use linux_tsn::PolicerCounters;
use uni_model::{ClassSet, Dialect, MacAddress, Nanos, Rate, TaiInstant, VlanId};

pub(crate) use linux::Linux;
pub(crate) use neighbours::{Chassis, Identifier, Neighbour, Neighbourhood};
pub(crate) use virtual_bridge::Virtual;

/// What carries out a configuration.
pub(crate) trait Device: Send + 'static {
    /// Whether it carries frames. If not, it is given only the ports that change.
    const RELAYS: bool;

    /// Makes the device match `config`. After an error, which says why, it is as it was before.
    fn apply(&mut self, config: &BridgeState) -> impl Future<Output = Result<(), String>> + Send;

    /// What the device is doing now.
    fn status(&mut self) -> impl Future<Output = Result<Status, String>> + Send;

    /// What the filters of these streams have counted.
    fn tallies(
        &mut self,
        streams: &[Stream],
    ) -> impl Future<Output = Result<BTreeMap<Stream, PolicerCounters>, String>> + Send;

    /// What it has heard by LLDP, if it listens.
    fn neighbours(&mut self) -> impl Future<Output = Option<Neighbourhood>> + Send;

    /// The addresses that it has seen frames from.
    fn learned(&mut self) -> impl Future<Output = Vec<Learned>> + Send;

    /// How its clock is, if that is watched.
    fn clock(&mut self) -> impl Future<Output = Option<Clock>> + Send;
}

/// A destination and a VLAN.
pub(crate) type Stream = (MacAddress, VlanId);

/// An address, with the VLAN and the port that it was seen on.
pub(crate) type Learned = (MacAddress, VlanId, String);

#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Follows { offset: Nanos },
    Lost,
}

/// What no configuration can change.
#[derive(Clone, Debug)]
pub(crate) struct Hardware {
    pub name: String,
    pub ports: Vec<Port>,
    pub gate_list_max: u32,
    pub tick: Nanos,
    pub dialect: Dialect,
    pub cycle_max: Option<Nanos>,
    pub gate_entry_max: Option<Nanos>,
    pub classes: u8,
    pub delay: Option<Nanos>,
    pub address: MacAddress,
    pub features: Features,
    /// Of stream filters, and of their gates and meters alike.
    pub filters_max: u32,
    /// Linux can carry out less than the model can say.
    pub is_linux: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: String,
    pub number: u16,
    pub speed: Rate,
}

impl Hardware {
    /// A locally administered address that follows from the name.
    pub fn made_up_address(name: &str) -> MacAddress {
        let [.., a, b, c, d, e] = fnv(name).to_be_bytes();
        MacAddress::new([2, a, b, c, d, e])
    }

    /// In seconds. Without a limit of its own, it is the longest that the model can state.
    pub fn longest_cycle(&self) -> (u32, u32) {
        (self.cycle_max.and_then(Nanos::to_fraction)).unwrap_or((u32::MAX, 1))
    }

    /// In nanoseconds.
    pub fn longest_entry(&self) -> u32 {
        (self.gate_entry_max.and_then(|it| it.get().try_into().ok())).unwrap_or(u32::MAX)
    }

    pub fn port(&self, name: &str) -> Option<&Port> {
        self.ports.iter().find(|port| port.name == name)
    }

    pub fn check_port(&self, name: &str) -> Result<(), String> {
        self.port(name).map(drop).ok_or_else(|| {
            let names: Vec<_> = self.ports.iter().map(|port| &*port.name).collect();
            format!(
                "there is no interface {name}; there are {}",
                names.join(", ")
            )
        })
    }
}

/// FNV-1a, which is the same in every release.
pub(crate) fn fnv(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

pub(crate) struct Status {
    pub now: TaiInstant,
    pub gates: BTreeMap<String, GateStatus>,
    /// The ports that have no link.
    pub down: BTreeSet<String>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct GateStatus {
    /// The gates that stand open at this moment.
    pub open: ClassSet,
    /// The running list, which is empty if none runs.
    pub oper: Schedule,
    pub is_pending: bool,
    /// When the last change took over, or will.
    pub change_time: TaiInstant,
    pub late_changes: u64,
}
