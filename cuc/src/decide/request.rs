//! From declarations to the UNI's talker and listener groups.

use station_model::{Endpoint, Listener, ShortNanos, Talker};
use uni_model::uni::{
    self, Field, FieldEntry, InterfaceCapabilities, Interval, Kind, MacAddresses, Requirements,
    StreamRank, TimeAware, TrafficSpecification,
};

/// `transmission-selection`, from IEEE Std 802.1Q Table 8-6.
const STRICT_PRIORITY: u8 = 0;
const CREDIT_BASED_SHAPER: u8 = 1;

/// The request for a stream. `held` are the listeners that the CNC has now, which keep their
/// indices; those that `stay` remain although nobody declares them.
pub(super) fn stream(
    talker: &Endpoint<Talker>,
    listeners: &[&Endpoint<Listener>],
    held: &[uni::Listener],
    stay: impl Fn(&uni::Listener) -> bool,
) -> uni::Stream {
    let mut groups: Vec<_> = held.iter().filter(|group| stay(group)).cloned().collect();
    let mut free = (0..=u32::MAX).filter(|index| held.iter().all(|group| group.index != *index));
    for listener in listeners {
        let interfaces = vec![listener.interface.clone()];
        let same = |group: &&uni::Listener| group.end_station_interfaces == interfaces;
        if groups.iter().any(|group| same(&group)) {
            continue;
        }
        let index = held.iter().find(same).map(|group| group.index);
        groups.push(uni::Listener {
            index: index.or_else(|| free.next()).unwrap_or_default(),
            end_station_interfaces: interfaces,
            user_to_network_requirements: Requirements {
                num_seamless_trees: Some(talker.declaration.seamless_trees),
                max_latency: nanos(listener.declaration.max_latency),
            },
            interface_capabilities: InterfaceCapabilities::transforming(),
            ..uni::Listener::default()
        });
    }
    let mut stream = uni::Stream::new(talker.declaration.id, talker_group(talker), groups);
    let needs = stream
        .listener
        .iter()
        .map(|it| it.user_to_network_requirements);
    let mut needs = needs.chain([stream.talker.user_to_network_requirements]);
    stream.request = augment(
        &talker.declaration,
        needs.any(|it| it.max_latency > Some(0)),
    );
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

fn talker_group(end: &Endpoint<Talker>) -> uni::Talker {
    let talker = &end.declaration;
    let (numerator, denominator) = talker.interval.to_fraction().unzip();
    // The destination is left open: the CNC gives each stream its own.
    let addresses = MacAddresses {
        destination_mac_address: None,
        source_mac_address: Some(end.interface.mac_address),
    };
    uni::Talker {
        stream_rank: StreamRank {
            rank: Some(talker.rank),
        },
        end_station_interfaces: vec![end.interface.clone()],
        data_frame_specification: vec![FieldEntry {
            index: 0,
            field: Some(Field::MacAddresses(addresses)),
        }],
        traffic_specification: TrafficSpecification {
            interval: Interval {
                numerator,
                denominator,
            },
            max_frames_per_interval: Some(talker.frames),
            max_frame_size: Some(talker.max_frame_size),
            transmission_selection: Some(match talker.kind {
                Kind::Shaped => CREDIT_BASED_SHAPER,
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
        interface_capabilities: InterfaceCapabilities::transforming(),
        ..uni::Talker::default()
    }
}

/// With no limit at all, the UNI would hold a stream to its first latency, and so to its first route.
fn augment(talker: &Talker, has_max_latency: bool) -> uni::Request {
    let usual_transit = u32::try_from(talker.interval.get()).ok();
    let usual_transit =
        usual_transit.filter(|_| !has_max_latency && talker.kind == Kind::Scheduled);
    uni::Request {
        name: Some(talker.name.clone()),
        kind: Some(talker.kind),
        max_transit: nanos(talker.max_transit).or(usual_transit),
        max_jitter: nanos(talker.max_jitter),
        min_frame_size: talker.min_frame_size,
        priority: talker.priority,
        modes: talker.modes.clone(),
        route: talker.route.clone(),
        after: talker.after.as_ref().map(|after| uni::After {
            stream: after.stream.clone(),
            delay: Some(after.delay.get()),
        }),
    }
}

fn nanos(time: Option<ShortNanos>) -> Option<u32> {
    time.map(ShortNanos::get)
}
