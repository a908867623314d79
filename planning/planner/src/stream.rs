//! What a stream asks of the network.

mod digest;
mod limits;

use std::collections::BTreeMap;

use uni_model::uni::{DateTime, Request};
use uni_model::{MacAddress, Nanos, Pcp, VlanId};

use crate::{Framing, Invalid, Network, NodeId};

const LONGEST_INTERVAL: Nanos = Nanos::from_millis(3_600_000);

/// How a stream's frames get through.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// In windows of their own.
    #[default]
    Scheduled,
    /// Behind a credit-based shaper.
    Shaped,
    /// By strict priority.
    Priority,
    /// With no promise.
    BestEffort,
}

/// Who gives way when not all fit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Rank 0: it may displace ordinary streams.
    Emergency,
    /// Rank 1.
    #[default]
    Ordinary,
}

/// A stream that must have reached this one's talker before this one leaves.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct After {
    /// Its name.
    pub stream: String,
    /// The time that the talker needs in between.
    pub delay: Nanos,
}

/// One talker's periodic frames to its listeners.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stream {
    /// Its name, unique in the network.
    pub name: String,
    /// The station that sends.
    pub talker: NodeId,
    /// The stations that receive.
    pub listeners: Vec<NodeId>,
    /// The time from one burst to the next.
    pub interval: Nanos,
    /// The largest payload, in octets.
    pub max_frame_size: u16,
    /// The smallest payload, if that is less.
    pub min_frame_size: Option<u16>,
    /// Frames per interval, sent back to back.
    pub frames: u16,
    /// How its frames get through.
    pub kind: Kind,
    /// From the start of the interval to the first bit of the last frame at a listener.
    pub max_latency: Option<Nanos>,
    /// The same, as single listeners ask for it. Each limit binds that listener alone (802.1Q, 46.2.3.6.2).
    pub listener_latencies: BTreeMap<NodeId, Nanos>,
    /// From the talker's release to the last bit at a listener. With neither limit, the interval.
    pub max_transit: Option<Nanos>,
    /// How far a frame's arrival within the interval may vary.
    pub max_jitter: Option<Nanos>,
    /// The least offset that the talker can keep.
    pub earliest_offset: Nanos,
    /// The greatest, if that is less than the interval.
    pub latest_offset: Option<Nanos>,
    /// How far the talker may miss its offset, either way.
    pub jitter: Nanos,
    /// Who gives way when not all fit.
    pub rank: Rank,
    /// The priority that it must have.
    pub priority: Option<Pcp>,
    /// The number of disjoint trees that it needs.
    pub seamless_trees: u8,
    /// The modes that it runs in; none means all.
    pub modes: Vec<String>,
    /// The bridges that it must cross, each after the one that feeds it; none leaves the choice free.
    pub route: Vec<NodeId>,
    /// The stream that it follows in each interval.
    pub after: Option<After>,
    /// The address that the talker sends to, if it cannot be given one.
    pub destination: Option<MacAddress>,
    /// The VLAN that the talker sends in, if it cannot be given one.
    pub vlan: Option<VlanId>,
    /// A scheduled stream whose events come at any time. Its talker holds each until its next offset.
    pub sporadic: bool,
    /// The budget that it counts towards.
    pub budget: Option<String>,
    /// When a CNC frees its reservation. A plan is the same with and without.
    pub end_time: Option<DateTime>,
    /// After how long without a frame a CNC does.
    pub idle_timeout: Option<Nanos>,
}

impl Stream {
    /// A scheduled stream of one frame per interval, with no further needs.
    pub fn new(
        name: impl Into<String>,
        talker: NodeId,
        listeners: Vec<NodeId>,
        interval: Nanos,
        max_frame_size: u16,
    ) -> Self {
        Self {
            name: name.into(),
            talker,
            listeners,
            interval,
            max_frame_size,
            min_frame_size: None,
            frames: 1,
            kind: Kind::Scheduled,
            max_latency: None,
            listener_latencies: BTreeMap::new(),
            max_transit: None,
            max_jitter: None,
            earliest_offset: Nanos::ZERO,
            latest_offset: None,
            jitter: Nanos::ZERO,
            rank: Rank::Ordinary,
            priority: None,
            seamless_trees: 1,
            modes: Vec::new(),
            route: Vec::new(),
            after: None,
            destination: None,
            vlan: None,
            sporadic: false,
            budget: None,
            end_time: None,
            idle_timeout: None,
        }
    }

    /// Whether it runs in this mode.
    pub fn runs_in(&self, mode: &str) -> bool {
        self.modes.is_empty() || self.modes.iter().any(|own| own == mode)
    }

    /// What it takes of a link, in bits a second.
    pub(crate) fn rate(&self) -> u64 {
        let bits = (u128::from(self.max_frame_size.max(42)) + 42) * 8 * u128::from(self.frames);
        let rate = (bits * 1_000_000_000).div_ceil(self.interval.get().max(1).into());
        rate.try_into().unwrap_or(u64::MAX)
    }

