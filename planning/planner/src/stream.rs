//! What a stream asks of the network.

mod digest;
mod limits;

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use uni_model::{Invalid, Kind, Nanos, StreamSpec};

use crate::{Framing, Network, NodeId, network::PortId};

/// A [`StreamSpec`] between stations of one network. The spec's keys read as its own fields.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stream {
    /// What it asks for. Its name is unique in the network.
    pub spec: StreamSpec,
    /// The station that sends.
    pub talker: NodeId,
    /// The stations that receive.
    pub listeners: Vec<NodeId>,
    /// The `max-latency` that single listeners ask for. Each limit binds that listener alone (802.1Q, 46.2.3.6.2).
    pub listener_latencies: BTreeMap<NodeId, Nanos>,
}

impl Deref for Stream {
    type Target = StreamSpec;

    fn deref(&self) -> &StreamSpec {
        &self.spec
    }
}

impl DerefMut for Stream {
    fn deref_mut(&mut self) -> &mut StreamSpec {
        &mut self.spec
    }
}

impl Stream {
    /// A stream whose listeners have no limits of their own.
    pub fn new(spec: StreamSpec, talker: NodeId, listeners: Vec<NodeId>) -> Self {
        Self {
            spec,
            talker,
            listeners,
            listener_latencies: BTreeMap::new(),
        }
    }

    /// The bridges of its `route`. [`check`](Self::check) makes sure that the network has them all.
    pub fn pinned_bridges(&self, network: &Network) -> Vec<NodeId> {
        Vec::from_iter(self.route.iter().flat_map(|name| network.node_named(name)))
    }

    /// The octets of its R-TAG, which a stream with two trees has between bridges.
    pub(crate) fn r_tag_on(&self, network: &Network, port: PortId) -> u16 {
        let is_tagged = self.seamless_trees > 1 && network.is_trunk(port);
        if is_tagged { 6 } else { 0 }
    }

    /// What it takes of a link, in bits a second.
    pub(crate) fn rate(&self) -> u64 {
        let bits = (u128::from(self.max_frame_size.max(42)) + 42) * 8 * u128::from(self.frames);
        let rate = (bits * 1_000_000_000).div_ceil(self.interval.get().max(1).into());
        rate.try_into().unwrap_or(u64::MAX)
    }

    /// Finds a value that makes no sense, whatever else runs in the network.
    pub fn check(&self, network: &Network) -> Result<(), Invalid> {
        match network.policy().framing {
            Framing::Ethernet => self.spec.check()?,
            Framing::Bare => self.spec.check_except_priority()?,
        }
        check_nodes(network, "talker", &[self.talker], false)?;
        check_nodes(network, "listeners", &self.listeners, false)?;
        let unknown = (self.route.iter()).find(|name| network.node_named(name).is_none());
        Invalid::unless(unknown.is_none(), "route", || {
            format!("there is no bridge called {}", unknown.map_or("", |it| it))
        })?;
        check_nodes(network, "route", &self.pinned_bridges(network), true)?;
        Invalid::unless(!self.listeners.is_empty(), "listeners", || {
            "name at least one".into()
        })?;
        Invalid::unless(!self.listeners.contains(&self.talker), "listeners", || {
            format!("{} is the talker", network.node(self.talker).name)
        })?;
        let mut limited = self.listener_latencies.keys();
        Invalid::unless(
            limited.all(|station| self.listeners.contains(station)),
            "max-latency",
            || "it is stated for a station that is no listener".into(),
        )?;
        let unknown = (self.budget.as_ref()).filter(|it| network.policy().budget(it).is_none());
        Invalid::unless(unknown.is_none(), "budget", || {
            format!("there is no budget called {}", unknown.map_or("", |it| it))
        })
    }

    /// Finds why this stream cannot be ordered after that one.
    pub fn check_follows(&self, leader: &Self) -> Result<(), Invalid> {
        let name = &leader.name;
        let are_scheduled = self.kind == Kind::Scheduled && leader.kind == Kind::Scheduled;
        Invalid::unless(are_scheduled, "after", || {
            "only scheduled streams can be ordered".into()
        })?;
        Invalid::unless(leader.listeners.contains(&self.talker), "after", || {
            format!("{name} does not go to this stream's talker")
        })?;
        let interval = leader.interval;
        let is_multiple = self.interval.get().is_multiple_of(interval.get());
        Invalid::unless(is_multiple, "after", || {
            format!("this stream's interval is not a multiple of {name}'s, {interval}")
        })
    }
}

fn check_nodes(
    network: &Network,
    key: &'static str,
    nodes: &[NodeId],
    bridges: bool,
) -> Result<(), Invalid> {
    for (position, node) in nodes.iter().enumerate() {
        Invalid::unless(node.index() < network.node_count(), key, || {
            "no such node is in this network".into()
        })?;
        let name = &network.node(*node).name;
        let role = if bridges { "bridge" } else { "station" };
        Invalid::unless(network.is_bridge(*node) == bridges, key, || {
            format!("{name} is not a {role}")
        })?;
        Invalid::unless(!nodes[..position].contains(node), key, || {
            format!("{name} is named twice")
        })?;
    }
    Ok(())
}
