//! Where a running stream's time goes, for those who explain it.

use std::cmp::Reverse;

use uni_model::{Hop, Kind, Nanos, PortName};

use super::{
    Record, VerifiedPlan,
    promise::{Promised, jitter_at},
    timing::{HopTiming, StreamTiming},
    wire::Wire,
};
use crate::{
    NodeId,
    arithmetic::{FOREVER, Ns, count, lcm, max_of, nanos},
    forwarding::Step,
};

/// Of the intervals after which a stream's windows repeat, so many are looked at.
const MOST_INTERVALS: Ns = 1 << 12;

/// The worst that is proved for one listener, beside the present streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Delivery {
    /// The listener.
    pub listener: NodeId,
    /// As [`Reservation::latency`](uni_model::Reservation::latency).
    pub latency: Nanos,
    /// As [`Reservation::transit`](uni_model::Reservation::transit).
    pub transit: Nanos,
}

/// What one hop adds to the transit of a stream's last frame, at worst.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HopDelay<'a> {
    /// The hop.
    pub hop: &'a Hop,
    /// From the frame's reception to its queue. It is zero at the talker.
    pub bridge: Nanos,
    /// In the queue.
    pub wait: Nanos,
    /// What it waits for, if it waits.
    pub cause: Option<WaitCause>,
    /// The streams that can use the port meanwhile, those with the greatest load first.
    pub behind: Vec<&'a str>,
    /// Until the next node has as much of the frame as it waits for.
    pub transmission: Nanos,
    /// In the cable.
    pub propagation: Nanos,
}

/// Why a frame stays in its queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WaitCause {
    /// Its window has yet to open.
    Gate,
    /// The earlier frames of its own interval.
    OwnFrames,
    /// It has no window, and other frames can be ahead of it.
    Traffic,
    /// The same, and its class must also regain its credit.
    Shaper,
}

impl VerifiedPlan {
    /// For each listener of a running stream. Best effort has none.
    pub fn deliveries(&self, name: &str) -> Vec<Delivery> {
        let Some(record) = self.record_named(name) else {
            return Vec::new();
        };
        if let Some(bound) = &record.bound {
            return Vec::from_iter(bound.deliveries.iter().map(|it| Delivery {
                listener: it.listener,
                latency: nanos(it.latency),
                transit: nanos(it.transit),
            }));
        }
        let given = (record.answer.reservation()).filter(|_| record.stream.kind == Kind::Scheduled);
        let promised = given.and_then(|it| Promised::of(&record.stream, it).ok());
        let each = record.stream.listeners.iter().filter_map(|&listener| {
            let own = promised?.to(&self.network.node(listener).name);
            Some(Delivery {
                listener,
                latency: own.latency,
                transit: own.transit,
            })
        });
        each.collect()
    }

    /// How far the arrival of a running stream's frames can vary, at any listener.
    pub fn jitter(&self, name: &str) -> Option<Nanos> {
        let index = *self.by_name.get(name)?;
        if let Some(bound) = &self.record(index)?.bound {
            return Some(nanos(bound.jitter()));
        }
        let timing = self.timing(index).ok()??;
        let listeners = timing.stream.listeners.iter();
        Some(nanos(max_of(listeners.map(|it| jitter_at(&timing, *it)))))
    }

