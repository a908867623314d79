//! What a device tells of itself.

mod neighbours;

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::Schedule;
use linux_tsn::PolicerCounters;
use uni_model::{ClassSet, Identification, MacAddress, Nanos, TaiInstant, VlanId};

pub(crate) use self::neighbours::{Chassis, Identifier, Neighbour, Neighbourhood};

pub(crate) type Counters = BTreeMap<Identification, PolicerCounters>;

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
