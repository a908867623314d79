//! What a scheduled stream's reservation assumes of its stations' clocks, and when its frames arrive.

use cnc_core::deployment::{Attachment, Booking, Deployment, path, trees};
use uni_model::uni::EndStation;
use uni_model::{Hop, Nanos, Reservation};

use super::narrow;

pub fn end_stations(
    booking: &Booking,
    reservation: &Reservation,
    plan: &Deployment,
) -> Vec<EndStation> {
    let Some(time_aware) = &booking.request.talker.traffic_specification.time_aware else {
        return Vec::new();
    };
    let jitter = Nanos::from(time_aware.jitter.unwrap_or_default());
    let released = reservation.offset.and_then(|it| it.checked_sub(jitter));
    let clock_error = |node: &str| plan.device(node).map(|device| device.clock_error);
    let earliest_by = |tree: &[Hop], listener: &str| {
        // A gate that holds a frame back may open early by as much as its clock may be off.
        let held = path(tree, listener).map(|hop| (hop.held_until, hop.from.node()));
        let bounds = held.chain([(released, booking.talker.station.as_str())]);
        let bounds = bounds.filter_map(|(time, node)| time?.checked_sub(clock_error(node)?));
        bounds.max()?.checked_sub(clock_error(listener)?)
    };
    let earliest = |listener: &str| {
        trees(reservation)
            .map(|it| earliest_by(it, listener))
            .min()?
    };
    let mut stations = Vec::<EndStation>::new();
    for (place, Attachment { interface, station }) in booking.ends().enumerate() {
        let is_listed = |it: &EndStation| {
            it.mac_address == interface.mac_address && it.interface_name == interface.interface_name
        };
        if !stations.iter().any(is_listed) {
            stations.push(EndStation {
                mac_address: interface.mac_address,
                interface_name: interface.interface_name.clone(),
                clock_error: narrow(clock_error(station)),
                earliest_arrival: narrow(earliest(station).filter(|_| place > 0)),
            });
        }
    }
    stations
}
