//! What a scheduled stream's reservation assumes of its stations' clocks, and when its frames arrive.

use cnc_core::deployment::{Deployment, Place, path, trees};
use itertools::Itertools;
use uni_model::uni::EndStation;
use uni_model::{Hop, Nanos};

use super::narrow;

pub fn end_stations(place: Place, plan: &Deployment) -> Vec<EndStation> {
    let (booking, reservation) = (place.booking, place.reservation);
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
    let earliest = |node| trees(reservation).map(|it| earliest_by(it, node)).min()?;
    let ends = booking.ends().enumerate();
    let ends = ends.unique_by(|(_, it)| (it.interface.mac_address, &it.interface.interface_name));
    Vec::from_iter(ends.map(|(index, end)| EndStation {
        mac_address: end.interface.mac_address,
        interface_name: end.interface.interface_name.clone(),
        clock_error: narrow(clock_error(&end.station)),
        earliest_arrival: narrow(earliest(&end.station).filter(|_| index > 0)),
    }))
}
