//! From the UNI's groups back to declarations, which make the same request again.

use station_model::{After, Listener, ShortNanos, Talker};
use uni_model::Kind;
use uni_model::uni::{self, InterfaceId, Stream, TrafficSpecification};
use uni_model::{Nanos, StreamId};

pub(super) fn talker(name: &str, stream: &Stream) -> Talker {
    let (group, request) = (&stream.talker, &stream.request);
    let (traffic, needs) = (
        &group.traffic_specification,
        &group.user_to_network_requirements,
    );
    let times = traffic.time_aware.unwrap_or_default();
    let standard_kind = match (traffic.time_aware, traffic.transmission_selection) {
        (Some(_), _) => Kind::Scheduled,
        (None, Some(TrafficSpecification::CREDIT_BASED_SHAPER)) => Kind::Shaped,
        (None, _) => Kind::Priority,
    };
    let time = |nanoseconds: Option<u32>| nanoseconds.map(ShortNanos::new);
    Talker {
        name: name.to_owned(),
        id: stream.stream_id,
        interface: interface_name(&group.end_station_interfaces),
        interval: traffic.interval.to_nanos().unwrap_or_default(),
        max_frame_size: traffic.max_frame_size.unwrap_or_default(),
        min_frame_size: request.min_frame_size,
        frames: traffic.max_frames_per_interval.unwrap_or(1),
        kind: request.kind.unwrap_or(standard_kind),
        max_latency: limit(needs.max_latency),
        max_transit: time(request.max_transit),
        max_jitter: time(request.max_jitter),
        earliest_offset: time(times.earliest_transmit_offset),
        latest_offset: time(times.latest_transmit_offset),
        jitter: time(times.jitter.or(request.jitter)),
        rank: group.stream_rank.rank.unwrap_or(1),
        priority: request.priority,
        seamless_trees: needs.num_seamless_trees.unwrap_or(1),
        modes: request.modes.clone(),
        route: request.route.clone(),
        after: request.after.as_ref().map(|after| After {
            stream: after.stream.clone(),
            delay: time(after.delay).unwrap_or_default(),
        }),
        sporadic: request.sporadic,
        budget: request.budget.clone(),
        end_time: request.end_time,
        idle_timeout: request.idle_timeout.map(Nanos::from_millis),
        publish: None,
    }
}

pub(super) fn listener(name: &str, id: StreamId, group: &uni::Listener) -> Listener {
    Listener {
        interface: interface_name(&group.end_station_interfaces),
        max_latency: limit(group.user_to_network_requirements.max_latency),
        ..Listener::new(name, id)
    }
}

fn interface_name(interfaces: &[InterfaceId]) -> Option<String> {
    Some(interfaces.first()?.interface_name.clone())
}

/// A latency of 0 means no limit.
fn limit(latency: Option<u32>) -> Option<ShortNanos> {
    latency.filter(|it| *it > 0).map(ShortNanos::new)
}
