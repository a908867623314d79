//! The streams without windows and the ports that they leave by: all that no idle slope changes.

use std::{cmp::Reverse, collections::BTreeMap};

use uni_model::{ClassSet, GateEntry, Kind, TrafficClass};

use super::Unbounded;
use super::flow_meter::most_load;
use super::shapers::gates::{Affine, Openings};
use super::share::{Share, WHOLE, over_up, times_up};
use super::transition::Transition;
use crate::{
    Network, Stream,
    arithmetic::{FOREVER, Ns, signed},
    network::PortId,
    policing::is_policed,
};

/// The longest piece that cannot be interrupted, with its preamble and gap.
pub const FRAGMENT: u32 = 143;
/// A wait beyond this many times the limits of its streams is not worked out.
const CUTOFF_FACTOR: Ns = 8;

/// One stream on its route.
#[derive(Debug, Clone)]
pub struct Flow<'a> {
    pub stream: &'a Stream,
    /// The talker's first, and each after those that feed it.
    pub hops: Vec<FlowHop>,
    /// As its reservation states it.
    pub meter_spread: Option<Ns>,
}

#[derive(Debug, Clone, Copy)]
pub struct FlowHop {
    pub port: PortId,
    pub class: TrafficClass,
    pub feeders: [Option<usize>; 2],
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
    /// By flow and hop.
    pub(super) transitions: BTreeMap<(usize, usize), Transition>,
}

pub struct Port {
    pub id: PortId,
    pub open: Openings,
    pub closures: Affine,
    /// What its clock's error can add to a closed gate.
    pub slack: Ns,
    /// The highest class first.
    pub queues: Vec<Queue>,
}

pub struct Queue {
    pub class: TrafficClass,
    pub is_shaped: bool,
    /// Flows with their steps.
    pub members: Vec<(usize, usize)>,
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
    pub guards: Affine,
    pub wait_cutoff: Ns,
    /// What no idle slope can mend.
    pub flaw: Option<Unbounded>,
}

