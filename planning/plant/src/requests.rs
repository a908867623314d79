//! A plant's streams, as its stations would ask a CNC for them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use planner::{Network, NodeId, Port, Role, Stream};
use uni_model::uni::{self, InterfaceCapabilities, InterfaceId};
use uni_model::{MacAddress, StreamId};

use crate::Plant;

/// A station's port, and the one at the far end of its cable.
type Link<'a> = (&'a Port, &'a Port);

/// A stream's id, and the ports of those of its stations that have a choice.
pub struct Ends {
    /// It follows from the stream's place in the plant.
    pub id: StreamId,
    /// The interface that it is sent by.
    pub talker: Option<String>,
    /// The one that each listener takes it from.
    pub listeners: BTreeMap<NodeId, String>,
}

impl Ends {
    /// Of each stream, in order.
    pub fn of_all<'a>(
        network: &Network,
        streams: impl IntoIterator<Item = &'a Stream>,
    ) -> Result<Vec<Self>, String> {
        let mut counts = BTreeMap::<NodeId, u16>::new();
        let each = |stream: &Stream| {
            let (name, count) = (
                &network.node(stream.talker).name,
                counts.entry(stream.talker).or_default(),
            );
            *count = (count.checked_add(1)).ok_or_else(|| {
                format!("{name} sends more streams than stream ids can tell apart")
            })?;
            (stream.check_for_uni()).map_err(|cause| format!("stream {}: {cause}", stream.name))?;
            let (mac, unique) = (address(network, stream.talker), *count);
            Ok(Self::of(network, stream, StreamId { mac, unique }))
        };
        streams.into_iter().map(each).collect()
    }

    fn of(network: &Network, stream: &Stream, id: StreamId) -> Self {
        let route = stream.pinned_bridges(network);
        let uplink = link_towards(
            network,
            stream.talker,
            route.get(..1).unwrap_or(&stream.listeners),
        );
        let name = |(own, _): Link| own.name.interface().to_owned();
        let listeners = stream.listeners.iter().filter_map(|&node| {
            let is_beside =
                |bridge: &NodeId| network.ports_of(node).any(|(_, far)| far.node == *bridge);
            let feeder = (route.iter().copied().rfind(is_beside))
                .or(uplink.map(|(_, far)| far.node).filter(|far| *far != node))
                .unwrap_or(stream.talker);
            Some((node, name(link_towards(network, node, &[feeder])?)))
        });
        Self {
            id,
            talker: uplink.map(name),
            listeners: listeners.collect(),
        }
    }
}

impl Plant {
    /// Each stream in the UNI's terms.
    pub fn requests(&self) -> Result<Vec<uni::Stream>, String> {
        let network = &*self.network;
        let ends = Ends::of_all(network, self.streams.iter().map(|it| &**it))?;
        let request = |(stream, ends): (&std::sync::Arc<Stream>, Ends)| {
            let offered = |node, chosen| interfaces(network, stream, node, chosen);
            let listeners = BTreeSet::from_iter(&stream.listeners).into_iter().zip(0..);
            let listeners = listeners.map(|(node, index)| {
                let (own, more) = offered(*node, ends.listeners.get(node));
                let mut group = stream.listener_group(index, own);
                offer(
                    &mut group.end_station_interfaces,
                    &mut group.interface_capabilities,
                    more,
                );
                group
            });
            let (own, more) = offered(stream.talker, ends.talker.as_ref());
            let mut request = stream.to_uni(ends.id, own, listeners.collect());
            let group = &mut request.talker;
            offer(
                &mut group.end_station_interfaces,
                &mut group.interface_capabilities,
                more,
            );
            request
        };
        Ok(self.streams.iter().zip(ends).map(request).collect())
    }
}

/// A station's interface for a stream, and a second one if it sends or takes both copies itself.
fn interfaces(
    network: &Network,
    stream: &Stream,
    node: NodeId,
    chosen: Option<&String>,
) -> (InterfaceId, Option<InterfaceId>) {
    let id = |name: &str| InterfaceId {
        mac_address: address(network, node),
        interface_name: name.to_owned(),
    };
    if let Some(internal) = network.internal_port(node) {
        return (id(internal.interface()), None);
    }
    let ports = Vec::from_iter(network.ports_of(node).map(|(own, _)| own.name.interface()));
    let own = (chosen.map(String::as_str).or(ports.first().copied())).unwrap_or("eth0");
    let doubles =
        stream.seamless_trees > 1 && ports.len() == 2 && network.node(node).device.redundancy;
    (
        id(own),
        ports.into_iter().find(|it| doubles && *it != own).map(id),
    )
}

fn offer(all: &mut Vec<InterfaceId>, can: &mut InterfaceCapabilities, more: Option<InterfaceId>) {
    if let Some(more) = more {
        all.push(more);
        can.cb_sequence_type_list.push(InterfaceCapabilities::R_TAG);
    }
}

/// A plant has no stream whose end is a bridge.
fn address(network: &Network, station: NodeId) -> MacAddress {
    match network.node(station).role {
        Role::Station(mac) => mac,
        Role::Bridge => MacAddress::new([0; 6]),
    }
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
