//! What a stream asks of the network.

mod digest;
mod limits;
mod pacing;
mod tags;

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use uni_model::{Invalid, Kind, Nanos, StreamSpec};

use crate::{Framing, Network, NodeId, cadence::Cadence};

pub(crate) use self::pacing::Paced;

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
    /// Its stations that say that they can neither replicate nor eliminate its frames, whatever their devices can.
    pub stations_without_frer: Vec<NodeId>,
    /// Its stations on whose links its frames have no VLAN id.
    pub stations_without_tags: Vec<NodeId>,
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
            spec: spec.in_frames(),
            talker,
            listeners,
            listener_latencies: BTreeMap::new(),
            stations_without_frer: Vec::new(),
            stations_without_tags: Vec::new(),
        }
    }

    /// The bridges of its `route`. [`check`](Self::check) makes sure that the network has them all.
    pub fn pinned_bridges(&self, network: &Network) -> Vec<NodeId> {
        Vec::from_iter(self.route.iter().flat_map(|name| network.node_named(name)))
    }

    /// Whether a node can replicate and eliminate its frames (802.1CB).
    pub(crate) fn has_frer_at(&self, network: &Network, node: NodeId) -> bool {
        network.node(node).device.redundancy
            && !self.stations_without_frer.contains(&node)
            && !self.stations_without_tags.contains(&node)
    }

    pub(crate) fn cadence(&self) -> Cadence {
        Cadence::of(self.interval)
    }

    /// What it takes of a link, in bits a second.
    pub(crate) fn rate(&self) -> u64 {
        let bits = (u64::from(self.max_frame_size.max(42)) + 42) * 8 * u64::from(self.frames);
        self.interval.per_second(bits)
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
        let suits = if bridges {
            network.forwards(*node)
        } else {
            !network.is_bridge(*node)
        };
        Invalid::unless(suits, key, || format!("{name} is not a {role}"))?;
        Invalid::unless(!nodes[..position].contains(node), key, || {
            format!("{name} is named twice")
        })?;
    }
    Ok(())
}
