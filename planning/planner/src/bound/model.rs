//! The streams without windows and the ports that they leave by: all that no idle slope changes.

use std::{cmp::Reverse, collections::BTreeMap};

use uni_model::{ClassSet, GateEntry, Kind, TrafficClass};

use super::Unbounded;
use super::arrival_curve::{Arrivals, Inflow, Line, Staircase};
use super::flow::{CUTOFF_FACTOR, Flow, FlowHop};
use super::flow_meter::most_load;
use super::shapers::gates::Openings;
use super::share::{Share, WHOLE, over_up, times_up};
use super::transition::Transition;
use crate::{
    Network, NodeId, Stream,
    arithmetic::{Ns, max_of, min_of, signed},
    network::PortId,
};

/// The longest piece that cannot be interrupted, with its preamble and gap.
pub const FRAGMENT: u32 = 143;
/// What a port is told, as far as it bears on the streams without windows.
#[derive(Default)]
pub struct PortConfig<'a> {
    pub gates: &'a [GateEntry],
    pub base: Ns,
    pub preemptable: ClassSet,
    /// On a port without gates: the scheduled streams, which go ahead of all others.
    pub unshielded: Vec<Unshielded<'a>>,
}

/// A scheduled stream, with the transit that it is promised.
pub struct Unshielded<'a> {
    pub stream: &'a Stream,
    pub transit: Ns,
}

/// One flow at one of its steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub flow: usize,
    pub hop: usize,
}

/// A flow's frames on one wire, each with its gap.
#[derive(Debug, Clone, Copy)]
pub struct Frames {
    /// The least that a babbler can send.
    pub smallest: Ns,
    pub shortest: Ns,
    pub longest: Ns,
    pub gap: Ns,
}

pub struct Model<'a> {
    pub network: &'a Network,
    pub flows: Vec<Flow<'a>>,
    /// By flow and step, with the place of its port in `ports`.
    pub frames: Vec<Vec<(Frames, usize)>>,
    /// Those nearest to the talkers first.
    pub ports: Vec<Port>,
    pub(super) transitions: BTreeMap<Member, Transition>,
}

pub struct Port {
    pub id: PortId,
    pub open: Openings,
    pub closures: Line,
    /// What its clock's error can add to a closed gate.
    pub slack: Ns,
    /// The scheduled frames, if no gates set time aside for them.
    pub express: Arrivals,
    /// The highest class first.
    pub queues: Vec<Queue>,
}

pub struct Queue {
    pub class: TrafficClass,
    pub is_shaped: bool,
    pub members: Vec<Member>,
    pub smallest: Ns,
    pub shortest: Ns,
    pub longest: Ns,
    /// Its streams' share of the open time, as their meters let them through.
    pub load: Share,
    /// The same if one talker sends the smallest frames.
    pub babbled_load: Share,
    /// No other talker's stream waits in it, so its own babbling breaks no promise here.
    pub has_one_talker: bool,
    /// The longest that a lower class can keep the wire.
    pub blocking: Ns,
    /// The longest frame of this class and the higher ones, which the next two are for.
    pub guard: Ns,
    pub usable: Openings,
    pub guards: Line,
    pub wait_cutoff: Ns,
    /// What no idle slope can mend.
    pub flaw: Option<Unbounded>,
}

impl Queue {
    /// The share of the open time that it must be served at, for its promises to hold.
    pub fn need(&self) -> Share {
        match self.has_one_talker {
            true => self.load,
            false => self.babbled_load,
        }
    }
}

impl Frames {
    fn of(network: &Network, stream: &Stream, port: PortId, is_tagged: bool) -> Self {
        let time = |octets| network.time_on(port, octets);
        let tag = 6 * u32::from(is_tagged);
        let frame = |payload: u16| time(u32::from(payload.max(42)) + 30 + tag) + time(12);
        Self {
            smallest: frame(0),
            shortest: frame(stream.min_frame_size.unwrap_or(stream.max_frame_size)),
            longest: frame(stream.max_frame_size),
            gap: time(12),
        }
    }
}

