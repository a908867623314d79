//! What a plan asks of each bridge.

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::{BridgeConfig, PortConfig, Retagging, SecondArrival, StreamConfig};
use itertools::Itertools;
use planner::{Port, VerifiedPlan};
use uni_model::{ClassMap, Pcp, PortName, Recovery, Reservation, StreamPlan, TrafficClass};

use super::{Deployment, address};

/// All that the CNC would give this bridge for the plan.
pub fn bridge_config(plan: &VerifiedPlan, bridge: &str) -> BridgeConfig {
    let (network, mut config) = (plan.network(), BridgeConfig::default());
    for (own, far) in (network.node_named(bridge).into_iter()).flat_map(|it| network.ports_of(it)) {
        add_sending(plan, &mut config, own);
        add_membership(plan, &mut config, own, far);
    }
    if let Some(port) = (network.node_named(bridge)).and_then(|it| network.internal_port(it)) {
        add_own_streams(plan, &mut config, &port);
    }
    config.streams.values_mut().for_each(drop_needless_arrival);
    (config.streams).retain(|_, it| *it != StreamConfig::default());
    config
}

/// The queues of a port, and the streams that are forwarded to it.
fn add_sending(plan: &VerifiedPlan, config: &mut BridgeConfig, own: &Port) {
    let name = own.name.interface();
    let device = &plan.network().node(own.node).device;
    let (mut port, mut used) = (PortConfig::default(), BTreeMap::new());
    let stated = plan.port(&own.name);
    if let Some(stated) = stated {
        // The verifier has accepted the entries, so any that there are do make a list.
        port.gates = stated.gate_list().ok();
        port.idle_slopes = stated.mean_slopes().collect();
        port.preemptable = stated.preemptable;
    }
    let mut is_used = stated.is_some();
    for (stream, hop) in plan.leaving(&own.name) {
        let Some(reservation) = stream.reservation() else {
            continue;
        };
        is_used = true;
        used.insert(reservation.pcp, hop.class);
        if let Some(key) = address(reservation) {
            (config.forwarding.entry(key).or_default()).insert(name.to_owned());
        }
    }
    port.classes = (device.fixed_classes).unwrap_or_else(|| class_map(device.classes, &used));
    (config.ports).extend(is_used.then(|| (name.to_owned(), port)));
}

/// What the streams on a port's link need of it, whichever way they go.
fn add_membership(plan: &VerifiedPlan, config: &mut BridgeConfig, own: &Port, far: &Port) {
    let name = own.name.interface();
    for (stream, hop) in plan.leaving(&own.name).chain(plan.leaving(&far.name)) {
        let Some(given) = stream.reservation() else {
            continue;
        };
        let is_arriving = hop.to == own.name;
        join(config, name, given, is_arriving);
        let Some(key) = plan.identification(&stream.name, own.name.node()) else {
            continue;
        };
        let treated = config.streams.entry(key).or_default();
        if plan.is_untagged_on(&stream.name, &own.name) {
            retag(treated, name, given, is_arriving);
        }
        if is_arriving {
            let filter = plan.filter_at(&stream.name, &own.name);
            match (filter, &treated.filter) {
                (Some(filter), None) => treated.filter = Some(filter),
                (filter, _) if !given.more_trees.is_empty() => {
                    let port = name.to_owned();
                    treated.second_arrival = Some(SecondArrival { port, filter });
                }
                _ => {}
            }
        }
        let Some(redundancy) = plan.redundancy(&stream.name) else {
            continue;
        };
        if !redundancy.shared.contains(&hop.from) {
            treated.tagged.insert(name.to_owned());
        }
        if redundancy.numbered_at.as_ref() == Some(&own.name) {
            treated.numbered_at = Some(name.to_owned());
        }
        let here = redundancy.recoveries.into_iter();
        recover(treated, here.filter(|it| it.port == own.name));
    }
}

/// A bridged station's own streams pass between its bridge and the station by the `internal` port.
fn add_own_streams(plan: &VerifiedPlan, config: &mut BridgeConfig, internal: &PortName) {
    let (network, name) = (plan.network(), internal.interface());
    let station = network.node_named(internal.node());
    let links = station.into_iter().flat_map(|it| network.ports_of(it));
    let on_links =
        links.flat_map(|(own, far)| plan.leaving(&own.name).chain(plan.leaving(&far.name)));
    for (stream, _) in on_links.unique_by(|(stream, _)| &stream.name) {
        let Some((asked, given)) = plan.asked(&stream.name).zip(stream.reservation()) else {
            continue;
        };
        let talks = Some(asked.talker) == station;
        if !talks && !station.is_some_and(|it| asked.listeners.contains(&it)) {
            continue;
        }
        join(config, name, given, talks);
        if let Some(key) = address(given).filter(|_| !talks) {
            (config.forwarding.entry(key).or_default()).insert(name.to_owned());
        }
        let Some(key) = plan.identification(&stream.name, internal.node()) else {
            continue;
        };
        let treated = config.streams.entry(key).or_default();
        if station.is_some_and(|it| asked.stations_without_tags.contains(&it)) {
            retag(treated, name, given, talks);
        }
        let Some(redundancy) = plan.redundancy(&stream.name) else {
            continue;
        };
        if talks && redundancy.numbered_at.is_none() {
            treated.numbered_at = Some(name.to_owned());
        }
        let own = redundancy.listener_recoveries.into_iter();
        let own = own.filter(|it| it.port.node() == internal.node());
        let port = || internal.clone();
        recover(treated, own.map(|it| Recovery { port: port(), ..it }));
    }
}

