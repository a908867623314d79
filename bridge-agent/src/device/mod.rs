//! The bridge behind the datastores.

mod gates;
mod linux;
mod neighbours;
mod virtual_bridge;

use std::collections::{BTreeMap, BTreeSet};

use netconf::{Held, Schedule};
use uni_model::{ClassSet, MacAddress, Nanos, Rate, TaiInstant};

pub(crate) use linux::Linux;
pub(crate) use neighbours::{Chassis, Identifier, Neighbour, Neighbourhood};
pub(crate) use virtual_bridge::Virtual;

/// What carries out a configuration.
pub(crate) trait Device: Send + 'static {
    /// Makes the device match `config`. After an error, which says why, it is as it was before.
    fn apply(&mut self, config: &Held) -> impl Future<Output = Result<(), String>> + Send;

    /// What the device is doing now.
    fn status(&mut self) -> impl Future<Output = Result<Status, String>> + Send;

    /// What it has heard by LLDP, if it listens.
    fn neighbours(&mut self) -> impl Future<Output = Option<Neighbourhood>> + Send;
}

/// What no configuration can change.
#[derive(Clone, Debug)]
pub(crate) struct Hardware {
    pub name: String,
    pub ports: Vec<Port>,
    pub gate_list_max: u32,
    pub tick: Nanos,
    /// The longest cycle and the longest entry, if it sets a limit of its own.
    pub longest: Option<Nanos>,
    pub address: MacAddress,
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
    /// A locally administered address that follows from the name, by FNV-1a.
    pub fn made_up_address(name: &str) -> MacAddress {
        let hash = (name.bytes()).fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        let [.., a, b, c, d, e] = hash.to_be_bytes();
        MacAddress::new([2, a, b, c, d, e])
    }

    pub fn port(&self, name: &str) -> Option<&Port> {
        self.ports.iter().find(|port| port.name == name)
    }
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
