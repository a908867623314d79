//! From a plant's stream to the request for it.

use cnc_api::ANY_ID;
use planner::{Network, NodeId, Role, Stream};
use uni_model::StreamId;
use uni_model::uni::{self, InterfaceCapabilities, InterfaceId};

use crate::deployment::Booking;

/// A plant names only stations, so the ports of a `running` stream stay as they were.
pub fn of(network: &Network, stream: &Stream, running: Option<&Booking>) -> uni::Stream {
    let interface = |station: NodeId| {
        let node = network.node(station);
        let mut ends = running.into_iter().flat_map(Booking::ends);
        let named = ends.find(|end| end.station == node.name);
        InterfaceId {
            mac_address: match node.role {
                Role::Station(address) => address,
                // No plant has a bridge at the end of a stream, and no request has this address.
                Role::Bridge => ANY_ID,
            },
            interface_name: named
                .map(|end| end.interface.interface_name.clone())
                .unwrap_or_default(),
        }
    };
    let listeners = (0..).zip(&stream.listeners);
    let listeners =
        listeners.map(|(index, station)| stream.listener_group(index, interface(*station)));
    let id = StreamId {
        mac: ANY_ID,
        unique: 0,
    };
    let mut request = stream.to_uni(id, interface(stream.talker), listeners.collect());
    if stream.seamless_trees > 1 {
        let talker = &mut request.talker;
        let (interfaces, can) = (
            &mut talker.end_station_interfaces,
            &mut talker.interface_capabilities,
        );
        offer_both_ports(network, stream.talker, interfaces, can);
        for (group, station) in request.listener.iter_mut().zip(&stream.listeners) {
            let (interfaces, can) = (
                &mut group.end_station_interfaces,
                &mut group.interface_capabilities,
            );
            offer_both_ports(network, *station, interfaces, can);
        }
    }
    request
}

/// A station with two cables and `redundancy` replicates and eliminates frames itself, as `tactus plan` assumes.
fn offer_both_ports(
    network: &Network,
    station: NodeId,
    interfaces: &mut Vec<InterfaceId>,
    can: &mut InterfaceCapabilities,
) {
    let (node, ports) = (
        network.node(station),
        Vec::from_iter(network.ports_of(station)),
    );
    if let (Role::Station(mac_address), 2) = (node.role, ports.len())
        && node.device.redundancy
        && !node.forwards()
    {
        let named = ports.iter().map(|(own, _)| InterfaceId {
            mac_address,
            interface_name: own.name.interface().to_owned(),
        });
        *interfaces = named.collect();
        can.cb_sequence_type_list.push(InterfaceCapabilities::R_TAG);
    }
}
