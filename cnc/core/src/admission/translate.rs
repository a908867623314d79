//! From a request in the UNI's terms to a stream in the planner's.

use std::collections::BTreeSet;

use planner::{After, Network, NodeId, Rank};
use uni_model::uni::{self, InterfaceId, Kind};
use uni_model::{Failure, FailureCode, Nanos, PortName};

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
    let uni::Stream {
        stream_id,
        talker,
        request,
        ..
    } = &booking.request;
    let traffic = &talker.traffic_specification;
    let time_aware = traffic.time_aware.unwrap_or_default();
    let node = |name: &String| {
        network
            .node_named(name)
            .ok_or_else(|| unsupported(format!("the plant has no {name}")))
    };
    let interval = (traffic.interval.to_nanos())
        .ok_or_else(|| unsupported("the interval is not a whole number of nanoseconds"))?;

    let mut stream = planner::Stream::new(
        stream_id.to_string(),
        node(&booking.talker.station)?,
        booking
            .listeners
            .iter()
            .map(|listener| node(&listener.station))
            .collect::<Result<Vec<NodeId>, _>>()?,
        interval,
        traffic.max_frame_size.unwrap_or_default(),
    );
    stream.frames = traffic.max_frames_per_interval.unwrap_or(1);
    stream.min_frame_size = request.min_frame_size;
    stream.kind = kind(booking.request.kind());
    stream.max_transit = request.max_transit.map(Nanos::from);
    stream.max_jitter = request.max_jitter.map(Nanos::from);
    stream.earliest_offset = time_aware.earliest_transmit_offset.unwrap_or(0).into();
    stream.latest_offset = time_aware.latest_transmit_offset.map(Nanos::from);
    stream.jitter = time_aware.jitter.or(request.jitter).unwrap_or(0).into();
    stream.sporadic = request.sporadic;
    stream.budget = request.budget.clone();
    stream.rank = if talker.stream_rank.rank == Some(0) {
        Rank::Emergency
    } else {
        Rank::Ordinary
    };
    let tag = fixed_tag(&booking.request)?;
    stream.vlan = tag.map(|(vlan, _)| vlan);
    stream.priority = tag.map(|(_, priority)| priority).or(request.priority);
    stream.modes = request.modes.clone();
    stream.route = booking.route.iter().map(node).collect::<Result<_, _>>()?;
    stream.destination = fixed_destination(booking)?;
    stream.after = booking
        .after
        .zip(request.after.as_ref())
        .map(|(leader, order)| After {
            stream: leader.to_string(),
            delay: order.delay.unwrap_or(0).into(),
        });

    stream.seamless_trees = booking.request.seamless_trees();
    let stated = |needs: uni::Requirements| needs.max_latency.filter(|limit| *limit > 0);
    stream.listener_latencies = (stream.listeners.iter().zip(&booking.request.listener))
        .filter_map(|(station, group)| {
            Some((*station, stated(group.user_to_network_requirements)?.into()))
        })
        .collect();
    // A max-latency of 0 locks in the first answer, unless a listener or the augment states a limit instead.
    let is_unlimited = request.max_transit.is_none() && stream.listener_latencies.is_empty();
    stream.max_latency = (stated(talker.user_to_network_requirements).map(Nanos::from))
        .or(booking.first_latency.filter(|_| is_unlimited));

    stream.check(network).map_err(unsupported)?;
    Ok(stream)
}

fn kind(kind: Kind) -> planner::Kind {
    match kind {
        Kind::Scheduled => planner::Kind::Scheduled,
        Kind::Shaped => planner::Kind::Shaped,
        Kind::Priority => planner::Kind::Priority,
        Kind::BestEffort => planner::Kind::BestEffort,
    }
}

fn unsupported(reason: impl ToString) -> Refusal {
    Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason.to_string()).into()
}
