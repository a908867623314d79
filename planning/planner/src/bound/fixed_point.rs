//! Waits make streams uneven, and that makes waits further on. This follows both until nothing grows,
//! so routes may depend on each other in a circle.

use uni_model::Kind;

use super::arrival_curve::Arrivals;
use super::flow_meter::time_to_gain;
use super::model::{Model, Port};
use super::shapers::{Higher, credit_based, strict_priority};
use super::share::{Share, WHOLE, over_down, over_up, times_up};
use super::{Bound, Delivery, Slopes, Unbounded};
use crate::{
    arithmetic::{FOREVER, Ns, nanos, round_up, signed},
    network::PortId,
};

/// After so many passes, waits are rounded up ever more coarsely, which ends a slow creep.
const EXACT_PASSES: u32 = 10;

/// One flow at one step. Times count from its release.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct HopState {
    pub earliest: Ns,
    pub latest: Ns,
    wait: Ns,
    pub babbled: Babbled,
    /// Its class's idle slope there, and the most credit.
    pub shaper: Option<(Share, Ns)>,
    unbounded: Option<Unbounded>,
}

/// The same for frames of any size, if its talker babbles. Times count from their last bit at the first bridge.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Babbled {
    pub earliest: Ns,
    pub latest: Ns,
    wait: Ns,
}

pub(super) struct State<'m, 'a> {
    pub model: &'m Model<'a>,
    pub hop_states: Vec<Vec<HopState>>,
    is_stale: Vec<bool>,
}

