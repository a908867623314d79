//! The plant's streams, as the stations declare them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use endpoint_agent::Interface;
use miette::{Result, bail, miette};
use planner::{Kind, Network, NodeId, Rank, Role, Stream};
use station_model::{After, Listener, ShortNanos, Talker};
use uni_model::{MacAddress, Nanos, StreamId, uni};

/// What one station's agent is told.
pub struct Declarations {
    pub name: String,
    mac: MacAddress,
    pub interfaces: Vec<Interface>,
    pub talkers: Vec<Talker>,
    pub listeners: Vec<Listener>,
}

/// Every station, in the plant's order. A stream's id follows from its place there, so it is the same at each start.
pub fn of_stations(network: &Network, streams: &[Arc<Stream>]) -> Result<Vec<Declarations>> {
    let mut stations: BTreeMap<_, _> = network
        .nodes()
        .filter_map(|(id, _)| Some((id, station(network, id)?)))
        .collect();
    for stream in streams {
        let Some(sender) = stations.get_mut(&stream.talker) else {
            continue;
        };
        let Ok(unique) = u16::try_from(sender.talkers.len() + 1) else {
            bail!(
                "{} sends more streams than stream ids can tell apart",
                sender.name
            );
        };
        let id = StreamId {
            mac: sender.mac,
            unique,
        };
        let declared = talker(network, stream, id)
            .map_err(|cause| miette!("stream {}: {cause}", stream.name))?;
        sender.talkers.push(declared);
        for (&node, receiver) in stations
            .iter_mut()
            .filter(|(node, _)| stream.listeners.contains(node))
        {
            receiver.listeners.push(Listener {
                interface: interface_towards(network, node, &[stream.talker]),
                ..Listener::new(&stream.name, id)
            });
        }
    }
    Ok(stations.into_values().collect())
}

fn station(network: &Network, id: NodeId) -> Option<Declarations> {
    let node = network.node(id);
    let Role::Station(mac) = node.role else {
        return None;
    };
    let interfaces = network.ports_of(id).map(|(port, _)| Interface {
        name: port.name.interface().to_owned(),
        mac,
        device: None,
    });
    Some(Declarations {
        name: node.name.clone(),
        mac,
        interfaces: interfaces.collect(),
        talkers: Vec::new(),
        listeners: Vec::new(),
    })
}

fn talker(network: &Network, stream: &Stream, id: StreamId) -> Result<Talker, String> {
    let short = |time: Option<Nanos>| time.map(ShortNanos::try_from).transpose();
    let unless_zero = |time| short(Some(time).filter(|time| *time != Nanos::ZERO));
    let after = stream.after.as_ref().map(|after| {
        let stream = after.stream.clone();
        after.delay.try_into().map(|delay| After { stream, delay })
    });
    let first_hops = if stream.route.is_empty() {
        &stream.listeners
    } else {
        &stream.route[..1]
    };
    Ok(Talker {
        interface: interface_towards(network, stream.talker, first_hops),
        min_frame_size: stream.min_frame_size,
        frames: stream.frames,
        kind: kind(stream.kind)?,
        max_latency: short(stream.max_latency)?,
        max_transit: short(stream.max_transit)?,
        max_jitter: short(stream.max_jitter)?,
        earliest_offset: unless_zero(stream.earliest_offset)?,
        latest_offset: short(stream.latest_offset)?,
        jitter: unless_zero(stream.jitter)?,
        rank: (stream.rank == Rank::Ordinary).into(),
        priority: stream.priority,
        seamless_trees: stream.seamless_trees,
        modes: stream.modes.clone(),
        route: stream
            .route
            .iter()
            .map(|bridge| network.node(*bridge).name.clone())
            .collect(),
        after: after.transpose()?,
        ..Talker::new(&stream.name, id, stream.interval, stream.max_frame_size)
    })
}

fn kind(kind: Kind) -> Result<uni::Kind, String> {
    match kind {
        Kind::Scheduled => Ok(uni::Kind::Scheduled),
        Kind::Shaped => Ok(uni::Kind::Shaped),
        Kind::Priority => Ok(uni::Kind::Priority),
        Kind::BestEffort => Ok(uni::Kind::BestEffort),
        other => Err(format!("the UNI has no kind {other:?}")),
    }
}

/// On a station with several interfaces, the one with the fewest hops to any of `peers`.
fn interface_towards(network: &Network, station: NodeId, peers: &[NodeId]) -> Option<String> {
    network.ports_of(station).nth(1)?;
    let mut seen = BTreeSet::new();
    let mut frontier: VecDeque<_> = network
        .ports_of(station)
        .map(|(own, far)| (own, far.node))
        .collect();
    let (mut chosen, _) = *frontier.front()?;
    while let Some((own, node)) = frontier.pop_front() {
        if peers.contains(&node) {
            chosen = own;
            break;
        }
        if network.node(node).role == Role::Bridge && seen.insert(node) {
            frontier.extend(network.ports_of(node).map(|(_, far)| (own, far.node)));
        }
    }
    Some(chosen.name.interface().to_owned())
}