    /// Finds a value that makes no sense, whatever else runs in the network.
    pub fn check(&self, network: &Network) -> Result<(), Invalid> {
        let is_plain = !self.name.trim().is_empty() && !self.name.contains(char::is_control);
        Invalid::unless(is_plain, "name", || {
            "it must not be empty or hold a control character".into()
        })?;
        Invalid::if_long("name", &self.name)?;
        (self.modes.iter()).try_for_each(|it| Invalid::if_long("modes", it))?;
        check_nodes(network, "talker", &[self.talker], false)?;
        check_nodes(network, "listeners", &self.listeners, false)?;
        check_nodes(network, "route", &self.route, true)?;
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
        self.check_times()?;
        self.check_protection(network)?;
        for (key, number) in [
            ("max-frame-size", self.max_frame_size),
            ("frames", self.frames),
            ("seamless-trees", self.seamless_trees.into()),
        ] {
            Invalid::unless(number > 0, key, || "it must be 1 or more".into())?;
        }
        let sizes_agree = self
            .min_frame_size
            .is_none_or(|least| least <= self.max_frame_size);
        Invalid::unless(sizes_agree, "min-frame-size", || {
            format!("it is more than max-frame-size, {}", self.max_frame_size)
        })?;
        let agrees = |pcp| (pcp == Pcp::MIN) == (self.kind == Kind::BestEffort);
        let is_free = network.policy().framing == Framing::Bare;
        Invalid::unless(
            is_free || self.priority.is_none_or(agrees),
            "priority",
            || "best effort has priority 0, and no other kind has".into(),
        )?;
        let follows_itself = self
            .after
            .as_ref()
            .is_some_and(|after| after.stream == self.name);
        Invalid::unless(!follows_itself, "after", || {
            "a stream cannot follow itself".into()
        })
    }

    /// Finds why this stream cannot be ordered after that one.
    pub fn check_follows(&self, leader: &Self) -> Result<(), Invalid> {
        let name = &leader.name;
        Invalid::unless(
            self.kind == Kind::Scheduled && leader.kind == Kind::Scheduled,
            "after",
            || "only scheduled streams can be ordered".into(),
        )?;
        Invalid::unless(leader.listeners.contains(&self.talker), "after", || {
            format!("{name} does not go to this stream's talker")
        })?;
        Invalid::unless(
            self.interval.get().is_multiple_of(leader.interval.get()),
            "after",
            || {
                format!(
                    "this stream's interval is not a multiple of {name}'s, {}",
                    leader.interval
                )
            },
        )
    }

    fn check_protection(&self, network: &Network) -> Result<(), Invalid> {
        Invalid::unless(
            self.route.is_empty() || self.seamless_trees < 2,
            "route",
            || "a stream with more than one tree cannot be pinned".into(),
        )?;
        Invalid::unless(
            !self.sporadic || self.kind == Kind::Scheduled,
            "sporadic",
            || {
                "it asks for a slot, which only a scheduled stream has; the other kinds may send at any time anyway".into()
            },
        )?;
        Invalid::unless(
            !self.sporadic || self.max_transit.is_none_or(|it| it > self.interval),
            "max-transit",
            || {
                format!(
                    "an event may wait the whole interval of {} for its slot; a shorter interval gives more slots",
                    self.interval
                )
            },
        )?;
        let unknown = (self.budget.as_ref()).filter(|it| network.policy().budget(it).is_none());
        Invalid::unless(unknown.is_none(), "budget", || {
            format!("there is no budget called {}", unknown.map_or("", |it| it))
        })
    }

    fn check_times(&self) -> Result<(), Invalid> {
        let (interval, earliest) = (self.interval, self.earliest_offset);
        Invalid::unless(
            interval > Nanos::ZERO && interval <= LONGEST_INTERVAL,
            "interval",
            || format!("it must be above zero and at most {LONGEST_INTERVAL}"),
        )?;
        for (key, time) in [("earliest-offset", earliest), ("jitter", self.jitter)] {
            Invalid::unless(time < interval, key, || {
                format!("{time} is not within the interval of {interval}")
            })?;
        }
        let misfit = (self.idle_timeout).and_then(|it| Request::idle_timeout_of(it).err());
        Invalid::unless(misfit.is_none(), "idle-timeout", || {
            format!("it {}", misfit.unwrap_or_default())
        })?;
        Invalid::unless(
            self.latest_offset.is_none_or(|latest| latest >= earliest),
            "latest-offset",
            || format!("it is before earliest-offset, {earliest}"),
        )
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
        Invalid::unless(network.is_bridge(*node) == bridges, key, || {
            format!(
                "{name} is not a {}",
                if bridges { "bridge" } else { "station" }
            )
        })?;
        Invalid::unless(!nodes[..position].contains(node), key, || {
            format!("{name} is named twice")
        })?;
    }
    Ok(())
}
