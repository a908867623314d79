//! Waits make streams uneven, and that makes waits further on. This follows both until nothing grows,
//! so routes may depend on each other in a circle.

use std::collections::BTreeMap;

use super::arrivals::{Arrivals, Inflow, Line, Stairs};
use super::model::{Model, Port, Queue};
use super::service::{Higher, by_credit, by_priority};
use super::share::{Share, WHOLE, over_down, over_up, times_up};
use super::{Bound, Delivery, Slopes, Trouble, is_policed, meter};
use crate::{
    Kind,
    arithmetic::{Ns, nanos, round_up, signed},
    network::PortId,
};

/// After so many passes, waits are rounded up ever more coarsely, which ends a slow creep.
const EXACT_PASSES: u32 = 10;

/// A flow, one of its steps, and the step that feeds that.
type Fed = (usize, usize, usize);

/// One flow at one step. Times count from its release.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Stay {
    earliest: Ns,
    latest: Ns,
    wait: Ns,
    /// Its class's idle slope there, and the most credit.
    shaper: Option<(Share, Ns)>,
    trouble: Option<Trouble>,
}

struct State<'m, 'a> {
    model: &'m Model<'a>,
    stays: Vec<Vec<Stay>>,
    is_stale: Vec<bool>,
}

impl Model<'_> {
    /// A bound for each flow, whatever their order.
    pub fn bounds(&self, slopes: impl Fn(PortId) -> Slopes) -> Vec<Bound> {
        let stays = self
            .flows
            .iter()
            .map(|it| vec![Stay::default(); it.steps.len()]);
        let mut state = State {
            model: self,
            stays: stays.collect(),
            is_stale: vec![true; self.ports.len()],
        };
        (0..self.flows.len()).for_each(|flow| state.pass_on(flow));
        for pass in 0_u32.. {
            if !state.is_stale.contains(&true) {
                break;
            }
            for (place, port) in self.ports.iter().enumerate() {
                if std::mem::take(&mut state.is_stale[place]) {
                    state.serve(
                        port,
                        slopes(port.id),
                        1 << (2 * pass.saturating_sub(EXACT_PASSES)).min(50),
                    );
                }
            }
        }
        (0..self.flows.len())
            .map(|flow| state.bound(flow))
            .collect()
    }
}

impl State<'_, '_> {
    fn serve(&mut self, port: &Port, slopes: Slopes, grid: Ns) {
        let (network, mut higher) = (self.model.network, Vec::new());
        let speed = network.port(port.id).link.speed.bits_per_second();
        for queue in &port.queues {
            let arrivals = self.arrivals(queue);
            let [slope, whole] = [slopes[usize::from(queue.class.get())], speed]
                .map(|it| i64::try_from(it).unwrap_or(i64::MAX));
            let (slope, most) = (
                over_down(slope, whole).min(WHOLE),
                over_up(slope, whole).min(WHOLE),
            );
            let served = match queue.is_shaped {
                _ if queue.flaw.is_some() || queue.load >= WHOLE => None,
                true => by_credit(port, queue, slope, &arrivals, &higher),
                false => by_priority(queue, &arrivals, &higher),
            };
            let wait = served.map_or(queue.patience, |it| {
                round_up(it.wait, grid).min(queue.patience)
            }) + port.slack;
            let octets = u128::from(nanos(arrivals.within(wait + queue.longest)).get())
                * u128::from(speed)
                / 8_000_000_000;
            let overflow = (octets > network.device_at(port.id).queue_size.into())
                .then(|| Trouble::Overflow(octets.try_into().unwrap_or(u64::MAX)));
            let trouble = queue
                .flaw
                .or(served.map_or(Some(Trouble::Overloaded), |_| overflow));
            for &(flow, step) in &queue.members {
                // A longer frame of its own is that much less work ahead of it.
                let own = self.model.frames[flow][step].0.shortest - queue.shortest;
                let stay = &mut self.stays[flow][step];
                let before = *stay;
                stay.wait = (wait - served.map_or(0, |it| over_down(own, it.pace))).max(stay.wait);
                stay.shaper = served
                    .filter(|_| queue.is_shaped)
                    .map(|it| (most, it.credit));
                stay.trouble = trouble;
                if stay.shaper != before.shaper {
                    let fed = self.model.flows[flow]
                        .steps
                        .iter()
                        .zip(&self.model.frames[flow]);
                    fed.filter(|(it, _)| it.feeders.contains(&Some(step)))
                        .for_each(|(_, it)| self.is_stale[it.1] = true);
                }
                if self.stays[flow][step].wait != before.wait {
                    self.pass_on(flow);
                }
            }
            let shaper = queue
                .is_shaped
                .then(|| (most, times_up(WHOLE - slope, queue.longest)));
            higher.push(Higher {
                arrivals,
                wait,
                shaper,
            });
        }
    }

    /// Works out when a flow's frames reach each queue.
    fn pass_on(&mut self, index: usize) {
        let (model, flow) = (self.model, &self.model.flows[index]);
        for (place, step) in flow.steps.iter().enumerate().skip(1) {
            let device = model.network.device_at(step.port);
            let ways = || {
                step.feeders
                    .iter()
                    .flatten()
                    .map(|it| self.received(index, *it))
            };
            let earliest = ways().map(|it| it.0).min().unwrap_or(0)
                + signed(device.delay_min.unwrap_or(device.delay));
            let latest = ways().map(|it| it.1).max().unwrap_or(0) + signed(device.delay);
            let stay = &mut self.stays[index][place];
            let is_beyond_its_limit = stay.latest - stay.earliest >= flow.limit();
            self.is_stale[model.frames[index][place].1] |=
                (stay.earliest, stay.latest) != (earliest, latest) && !is_beyond_its_limit;
            (stay.earliest, stay.latest) = (earliest, latest);
        }
    }

