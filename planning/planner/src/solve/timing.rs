//! When a stream's frames are where, given its route, its offset and where gates hold it.
//!
//! Times count from the start of the interval, each on the clock of the node where it happens.

use super::{
    demand::Demand,
    layout::{Egress, Layout},
    route::{Leg, Route},
};
use crate::{
    NodeId,
    arithmetic::{FOREVER, Ns},
};

/// Bounds on when a burst's frames reach a queue, or start on a wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Flow {
    /// No frame is earlier, whichever are lost or short.
    pub earliest: Ns,
    pub first_latest: Ns,
    pub last_latest: Ns,
}

impl Flow {
    pub fn released(demand: &Demand, offset: Ns) -> Self {
        let latest = offset + demand.jitter;
        Self {
            earliest: offset - demand.jitter,
            first_latest: latest,
            last_latest: latest,
        }
    }

    /// From starting on this port to standing in the next bridge's queue.
    pub fn onward(self, leg: &Leg, egress: &Egress) -> Self {
        let most = leg.longest + egress.most_onward;
        Self {
            earliest: self.earliest + leg.shortest + egress.least_onward,
            first_latest: self.first_latest + most,
            last_latest: self.last_latest + most,
        }
    }

    /// Of two copies, either may be the one that passes.
    fn or(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            first_latest: self.first_latest.max(other.first_latest),
            last_latest: self.last_latest.max(other.last_latest),
        }
    }

    fn shifted(self, by: Ns) -> Self {
        Self {
            earliest: self.earliest + by,
            first_latest: self.first_latest + by,
            last_latest: self.last_latest + by,
        }
    }
}

/// A burst on one port. Its class's queue is its own from `queued` to `close`, the wire from `open`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Passage {
    pub queued: Ns,
    pub open: Ns,
    pub close: Ns,
    pub held_until: Option<Ns>,
    pub leaves: Flow,
}

impl Passage {
    pub fn new(
        demand: &Demand,
        leg: &Leg,
        egress: &Egress,
        arrives: Flow,
        hold: Option<Ns>,
    ) -> Self {
        let (grid, slack) = egress.grid.seen_by(demand.period);
        let held_until = hold.filter(|until| *until > arrives.earliest);
        let open = held_until.unwrap_or_else(|| grid.floor(arrives.earliest)) - slack;
        let spacing = leg.longest + egress.gap;
        let first_latest = arrives.first_latest.max(held_until.unwrap_or(Ns::MIN));
        let last_latest = arrives
            .last_latest
            .max(first_latest + (demand.frames - 1) * spacing);
        let close = grid
            .ceil(last_latest + spacing + leg.room.spare)
            .max(open + slack + egress.entry_min)
            + slack;
        let queued = match held_until {
            Some(_) => arrives.earliest.min(open - egress.entry_min),
            None => open,
        };
        let leaves = Flow {
            earliest: arrives.earliest.max(open),
            first_latest,
            last_latest,
        };
        Self {
            queued,
            open,
            close,
            held_until,
            leaves,
        }
    }

    pub fn length(&self) -> Ns {
        self.close - self.open
    }
}

/// What a stream does with the uncertainty in when its frames reach a port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// The gate holds early frames until the latest could be there: no slower, and no uncertainty adds up.
    Retimed,
    /// The gate is open from the earliest: wider windows, but ones that can merge in a short list.
    Loose,
}

impl Style {
    /// Until when the gate holds frames that wait for no other stream.
    pub fn hold(self, demand: &Demand, leg: &Leg, egress: &Egress, arrives: Flow) -> Option<Ns> {
        if self == Self::Loose || arrives.earliest == arrives.first_latest {
            return None;
        }
        let (grid, _) = egress.grid.seen_by(demand.period);
        Some(match leg.parent {
            None => grid.floor(arrives.first_latest - demand.jitter),
            Some(_) if demand.max_jitter.is_some() => grid.ceil(arrives.first_latest),
            Some(_) => grid.floor(arrives.first_latest),
        })
    }
}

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
    /// One for each leg of the route.
    pub passages: Vec<Passage>,
    /// The worst over all listeners.
    pub worst: Delivery,
}

impl Timing {
    /// Follows the burst down the route. `hold` says until when each leg's gate holds it.
    pub fn trace(
        layout: &Layout,
        demand: &Demand,
        route: Route,
        offset: Ns,
        hold: impl Fn(usize, Flow) -> Option<Ns>,
    ) -> Self {
        let mut passages = Vec::with_capacity(route.len());
        for (position, leg) in route.iter().enumerate() {
            let arrives = arrival(layout, demand, &route, &passages, position, offset);
            passages.push(Passage::new(
                demand,
                leg,
                layout.port(leg.port),
                arrives,
                hold(position, arrives),
            ));
        }
        Self::new(layout, route, offset, passages)
    }

    pub fn new(layout: &Layout, route: Route, offset: Ns, passages: Vec<Passage>) -> Self {
        let mut timing = Self {
            route,
            offset,
            passages,
            worst: Delivery::default(),
        };
        timing.worst = timing
            .deliveries(layout)
            .fold(Delivery::default(), |worst, (_, one)| Delivery {
                latency: worst.latency.max(one.latency),
                transit: worst.transit.max(one.transit),
                finish: worst.finish.max(one.finish),
            });
        timing
    }

    pub fn legs(&self) -> impl Iterator<Item = (&Leg, &Passage)> {
        self.route.iter().zip(&self.passages)
    }