    /// The hops from a running stream's talker to this listener. Of two trees, it takes the slower.
    pub fn delays(&self, name: &str, listener: NodeId) -> Vec<HopDelay<'_>> {
        self.slowest_path(name, listener).unwrap_or_default()
    }

    /// Each stream that leaves by a port, with the millionths of the port's time that it takes. The greatest is first.
    pub fn loads(&self, port: &PortName) -> Vec<(&str, &Hop, u32)> {
        let users = self.network.port_named(port).into_iter();
        let each = users.flat_map(|port| self.users_of(port));
        let mut loads = Vec::from_iter(each.filter_map(|(record, branch)| {
            let (stream, branch) = (&record.stream, &record.tree[branch]);
            let wire = Wire::of(&self.network, branch, stream);
            let busy = i128::from(wire.longest + wire.gap) * i128::from(stream.frames);
            let load = busy * 1_000_000 / i128::from(stream.cadence().shortest().max(1));
            let hop = record.answer.reservation()?.all_hops().nth(branch.hop)?;
            Some((&*stream.name, hop, load.try_into().unwrap_or(u32::MAX)))
        }));
        loads.sort_by_key(|(name, _, load)| (Reverse(*load), *name));
        loads
    }

    fn slowest_path(&self, name: &str, listener: NodeId) -> Option<Vec<HopDelay<'_>>> {
        let index = *self.by_name.get(name)?;
        let (record, network) = (self.record(index)?, &*self.network);
        let (tree, timing) = (&record.tree, self.timing(index).ok()?);
        let waits = match &timing {
            Some(timing) => timing.hops.iter().map(|it| last_wait(timing, it)).collect(),
            None => record.bound.as_ref()?.waits.clone(),
        };
        let wire = |step: usize| Wire::of(network, &tree[step], &record.stream);
        let mut reached = Vec::<Ns>::new();
        for (step, branch) in tree.iter().enumerate() {
            let fed = max_of(branch.feeders().map(|it| reached[it]));
            let wire = wire(step);
            reached.push(fed.max(0) + waits.get(step)? + wire.longest + wire.most_delay);
        }
        let delivers = |step: &usize| {
            tree[*step].marks.delivers && network.far_node(tree[*step].port) == listener
        };
        let last = (0..tree.len())
            .filter(delivers)
            .max_by_key(|it| reached[*it]);
        let feeder = |step: &usize| tree[*step].feeders().max_by_key(|it| reached[*it]);
        let mut path = Vec::from_iter(std::iter::successors(last, feeder));
        path.reverse();
        let each = path.iter().enumerate().map(|(position, &step)| {
            let (branch, wire) = (&tree[step], wire(step));
            let hop = record.answer.reservation()?.all_hops().nth(branch.hop)?;
            let next = path.get(position + 1).map(|it| tree[*it].port);
            let reception = next.map_or(FOREVER, |it| network.reception_time(branch.port, it));
            let (cause, behind) = match &timing {
                _ if waits[step] <= 0 => (None, Vec::new()),
                Some(timing) => self.ahead_of_window(timing, &timing.hops[step]),
                None => self.ahead_in_queue(record, hop),
            };
            Some(HopDelay {
                hop,
                bridge: nanos(
                    branch
                        .parent
                        .map_or(0, |_| network.delays_at(branch.port).1),
                ),
                wait: nanos(waits[step].max(0)),
                cause,
                behind,
                transmission: nanos(wire.longest.min(reception)),
                propagation: nanos(wire.propagation),
            })
        });
        each.collect()
    }

    fn ahead_in_queue(&self, record: &Record, hop: &Hop) -> (Option<WaitCause>, Vec<&str>) {
        let is_scheduled = |name| {
            self.asked(name)
                .is_some_and(|it| it.kind == Kind::Scheduled)
        };
        let mut others = self.loads(&hop.from);
        others.retain(|(name, other, _)| {
            *name != record.stream.name && (other.class >= hop.class || is_scheduled(name))
        });
        let is_shaped =
            (self.port(&hop.from)).is_some_and(|it| it.idle_slopes.contains_key(&hop.class));
        let cause = if is_shaped {
            WaitCause::Shaper
        } else {
            WaitCause::Traffic
        };
        (Some(cause), others.into_iter().map(|it| it.0).collect())
    }

    /// The streams whose windows lie within the longest wait of the first frame.
    fn ahead_of_window(
        &self,
        timing: &StreamTiming<'_>,
        hop: &HopTiming<'_>,
    ) -> (Option<WaitCause>, Vec<&str>) {
        let waits = intervals(timing, hop).map(|(interval, zero)| {
            let ready = timing.arrival(hop.branch, interval, 0).latest;
            (hop.starts.burst(interval)[0].latest - ready, zero + ready)
        });
        let Some((wait, ready)) = waits.max().filter(|(wait, _)| *wait > 0) else {
            return (Some(WaitCause::OwnFrames), Vec::new());
        };
        if hop.wire.blocking > 0 {
            return (Some(WaitCause::Traffic), Vec::new());
        }
        let sends_meanwhile = |name: &str| {
            let other = self.timing(*self.by_name.get(name)?).ok()??;
            let there = other
                .hops
                .iter()
                .find(|it| it.branch.port == hop.branch.port)?;
            let mut starts = intervals(&other, there).flat_map(|(interval, zero)| {
                (there.starts.burst(interval).iter()).map(move |it| zero + it.latest)
            });
            let length = there.wire.longest + there.wire.gap;
            // The end of that frame, counted from the start of the wait.
            let end = |start: Ns| (start + length - 1 - ready).rem_euclid(hop.gates.cycle);
            Some(starts.any(|start| end(start) < wait + length - 1))
        };
        let all = self.loads(self.network.port_name(hop.branch.port));
        let others = all
            .into_iter()
            .map(|it| it.0)
            .filter(|it| *it != timing.stream.name);
        let behind = others.filter(|name| sends_meanwhile(name) == Some(true));
        (Some(WaitCause::Gate), behind.collect())
    }
}

fn intervals(
    timing: &StreamTiming<'_>,
    hop: &HopTiming<'_>,
) -> impl Iterator<Item = (usize, Ns)> + use<> {
    let repeat = lcm(count(hop.starts.intervals()), timing.phases(hop.gates));
    timing.intervals(repeat.min(MOST_INTERVALS), hop.gates.cycle)
}

/// From the latest that the last frame is queued to the latest that it starts, so that the waits of a path add up.
fn last_wait(timing: &StreamTiming<'_>, hop: &HopTiming<'_>) -> Ns {
    let last = hop.starts.frames - 1;
    let intervals = timing.arrival_intervals(hop.branch).min(MOST_INTERVALS);
    let queued = (0..usize::try_from(intervals).unwrap_or(1))
        .map(|interval| timing.arrival(hop.branch, interval, last).latest);
    hop.starts.overall(last).latest - queued.max().unwrap_or_default()
}
