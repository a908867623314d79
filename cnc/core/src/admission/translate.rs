//! From a request in the UNI's terms to a stream in the planner's.

use std::collections::BTreeSet;

use itertools::Itertools;
use planner::Network;
use uni_model::uni::{self, After, InterfaceId};
use uni_model::{Failure, FailureCode, Interval, KEYS, PortName, StreamSpec};

use super::headers::{fix_tag, fixed_destination};
use super::{PendingRequest, ports};
use crate::deployment::{Attachment, Booking};
use crate::intent::{Refusal, stations};

/// Finds the request's stations in the plant, and a way between their ports that is not `closed`.
pub fn booking(
    network: &Network,
    pending: &PendingRequest,
    closed: &BTreeSet<PortName>,
) -> Result<Booking, Refusal> {
    let request = &pending.request;
    pending.expiry.clone().map_or(Ok(()), Err)?;
    let names = request.request.after.iter().flat_map(After::streams);
    if let Some((leader, _)) = names.zip(&pending.after).find(|(_, id)| id.is_none()) {
        let reason = format!("it is to come after \"{leader}\", and there is no such stream");
        return Err(unsupported(reason));
    }
    let attach = |interfaces: &[InterfaceId]| {
        let known = interfaces.iter().find_map(|interface| {
            let station = network.node(network.station_with(interface.mac_address)?);
            let (interface, station) = (interface.clone(), station.name.clone());
            Some(Attachment { interface, station })
        });
        let code = FailureCode::FEATURE_UNSUPPORTED;
        known.ok_or_else(|| Refusal::blaming(interfaces, code, "is no station of the plant"))
    };
    let listeners = stations(request).skip(1).map(|(it, _)| attach(it));
    let mut booking = Booking {
        owner: pending.owner.clone(),
        request: request.clone(),
        talker: attach(&request.talker.end_station_interfaces)?,
        listeners: listeners.try_collect()?,
        route: request.request.route.clone(),
        after: pending.after.iter().flatten().copied().unique().collect(),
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
    for Attachment { station, .. } in booking.ends() {
        let node = network.node_named(station).map(|id| network.node(id));
        if let Some(mtu) = node.map(|it| it.device.mtu()).filter(|mtu| size > *mtu) {
            let reason =
                format!("its frames of {size} octets are over the MTU of {station}, {mtu}");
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

    let listeners = booking.listeners.iter().map(node).try_collect()?;
    let mut spec = StreamSpec::from_uni(request);
    spec.interval =
        part_of_long(request.talker.traffic_specification.interval).unwrap_or(spec.interval);
    let mut stream = planner::Stream::new(spec, node(&booking.talker)?, listeners);

    stream.name = request.stream_id.to_string();
    stream.route.clone_from(&booking.route);
    stream.after = booking.after.iter().map(ToString::to_string).collect();
    // A running stream stays where it is only if the planner would be asked for the very same.
    for key in KEYS.iter().filter(|key| !key.affects_plan) {
        key.reset(&mut stream);
    }
    // A listener, too, may be unable to take the header that the CNC would choose.
    fix_tag(network, request, &mut stream)?;
    stream.destination = fixed_destination(booking)?;

    // The bridge of a bridged station does that for it, as its device allows.
    let unable = (booking.ends().filter(|_| booking.is_redundant()))
        .filter(|end| booking.interfaces_of(end).len() < 2)
        .filter_map(|end| network.node_named(&end.station));
    stream.stations_without_frer = unable.filter(|it| !network.node(*it).forwards()).collect();

    let limits =
        (request.listener.iter()).map(|it| it.user_to_network_requirements.latency_limit());
    stream.listener_latencies = (stream.listeners.iter().zip(limits))
        .filter_map(|(station, limit)| Some((*station, limit?)))
        .collect();
    // A max-latency of 0 locks in the first answer, unless a listener or the augment states a limit instead.
    let is_unlimited = stream.max_transit.is_none() && stream.listener_latencies.is_empty();
    stream.max_latency = (stream.max_latency).or(booking.first_latency.filter(|_| is_unlimited));

    stream.check(network).map_err(unsupported)?;
    Ok(stream)
}

/// The planner's intervals last an hour at most. Room in each equal part of a longer one is room in the whole.
fn part_of_long(interval: uni::Interval) -> Option<Interval> {
    const HOUR: u32 = 3600;
    let (numerator, denominator) = interval.numerator.zip(interval.denominator)?;
    let whole = denominator
        .checked_mul(HOUR)
        .filter(|it| (1..numerator).contains(it))?;
    Interval::from_fraction(
        numerator,
        denominator.checked_mul(numerator.div_ceil(whole))?,
    )
}

fn unsupported(reason: impl ToString) -> Refusal {
    Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason.to_string()).into()
}
