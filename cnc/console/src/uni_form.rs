//! A plant file's stream as a request of the UNI.

use planner::{Network, NodeId, Rank, Role, Stream};
use uni_model::uni::{
    self, After, Field, FieldEntry, InterfaceCapabilities, InterfaceId, Interval, Kind,
    MacAddresses, Requirements, StreamRank, TimeAware, TrafficSpecification, VlanTag,
};
use uni_model::{MacAddress, Nanos, StreamId};

pub fn address(network: &Network, station: NodeId) -> Result<MacAddress, String> {
    let node = network.node(station);
    match node.role {
        Role::Station(mac) => Ok(mac),
        Role::Bridge => Err(format!("{} is no station", node.name)),
    }
}

pub fn request(
    network: &Network,
    stream: &Stream,
    stream_id: StreamId,
) -> Result<uni::Stream, String> {
    let interfaces = |station| {
        let (mac_address, interface_name) = (address(network, station)?, String::new());
        Ok::<_, String>(vec![InterfaceId {
            mac_address,
            interface_name,
        }])
    };
    let listener = |(index, station): (u32, &NodeId)| {
        Ok(uni::Listener {
            index,
            end_station_interfaces: interfaces(*station)?,
            interface_capabilities: InterfaceCapabilities::transforming(),
            ..uni::Listener::default()
        })
    };
    let (fields, interface_capabilities) = headers(stream, address(network, stream.talker)?)?;
    let entry = |(index, field)| FieldEntry {
        index,
        field: Some(field),
    };
    let talker = uni::Talker {
        stream_rank: StreamRank {
            rank: Some((stream.rank == Rank::Ordinary).into()),
        },
        end_station_interfaces: interfaces(stream.talker)?,
        data_frame_specification: (0..).zip(fields).map(entry).collect(),
        traffic_specification: traffic(stream)?,
        user_to_network_requirements: Requirements {
            num_seamless_trees: Some(stream.seamless_trees),
            max_latency: short("max-latency", stream.max_latency)?,
        },
        interface_capabilities,
        ..uni::Talker::default()
    };
    Ok(uni::Stream {
        stream_id,
        stream_status: None,
        talker,
        listener: (0..)
            .zip(&stream.listeners)
            .map(listener)
            .collect::<Result<_, String>>()?,
        status_info: Default::default(),
        failed_interfaces: Vec::new(),
        request: augment(network, stream)?,
        outcome: Default::default(),
    })
}

/// A header that the table states is one that the talker cannot change.
fn headers(
    stream: &Stream,
    source: MacAddress,
) -> Result<(Vec<Field>, InterfaceCapabilities), String> {
    let mut can = InterfaceCapabilities::transforming();
    let mut fields = vec![Field::MacAddresses(MacAddresses {
        destination_mac_address: stream.destination,
        source_mac_address: Some(source),
    })];
    if stream.destination.is_some() {
        can.cb_stream_iden_type_list = vec![InterfaceCapabilities::NULL_STREAM];
    }
    if let Some(vlan) = stream.vlan {
        let priority = stream
            .priority
            .ok_or("vlan: a fixed tag needs a priority too")?;
        can.vlan_tag_capable = Some(false);
        fields.push(Field::VlanTag(VlanTag {
            priority_code_point: Some(priority),
            vlan_id: Some(vlan.get()),
        }));
    }
    Ok((fields, can))
}

fn traffic(stream: &Stream) -> Result<TrafficSpecification, String> {
    let time_aware = TimeAware {
        earliest_transmit_offset: short("earliest-offset", unless_zero(stream.earliest_offset))?,
        latest_transmit_offset: short("latest-offset", stream.latest_offset)?,
        jitter: short("jitter", unless_zero(stream.jitter))?,
    };
    Ok(TrafficSpecification {
        interval: Interval::from_nanos(stream.interval)
            .ok_or("interval: it is no fraction of 32-bit numbers")?,
        max_frames_per_interval: Some(stream.frames),
        max_frame_size: Some(stream.max_frame_size),
        transmission_selection: Some((stream.kind == planner::Kind::Shaped).into()),
        time_aware: (stream.kind == planner::Kind::Scheduled).then_some(time_aware),
    })
}

fn augment(network: &Network, stream: &Stream) -> Result<uni::Request, String> {
    let kind = match stream.kind {
        planner::Kind::Scheduled => Kind::Scheduled,
        planner::Kind::Shaped => Kind::Shaped,
        planner::Kind::Priority => Kind::Priority,
        _ => Kind::BestEffort,
    };
    // With no limit at all, the UNI would hold the stream to its first latency, and so to its first route.
    let usual = stream.transit_limit().map(|it| it.min(u32::MAX.into()));
    let after = stream.after.as_ref().map(|after| {
        let (stream, delay) = (after.stream.clone(), short("after", Some(after.delay))?);
        Ok::<_, String>(After { stream, delay })
    });
    Ok(uni::Request {
        name: Some(stream.name.clone()),
        kind: Some(kind),
        max_transit: short("max-transit", stream.max_transit.or(usual))?,
        max_jitter: short("max-jitter", stream.max_jitter)?,
        min_frame_size: stream.min_frame_size,
        priority: stream.priority,
        modes: stream.modes.clone(),
        route: (stream.route.iter().map(|it| network.node(*it).name.clone())).collect(),
        after: after.transpose()?,
        jitter: short(
            "jitter",
            unless_zero(stream.jitter).filter(|_| kind != Kind::Scheduled),
        )?,
        sporadic: stream.sporadic,
        budget: stream.budget.clone(),
        end_time: stream.end_time,
        idle_timeout: (stream.idle_timeout).and_then(|it| uni::Request::idle_timeout_of(it).ok()),
    })
}

fn unless_zero(time: Nanos) -> Option<Nanos> {
    (time != Nanos::ZERO).then_some(time)
}

/// The UNI has 32 bits for nanoseconds.
fn short(key: &str, time: Option<Nanos>) -> Result<Option<u32>, String> {
    let most = Nanos::from(u32::MAX);
    let narrow = |time: Nanos| {
        time.get()
            .try_into()
            .map_err(|_| format!("{key}: {time} is over {most}"))
    };
    time.map(narrow).transpose()
}
