//! A running stream's `reservation` in our augment.

use cnc_core::deployment::{Deployment, Place, unpoliced};
use cnc_core::health::Traffic;
use itertools::Itertools;
use uni_model::uni::{self, Policing};
use uni_model::{Filter, Nanos, PortName};

use super::{narrow, other_trees, route, timing};

pub fn reservation(place: Place, plan: &Deployment, traffic: &Traffic) -> uni::Reservation {
    let (booking, given) = (place.booking, place.reservation);
    let name = booking.request.stream_id.to_string();
    let talker_port = plan.talker_schedule(place);
    let is_other = |port: &&PortName| {
        let is_listed = (booking.interfaces_of(&booking.talker).iter())
            .any(|it| it.interface_name == port.interface());
        is_listed
            && port.node() == booking.talker.station
            && talker_port.as_ref().is_some_and(|it| it.port != **port)
    };
    let others = given.all_hops().map(|hop| &hop.from).filter(is_other);
    let other_talker_port = others.unique().filter_map(|it| plan.schedule(it)).collect();
    let redundancy = plan.verified().redundancy(&name);
    uni::Reservation {
        transit: narrow(given.transit),
        bound: narrow(plan.verified().bound(&name)),
        age: narrow(plan.verified().loop_to(&name).map(|it| it.age)),
        frame_spacing: given.frame_spacing.map(Nanos::get),
        hop: route(&given.hops),
        other_tree: other_trees(given),
        shared_link: redundancy.map(|it| it.shared).unwrap_or_default(),
        policing: policing(place, plan, traffic),
        talker_port,
        other_talker_port,
        end_station: timing::end_stations(place, plan),
    }
}

fn policing(place: Place, plan: &Deployment, traffic: &Traffic) -> Policing {
    let (booking, given) = (place.booking, place.reservation);
    let Some(filter) = plan.filter(booking.request.stream_id) else {
        return Policing {
            unpoliced: unpoliced(plan.network(), booking, given)
                .or_else(|| plan.verified().why_unpoliced(&booking.id().to_string())),
            ..Policing::default()
        };
    };
    let name = booking.request.stream_id.to_string();
    // So a quiet stream's status does not depend on whether its bridge has been read yet.
    let counted = |it: &Filter| Some(traffic.at(it.port.node(), plan, booking.id())?.counters);
    let counters = counted(&filter).filter(|it| it.matching > 0);
    let dropped = counters.map(|first| {
        let later = plan.verified().later_filters(&name);
        // A bridge's counts are those of both its filters.
        let later = later
            .iter()
            .filter(|it| it.port.node() != filter.port.node());
        let later = later
            .unique_by(|it| it.port.node())
            .filter_map(counted)
            .map(|it| it.dropped);
        later.fold(first.dropped, u64::saturating_add)
    });
    Policing {
        port: Some(filter.port),
        unpoliced: plan.verified().why_not_fully_policed(&name),
        matching_frames: counters.map(|it| it.matching),
        dropped_frames: dropped,
    }
}
