//! From the UNI's groups back to declarations, which make the same request again.

use station_model::{Listener, ShortNanos, Talker};
use uni_model::uni::{self, InterfaceId, Stream};
use uni_model::{StreamId, StreamSpec};

pub(super) fn talker(name: &str, stream: &Stream) -> Talker {
    let spec = StreamSpec {
        name: name.to_owned(),
        ..StreamSpec::from_uni(stream)
    };
    Talker {
        interface: interface_name(&stream.talker.end_station_interfaces),
        ..Talker::of(spec, stream.stream_id)
    }
}

pub(super) fn listener(name: &str, id: StreamId, group: &uni::Listener) -> Listener {
    // A latency of 0 means no limit.
    let latency = group.user_to_network_requirements.max_latency;
    Listener {
        interface: interface_name(&group.end_station_interfaces),
        max_latency: latency.filter(|it| *it > 0).map(ShortNanos::new),
        ..Listener::new(name, id)
    }
}

fn interface_name(interfaces: &[InterfaceId]) -> Option<String> {
    Some(interfaces.first()?.interface_name.clone())
}