impl Model<'_> {
    /// A bound for each flow, whatever their order.
    pub fn bounds(&self, slopes: impl Fn(PortId) -> Slopes) -> Vec<Bound> {
        let hop_states = self
            .flows
            .iter()
            .map(|it| vec![HopState::default(); it.hops.len()]);
        let mut state = State {
            model: self,
            hop_states: hop_states.collect(),
            is_stale: vec![true; self.ports.len()],
        };
        (0..self.flows.len()).for_each(|flow| state.propagate(flow));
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
            let serve = |arrivals: &Arrivals, load: Share| match queue.is_shaped {
                _ if queue.flaw.is_some() || load >= WHOLE => None,
                true if load >= slope => None,
                true => credit_based::serve(port, queue, slope, arrivals, &higher),
                false => strict_priority::serve(queue, arrivals, &higher),
            };
            let babbled = serve(&arrivals, queue.babbled_load);
            let declared = (queue.has_one_talker && arrivals.has_babblers())
                .then(|| arrivals.without_babblers());
            let served = declared
                .as_ref()
                .map_or(babbled, |it| serve(it, queue.load));
            let rounded = |wait: Ns| round_up(wait, grid).min(queue.wait_cutoff) + port.slack;
            let wait = rounded(served.map_or(queue.wait_cutoff, |it| it.wait));
            let babbled_wait = match (served, babbled) {
                (None, _) => Some(wait),
                (Some(_), babbled) => babbled.map(|it| rounded(it.babbled_wait)),
            };
            let (counted, queue_size) = (
                declared.as_ref().unwrap_or(&arrivals),
                network.device_at(port.id).queue_size,
            );
            let octets = u128::from(nanos(counted.within(wait + queue.longest)).get())
                * u128::from(speed)
                / 8_000_000_000;
            let overflow = (octets > queue_size.into())
                .then(|| Unbounded::Overflow(octets.try_into().unwrap_or(u64::MAX)));
            let unbounded = queue
                .flaw
                .or(served.map_or(Some(Unbounded::Overloaded), |_| overflow));
            for &(flow, hop) in &queue.members {
                // A longer frame of its own is that much less work ahead of it.
                let own = self.model.frames[flow][hop].0.shortest - queue.shortest;
                let state = &mut self.hop_states[flow][hop];
                let before = *state;
                let steady = wait - served.map_or(0, |it| over_down(own, it.pace));
                let transition = self.model.transitions.get(&(flow, hop));
                state.wait = (transition.map_or(steady, |it| it.wait(steady))).max(state.wait);
                let own = &self.model.flows[flow];
                if hop > 0 && own.may_babble(network) {
                    // A queue that stays full lets out no more than it holds and what comes meanwhile.
                    let longest =
                        babbled_wait.unwrap_or_else(|| time_to_gain(own.stream, queue_size));
                    state.babbled.wait = state.babbled.wait.max(longest);
                }
                state.shaper = served
                    .filter(|_| queue.is_shaped)
                    .map(|it| (most, it.credit));
                state.unbounded = unbounded;
                if state.shaper != before.shaper {
                    let fed = self.model.flows[flow]
                        .hops
                        .iter()
                        .zip(&self.model.frames[flow]);
                    fed.filter(|(it, _)| it.feeders.contains(&Some(hop)))
                        .for_each(|(_, it)| self.is_stale[it.1] = true);
                }
                let state = self.hop_states[flow][hop];
                if (state.wait, state.babbled) != (before.wait, before.babbled) {
                    self.propagate(flow);
                }
            }
            let shaper = queue
                .is_shaped
                .then(|| (most, times_up(WHOLE - slope, queue.longest)));
            higher.push(Higher {
                arrivals,
                wait: babbled_wait,
                shaper,
            });
        }
    }

    /// Works out when a flow's frames reach each queue.
    fn propagate(&mut self, index: usize) {
        let (model, flow) = (self.model, &self.model.flows[index]);
        for (place, hop) in flow.hops.iter().enumerate().skip(1) {
            let device = model.network.device_at(hop.port);
            let ways = || {
                hop.feeders
                    .iter()
                    .flatten()
                    .map(|it| self.received(index, *it))
            };
            let earliest = ways().map(|it| it.0).min().unwrap_or(0)
                + signed(device.delay_min.unwrap_or(device.delay));
            let latest = ways().map(|it| it.1).max().unwrap_or(0) + signed(device.delay);
            let babbled = self.babbled(index, place);
            let state = &mut self.hop_states[index][place];
            let is_beyond_its_limit = state.latest - state.earliest >= flow.limit();
            self.is_stale[model.frames[index][place].1] |=
                (state.earliest, state.latest, state.babbled) != (earliest, latest, babbled)
                    && !is_beyond_its_limit;
            (state.earliest, state.latest, state.babbled) = (earliest, latest, babbled);
        }
    }

    /// The same for a babbler's frames and one queue.
    fn babbled(&self, index: usize, place: usize) -> Babbled {
        let (network, flow) = (self.model.network, &self.model.flows[index]);
        if !flow.may_babble(network) {
            return Babbled::default();
        }
        let ways = || {
            flow.hops[place].feeders.iter().flatten().map(|&hop| {
                let (state, (frames, _)) = (
                    self.hop_states[index][hop].babbled,
                    self.model.frames[index][hop],
                );
                let way = signed(network.port(flow.hops[hop].port).link.propagation) - frames.gap;
                match hop {
                    0 => (0, 0),
                    _ => (
                        state.earliest + frames.smallest + way,
                        state.latest + state.wait + frames.longest + way,
                    ),
                }
            })
        };
        let device = network.device_at(flow.hops[place].port);
        Babbled {
            earliest: ways().map(|it| it.0).min().unwrap_or(0)
                + signed(device.delay_min.unwrap_or(device.delay)),
            latest: (ways().map(|it| it.1).max().unwrap_or(0) + signed(device.delay)).min(FOREVER),
            wait: self.hop_states[index][place].babbled.wait,
        }
    }

    /// The earliest and the latest that a frame's last bit is at the far end of a step.
    pub(super) fn received(&self, flow: usize, hop: usize) -> (Ns, Ns) {
        let (state, (frames, _)) = (self.hop_states[flow][hop], self.model.frames[flow][hop]);
        let link = self
            .model
            .network
            .port(self.model.flows[flow].hops[hop].port)
            .link;
        let way = signed(link.propagation) - frames.gap;
        (
            state.earliest + frames.shortest + way,
            state.latest + state.wait + frames.longest + way,
        )
    }

    fn bound(&self, index: usize) -> Bound {
        let (network, flow, hop_states) = (
            self.model.network,
            &self.model.flows[index],
            &self.hop_states[index],
        );
        if flow.stream.kind == Kind::BestEffort {
            return Bound::default();
        }
        let ends =
            (flow.hops.iter().enumerate()).map(|(place, hop)| (place, network.far_node(hop.port)));
        let deliveries =
            ends.filter(|(_, node)| !network.is_bridge(*node))
                .map(|(place, listener)| {
                    let ((least_transit, transit), (frames, _)) =
                        (self.received(index, place), self.model.frames[index][place]);
                    let clocks = self.model.release_jitter(index) / 2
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
            waits: hop_states.iter().map(|it| it.wait).collect(),
            spreads: hop_states
                .iter()
                .map(|it| it.latest - it.earliest)
                .collect(),
            babbled_spreads: (hop_states.iter().map(|state| state.babbled))
                .map(|babbled| babbled.latest - babbled.earliest + babbled.wait)
                .collect(),
            unbounded: (flow.hops.iter().zip(hop_states))
                .find_map(|(hop, it)| Some((hop.port, it.unbounded?))),
            meter: self.meter(index),
            talker_spread: self.talker_spread(index),
        }
    }
}
