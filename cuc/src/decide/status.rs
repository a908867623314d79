//! From the UNI's status group to what stations are told.

use station_model::{Assignment, Schedule, ShortNanos};
use uni_model::uni::{InterfaceConfiguration, InterfaceId, Stream, TalkerStatus};
use uni_model::{Failure, VlanId};

/// The CNC's answer to the latest request for a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The CNC holds no such request.
    Unasked,
    Pending,
    Admitted,
    Refused(Failure),
}

pub(super) fn verdict(held: &Stream) -> Verdict {
    match held.status_info.talker_status {
        _ if held.outcome.computing => Verdict::Pending,
        None | Some(TalkerStatus::None) => Verdict::Pending,
        Some(TalkerStatus::Ready) => Verdict::Admitted,
        Some(TalkerStatus::Failed) => {
            let code = held.status_info.failure_code.unwrap_or_default();
            Verdict::Refused(match &held.outcome.refusal {
                Some(refusal) if refusal.proved => Failure::proved(code, &refusal.reason),
                Some(refusal) => Failure::unproved(code, &refusal.reason),
                None => Failure::unproved(code, code.meaning()),
            })
        }
    }
}

/// What the reservation gives a talker. An offset is of no use without the gates that go with it.
pub(super) fn for_talker(held: &Stream, interface: &InterfaceId) -> Option<(Assignment, Schedule)> {
    let port = held.outcome.reservation.as_ref()?.talker_port.as_ref();
    let schedule = match port {
        Some(port) => Schedule {
            gates: port.gates().ok()?,
            classes: port.classes(),
        },
        None => Schedule::default(),
    };
    let talker = &held.talker;
    let given = assignment(
        held,
        &talker.interface_configuration,
        interface,
        talker.accumulated_latency,
    )?;
    (given.offset.is_none() || schedule.gates.is_some()).then_some((given, schedule))
}

/// What the reservation gives a listener.
pub(super) fn for_listener(held: &Stream, interface: &InterfaceId) -> Option<Assignment> {
    held.outcome.reservation.as_ref()?;
    held.listener.iter().find_map(|group| {
        assignment(
            held,
            &group.interface_configuration,
            interface,
            group.accumulated_latency,
        )
    })
}

fn assignment(
    held: &Stream,
    configuration: &InterfaceConfiguration,
    interface: &InterfaceId,
    latency: Option<u32>,
) -> Option<Assignment> {
    let given = configuration.interface_list.iter().find(|given| {
        given.mac_address == interface.mac_address
            && given.interface_name == interface.interface_name
    })?;
    let tag = given.vlan_tag()?;
    let mut stations = held.outcome.reservation.as_ref()?.end_station.iter();
    let timing = stations.find(|it| {
        it.mac_address == interface.mac_address && it.interface_name == interface.interface_name
    });
    Some(Assignment {
        destination: given.mac_addresses()?.destination_mac_address?,
        vlan: VlanId::new(tag.vlan_id?)?,
        priority: tag.priority_code_point?,
        offset: given.time_aware_offset().map(ShortNanos::new),
        latency: latency.map(ShortNanos::new),
        earliest_arrival: timing.and_then(|it| it.earliest_arrival.map(ShortNanos::new)),
        clock_error: timing.and_then(|it| it.clock_error.map(ShortNanos::new)),
    })
}
