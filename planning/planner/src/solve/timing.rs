//! When a stream's frames are where, given its route, its offset and where gates hold it.
//!
//! Times count from the start of the interval, each on the clock of the node where it happens.

use std::collections::BTreeMap;

use super::{
    demand::Demand,
    route::{Route, RouteHop},
    topology::Topology,
    window::{BurstTimes, Window},
};
use crate::{
    NodeId,
    arithmetic::{FOREVER, Ns, count},
    forwarding::Step,
    network::PortId,
};

/// The promises to one listener.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Delivery {
    pub latency: Ns,
    pub transit: Ns,
    /// When the last bit is there.
    pub finish: Ns,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Timing {
    pub route: Route,
    pub offset: Ns,
    /// One for each hop of the route. If they differ between intervals, those of the next interval follow, and so on.
    pub windows: Vec<Window>,
    /// The worst over all listeners.
    pub worst: Delivery,
}

impl Timing {
    /// Follows the burst down the route. `hold` says until when each hop's gate holds it.
    pub fn trace(
        topology: &Topology,
        demand: &Demand,
        route: Route,
        offset: Ns,
        hold: impl Fn(&RouteHop, BurstTimes) -> Option<Ns>,
    ) -> Self {
        let mut windows = Vec::with_capacity(route.len());
        for hop in route.iter() {
            let arrives = arrival(topology, demand, &route, &windows, offset);
            let (egress, hold) = (topology.port(hop.port), hold(hop, arrives));
            windows.push(Window::new(demand, hop, egress, arrives, hold));
        }
        Self::new(topology, route, offset, windows)
    }

