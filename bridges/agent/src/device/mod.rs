//! The bridge behind the datastores.

mod gates;
pub(crate) mod linux;
mod neighbours;
mod virtual_bridge;

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::{BridgeState, Schedule};
use linux_tsn::PolicerCounters;
use uni_model::{ClassSet, MacAddress, Nanos, TaiInstant, VlanId};

pub(crate) use linux::Linux;
pub(crate) use neighbours::{Chassis, Identifier, Neighbour, Neighbourhood};
pub(crate) use virtual_bridge::Virtual;

/// What carries out a configuration.
pub(crate) trait Device: Send + 'static {
    /// Whether it carries frames. If not, it is given only the ports that change.
    const FORWARDS_FRAMES: bool;

    /// Makes the device match `config`. After an error, which says why, it is as it was before.
    fn apply(&mut self, config: &BridgeState) -> impl Future<Output = Result<(), String>> + Send;

    /// What the device is doing now.
    fn status(&mut self) -> impl Future<Output = Result<Status, String>> + Send;

    /// What the filters of these streams have counted.
    fn tallies(
        &mut self,
        streams: &[Stream],
    ) -> impl Future<Output = Result<BTreeMap<Stream, PolicerCounters>, String>> + Send;

    /// Its LLDP neighbours, if it runs LLDP.
    fn neighbours(&mut self) -> impl Future<Output = Option<Neighbourhood>> + Send;

    /// The addresses that it has seen frames from.
    fn learned(&mut self) -> impl Future<Output = Vec<Learned>> + Send;

    /// The state of its clock, if that is monitored.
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

pub(crate) struct Status {
    pub now: TaiInstant,
    pub gates: BTreeMap<String, GateStatus>,
    /// The ports that have no link.
    pub down: BTreeSet<String>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct GateStatus {
    /// The gates that are open at this moment.
    pub open: ClassSet,
    /// The operational gate control list, which is empty if none runs.
    pub oper: Schedule,
    pub is_pending: bool,
    /// When the last change took over, or will.
    pub change_time: TaiInstant,
    pub late_changes: u64,
}