impl<'a> Model<'a> {
    /// A best-effort flow only blocks the others.
    pub fn new<'g>(
        network: &'a Network,
        flows: Vec<Flow<'a>>,
        port_config: impl Fn(PortId) -> PortConfig<'g>,
    ) -> Self {
        let mut users = BTreeMap::<PortId, (i64, Vec<Member>)>::new();
        for (flow, Flow { hops, .. }) in flows.iter().enumerate() {
            let mut depths = Vec::new();
            for (hop, FlowHop { port, feeders, .. }) in hops.iter().enumerate() {
                depths.push(max_of(feeders.iter().flatten().map(|it| depths[*it] + 1)));
                let (depth, all) = users.entry(*port).or_default();
                *depth = depths[hop].max(*depth);
                all.push(Member { flow, hop });
            }
        }
        let mut users = Vec::from_iter(users);
        users.sort_by_key(|(port, (depth, _))| (*depth, *port));
        let places = BTreeMap::from_iter(users.iter().map(|(port, _)| *port).zip(0..));
        let frames = flows.iter().map(|flow| {
            let each = |hop: &FlowHop| {
                (
                    Frames::of(network, flow.stream, hop.port, hop.marks.is_tagged),
                    places[&hop.port],
                )
            };
            flow.hops.iter().map(each).collect()
        });
        let mut model = Self {
            network,
            frames: frames.collect(),
            flows,
            ports: Vec::new(),
            transitions: BTreeMap::new(),
        };
        let port = |(id, (_, users))| model.port(id, users, &port_config(id));
        model.ports = users.into_iter().map(port).collect();
        model
    }

    pub fn frames_of(&self, member: Member) -> Frames {
        self.frames[member.flow][member.hop].0
    }

    pub(super) fn hop(&self, member: Member) -> FlowHop {
        self.flows[member.flow].hops[member.hop]
    }

    pub(super) fn talker(&self, member: Member) -> NodeId {
        self.flows[member.flow].stream.talker
    }

    /// Its talker, if its frames have passed a meter and count as being of any size.
    pub(super) fn babbler(&self, member: Member) -> Option<NodeId> {
        let flow = &self.flows[member.flow];
        (self.hop(member).marks.is_metered && flow.meter_spread.is_some())
            .then_some(flow.stream.talker)
    }

    /// The step before, if there is only one.
    pub(super) fn only_feeder(&self, member: Member) -> Option<Member> {
        match self.hop(member).feeders {
            [Some(hop), None] => Some(Member { hop, ..member }),
            _ => None,
        }
    }

    /// How unevenly the talker may release, by true time.
    pub(super) fn release_jitter(&self, flow: usize) -> Ns {
        let stream = self.flows[flow].stream;
        2 * (signed(stream.jitter) + signed(self.network.node(stream.talker).device.clock_error))
    }

    /// The share of the wire that these streams take as declared, and with the worst babbler among them.
    fn rates(&self, members: &[Member]) -> (Share, Share) {
        let (mut all, mut more) = (0, BTreeMap::<_, Share>::new());
        for &member in members {
            let (stream, frames) = (self.flows[member.flow].stream, self.frames_of(member));
            let burst = frames.longest * Ns::from(stream.frames);
            let rate = over_up(burst, stream.cadence().shortest());
            all = rate.saturating_add(all);
            if let Some(talker) = self.babbler(member) {
                let own = more.entry(talker).or_default();
                *own = own.saturating_add(
                    most_load(
                        stream,
                        self.flows[member.flow].metered_tag(),
                        frames.smallest,
                    ) - rate,
                );
            }
        }
        let rate = times_up(all, WHOLE + WHOLE / 500);
        let more = more.into_values().fold(0, Share::max);
        (rate, rate.saturating_add(more))
    }

    /// Whatever their offsets: each burst comes within its transit of its release.
    fn express(&self, port: PortId, streams: &[Unshielded<'_>]) -> Arrivals {
        let staircase = |Unshielded { stream, transit }: &Unshielded<'_>| {
            let frames = Frames::of(self.network, stream, port, stream.seamless_trees > 1);
            let burst = frames.longest * Ns::from(stream.frames);
            let talker = &self.network.node(stream.talker).device;
            let jitter = transit + 2 * (signed(stream.jitter) + signed(talker.clock_error));
            Staircase {
                first: burst,
                more: burst,
                period: stream.cadence().shortest(),
                jitter,
            }
        };
        let inflow = |streams| Inflow {
            streams,
            ..Inflow::default()
        };
        let all = Some(Vec::from_iter(streams.iter().map(staircase))).filter(|it| !it.is_empty());
        Arrivals(all.map(inflow).into_iter().collect())
    }

    fn port(&self, id: PortId, mut users: Vec<Member>, config: &PortConfig<'_>) -> Port {
        let PortConfig {
            gates,
            base,
            preemptable,
            ..
        } = *config;
        let device = self.network.device_at(id);
        let time = |octets| self.network.time_on(id, octets);
        let open = Openings::of(gates, device.gate_wrap).with_base(base);
        let class_of = |member: &Member| self.hop(*member).class;
        let best_effort = time(u32::from(device.best_effort_max_frame.max(42)) + 30) + time(12);
        users.sort_by_key(|it| Reverse(class_of(it)));
        let classes = users.chunk_by(|one, other| class_of(one) == class_of(other));
        let (mut queues, mut guard) = (Vec::<Queue>::new(), self.network.fixed_guard(id));
        for members in classes.filter(|it| class_of(&it[0]) > TrafficClass::MIN) {
            let class = class_of(&members[0]);
            let flows = || members.iter().map(|it| &self.flows[it.flow]);
            let frames = || members.iter().map(|it| self.frames_of(*it));
            let longest = max_of(frames().map(|it| it.longest));
            guard = longest.max(guard);
            let blocks = |lower, frame: Ns| match preemptable.contains(lower) {
                true if !preemptable.contains(class) => frame.min(time(FRAGMENT)),
                _ => frame,
            };
            let lower = users.iter().filter(|it| class_of(it) < class);
            let blocking = lower.map(|it| blocks(class_of(it), self.frames_of(*it).longest));
            let is_shaped = flows().any(|it| it.stream.kind == Kind::Shaped);
            let is_mixed = is_shaped && flows().any(|it| it.stream.kind != Kind::Shaped);
            let (rate, babbled_rate) = self.rates(members);
            let follows_best_effort = gates
                .iter()
                .all(|it| it.open.contains(class) == it.open.contains(TrafficClass::MIN));
            let is_interrupted = preemptable.contains(class)
                && queues.iter().any(|it| !preemptable.contains(it.class));
            let overruns = device.guard_band
                && open.ever_close()
                && !preemptable.contains(class)
                && longest > best_effort;
            let flaws = [
                (!follows_best_effort || is_interrupted, Unbounded::Gates),
                (is_mixed, Unbounded::Mixed),
                (is_shaped && !device.shaping, Unbounded::NoShaper),
                (overruns, Unbounded::Overrun),
            ];
            queues.push(Queue {
                class,
                is_shaped,
                members: members.to_vec(),
                smallest: min_of(frames().map(|it| it.smallest)),
                shortest: min_of(frames().map(|it| it.shortest)),
                longest,
                load: over_up(rate, open.share()),
                babbled_load: over_up(babbled_rate, open.share()),
                has_one_talker: flows().all(|it| it.stream.talker == self.talker(members[0])),
                blocking: blocking.fold(blocks(TrafficClass::MIN, best_effort), Ns::max),
                guard,
                usable: open.for_frames_of(guard),
                guards: open.guards(guard),
                wait_cutoff: CUTOFF_FACTOR * max_of(flows().map(Flow::limit)),
                flaw: flaws.into_iter().find(|it| it.0).map(|it| it.1),
            });
        }
        let slack = if open.ever_close() {
            2 * signed(device.clock_error)
        } else {
            0
        };
        Port {
            id,
            closures: open.closures(),
            open,
            slack,
            express: self.express(id, &config.unshielded),
            queues,
        }
    }
}
