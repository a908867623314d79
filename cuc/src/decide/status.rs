//! From the UNI's status group to what stations are told.

use itertools::chain;
use station_model::{Assignment, Schedule, ShortNanos};
use uni_model::uni::{
    Field, InterfaceConfig, InterfaceConfiguration, InterfaceId, ListenerStatus, Stream,
    StreamStatus, TalkerStatus,
};
use uni_model::{Failure, MacAddress, Nanos, VlanId};

use super::intent::StreamCase;
use super::{checks, pacing};

/// The CNC's answer to the latest request for a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The CNC holds no such request.
    NotRequested,
    Pending,
    Admitted,
    /// Admitted, for other modes than the present one.
    Standby,
    Refused(Failure),
}

pub(super) fn verdict(held: &Stream) -> Verdict {
    let is_configured = (held.stream_status).is_none_or(|it| it == StreamStatus::Configured);
    match held.status_info.talker_status {
        _ if held.outcome.computing => Verdict::Pending,
        None | Some(TalkerStatus::None) if held.outcome.standby && is_configured => {
            Verdict::Standby
        }
        Some(TalkerStatus::Ready) if is_configured => Verdict::Admitted,
        // A CNC may still show the status of the earlier request.
        None | Some(TalkerStatus::None | TalkerStatus::Ready) => Verdict::Pending,
        Some(TalkerStatus::Failed) => {
            let code = held.status_info.failure_code.unwrap_or_default();
            Verdict::Refused(match &held.outcome.refusal {
                Some(refusal) if refusal.proved => Failure::proved(code, &refusal.reason),
                Some(refusal) => Failure::unproved(code, &refusal.reason),
                None => {
                    let mut reason = format!("the CNC says: {}", code.meaning());
                    for interface in &held.failed_interfaces {
                        reason += &format!(", at {}", interface.mac_address);
                    }
                    Failure::unproved(code, reason)
                }
            })
        }
    }
}

/// Whether the CNC has ended its lease.
pub(super) fn has_expired(held: &Stream) -> bool {
    held.outcome.refusal.as_ref().is_some_and(|it| it.expired)
}

/// Why a stream that holds a reservation does not reach all its listeners.
pub(super) fn degradation(held: &Stream) -> Option<String> {
    use ListenerStatus::{Failed, PartialFailed};
    let fails = matches!(
        held.status_info.listener_status,
        Some(PartialFailed | Failed)
    );
    let code = held.status_info.failure_code.unwrap_or_default();
    let standard = || format!("the CNC says of a listener: {}", code.meaning());
    (held.outcome.degraded.clone()).or_else(|| fails.then(standard))
}

/// The talker's assignment. An offset is useless without its port's schedule, which has no gates if the port
/// has none or is a bridged station's internal one.
pub(super) fn for_talker(case: &StreamCase, interface: &InterfaceId) -> Option<Assignment> {
    let talker = &reserved(case)?.talker;
    let (given, latency) = (&talker.interface_configuration, talker.accumulated_latency);
    let assigned = assignment(case, given, interface, latency)?;
    let is_scheduled = talker.traffic_specification.time_aware.is_some();
    let has_schedule = |held: &Stream| {
        let mut ports = (held.outcome.reservation.iter())
            .flat_map(|it| it.talker_ports())
            .peekable();
        ports.peek().is_some() && ports.all(|port| port.gates().is_ok())
    };
    let has_schedule = !case.is_augmented || has_schedule(case.held?);
    match assigned.offset {
        Some(_) => has_schedule.then_some(assigned),
        None => (!is_scheduled || case.is_augmented).then_some(assigned),
    }
}

/// A listener's assignment.
pub(super) fn for_listener(case: &StreamCase, interface: &InterfaceId) -> Option<Assignment> {
    let mut groups = reserved(case)?.listener.iter();
    let group = groups.find(|it| it.end_station_interfaces.contains(interface))?;
    let (given, latency) = (&group.interface_configuration, group.accumulated_latency);
    let mut assigned = assignment(case, given, interface, latency)?;
    assigned.offset = None;
    let needs = case.talker.map(|end| end.declaration);
    if case.held?.request.message_size.is_some()
        || needs.is_some_and(|it| it.message_size.is_some())
    {
        assigned.transit = transit(case).and_then(|it| it.try_into().ok());
    }
    Some(assigned)
}

/// The promise from the talker's release to the last bit.
pub(super) fn transit(case: &StreamCase) -> Option<Nanos> {
    let held = case.held?;
    match &held.outcome.reservation {
        Some(reservation) => reservation.transit.map(Nanos::from),
        None => {
            let interface = held.talker.end_station_interfaces.first()?;
            checks::transit(case, &for_talker(case, interface)?)
        }
    }
}

/// Which of the interfaces that an end has offered the CNC has configured, unless that is just its own.
pub(super) fn interfaces(case: &StreamCase, own: &InterfaceId) -> Vec<String> {
    let Some((offered, given)) = group_of(case, own) else {
        return Vec::new();
    };
    let is_given = |id: &&InterfaceId| given.interface_list.iter().any(|it| is_for(it, id));
    let used = Vec::from_iter(offered.iter().filter(is_given));
    let names = used.iter().filter(|_| used != [own]);
    names.map(|it| it.interface_name.clone()).collect()
}

