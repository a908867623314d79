//! The plant's streams, as the stations declare them.

use std::collections::BTreeMap;
use std::sync::Arc;

use endpoint_agent::Interface;
use miette::{Result, miette};
use planner::{Network, NodeId, Port, Role, Stream};
use plant::Ends;
use station_model::{Listener, Talker};

/// A station's port, and the one at the far end of its cable.
type Link<'a> = (&'a Port, &'a Port);

/// What one station's agent is told.
pub struct Declarations {
    pub name: String,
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
    let ends = Ends::of_all(network, streams.iter().map(|it| &**it));
    for (stream, mut ends) in streams
        .iter()
        .zip(ends.map_err(|cause| miette!("{cause}"))?)
    {
        if let Some(sender) = stations.get_mut(&stream.talker) {
            sender.talkers.push(Talker {
                interface: ends.talker,
                ..Talker::of(stream.spec.clone(), ends.id)
            });
        }
        for node in &stream.listeners {
            if let Some(receiver) = stations.get_mut(node) {
                receiver.listeners.push(Listener {
                    interface: ends.listeners.remove(node),
                    ..Listener::new(&stream.name, ends.id)
                });
            }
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
        interfaces,
        talkers: Vec::new(),
        listeners: Vec::new(),
    })
}