    /// The windows of each interval in turn, after which they repeat.
    pub fn turns(&self) -> std::slice::ChunksExact<'_, Window> {
        self.windows.chunks_exact(self.route.len())
    }

    /// Whether it has different windows in different intervals.
    pub fn is_uneven(&self) -> bool {
        self.windows.len() > self.route.len()
    }

    /// Those of the interval with this number.
    pub fn windows_in(&self, interval: i64) -> &[Window] {
        if !self.is_uneven() {
            return &self.windows;
        }
        let turn = usize::try_from(interval % count(self.turns().len())).unwrap_or(0);
        self.turns().nth(turn).unwrap_or_default()
    }

    pub fn new(topology: &Topology, route: Route, offset: Ns, windows: Vec<Window>) -> Self {
        let mut timing = Self {
            route,
            offset,
            windows,
            worst: Delivery::default(),
        };
        let each = timing.deliveries(topology);
        timing.worst = each.fold(Delivery::default(), |worst, (_, one)| Delivery {
            latency: worst.latency.max(one.latency),
            transit: worst.transit.max(one.transit),
            finish: worst.finish.max(one.finish),
        });
        timing
    }

    pub fn ports(&self) -> impl Iterator<Item = PortId> {
        self.route.iter().map(|hop| hop.port)
    }

    /// Of all its intervals.
    pub fn hops(&self) -> impl Iterator<Item = (&RouteHop, &Window)> {
        self.route.iter().cycle().zip(&self.windows)
    }

    /// A listener comes once for each copy, and for each interval that differs.
    pub fn deliveries(&self, topology: &Topology) -> impl Iterator<Item = (NodeId, Delivery)> {
        let talker_error = topology.port(self.route[0].port).clock_error;
        let at_talker = self.hops().filter(|(hop, _)| hop.parent.is_none());
        let released = at_talker
            .map(|(_, window)| window.leaves.earliest)
            .fold(FOREVER, Ns::min);
        self.hops().filter_map(move |(hop, window)| {
            let egress = hop.marks.delivers.then(|| topology.port(hop.port))?;
            let first_bit = window.leaves.last_latest + egress.propagation;
            let skew_to_talker = match hop.parent.is_none() && topology.network.is_direct(hop.port)
            {
                true => 0,
                false => egress.clock_error + talker_error,
            };
            let delivery = Delivery {
                latency: first_bit + egress.skew,
                transit: first_bit + hop.longest + skew_to_talker - released,
                finish: first_bit + egress.skew + hop.longest,
            };
            Some((egress.to, delivery))
        })
    }

    /// How much later it could be and still reach each listener within that one's limit.
    pub fn latency_slack(&self, topology: &Topology, demand: &Demand) -> Ns {
        if demand.stream.listener_latencies.is_empty() {
            return demand.max_latency - self.worst.latency;
        }
        let slacks = (self.deliveries(topology))
            .map(|(listener, delivery)| demand.latency_limit(listener) - delivery.latency);
        slacks.min().unwrap_or(FOREVER)
    }

    /// The same for each hop, counting only the listeners that it leads to.
    pub fn latency_slacks(&self, topology: &Topology, demand: &Demand) -> Vec<Ns> {
        let hops = self.route.len();
        if demand.stream.listener_latencies.is_empty() {
            return vec![self.latency_slack(topology, demand); hops];
        }
        let mut slacks = vec![FOREVER; hops];
        let last_hops = (0..hops).filter(|hop| self.route[*hop].marks.delivers);
        for (hop, (listener, delivery)) in last_hops.zip(self.deliveries(topology)) {
            slacks[hop] = demand.latency_limit(listener) - delivery.latency;
        }
        for hop in (0..hops).rev() {
            for feeder in self.route[hop].feeders() {
                slacks[feeder] = slacks[feeder].min(slacks[hop]);
            }
        }
        slacks
    }

    /// When the last bit is at this listener.
    pub fn finish_at(&self, topology: &Topology, listener: NodeId) -> Ns {
        self.deliveries(topology)
            .filter(|(node, _)| *node == listener)
            .fold(0, |latest, (_, one)| latest.max(one.finish))
    }

    /// The same timing that much later, which must be a multiple of every grid on the route.
    pub fn shifted(&self, by: Ns) -> Self {
        let shift = |window: &Window| Window {
            queued: window.queued + by,
            open: window.open + by,
            close: window.close + by,
            held_until: window.held_until.map(|until| until + by),
            leaves: window.leaves.shifted(by),
        };
        Self {
            route: self.route.clone(),
            offset: self.offset + by,
            windows: self.windows.iter().map(shift).collect(),
            worst: Delivery {
                latency: self.worst.latency + by,
                finish: self.worst.finish + by,
                ..self.worst
            },
        }
    }

    /// How far any one frame's arrival at a listener can vary.
    pub fn spread(&self, topology: &Topology, demand: &Demand) -> Ns {
        let mut starts: Vec<BurstTimes> = Vec::with_capacity(self.route.len());
        let (mut widest, mut at_listeners) = (0, BTreeMap::<NodeId, BurstTimes>::new());
        for frame in 0..demand.frames {
            at_listeners.clear();
            for windows in self.turns() {
                starts.clear();
                for (hop, window) in self.route.iter().zip(windows) {
                    let egress = topology.port(hop.port);
                    let arrives = arrival_from(topology, &self.route, hop, |feeder| starts[feeder]);
                    // Only the last frame of a message can be short.
                    let before_last = demand.stream.message_size.map_or(hop.shortest, |_| {
                        egress.frame_time(demand.stream.max_frame_size)
                    });
                    let blocking = arrives.and(egress.blocking).unwrap_or(0);
                    let (arrives, leaves) = (arrives.unwrap_or(window.leaves), window.leaves);
                    let earliest = (leaves.earliest + frame * (before_last + egress.gap))
                        .max(arrives.earliest);
                    let latest = (leaves.first_latest + frame * (hop.longest + egress.gap))
                        .max(arrives.first_latest + blocking);
                    let at = |earliest, latest| BurstTimes {
                        earliest,
                        first_latest: latest,
                        last_latest: latest,
                    };
                    starts.push(at(earliest, latest));
                    if hop.marks.delivers {
                        let seen = at(earliest - egress.skew, latest + egress.skew)
                            .shifted(egress.propagation);
                        let all = at_listeners.entry(egress.to).or_insert(seen);
                        *all = all.or(seen);
                        widest = widest.max(all.first_latest - all.earliest);
                    }
                }
            }
        }
        widest
    }

    /// A port whose queue cannot hold as many of a message's frames as can wait there.
    pub fn overflowing(&self, topology: &Topology, demand: &Demand) -> Option<PortId> {
        demand.stream.message_size?;
        self.turns().find_map(|windows| {
            let mut hops = self.route.iter().zip(windows);
            let overflows = |(hop, window): &(&RouteHop, &Window)| {
                let arrives =
                    arrival_from(topology, &self.route, hop, |feeder| windows[feeder].leaves);
                let paces = hop
                    .feeders()
                    .map(|it| self.route[it].longest + topology.port(self.route[it].port).gap);
                arrives.zip(paces.min()).is_some_and(|(arrives, pace)| {
                    let first = window.leaves.first_latest - arrives.first_latest;
                    let last = window.leaves.last_latest
                        - arrives.first_latest
                        - (demand.frames - 1) * pace;
                    let waits = first.max(last) + arrives.first_latest - arrives.earliest;
                    let frame = i64::from(demand.stream.max_frame_size.max(42))
                        + 22
                        + i64::from(hop.marks.tag());
                    (waits / pace + 1).min(demand.frames) * frame
                        > topology.network.device_at(hop.port).queue_size.into()
                })
            };
            hops.find(overflows).map(|(hop, _)| hop.port)
        })
    }

    /// Whether it keeps the stream's own limits and stays clear of its next interval.
    pub fn serves(&self, topology: &Topology, demand: &Demand) -> bool {
        let mut with_next =
            (self.windows.iter()).zip(self.windows.iter().cycle().skip(self.route.len()));
        self.latency_slack(topology, demand) >= 0
            && self.worst.transit <= demand.max_transit
            && with_next.all(|(window, next)| window.close - next.queued <= demand.period)
            && (demand.max_jitter).is_none_or(|limit| self.spread(topology, demand) <= limit)
            && self.overflowing(topology, demand).is_none()
    }
}

/// When the burst reaches the queue of the next hop, given the windows of the hops before it.
pub fn arrival(
    topology: &Topology,
    demand: &Demand,
    route: &[RouteHop],
    windows: &[Window],
    offset: Ns,
) -> BurstTimes {
    let hop = &route[windows.len()];
    let arrives = arrival_from(topology, route, hop, |feeder| windows[feeder].leaves);
    let mut arrives = arrives.unwrap_or_else(|| BurstTimes::released(demand, offset));
    arrives.earliest -= hop.margin.early;
    arrives
}

/// The same by whichever feeder, given when it `leaves` by each. The talker's hop has none.
fn arrival_from(
    topology: &Topology,
    route: &[RouteHop],
    hop: &RouteHop,
    leaves: impl Fn(usize) -> BurstTimes,
) -> Option<BurstTimes> {
    let onward = |feeder| {
        let (before, next) = (&route[feeder], topology.port(hop.port));
        leaves(feeder).onward(before, topology.port(before.port), next)
    };
    hop.feeders().map(onward).reduce(BurstTimes::or)
}