fn group_of<'a>(
    case: &StreamCase<'a>,
    own: &InterfaceId,
) -> Option<(&'a [InterfaceId], &'a InterfaceConfiguration)> {
    let Stream {
        talker, listener, ..
    } = case.held?;
    let listeners =
        (listener.iter()).map(|it| (&it.end_station_interfaces[..], &it.interface_configuration));
    let talker = (
        &talker.end_station_interfaces[..],
        &talker.interface_configuration,
    );
    chain([talker], listeners).find(|(offered, _)| offered.contains(own))
}

fn is_for(entry: &InterfaceConfig, id: &InterfaceId) -> bool {
    (entry.mac_address, &entry.interface_name) == (id.mac_address, &id.interface_name)
}

/// The schedule of one of the talker's interfaces, from a CNC with `tactus-uni`.
pub(super) fn verified_schedule(held: &Stream, interface: &str) -> Option<Schedule> {
    let reservation = held.outcome.reservation.as_ref()?;
    let named = (reservation.talker_ports()).find(|it| it.port.interface() == interface);
    // A station with one port may know it by another name than the CNC does.
    let is_only = held.talker.end_station_interfaces.len() < 2;
    let Some(port) = named.or(reservation.talker_port.as_ref().filter(|_| is_only)) else {
        return Some(Schedule::default());
    };
    let slopes = port.shaper.iter().map(|it| (it.class, it.idle_slope));
    Some(Schedule {
        gates: port.gates().ok()?,
        classes: port.classes(),
        idle_slopes: slopes.collect(),
        preemptable: port.preemptable,
    })
}

fn reserved<'a>(case: &StreamCase<'a>) -> Option<&'a Stream> {
    case.held.filter(|held| match case.is_augmented {
        true => held.outcome.reservation.is_some(),
        false => held.stream_status != Some(StreamStatus::Planned),
    })
}

/// The CNC assigns only the fields that a station can change. The others come from the other ends' assignments
/// or, failing that, from the latest request, which may not be the one that holds the reservation.
fn assignment(
    case: &StreamCase,
    configuration: &InterfaceConfiguration,
    interface: &InterfaceId,
    latency: Option<u32>,
) -> Option<Assignment> {
    let held = case.held?;
    let is_this_interface = |mac: MacAddress, name: &str| {
        mac == interface.mac_address && name == interface.interface_name
    };
    let offered = group_of(case, interface).map_or(&[][..], |(offered, _)| offered);
    let entry = |id| {
        configuration
            .interface_list
            .iter()
            .find(|it| is_for(it, id))
    };
    let own = chain([interface], offered).find_map(entry);
    if own.is_none() && verdict(held) != Verdict::Admitted {
        return None;
    }
    let (mut tags, mut addresses) = (Vec::new(), Vec::new());
    let of_listeners =
        (held.listener.iter()).flat_map(|group| &group.interface_configuration.interface_list);
    let of_talker = &held.talker.interface_configuration.interface_list;
    for configuration in chain!(own, of_talker, of_listeners) {
        tags.extend(configuration.vlan_tag());
        addresses.extend(configuration.mac_addresses());
    }
    for entry in &held.talker.data_frame_specification {
        if let Some(Field::VlanTag(tag)) = &entry.field {
            tags.push(*tag);
        } else if let Some(Field::MacAddresses(pair)) = &entry.field {
            addresses.push(*pair);
        }
    }
    let unicast = match &held.listener[..] {
        [only] => only.end_station_interfaces.first().map(|it| it.mac_address),
        _ => None,
    };
    let destination = addresses.iter().find_map(|it| it.destination_mac_address);
    let destination = destination
        .or(held.talker.stated_destination())
        .or(unicast)?;
    let (vlan, priority) =
        (tags.iter()).find_map(|tag| VlanId::new(tag.vlan_id?).zip(tag.priority_code_point))?;
    let mut stations = (held.outcome.reservation.iter()).flat_map(|it| &it.end_station);
    let timing = stations.find(|it| is_this_interface(it.mac_address, &it.interface_name));
    let spacing = (held.outcome.reservation.as_ref()).and_then(|it| it.frame_spacing);
    let assigned = Assignment {
        interval: held.talker.traffic_specification.interval.get(),
        frame_spacing: spacing.map(Nanos::new),
        offset: own.and_then(|it| it.time_aware_offset().map(ShortNanos::new)),
        latency: latency.map(ShortNanos::new),
        earliest_arrival: timing.and_then(|it| it.earliest_arrival.map(ShortNanos::new)),
        clock_error: timing.and_then(|it| it.clock_error.map(ShortNanos::new)),
        ..Assignment::new(destination, vlan, priority)
    };
    Some(match case.talker.filter(|_| !case.is_augmented) {
        Some(end) => pacing::for_message(assigned, end.declaration),
        None => assigned,
    })
}
