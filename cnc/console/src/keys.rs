//! A request in the keys of a plant file, as the console's form shows it.

use std::collections::BTreeMap;

use planner::Network;
use uni_model::uni::{self, Field, InterfaceId};

pub fn talker(stream: &uni::Stream, network: &Network) -> String {
    station(&stream.talker.end_station_interfaces, network)
}

pub fn listeners(stream: &uni::Stream, network: &Network) -> Vec<String> {
    let listeners = stream.listener.iter();
    listeners
        .map(|it| station(&it.end_station_interfaces, network))
        .collect()
}

/// Its address, if the plant has no such station.
fn station(interfaces: &[InterfaceId], network: &Network) -> String {
    let known = (interfaces.iter()).find_map(|it| network.station_with(it.mac_address));
    let name = known.map(|it| network.node(it).name.clone());
    (name.or_else(|| Some(interfaces.first()?.mac_address.to_string()))).unwrap_or_default()
}

pub fn of(stream: &uni::Stream, network: &Network) -> BTreeMap<&'static str, String> {
    fn text(value: Option<impl ToString>) -> Option<String> {
        value.map(|it| it.to_string())
    }
    let (talker, request) = (&stream.talker, &stream.request);
    let traffic = &talker.traffic_specification;
    let times = traffic.time_aware.unwrap_or_default();
    let interval = traffic.interval.to_nanos();
    let usual = interval.map(|it| uni::Request::usual_transit(it, request.sporadic));
    let time = |time: Option<u32>| time.map(|it| exact(it.into()));
    let is_usual =
        |transit: &u32| Some((*transit).into()) == usual && stream.max_latency().is_none();
    let (mut destination, mut vlan) = (None, None);
    for entry in &talker.data_frame_specification {
        match &entry.field {
            Some(Field::MacAddresses(it)) => destination = it.destination_mac_address,
            Some(Field::VlanTag(it)) => vlan = it.vlan_id,
            _ => {}
        }
    }
    let trees = talker.user_to_network_requirements.num_seamless_trees;
    let keys = [
        ("name", request.name.clone()),
        ("talker", Some(self::talker(stream, network))),
        ("listeners", Some(listeners(stream, network).join(", "))),
        ("interval", interval.map(|it| exact(it.get()))),
        ("max-frame-size", text(traffic.max_frame_size)),
        ("min-frame-size", text(request.min_frame_size)),
        (
            "frames",
            text(traffic.max_frames_per_interval.filter(|it| *it != 1)),
        ),
        ("kind", text(serde_json::json!(stream.kind()).as_str())),
        (
            "max-transit",
            time(request.max_transit.filter(|it| !is_usual(it))),
        ),
        ("max-latency", time(stream.max_latency())),
        ("max-jitter", time(request.max_jitter)),
        ("earliest-offset", time(times.earliest_transmit_offset)),
        ("latest-offset", time(times.latest_transmit_offset)),
        ("jitter", time(times.jitter.or(request.jitter))),
        ("priority", text(request.priority)),
        ("rank", text(talker.stream_rank.rank.filter(|it| *it != 1))),
        ("seamless-trees", text(trees.filter(|it| *it != 1))),
        ("route", Some(request.route.join(", "))),
        ("modes", Some(request.modes.join(", "))),
        ("budget", request.budget.clone()),
        ("sporadic", text(request.sporadic.then_some(true))),
        ("end-time", text(request.end_time)),
        (
            "idle-timeout",
            (request.idle_timeout).map(|it| exact(u64::from(it) * 1_000_000)),
        ),
        ("destination", text(destination)),
        ("vlan", text(vlan)),
    ];
    let given = keys
        .into_iter()
        .filter_map(|(key, value)| Some((key, value?)));
    given.filter(|(_, value)| !value.is_empty()).collect()
}

/// In the largest unit that makes it whole.
fn exact(nanoseconds: u64) -> String {
    let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "us")].into_iter();
    let mut whole = units.filter(|(size, _)| nanoseconds.is_multiple_of(*size));
    let (size, unit) = whole.next().unwrap_or((1, "ns"));
    format!("{} {unit}", nanoseconds / size)
}
