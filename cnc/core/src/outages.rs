//! What is out of order in the network, and what that means for each stream. No I/O.

use std::collections::{BTreeMap, BTreeSet};

use planner::Network;
use uni_model::uni::ListenerStatus;
use uni_model::{FailureCode, Hop, PortName, Reservation};

use crate::deployment::{Booking, crosses, path, trees};
use crate::health::{Health, STEADY_READINGS};

/// One failed repair may only have met another client's lock.
const FAILED_REPAIRS: u32 = 2;

/// What follows from the health of all bridges.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outages {
    /// Both ends of each link that is down.
    down: BTreeSet<PortName>,
    /// The bridges whose gates do not follow the network's time, each with the cause.
    out_of_sync: BTreeMap<String, String>,
    /// The ports that lack their gates, VLANs or entries and cannot be given them, each with the cause.
    unconfigured: BTreeMap<PortName, String>,
    /// The bridged stations whose internal ports are such ports, each with the cause.
    cut_off: BTreeMap<String, String>,
    /// The bridges that may well carry their streams, though the CNC cannot vouch for it.
    uncertain: BTreeMap<String, String>,
    /// The bridges that owe an answer, and have not failed yet.
    late: BTreeSet<String>,
    /// The bridges that do not show whether they run what they have stored. That is no fault.
    unconfirmed: BTreeSet<String>,
    /// Those of them that have not been read yet, and may well show it.
    unread: BTreeSet<String>,
    /// The bridged stations that the CNC does not manage. That is no fault either.
    manual: BTreeSet<String>,
}

/// Why a stream that holds a reservation may not be getting through.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Impact {
    /// The fault, in words.
    pub cause: String,
    /// Whether all, some or none of them are still reached.
    pub listeners: ListenerStatus,
}

impl Impact {
    /// What the stream's CUC is told.
    pub fn code(&self) -> FailureCode {
        match self.listeners {
            ListenerStatus::Ready => FailureCode::NONE,
            ListenerStatus::None | ListenerStatus::PartialFailed | ListenerStatus::Failed => {
                FailureCode::BRIDGE_RESOURCES
            }
        }
    }
}

impl Outages {
    /// From the health of each bridge, by name.
    pub fn of(network: &Network, bridges: &[(String, Health)]) -> Self {
        let mut outages = Self::default();
        let bridged = network
            .nodes()
            .filter(|(_, node)| node.is_bridged_station());
        outages.manual = bridged.map(|(_, node)| node.name.clone()).collect();
        let leader = common_grandmaster(bridges);
        for (name, health) in bridges {
            outages.manual.remove(name);
            let Some(node) = network.node_named(name) else {
                continue;
            };
            let ports = network.ports_of(node);
            let down = ports.filter(|(own, _)| health.status.down.contains(own.name.interface()));
            (outages.down).extend(down.flat_map(|(own, far)| [own.name.clone(), far.name.clone()]));
            let stray = health.grandmaster().zip(leader).filter(|(a, b)| a != b);
            let stray =
                stray.map(|(own, most)| format!("it follows {own}, and most follow {most}"));
            if let Some(cause) = health.clock_fault.map(str::to_owned).or(stray)
                && health.steady_readings >= STEADY_READINGS
            {
                outages.out_of_sync.insert(name.clone(), cause);
            }
            if let Some(cause) = &health.fault
                && health.failed_repairs >= FAILED_REPAIRS
            {
                let ports = network.ports_of(node).map(|(own, _)| own.name.clone());
                let ports = ports.filter(|it| health.lacking_ports.contains(it.interface()));
                (outages.unconfigured).extend(ports.map(|it| (it, cause.clone())));
                let internal = network.internal_port(node);
                if internal.is_some_and(|it| health.lacking_ports.contains(it.interface())) {
                    outages.cut_off.insert(name.clone(), cause.clone());
                }
            }
            let is_unread = !health.is_unconfirmed && health.capabilities.is_none();
            let is_unconfirmed = health.is_unconfirmed || is_unread;
            outages.unread.extend(is_unread.then(|| name.clone()));
            (outages.unconfirmed).extend(is_unconfirmed.then(|| name.clone()));
            outages.late.extend(health.late().map(|_| name.clone()));
            let doubt = health.fault.clone().or(health.limit_fault.clone());
            (outages.uncertain).extend(doubt.map(|cause| (name.clone(), cause)));
        }
        outages
    }

    /// Why a bridge's gates do not follow the network's time.
    pub fn clock_fault(&self, bridge: &str) -> Option<&String> {
        self.out_of_sync.get(bridge)
    }

    /// Why a bridge may not be doing what the plan says.
    pub fn fault_of(&self, bridge: &str) -> Option<String> {
        let clock = (self.clock_fault(bridge)).map(|it| format!("its clock is out of sync: {it}"));
        self.uncertain.get(bridge).cloned().or(clock)
    }

    /// The bridged stations whose bridges people configure.
    pub fn manual_stations(&self) -> &BTreeSet<String> {
        &self.manual
    }

    /// The ports that no frame gets through.
    pub fn down(&self) -> &BTreeSet<PortName> {
        &self.down
    }

    /// The ports that running streams should be taken off.
    pub fn broken(&self, network: &Network) -> BTreeSet<PortName> {
        let mut broken = &self.down | &ports_of(network, self.out_of_sync.keys());
        broken.extend(self.unconfigured.keys().cloned());
        broken
    }

