//! From a request in the UNI's terms to a stream in the planner's.

use std::collections::BTreeSet;

use planner::Network;
use uni_model::uni::InterfaceId;
use uni_model::{Failure, FailureCode, KEYS, PortName, StreamSpec};

use super::headers::{fixed_destination, fixed_tag};
use super::{PendingRequest, ports};
use crate::deployment::{Attachment, Booking};
use crate::intent::Refusal;

/// Finds the request's stations in the plant, and a way between their ports that is not `closed`.
pub fn booking(
    network: &Network,
    pending: &PendingRequest,
    closed: &BTreeSet<PortName>,
) -> Result<Booking, Refusal> {
    let (request, after) = (&pending.request, pending.after);
    pending.expiry.clone().map_or(Ok(()), Err)?;
    if let (Some(order), None) = (&request.request.after, after) {
        return Err(unsupported(format!(
            "it is to come after \"{}\", and there is no such stream",
            order.stream
        )));
    }
    let attach = |interfaces: &[InterfaceId]| {
        let known = interfaces.iter().find_map(|interface| {
            let station = network
                .node(network.station_with(interface.mac_address)?)
                .name
                .clone();
            Some(Attachment {
                interface: interface.clone(),
                station,
            })
        });
        known.ok_or_else(|| {
            Refusal::blaming(
                interfaces,
                FailureCode::FEATURE_UNSUPPORTED,
                "is no station of the plant",
            )
        })
    };
    let listeners = request
        .listener
        .iter()
        .map(|listener| attach(&listener.end_station_interfaces));
    let mut booking = Booking {
        owner: pending.owner.clone(),
        request: request.clone(),
        talker: attach(&request.talker.end_station_interfaces)?,
        listeners: listeners.collect::<Result<_, _>>()?,
        route: request.request.route.clone(),
        after,
        first_latency: None,
    };
    check_frame_size(network, &booking)?;
    if booking.route.is_empty() {
        booking.route = ports::steer(network, &booking, closed);
    }
    Ok(booking)
}

fn check_frame_size(network: &Network, booking: &Booking) -> Result<(), Refusal> {
    let size = (booking.request.talker.traffic_specification.max_frame_size).unwrap_or_default();
    for end in booking.ends() {
        let node = network.node_named(&end.station).map(|id| network.node(id));
        if let Some(mtu) = node.map(|it| it.device.mtu()).filter(|mtu| size > *mtu) {
            let reason = format!(
                "its frames of {size} octets are over the MTU of {}, {mtu}",
                end.station
            );
            return Err(Failure::proved(FailureCode::FRAME_TOO_LARGE, reason).into());
        }
    }
    Ok(())
}

/// What the planner is asked for. It knows the stream by its id.
pub fn stream(network: &Network, booking: &Booking) -> Result<planner::Stream, Refusal> {
    let request = &booking.request;
    let node = |end: &Attachment| {
        let missing = || unsupported(format!("the plant has no {}", end.station));
        network.node_named(&end.station).ok_or_else(missing)
    };
    let interval = request.talker.traffic_specification.interval;
    if interval.to_nanos().is_none() {
        return Err(unsupported(
            "the interval is not a whole number of nanoseconds",
        ));
    }
    let listeners = booking
        .listeners
        .iter()
        .map(node)
        .collect::<Result<_, _>>()?;
    let spec = StreamSpec::from_uni(request);
    let mut stream = planner::Stream::new(spec, node(&booking.talker)?, listeners);

    stream.name = request.stream_id.to_string();
    stream.route.clone_from(&booking.route);
    stream.after = booking.after.map(|leader| leader.to_string());
    // A running stream stays where it is only if the planner would be asked for the very same.
    for key in KEYS.iter().filter(|key| !key.affects_plan) {
        key.reset(&mut stream);
    }
    // A listener, too, may be unable to take the header that the CNC would choose.
    if let Some((vlan, priority)) = fixed_tag(request)? {
        (stream.vlan, stream.priority) = (Some(vlan), Some(priority));
    }
    stream.destination = fixed_destination(booking)?;

    stream.listener_latencies = (stream.listeners.iter().zip(&request.listener))
        .filter_map(|(station, group)| {
            Some((
                *station,
                group.user_to_network_requirements.latency_limit()?,
            ))
        })
        .collect();
    // A max-latency of 0 locks in the first answer, unless a listener or the augment states a limit instead.
    let is_unlimited = stream.max_transit.is_none() && stream.listener_latencies.is_empty();
    stream.max_latency = (stream.max_latency).or(booking.first_latency.filter(|_| is_unlimited));

    stream.check(network).map_err(unsupported)?;
    Ok(stream)
}

fn unsupported(reason: impl ToString) -> Refusal {
    Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason.to_string()).into()
}