fn join(config: &mut BridgeConfig, port: &str, stream: &Reservation, is_arriving: bool) {
    if is_arriving {
        (config.priorities.entry(port.to_owned()).or_default()).insert(stream.pcp);
    }
    if let Some(vlan) = stream.vlan {
        (config.vlans.entry(vlan).or_default()).insert(port.to_owned());
    }
}

fn retag(stream: &mut StreamConfig, port: &str, given: &Reservation, is_arriving: bool) {
    let retagging = (stream.retagging).get_or_insert_with(|| Retagging::new(given.pcp));
    match is_arriving {
        true => retagging.adds.insert(port.to_owned()),
        false => retagging.removes.insert(port.to_owned()),
    };
}

fn recover(stream: &mut StreamConfig, recoveries: impl Iterator<Item = Recovery>) {
    stream.recoveries.extend(recoveries);
    stream.recoveries.sort_by(|a, b| a.port.cmp(&b.port));
    // The two trees may use one link in opposite directions.
    stream.recoveries.dedup();
}

/// Two arrivals need telling apart only if one of them is policed. A link that both trees use is one arrival.
fn drop_needless_arrival(stream: &mut StreamConfig) {
    let policed = stream.filter.as_ref().map(|it| it.port.interface());
    (stream.second_arrival).take_if(|second| policed.is_none_or(|port| port == second.port));
}

impl Deployment {
    pub(crate) fn config_of(&self, bridge: &str) -> BridgeConfig {
        bridge_config(&self.verified, bridge)
    }

    /// The nodes whose share of the two plans may differ.
    pub(crate) fn nodes_unlike<'a>(&'a self, other: &'a Self) -> BTreeSet<&'a str> {
        let (here, there) = (&self.verified, &other.verified);
        let moved = self.moves(other).flat_map(|(_, sides)| sides).flatten();
        // Meters and recoveries allow for waits, which other streams change.
        let redundant = (self.bookings.iter()).filter(|(_, it)| it.is_redundant());
        let resized = (redundant.map(|(id, _)| id.to_string()))
            .filter(|name| here.redundancy(name) != there.redundancy(name))
            .filter_map(|name| here.stream(&name));
        let metered = here.filters_unlike(there).into_iter();
        let retuned = resized.chain(metered.filter_map(|name| here.stream(name)));
        let reservations = moved.chain(retuned.filter_map(StreamPlan::reservation));
        let hops = reservations.flat_map(Reservation::all_hops);
        let ports = hops
            .flat_map(|it| [&it.from, &it.to])
            .chain(here.ports_unlike(there));
        ports.map(|port| port.node()).collect()
    }
}

/// With fewer than eight classes, the highest priorities have one each, as the planner has it.
/// A priority whose class another has borrowed goes with best effort.
pub(super) fn class_map(classes: u8, used: &BTreeMap<Pcp, TrafficClass>) -> ClassMap {
    let mut map = ClassMap::default();
    for priority in Pcp::all() {
        let usual = TrafficClass::new((priority.get() + classes).saturating_sub(8));
        let usual = usual.filter(|class| classes == 8 || !used.values().contains(class));
        let class = used.get(&priority).copied().or(usual);
        map.set(priority, class.unwrap_or(TrafficClass::MIN));
    }
    map
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_with_four_classes_keeps_other_priorities_out_of_the_classes_of_streams() {
        let classes =
            |used: &_| Vec::from_iter(Pcp::all().map(|it| class_map(4, used).get(it).get()));
        assert_eq!(classes(&BTreeMap::new()), [0, 0, 0, 0, 0, 1, 2, 3]);
        let borrowed = [(Pcp::new(3).unwrap(), TrafficClass::new(2).unwrap())].into();
        assert_eq!(classes(&borrowed), [0, 0, 0, 2, 0, 1, 0, 3]);
        assert_eq!(class_map(8, &BTreeMap::new()), ClassMap::default());
    }
}
