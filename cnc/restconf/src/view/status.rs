//! A stream's status groups, and the state of our augment.

use cnc_core::datastore::State;
use cnc_core::deployment::{Attachment, Booking};
use cnc_core::health::Traffic;
use cnc_core::intent::{Holding, Record};
use cnc_core::outages::Outages;
use uni_model::uni::{
    self, ConfigEntry, ConfigValue, Field, InterfaceCapabilities, InterfaceConfig,
    InterfaceConfiguration, InterfaceId, ListenerStatus, MacAddresses, StatusInfo, TalkerStatus,
    VlanTag,
};
use uni_model::{FailureCode, Reservation, VlanId};

use super::narrow;
use super::reservation::reservation;

/// The record's request with all that the network answers.
pub fn answered(
    record: &Record,
    state: &State,
    outages: &Outages,
    traffic: &Traffic,
) -> uni::Stream {
    let (committed, mut stream) = (&state.committed, record.request.clone());
    stream.stream_status = Some(record.status());
    let held = committed.place_of(record);
    stream.outcome.standby = held.is_some_and(|it| it.is_standby);
    let awaited = held.map(|it| state.confirmations.awaited(committed, outages, it));
    let awaited = awaited.unwrap_or_default();
    stream.status_info = status_info(record, stream.outcome.standby || awaited.is_withheld);
    stream.outcome.waits_for_person = awaited.stations;
    stream.outcome.computing = record.computing;
    if let Some(refusal) = &record.refusal {
        let failure = &refusal.failure;
        stream.failed_interfaces = refusal.interfaces.clone();
        stream.outcome.refusal = Some(uni::Refusal {
            reason: failure.reason.clone(),
            proved: failure.proved,
            expired: refusal.has_expired,
        });
    }
    let Some(place) = held.filter(|it| !it.is_standby) else {
        return stream;
    };
    let (booking, given) = (place.booking, place.reservation);
    configure_stations(&mut stream, booking, given);
    if let Some(impact) = outages.impact(booking, given) {
        // The talker stays ready: its reservation stands, and serves again once the fault is gone.
        let info = &mut stream.status_info;
        if info.talker_status == Some(TalkerStatus::Ready) {
            (info.listener_status, info.failure_code) =
                (Some(impact.listeners), Some(impact.code()));
        }
        stream.outcome.degraded = Some(impact.cause);
    }
    stream.outcome.unconfirmed = outages.unconfirmed(given);
    stream.outcome.unread = outages.unread(given);
    stream.outcome.reservation = Some(reservation(place, committed, traffic));
    stream
}

/// A stream that stands by or waits for a person is not ready, so that no CUC has its talker send.
fn status_info(record: &Record, is_withheld: bool) -> StatusInfo {
    let refusal = record.refusal.as_ref();
    let (talker, listener) = match (refusal, record.holding) {
        (Some(_), _) => (TalkerStatus::Failed, ListenerStatus::Failed),
        (None, Holding::Current) if !is_withheld => (TalkerStatus::Ready, ListenerStatus::Ready),
        (None, _) => (TalkerStatus::None, ListenerStatus::None),
    };
    StatusInfo {
        talker_status: Some(talker),
        listener_status: Some(listener),
        failure_code: Some(refusal.map_or(FailureCode::NONE, |it| it.failure.code)),
    }
}

/// Answers each station that the reservation serves. One added since then has no answer yet.
fn configure_stations(stream: &mut uni::Stream, booking: &Booking, reservation: &Reservation) {
    let (talker, own) = (&mut stream.talker, &booking.talker.interface);
    if talker.end_station_interfaces.contains(own) {
        let mut values = headers(booking, reservation, &talker.interface_capabilities);
        if talker.traffic_specification.time_aware.is_some() {
            values.extend(narrow(reservation.offset).map(ConfigValue::TimeAwareOffset));
        }
        talker.accumulated_latency = narrow(reservation.latency);
        talker.interface_configuration =
            configuration(&used(booking, reservation, &booking.talker), &values);
    }
    for listener in &mut stream.listener {
        let mut ends = booking.listeners.iter();
        if let Some(served) =
            ends.find(|it| listener.end_station_interfaces.contains(&it.interface))
        {
            let mut arrivals = reservation.listeners.iter();
            let arrival = arrivals.find(|it| it.name == served.station);
            let latency = arrival.map(|it| it.latency).or(reservation.latency);
            let values = headers(booking, reservation, &listener.interface_capabilities);
            listener.accumulated_latency = narrow(latency);
            listener.interface_configuration =
                configuration(&used(booking, reservation, served), &values);
        }
    }
}

/// Those of an end's interfaces that its trees use. A station that is given two tags its frames, or expects that.
fn used(booking: &Booking, reservation: &Reservation, end: &Attachment) -> Vec<InterfaceId> {
    let is_used = |id: &&InterfaceId| {
        let mut ports = reservation.all_hops().flat_map(|hop| [&hop.from, &hop.to]);
        ports.any(|port| port.node() == end.station && port.interface() == id.interface_name)
    };
    let mut used = Vec::from_iter(booking.interfaces_of(end).iter().filter(is_used).cloned());
    if used.is_empty() {
        used.push(end.interface.clone());
    }
    used
}

/// The headers on the network's side, as far as the station can apply them.
fn headers(
    booking: &Booking,
    reservation: &Reservation,
    can: &InterfaceCapabilities,
) -> Vec<ConfigValue> {
    let mut fields = Vec::new();
    if can.takes_destination_mac() {
        fields.push(Field::MacAddresses(MacAddresses {
            destination_mac_address: reservation.destination,
            source_mac_address: (booking.request.talker.stated_source())
                .or(Some(booking.talker.interface.mac_address)),
        }));
    }
    if can.takes_vlan_tag() {
        fields.push(Field::VlanTag(VlanTag {
            priority_code_point: Some(reservation.pcp),
            vlan_id: reservation.vlan.map(VlanId::get),
        }));
    }
    fields.into_iter().map(ConfigValue::Field).collect()
}

fn configuration(interfaces: &[InterfaceId], values: &[ConfigValue]) -> InterfaceConfiguration {
    let entries = (0..).zip(values).map(|(index, value)| ConfigEntry {
        index,
        value: Some(value.clone()),
    });
    let each = |interface: &InterfaceId| InterfaceConfig {
        mac_address: interface.mac_address,
        interface_name: interface.interface_name.clone(),
        config_list: entries.clone().collect(),
    };
    InterfaceConfiguration {
        interface_list: interfaces.iter().map(each).collect(),
    }
}