    /// The ports that new routes keep off, if there is another way.
    pub(crate) fn avoided(&self, network: &Network) -> BTreeSet<PortName> {
        &self.broken(network) | &ports_of(network, self.uncertain.keys().chain(&self.late))
    }

    /// Whether all is in order.
    pub fn is_empty(&self) -> bool {
        let Self {
            down,
            out_of_sync,
            unconfigured,
            uncertain,
            late,
            unconfirmed: _,
            unread: _,
            manual: _,
            // They are uncertain too.
            cut_off: _,
        } = self;
        down.len() + out_of_sync.len() + unconfigured.len() + uncertain.len() + late.len() == 0
    }

    /// The bridges on a route that do not show whether they run it, by name.
    pub fn unconfirmed(&self, reservation: &Reservation) -> Vec<String> {
        let crossed = self
            .unconfirmed
            .iter()
            .filter(|bridge| crosses(reservation, bridge));
        crossed.cloned().collect()
    }

    /// Those of them that have not been read since the CNC started.
    pub fn unread(&self, reservation: &Reservation) -> Vec<String> {
        let crossed = self.unread.iter().filter(|it| crosses(reservation, it));
        crossed.cloned().collect()
    }

    /// None if nothing is wrong on the stream's route.
    pub fn impact(&self, booking: &Booking, reservation: &Reservation) -> Option<Impact> {
        if self.is_empty() {
            return None;
        }
        let (mut breaks, mut cut_off) = (Vec::new(), 0);
        for listener in &booking.listeners {
            let at_an_end = [&booking.talker, listener].into_iter().find_map(|end| {
                let (name, cause) = self.cut_off.get_key_value(&end.station)?;
                Some(format!("bridge {name} cannot be kept on the plan: {cause}"))
            });
            let first_break = |tree: &Vec<Hop>| {
                let on_the_way = path(tree, &listener.station).find_map(|hop| self.break_at(hop));
                on_the_way.or_else(|| at_an_end.clone())
            };
            let found: Vec<_> = trees(reservation).map(first_break).collect();
            cut_off += usize::from(found.iter().all(Option::is_some));
            breaks.extend(found.into_iter().flatten());
        }
        let listeners = match cut_off {
            0 => ListenerStatus::Ready,
            count if count < booking.listeners.len() => ListenerStatus::PartialFailed,
            _ => ListenerStatus::Failed,
        };
        let doubt = || {
            let mut bridges = reservation
                .all_hops()
                .flat_map(|hop| [hop.from.node(), hop.to.node()]);
            let (name, cause) = bridges.find_map(|it| self.uncertain.get_key_value(it))?;
            Some(format!("bridge {name} cannot be kept on the plan: {cause}"))
        };
        let cause = breaks.pop().or_else(doubt)?;
        Some(Impact { cause, listeners })
    }

    fn break_at(&self, Hop { from, to, .. }: &Hop) -> Option<String> {
        if self.down.contains(from) {
            return Some(format!("the link from {from} to {to} is down"));
        }
        let name = from.node();
        if let Some(cause) = self.unconfigured.get(from) {
            return Some(format!("bridge {name} cannot be kept on the plan: {cause}"));
        }
        (self.out_of_sync.get(name))
            .map(|cause| format!("the clock of bridge {name} is out of sync: {cause}"))
    }
}

/// The one that more than half of those that name one follow.
fn common_grandmaster(bridges: &[(String, Health)]) -> Option<&str> {
    let mut named = Vec::from_iter(bridges.iter().filter_map(|(_, it)| it.grandmaster()));
    named.sort_unstable();
    let middle = *named.get(named.len() / 2)?;
    (2 * named.iter().filter(|it| **it == middle).count() > named.len()).then_some(middle)
}

fn ports_of<'a>(
    network: &Network,
    bridges: impl Iterator<Item = &'a String>,
) -> BTreeSet<PortName> {
    let links =
        (bridges.filter_map(|it| network.node_named(it))).flat_map(|it| network.ports_of(it));
    (links.flat_map(|(own, far)| [own.name.clone(), far.name.clone()])).collect()
}

#[cfg(test)]
mod tests {
    use planner::{NetworkBuilder, Role};
    use uni_model::Device;

    use super::*;

    #[test]
    fn a_bridge_that_steadily_follows_another_grandmaster_than_most_is_out_of_sync() {
        let out_of_sync = |grandmasters: &[&str], steady_readings| {
            let (mut builder, mut bridges) = (NetworkBuilder::default(), Vec::new());
            for (name, grandmaster) in ["a", "b", "c"].into_iter().zip(grandmasters) {
                builder.node(name, Role::Bridge, Device::default()).unwrap();
                let mut health = Health {
                    steady_readings,
                    ..Health::default()
                };
                health.status.clock.get_or_insert_default().grandmaster =
                    Some(grandmaster.to_string());
                bridges.push((name.to_owned(), health));
            }
            Vec::from_iter(
                Outages::of(&builder.build(), &bridges)
                    .out_of_sync
                    .into_keys(),
            )
        };
        assert_eq!(out_of_sync(&["1", "2", "1"], 3), ["b"]);
        assert_eq!(out_of_sync(&["1", "2", "1"], 2), [""; 0]);
        assert_eq!(out_of_sync(&["1", "2"], 3), [""; 0]);
    }
}