    /// The earliest and the latest that a frame's last bit is at the far end of a step.
    fn received(&self, flow: usize, step: usize) -> (Ns, Ns) {
        let (stay, (frames, _)) = (self.stays[flow][step], self.model.frames[flow][step]);
        let link = self
            .model
            .network
            .port(self.model.flows[flow].steps[step].port)
            .link;
        let way = signed(link.propagation) - frames.gap;
        (
            stay.earliest + frames.shortest + way,
            stay.latest + stay.wait + frames.longest + way,
        )
    }

    /// How unevenly the talker may release, by true time.
    fn release_jitter(&self, flow: usize) -> Ns {
        let stream = self.model.flows[flow].stream;
        2 * (signed(stream.jitter)
            + signed(self.model.network.node(stream.talker).device.clock_error))
    }

    /// With the spread that the flow has where it is metered.
    fn meter(&self, index: usize) -> Option<(uni_model::Meter, Ns)> {
        let (flow, (earliest, latest)) = (&self.model.flows[index], self.received(index, 0));
        let spread = (latest - earliest).min(flow.limit());
        is_policed(self.model.network, flow.stream, flow.steps[0].port).then(|| {
            (
                meter(flow.stream, self.release_jitter(index) + spread),
                spread,
            )
        })
    }

    /// Behind a meter, a stream counts with all that this lets through, so that a babbler breaks no promise.
    fn stairs(&self, index: usize, step: usize) -> Stairs {
        let (flow, stay) = (&self.model.flows[index], self.stays[index][step]);
        let frame = self.model.frames[index][step].0.longest;
        // One that is over its limit is refused anyway, and must not take all the others with it.
        let (first, spread) = (
            frame * Ns::from(flow.stream.frames),
            (stay.latest - stay.earliest).min(flow.limit()),
        );
        match self.meter(index).filter(|_| step > 0) {
            None => Stairs {
                first,
                more: first,
                period: signed(flow.stream.interval),
                jitter: self.release_jitter(index) + spread,
            },
            Some((meter, before)) => {
                let (period, spare) = super::meter::pace(flow.stream, meter);
                Stairs {
                    first,
                    more: frame,
                    period,
                    jitter: spare + (spread - before).max(0),
                }
            }
        }
    }

    fn arrivals(&self, queue: &Queue) -> Arrivals {
        let mut by_link = BTreeMap::<_, Vec<_>>::new();
        for &(flow, step) in &queue.members {
            let steps = &self.model.flows[flow].steps;
            let only = match steps[step].feeders {
                [Some(only), None] => Some(only),
                _ => None,
            };
            let link = only.map(|it| (steps[it].port, steps[it].class));
            by_link
                .entry(link)
                .or_default()
                .push((flow, step, only.unwrap_or(0)));
        }
        let inflow = |(link, members): (Option<(PortId, _)>, Vec<Fed>)| Inflow {
            streams: members
                .iter()
                .map(|(flow, step, _)| self.stairs(*flow, *step))
                .collect(),
            lines: link.map_or_else(Vec::new, |(port, _)| self.lines(port, &members)),
        };
        Arrivals(by_link.into_iter().map(inflow).collect())
    }

    /// Frames come one after another over a link, and no faster than a shaper at its far end lets them.
    fn lines(&self, link: PortId, members: &[Fed]) -> Vec<Line> {
        let frames = |flow: usize, step: usize| self.model.frames[flow][step].0;
        let (mut longest, mut ratio) = (0, 0);
        for &(flow, step, feeder) in members {
            let (here, there) = (frames(flow, step), frames(flow, feeder));
            longest = here.longest.max(longest);
            ratio = over_up(here.longest, there.longest)
                .max(over_up(here.shortest, there.shortest))
                .max(ratio);
        }
        let device = self.model.network.device_at(link.peer());
        let uneven = signed(device.delay) - signed(device.delay_min.unwrap_or(device.delay));
        let shaper = members
            .first()
            .and_then(|(flow, _, feeder)| self.stays[*flow][*feeder].shaper);
        let line = |(slope, credit): (Share, Ns)| Line {
            base: longest + times_up(ratio, credit + times_up(slope, uneven)),
            slope: times_up(ratio, slope),
        };
        [(WHOLE, 0)].into_iter().chain(shaper).map(line).collect()
    }

    fn bound(&self, index: usize) -> Bound {
        let (network, flow, stays) = (
            self.model.network,
            &self.model.flows[index],
            &self.stays[index],
        );
        if flow.stream.kind == Kind::BestEffort {
            return Bound::default();
        }
        let ends = (flow.steps.iter().enumerate())
            .map(|(place, step)| (place, network.far_node(step.port)));
        let deliveries =
            ends.filter(|(_, node)| !network.is_bridge(*node))
                .map(|(place, listener)| {
                    let ((least_transit, transit), (frames, _)) =
                        (self.received(index, place), self.model.frames[index][place]);
                    let clocks = self.release_jitter(index) / 2
                        + signed(network.node(listener).device.clock_error);
                    Delivery {
                        listener,
                        latency: transit - (frames.longest - frames.gap) + clocks,
                        transit,
                        least_transit,
                    }
                });
        Bound {
            deliveries: deliveries.collect(),
            waits: stays.iter().map(|it| it.wait).collect(),
            spreads: stays.iter().map(|it| it.latest - it.earliest).collect(),
            trouble: (flow.steps.iter().zip(stays))
                .find_map(|(step, it)| Some((step.port, it.trouble?))),
            meter: self.meter(index).map(|it| it.0),
        }
    }
}
