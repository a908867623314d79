//! From declarations to the UNI's talker and listener groups.

use station_model::{Choice, Headers, Limits, Listener, ShortNanos, Talker};
use uni_model::Nanos;
use uni_model::uni::{self, InterfaceCapabilities};

use super::end::End;
use super::gate_control_list::frame_time;

/// Added listeners count from here, so that any CNC's copy of a stream tells them from declared ones.
pub(super) const FIRST_ADDED_INDEX: u32 = 1 << 24;

/// `held` are the listeners that the CNC has now, which keep their indices. Those that are
/// `staying` remain although nobody declares them.
pub(super) fn listener_groups(
    talker: &End<Talker>,
    listeners: &[&End<Listener>],
    held: &[uni::Listener],
    staying: &[&uni::Listener],
) -> Vec<uni::Listener> {
    let mut groups: Vec<_> = staying.iter().copied().cloned().collect();
    let is_free = |index: &u32| held.iter().all(|group| group.index != *index);
    let mut free = [0, FIRST_ADDED_INDEX].map(|first| (first..=u32::MAX).filter(is_free));
    for listener in listeners {
        let interfaces = [listener.interface.clone()];
        let same = |group: &&uni::Listener| group.end_station_interfaces == interfaces;
        if groups.iter().any(|group| same(&group)) {
            continue;
        }
        let index = held.iter().find(same).map(|group| group.index);
        let index = index.filter(|index| listener.is_added || *index < FIRST_ADDED_INDEX);
        let index = index.or_else(|| free[usize::from(listener.is_added)].next());
        let (index, interface) = (index.unwrap_or_default(), listener.interface.clone());
        let mut group = talker.declaration.listener_group(index, interface);
        let limit = listener.declaration.max_latency;
        group.user_to_network_requirements.max_latency = limit.map(ShortNanos::get);
        group.interface_capabilities = capabilities(listener.headers);
        groups.push(group);
    }
    groups
}

pub(super) fn stream(
    talker: &End<Talker>,
    listeners: &[&End<Listener>],
    groups: Vec<uni::Listener>,
    (is_augmented, usual): (bool, Limits),
) -> uni::Stream {
    let needs = talker.declaration;
    let mut stream = needs.to_uni(needs.id, talker.interface.clone(), groups);
    state_fixed_headers(&mut stream.talker, talker, listeners);
    if !is_augmented {
        let transit = std::mem::take(&mut stream.request).max_transit;
        let limits = listeners.iter().map(|end| end.limits().or(usual));
        let last_frame = limits
            .map(|port| frame_time(needs.max_frame_size, port))
            .max();
        fold_in(
            &mut stream.talker,
            needs.interval,
            transit,
            last_frame.unwrap_or_default(),
        );
    }
    comparable(&stream)
}

/// A stream's configuration alone, with its unordered lists in one order.
pub(super) fn comparable(stream: &uni::Stream) -> uni::Stream {
    let mut stream = stream.without_state();
    stream.listener.sort_by_key(|group| group.index);
    stream.request.modes.sort();
    stream.request.modes.dedup();
    stream
}

/// Another maker's station may have fixed a header that the stream's own keys leave open.
fn state_fixed_headers(
    group: &mut uni::Talker,
    talker: &End<Talker>,
    listeners: &[&End<Listener>],
) {
    let headers = || {
        [talker.headers]
            .into_iter()
            .chain(listeners.iter().map(|end| end.headers))
    };
    group.data_frame_specification = uni::data_frame_specification(
        talker.interface.mac_address,
        headers().find_map(|end| end.destination.stated()),
        headers().find_map(|end| end.tag.stated()),
    );
    group.interface_capabilities = capabilities(talker.headers);
}

fn capabilities(headers: Headers) -> InterfaceCapabilities {
    InterfaceCapabilities::transforming()
        .with_fixed_tag(headers.tag != Choice::Open)
        .with_fixed_destination(headers.destination != Choice::Open)
}

/// The standard has no limit on transit. The nearest is a latency that allows for the latest
/// offset, which is looser, so the answer must be checked. Without an offset, the latency is just
/// the transit less the last frame.
fn fold_in(talker: &mut uni::Talker, interval: Nanos, transit: Option<u32>, last_frame: Nanos) {
    let latency = match &mut talker.traffic_specification.time_aware {
        Some(times) => {
            let last = u32::try_from(interval.get().saturating_sub(1)).unwrap_or(u32::MAX);
            let latest = *times.latest_transmit_offset.get_or_insert(last);
            times.earliest_transmit_offset.get_or_insert_default();
            times.jitter.get_or_insert_default();
            transit.map(|it| it.saturating_add(latest))
        }
        None => {
            let frame = u32::try_from(last_frame.get()).unwrap_or(u32::MAX);
            // A latency of 0 would mean no limit.
            transit.map(|it| it.saturating_sub(frame).max(1))
        }
    };
    let limit = &mut talker.user_to_network_requirements.max_latency;
    *limit = latency.into_iter().chain(*limit).min();
}
