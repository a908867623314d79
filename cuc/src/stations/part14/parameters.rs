//! What a group must hold for an assignment, and how far it does. No I/O.

use opcua::types::PubSubState;
use station_model::part14::{self, Address};
use station_model::{Assignment, State};
use uni_model::{Interval, Nanos, VlanId};

use super::copy;
use super::group::{Group, Status};

/// `None` leaves a parameter as it is.
#[derive(Debug, PartialEq)]
pub(super) struct Parameters {
    pub address: Option<Address>,
    /// The VLAN that its address may name.
    vlan: VlanId,
    pub interval: Option<Interval>,
    /// A talker's `PublishingOffset`, or a listener's `ReceiveOffset`.
    pub offset: Option<Nanos>,
}

impl Parameters {
    pub fn new(group: &Group, assigned: &Assignment) -> Self {
        let address = Address::tagged(assigned.destination, assigned.vlan, assigned.priority);
        // A listener receives without an offset too. Only a scheduled stream has a time of arrival.
        let is_told = || {
            assigned.earliest_arrival.is_some()
                && group.has_offset()
                && copy::obstacle(group).is_none()
        };
        let offset = match group.is_talker {
            true => assigned.offset,
            false => assigned.latency.filter(|_| is_told()),
        };
        Self {
            address: takes_address(group).then_some(address),
            vlan: assigned.vlan,
            interval: assigned.interval,
            offset: offset.map(Nanos::from),
        }
    }

    /// The first that the group does not hold, with its value.
    pub fn lacking_in(&self, group: &Group) -> Option<String> {
        let held = group.address().ok();
        let offset = if group.is_talker {
            "PublishingOffset"
        } else {
            "ReceiveOffset"
        };
        if let Some(address) = self.address.filter(|it| Some(*it) != held) {
            Some(format!("the address {address}"))
        } else if held
            .and_then(Address::vlan)
            .is_some_and(|it| it != self.vlan)
        {
            Some(format!("VLAN {}", self.vlan))
        } else if let Some(interval) = self.interval
            && group.is_talker
            && group.interval() != part14::interval(part14::duration(interval))
        {
            Some(format!("the PublishingInterval {interval}"))
        } else {
            let lacking = self.offset.filter(|_| group.offset() != self.offset);
            lacking.map(|time| format!("the {offset} {time}"))
        }
    }

    /// Whether the group has them all, and no part of it is disabled.
    pub fn are_running_in(&self, group: &Group) -> bool {
        self.lacking_in(group).is_none() && !group.statuses().iter().any(Status::is_disabled)
    }
}

/// Whether the CUC can choose its destination and its tag. A UDP address has a place for neither.
pub(super) fn takes_address(group: &Group) -> bool {
    matches!(group.address(), Ok(Address::Ethernet(..))) && copy::obstacle(group).is_none()
}

/// The state of an enabled group, by what the device says of its parts.
pub(super) fn state(group: &Group) -> State {
    let mut state = State::Ready;
    // The connection goes first, since what stops it pauses the rest.
    for (place, status) in group.statuses().iter().rev().enumerate() {
        let says = || format!("the state of {} is {:?}", status.owner, status.state);
        let is_reader = !group.is_talker && place > 1;
        match status.state {
            PubSubState::Operational => {}
            // A reader waits for its first message, and its talker starts only after it.
            PubSubState::PreOperational if !group.is_talker => {}
            PubSubState::PreOperational => state = State::Configuring,
            // It has had no message for its `MessageReceiveTimeout`, and recovers with the next.
            PubSubState::Error if is_reader => state = State::Degraded(says()),
            PubSubState::Disabled | PubSubState::Paused | PubSubState::Error => {
                return State::Error(says());
            }
        }
    }
    state
}
