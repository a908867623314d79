//! The plant's streams, as the stations declare them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use endpoint_agent::Interface;
use miette::{Result, bail, miette};
use planner::{Network, NodeId, Port, Role, Stream};
use station_model::{Listener, Talker};
use uni_model::{MacAddress, StreamId};

/// A station's port, and the one at the far end of its cable.
type Link<'a> = (&'a Port, &'a Port);

/// What one station's agent is told.
pub struct Declarations {
    pub name: String,
    mac: MacAddress,
    pub interfaces: Vec<Interface>,
    pub talkers: Vec<Talker>,
    pub listeners: Vec<Listener>,
}

/// Every station, in the plant's order. A stream's id follows from its place there, so it is the same at each start.
pub fn of_stations(network: &Network, streams: &[Arc<Stream>]) -> Result<Vec<Declarations>> {
    let mut stations: BTreeMap<_, _> = network
        .nodes()
        .filter_map(|(id, _)| Some((id, station(network, id)?)))
        .collect();
    for stream in streams {
        let Some(sender) = stations.get_mut(&stream.talker) else {
            continue;
        };
        let (name, mac) = (&sender.name, sender.mac);
        let Ok(unique) = u16::try_from(sender.talkers.len() + 1) else {
            bail!("{name} sends more streams than stream ids can tell apart");
        };
        let id = StreamId { mac, unique };
        let route = stream.pinned_bridges(network);
        let first_hops = route.get(..1).unwrap_or(&stream.listeners);
        let uplink = link_towards(network, stream.talker, first_hops);
        (stream.check_for_uni()).map_err(|cause| miette!("stream {}: {cause}", stream.name))?;
        sender.talkers.push(Talker {
            interface: uplink.map(interface_name),
            ..Talker::of(stream.spec.clone(), id)
        });
        for (&node, receiver) in stations
            .iter_mut()
            .filter(|(node, _)| stream.listeners.contains(node))
        {
            let is_beside =
                |bridge: &NodeId| network.ports_of(node).any(|(_, far)| far.node == *bridge);
            let last_pinned = route.iter().copied().rfind(is_beside);
            let feeder = last_pinned
                .or(uplink.map(|(_, far)| far.node).filter(|far| *far != node))
                .unwrap_or(stream.talker);
            receiver.listeners.push(Listener {
                interface: link_towards(network, node, &[feeder]).map(interface_name),
                ..Listener::new(&stream.name, id)
            });
        }
    }
    Ok(stations.into_values().collect())
}

fn station(network: &Network, id: NodeId) -> Option<Declarations> {
    let node = network.node(id);
    let Role::Station(mac) = node.role else {
        return None;
    };
    let interface = |(own, _): Link<'_>| {
        let mut interface = Interface::new(own.name.interface(), mac);
        interface.limits.speed = Some(own.link.speed);
        interface
    };
    let mut interfaces = Vec::from_iter(network.ports_of(id).map(interface));
    if let [one, other] = &mut interfaces[..] {
        (one.redundancy, other.redundancy) = (node.device.redundancy, node.device.redundancy);
    }
    // The cables of a bridged station are its bridge's.
    if let Some(internal) = network.internal_port(id) {
        interfaces = vec![Interface::new(internal.interface(), mac)];
    }
    // A station without a cable still declares its streams, and is told why they are refused.
    if interfaces.is_empty() {
        interfaces.push(Interface::new("eth0", mac));
    }
    Some(Declarations {
        name: node.name.clone(),
        mac,
        interfaces,
        talkers: Vec::new(),
        listeners: Vec::new(),
    })
}

/// On a station with several links, the one with the fewest hops to any of `peers`.
fn link_towards<'a>(network: &'a Network, station: NodeId, peers: &[NodeId]) -> Option<Link<'a>> {
    network
        .ports_of(station)
        .nth(1)
        .filter(|_| !network.node(station).forwards())?;
    let mut seen = BTreeSet::new();
    let links = network.ports_of(station);
    let mut frontier: VecDeque<_> = links.map(|link| (link, link.1.node)).collect();
    while let Some((link, node)) = frontier.pop_front() {
        if peers.contains(&node) {
            return Some(link);
        }
        if network.node(node).forwards() && seen.insert(node) {
            frontier.extend(network.ports_of(node).map(|(_, far)| (link, far.node)));
        }
    }
    network.ports_of(station).next()
}

fn interface_name((own, _): Link<'_>) -> String {
    own.name.interface().to_owned()
}