    pub fn deliveries<'a>(
        &'a self,
        layout: &'a Layout,
    ) -> impl Iterator<Item = (NodeId, Delivery)> + 'a {
        let (talker_error, released) = (
            layout.port(self.route[0].port).clock_error,
            self.passages[0].leaves.earliest,
        );
        self.legs()
            .filter(|(leg, _)| !layout.port(leg.port).to_bridge)
            .map(move |(leg, passage)| {
                let egress = layout.port(leg.port);
                let first_bit = passage.leaves.last_latest + egress.propagation;
                let skew_to_talker = if leg.parent.is_some() {
                    egress.clock_error + talker_error
                } else {
                    0
                };
                let latency = first_bit + egress.skew;
                let transit = first_bit + leg.longest + skew_to_talker - released;
                (
                    egress.to,
                    Delivery {
                        latency,
                        transit,
                        finish: latency + leg.longest,
                    },
                )
            })
    }

    /// How much later it could be and still reach each listener within that one's limit.
    pub fn latency_slack(&self, layout: &Layout, demand: &Demand) -> Ns {
        if demand.stream.listener_latencies.is_empty() {
            return demand.max_latency - self.worst.latency;
        }
        let slacks = (self.deliveries(layout))
            .map(|(listener, delivery)| demand.latency_limit(listener) - delivery.latency);
        slacks.min().unwrap_or(FOREVER)
    }

    /// The same for each leg, counting only the listeners that it leads to.
    pub fn latency_slacks(&self, layout: &Layout, demand: &Demand) -> Vec<Ns> {
        let legs = self.route.len();
        if demand.stream.listener_latencies.is_empty() {
            return vec![self.latency_slack(layout, demand); legs];
        }
        let mut slacks = vec![FOREVER; legs];
        let last_legs = (0..legs).filter(|leg| !layout.port(self.route[*leg].port).to_bridge);
        for (leg, (listener, delivery)) in last_legs.zip(self.deliveries(layout)) {
            slacks[leg] = demand.latency_limit(listener) - delivery.latency;
        }
        for leg in (0..legs).rev() {
            for feeder in self.route[leg].feeders() {
                slacks[feeder] = slacks[feeder].min(slacks[leg]);
            }
        }
        slacks
    }

    /// When the last bit is at this listener.
    pub fn finish_at(&self, layout: &Layout, listener: NodeId) -> Ns {
        self.deliveries(layout)
            .find(|(node, _)| *node == listener)
            .map_or(0, |(_, one)| one.finish)
    }

    /// The same timing that much later, which must be a multiple of every grid on the route.
    pub fn shifted(&self, by: Ns) -> Self {
        let shift = |passage: &Passage| Passage {
            queued: passage.queued + by,
            open: passage.open + by,
            close: passage.close + by,
            held_until: passage.held_until.map(|until| until + by),
            leaves: passage.leaves.shifted(by),
        };
        Self {
            route: self.route.clone(),
            offset: self.offset + by,
            passages: self.passages.iter().map(shift).collect(),
            worst: Delivery {
                latency: self.worst.latency + by,
                finish: self.worst.finish + by,
                ..self.worst
            },
        }
    }

    /// How far any one frame's arrival at a listener can vary.
    pub fn spread(&self, layout: &Layout, demand: &Demand) -> Ns {
        let mut starts: Vec<Flow> = Vec::with_capacity(self.route.len());
        let mut widest = 0;
        for frame in 0..demand.frames {
            starts.clear();
            for (leg, passage) in self.legs() {
                let egress = layout.port(leg.port);
                let onward = |parent: usize| {
                    starts[parent].onward(&self.route[parent], layout.port(self.route[parent].port))
                };
                let arrives = leg
                    .feeders()
                    .map(onward)
                    .reduce(Flow::or)
                    .unwrap_or(passage.leaves);
                let earliest = arrives
                    .earliest
                    .max(passage.leaves.earliest + frame * (leg.shortest + egress.gap));
                let latest = arrives
                    .first_latest
                    .max(passage.leaves.first_latest + frame * (leg.longest + egress.gap));
                starts.push(Flow {
                    earliest,
                    first_latest: latest,
                    last_latest: latest,
                });
                if !egress.to_bridge {
                    widest = widest.max(latest - earliest + 2 * egress.skew);
                }
            }
        }
        widest
    }

    /// Whether it keeps the stream's own limits and stays clear of its next interval.
    pub fn serves(&self, layout: &Layout, demand: &Demand) -> bool {
        self.latency_slack(layout, demand) >= 0
            && self.worst.transit <= demand.max_transit
            && self
                .passages
                .iter()
                .all(|passage| passage.close - passage.queued <= demand.period)
            && demand
                .max_jitter
                .is_none_or(|limit| self.spread(layout, demand) <= limit)
    }
}

/// When the burst reaches the queue of a leg, given the passages of the legs before it.
pub fn arrival(
    layout: &Layout,
    demand: &Demand,
    route: &[Leg],
    passages: &[Passage],
    position: usize,
    offset: Ns,
) -> Flow {
    let onward = |feeder: usize| {
        (passages[feeder].leaves).onward(&route[feeder], layout.port(route[feeder].port))
    };
    let arrives = route[position].feeders().map(onward).reduce(Flow::or);
    let arrives = arrives.unwrap_or_else(|| Flow::released(demand, offset));
    Flow {
        earliest: arrives.earliest - route[position].room.early,
        ..arrives
    }
}
