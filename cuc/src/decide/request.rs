//! From declarations to the UNI's talker and listener groups.

use station_model::{Choice, Headers, Limits, Listener, ShortNanos, Talker};
use uni_model::uni::{
    self, Field, FieldEntry, InterfaceCapabilities, Interval, MacAddresses, Requirements,
    StreamRank, TimeAware, TrafficSpecification, VlanTag,
};
use uni_model::{Kind, Nanos};

use super::checks::transit_limit;
use super::end::End;
use super::gate_control_list::frame_time;

/// `transmission-selection`, from IEEE Std 802.1Q Table 8-6.
const STRICT_PRIORITY: u8 = 0;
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
        let interfaces = vec![listener.interface.clone()];
        let same = |group: &&uni::Listener| group.end_station_interfaces == interfaces;
        if groups.iter().any(|group| same(&group)) {
            continue;
        }
        let index = held.iter().find(same).map(|group| group.index);
        let index = index.filter(|index| listener.is_added || *index < FIRST_ADDED_INDEX);
        let index = index.or_else(|| free[usize::from(listener.is_added)].next());
        groups.push(uni::Listener {
            index: index.unwrap_or_default(),
            end_station_interfaces: interfaces,
            user_to_network_requirements: Requirements {
                num_seamless_trees: Some(talker.declaration.seamless_trees),
                max_latency: nanos(listener.declaration.max_latency),
            },
            interface_capabilities: capabilities(listener.headers),
            ..uni::Listener::default()
        });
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
    let has_limit = (groups.iter()).any(|it| it.user_to_network_requirements.max_latency > Some(0));
    let transit = transit_limit(needs, has_limit).and_then(|it| u32::try_from(it.get()).ok());
    let mut stream = uni::Stream::new(needs.id, talker_group(talker, listeners), groups);
    match is_augmented {
        true => stream.request = augment(needs, transit),
        false => {
            let limits = listeners.iter().map(|it| it.limits().or(usual));
            let last_frame = limits.map(|it| frame_time(needs.max_frame_size, it)).max();
            fold_in(
                &mut stream.talker,
                needs.interval,
                transit,
                last_frame.unwrap_or_default(),
            );
        }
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

fn talker_group(end: &End<Talker>, listeners: &[&End<Listener>]) -> uni::Talker {
    let talker = end.declaration;
    // What no station has fixed is left open, and the CNC gives each stream its own.
    let headers = || {
        [end.headers]
            .into_iter()
            .chain(listeners.iter().map(|it| it.headers))
    };
    let addresses = MacAddresses {
        destination_mac_address: headers().find_map(|it| it.destination.stated()),
        source_mac_address: Some(end.interface.mac_address),
    };
    let tag = headers()
        .find_map(|it| it.tag.stated())
        .map(|(vlan, priority)| VlanTag {
            priority_code_point: Some(priority),
            vlan_id: Some(vlan.get()),
        });
    let fields = [Field::MacAddresses(addresses)]
        .into_iter()
        .chain(tag.map(Field::VlanTag));
    uni::Talker {
        stream_rank: StreamRank {
            rank: Some(talker.rank),
        },
        end_station_interfaces: vec![end.interface.clone()],
        data_frame_specification: ((0..).zip(fields).map(|(index, it)| FieldEntry {
            index,
            field: Some(it),
        }))
        .collect(),
        traffic_specification: TrafficSpecification {
            interval: Interval::from_nanos(talker.interval).unwrap_or_default(),
            max_frames_per_interval: Some(talker.frames),
            max_frame_size: Some(talker.max_frame_size),
            transmission_selection: Some(match talker.kind {
                Kind::Shaped => TrafficSpecification::CREDIT_BASED_SHAPER,
                Kind::Scheduled | Kind::Priority | Kind::BestEffort => STRICT_PRIORITY,
            }),
            time_aware: (talker.kind == Kind::Scheduled).then(|| TimeAware {
                earliest_transmit_offset: nanos(talker.earliest_offset),
                latest_transmit_offset: nanos(talker.latest_offset),
                jitter: nanos(talker.jitter),
            }),
        },
        user_to_network_requirements: Requirements {
            num_seamless_trees: Some(talker.seamless_trees),
            max_latency: nanos(talker.max_latency),
        },
        interface_capabilities: capabilities(end.headers),
        ..uni::Talker::default()
    }
}

fn capabilities(headers: Headers) -> InterfaceCapabilities {
    let mut can = InterfaceCapabilities::transforming();
    can.vlan_tag_capable = Some(headers.tag == Choice::Open);
    (can.cb_stream_iden_type_list).retain(|it| {
        *it != InterfaceCapabilities::ACTIVE_DESTINATION_MAC || headers.destination == Choice::Open
    });
    can
}

fn augment(talker: &Talker, max_transit: Option<u32>) -> uni::Request {
    uni::Request {
        name: Some(talker.name.clone()),
        kind: Some(talker.kind),
        max_transit,
        max_jitter: nanos(talker.max_jitter),
        min_frame_size: talker.min_frame_size,
        priority: talker.priority,
        vlan: None,
        modes: talker.modes.clone(),
        route: talker.route.clone(),
        after: talker.after.as_ref().map(|after| uni::After {
            stream: after.stream.clone(),
            delay: Some(after.delay.get()),
        }),
        jitter: nanos(talker.jitter).filter(|_| talker.kind != Kind::Scheduled),
        sporadic: talker.sporadic,
        budget: talker.budget.clone(),
        end_time: talker.end_time,
        idle_timeout: (talker.idle_timeout).and_then(|it| (it.get() / 1_000_000).try_into().ok()),
    }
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

fn nanos(time: Option<ShortNanos>) -> Option<u32> {
    time.map(ShortNanos::get)
}