impl Flow<'_> {
    /// Whether the bounds allow for frames of any size that its meter passes.
    pub fn may_babble(&self, network: &Network) -> bool {
        self.meter_spread.is_some() && is_policed(network, self.stream, self.hops[0].port)
    }

    /// No frame of it may take longer.
    pub fn limit(&self) -> Ns {
        let limit = (self.stream.transit_limit()).or_else(|| self.stream.loosest_latency());
        limit
            .map_or(FOREVER, signed)
            .min(FOREVER / (4 * CUTOFF_FACTOR))
    }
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
    fn of(network: &Network, stream: &Stream, port: PortId) -> Self {
        let time = |octets: u32| signed(network.port(port).link.speed.time_for(octets));
        let tag = if stream.seamless_trees > 1 && network.is_trunk(port) {
            6
        } else {
            0
        };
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
    /// `port_config` gives a port's gates and its preemptable classes. A best-effort flow only blocks the others.
    pub fn new<'g>(
        network: &'a Network,
        flows: Vec<Flow<'a>>,
        port_config: impl Fn(PortId) -> (&'g [GateEntry], ClassSet),
    ) -> Self {
        let mut users = BTreeMap::<PortId, (usize, Vec<(usize, usize)>)>::new();
        for (index, flow) in flows.iter().enumerate() {
            let mut depths = Vec::<usize>::new();
            for (place, hop) in flow.hops.iter().enumerate() {
                depths.push(
                    hop.feeders
                        .iter()
                        .flatten()
                        .map(|it| depths[*it] + 1)
                        .max()
                        .unwrap_or(0),
                );
                let (depth, all) = users.entry(hop.port).or_default();
                *depth = depths[place].max(*depth);
                all.push((index, place));
            }
        }
        let mut users = Vec::from_iter(users);
        users.sort_by_key(|(port, (depth, _))| (*depth, *port));
        let places: BTreeMap<PortId, usize> = users
            .iter()
            .enumerate()
            .map(|(at, it)| (it.0, at))
            .collect();
        let frames = flows.iter().map(|flow| {
            let each = |hop: &FlowHop| {
                (
                    Frames::of(network, flow.stream, hop.port),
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
        model.ports = (users
            .into_iter()
            .map(|(id, (_, users))| model.port(id, users, port_config(id))))
        .collect();
        model
    }

    /// How unevenly the talker may release, by true time.
    pub(super) fn release_jitter(&self, flow: usize) -> Ns {
        let stream = self.flows[flow].stream;
        2 * (signed(stream.jitter) + signed(self.network.node(stream.talker).device.clock_error))
    }

    /// The share of the wire that these streams take as declared, and with the worst babbler among them.
    fn rates(&self, members: &[(usize, usize)]) -> (Share, Share) {
        let (mut all, mut more) = (0, BTreeMap::<_, Share>::new());
        for &(index, hop) in members {
            let (flow, (frames, _)) = (&self.flows[index], self.frames[index][hop]);
            let burst = frames.longest * Ns::from(flow.stream.frames);
            let rate = over_up(burst, signed(flow.stream.interval));
            all = rate.saturating_add(all);
            if hop > 0 && flow.may_babble(self.network) {
                let own = more.entry(flow.stream.talker).or_default();
                *own = own.saturating_add(most_load(flow.stream, frames.smallest) - rate);
            }
        }
        let rate = times_up(all, WHOLE + WHOLE / 500);
        (
            rate,
            rate.saturating_add(more.into_values().fold(0, Share::max)),
        )
    }

    fn port(
        &self,
        id: PortId,
        mut users: Vec<(usize, usize)>,
        (gates, preemptable): (&[GateEntry], ClassSet),
    ) -> Port {
        let (device, speed) = (self.network.device_at(id), self.network.port(id).link.speed);
        let open = Openings::of(gates, device.gate_wrap);
        let class_of = |(flow, hop): &(usize, usize)| self.flows[*flow].hops[*hop].class;
        let frames_of = |(flow, hop): &(usize, usize)| self.frames[*flow][*hop].0;
        let best_effort =
            signed(speed.time_for(u32::from(device.best_effort_max_frame.max(42)) + 30))
                + signed(speed.time_for(12));
        users.sort_by_key(|it| Reverse(class_of(it)));
        let classes = users.chunk_by(|one, other| class_of(one) == class_of(other));
        let (mut queues, mut guard) = (Vec::<Queue>::new(), 0);
        for members in classes.filter(|it| class_of(&it[0]) > TrafficClass::MIN) {
            let (class, streams) = (class_of(&members[0]), || {
                members.iter().map(|it| self.flows[it.0].stream)
            });
            let longest = members
                .iter()
                .map(|it| frames_of(it).longest)
                .max()
                .unwrap_or(0);
            guard = longest.max(guard);
            let lower = users
                .iter()
                .filter(|it| class_of(it) < class)
                .map(|it| (class_of(it), frames_of(it).longest));
            let blocking = lower
                .chain([(TrafficClass::MIN, best_effort)])
                .map(|(other, frame)| {
                    match preemptable.contains(other) && !preemptable.contains(class) {
                        true => frame.min(signed(speed.time_for(FRAGMENT))),
                        false => frame,
                    }
                });
            let is_shaped = streams().any(|it| it.kind == Kind::Shaped);
            let (rate, babbled_rate) = self.rates(members);
            let talker = self.flows[members[0].0].stream.talker;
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
                (
                    is_shaped && streams().any(|it| it.kind != Kind::Shaped),
                    Unbounded::Mixed,
                ),
                (is_shaped && !device.shaping, Unbounded::NoShaper),
                (overruns, Unbounded::Overrun),
            ];
            queues.push(Queue {
                class,
                is_shaped,
                members: members.to_vec(),
                smallest: (members.iter().map(|it| frames_of(it).smallest).min()).unwrap_or(0),
                shortest: members
                    .iter()
                    .map(|it| frames_of(it).shortest)
                    .min()
                    .unwrap_or(0),
                longest,
                load: over_up(rate, open.share()),
                babbled_load: over_up(babbled_rate, open.share()),
                has_one_talker: streams().all(|it| it.talker == talker),
                blocking: blocking.max().unwrap_or(0),
                guard,
                usable: open.for_frames_of(guard),
                guards: open.guards(guard),
                wait_cutoff: CUTOFF_FACTOR
                    * members
                        .iter()
                        .map(|it| self.flows[it.0].limit())
                        .max()
                        .unwrap_or(0),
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
            queues,
        }
    }
}
