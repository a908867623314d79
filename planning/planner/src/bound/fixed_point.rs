//! Waits make streams uneven, and that makes waits further on. This follows both until nothing grows,
//! so routes may depend on each other in a circle.

use uni_model::Kind;

use super::arrival_curve::Arrivals;
use super::flow::Flow;
use super::flow_meter::time_to_gain;
use super::model::{Member, Model, Port};
use super::shapers::{Higher, credit_based, strict_priority};
use super::share::{Share, WHOLE, octets_in, over_down, over_up, times_up};
use super::{Bound, Delivery, Slopes, Unbounded};
use crate::{
    arithmetic::{FOREVER, Ns, max_of, min_of, round_up, signed},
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
    /// By flow: what its meters allowed for when it was last propagated.
    meter_spreads: Vec<Ns>,
}

impl Model<'_> {
    /// A bound for each flow, whatever their order.
    pub fn bounds(&self, slopes: impl Fn(PortId) -> Slopes) -> Vec<Bound> {
        let initial = |flow: &Flow<'_>| vec![HopState::default(); flow.hops.len()];
        let mut state = State {
            model: self,
            hop_states: self.flows.iter().map(initial).collect(),
            is_stale: vec![true; self.ports.len()],
            meter_spreads: vec![0; self.flows.len()],
        };
        (0..self.flows.len()).for_each(|flow| state.propagate(flow));
        for pass in 0_u32.. {
            if !state.is_stale.contains(&true) {
                break;
            }
            let grid = 1 << (2 * pass.saturating_sub(EXACT_PASSES)).min(50);
            for (place, port) in self.ports.iter().enumerate() {
                if std::mem::take(&mut state.is_stale[place]) {
                    state.serve(port, slopes(port.id), grid);
                }
            }
        }
        Vec::from_iter((0..self.flows.len()).map(|flow| state.bound(flow)))
    }
}

impl State<'_, '_> {
    fn serve(&mut self, port: &Port, slopes: Slopes, grid: Ns) {
        let network = self.model.network;
        let express = (!port.express.0.is_empty()).then(|| Higher {
            arrivals: port.express.clone(),
            wait: None,
            shaper: None,
        });
        let mut higher = Vec::from_iter(express);
        let speed = network.speed(port.id);
        let queue_size = network.device_at(port.id).queue_size;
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
            let served = match &declared {
                Some(declared) => serve(declared, queue.load),
                None => babbled,
            };
            let rounded = |wait: Ns| round_up(wait, grid).min(queue.wait_cutoff) + port.slack;
            let wait = rounded(served.map_or(queue.wait_cutoff, |it| it.wait));
            let babbled_wait = match (served, babbled) {
                (None, _) => Some(wait),
                (Some(_), babbled) => babbled.map(|it| rounded(it.babbled_wait)),
            };
            let counted = declared.as_ref().unwrap_or(&arrivals);
            let octets = octets_in(counted.within(wait + queue.longest), speed);
            let overflow = (octets > queue_size.into()).then_some(Unbounded::Overflow(octets));
            let overload = served.is_none().then_some(Unbounded::Overloaded);
            let unbounded = queue.flaw.or(overload).or(overflow);
            let credit = served.filter(|_| queue.is_shaped).map(|it| it.credit);
            for &member @ Member { flow, hop } in &queue.members {
                // A longer frame of its own is that much less work ahead of it.
                let own = self.model.frames_of(member).shortest - queue.shortest;
                let state = &mut self.hop_states[flow][hop];
                let before = *state;
                let steady = wait - served.map_or(0, |it| over_down(own, it.pace));
                let transition = self.model.transitions.get(&member);
                state.wait = (transition.map_or(steady, |it| it.wait(steady))).max(state.wait);
                let own = &self.model.flows[flow];
                if self.model.babbler(member).is_some() {
                    // A queue that stays full lets out no more than it holds and what comes meanwhile.
                    let longest =
                        babbled_wait.unwrap_or_else(|| time_to_gain(own.stream, queue_size));
                    state.babbled.wait = state.babbled.wait.max(longest);
                }
                state.shaper = credit.map(|credit| (most, credit));
                state.unbounded = unbounded;
                if state.shaper != before.shaper {
                    let fed = own.hops.iter().zip(&self.model.frames[flow]);
                    fed.filter(|(it, _)| it.feeders.contains(&Some(hop)))
                        .for_each(|(_, it)| self.is_stale[it.1] = true);
                }
                let state = self.hop_states[flow][hop];
                if (state.wait, state.babbled) != (before.wait, before.babbled) {
                    self.propagate(flow);
                }
            }
            let debt = times_up(WHOLE - slope, queue.longest);
            higher.push(Higher {
                arrivals,
                wait: babbled_wait,
                shaper: queue.is_shaped.then_some((most, debt)),
            });
        }
    }

    /// Works out when a flow's frames reach each queue.
    fn propagate(&mut self, index: usize) {
        let (model, flow) = (self.model, &self.model.flows[index]);
        for place in (1..flow.hops.len()).filter(|place| flow.hops[*place].feeders[0].is_some()) {
            let (earliest, latest) = self.queued(index, place, |hop| {
                let (earliest, latest) = self.received(index, hop);
                let (of_shortest, of_longest) =
                    model.cut_short(Member { flow: index, hop }, flow.hops[place].port);
                (earliest - of_shortest, latest - of_longest)
            });
            let babbled = self.babbled(index, place);
            let state = &mut self.hop_states[index][place];
            let is_beyond_its_limit = state.latest - state.earliest >= flow.limit();
            self.is_stale[model.frames[index][place].1] |=
                (state.earliest, state.latest, state.babbled) != (earliest, latest, babbled)
                    && !is_beyond_its_limit;
            (state.earliest, state.latest, state.babbled) = (earliest, latest, babbled);
        }
        // All its meters are alike, so a wait before one widens those on its other branches too.
        let spread = self.talker_spread(index);
        if std::mem::replace(&mut self.meter_spreads[index], spread) != spread
            && flow.entries().nth(1).is_some()
        {
            let steps = flow.hops.iter().zip(&model.frames[index]);
            for (_, (_, port)) in steps.filter(|(hop, _)| hop.marks.is_metered) {
                self.is_stale[*port] = true;
            }
        }
    }

    /// The earliest and the latest that a frame is in a step's queue, given when each feeder has brought it.
    fn queued(&self, flow: usize, hop: usize, received: impl Fn(usize) -> (Ns, Ns)) -> (Ns, Ns) {
        let hop = self.model.flows[flow].hops[hop];
        let ways = || hop.feeders.into_iter().flatten().map(&received);
        let (least, most) = self.model.network.delays_at(hop.port);
        (
            min_of(ways().map(|it| it.0)) + least,
            max_of(ways().map(|it| it.1)) + most,
        )
    }

    /// When a babbler's frames reach one queue.
    fn babbled(&self, index: usize, place: usize) -> Babbled {
        let (network, flow) = (self.model.network, &self.model.flows[index]);
        if self
            .model
            .babbler(Member {
                flow: index,
                hop: place,
            })
            .is_none()
        {
            return Babbled::default();
        }
        let (earliest, latest) = self.queued(index, place, |hop| {
            let (state, (frames, _)) = (
                self.hop_states[index][hop].babbled,
                self.model.frames[index][hop],
            );
            let way = signed(network.port(flow.hops[hop].port).link.propagation) - frames.gap;
            let reception = network.reception_time(flow.hops[hop].port, flow.hops[place].port);
            let (_, of_longest) = self
                .model
                .cut_short(Member { flow: index, hop }, flow.hops[place].port);
            match flow.hops[hop].marks.is_metered {
                false => (0, 0),
                true => (
                    state.earliest + frames.smallest.min(reception + frames.gap) + way,
                    state.latest + state.wait + frames.longest - of_longest + way,
                ),
            }
        });
        Babbled {
            earliest,
            latest: latest.min(FOREVER),
            wait: self.hop_states[index][place].babbled.wait,
        }
    }

    /// The earliest and the latest that a frame's last bit is at the far end of a step.
    pub(super) fn received(&self, flow: usize, hop: usize) -> (Ns, Ns) {
        let (state, (frames, _)) = (self.hop_states[flow][hop], self.model.frames[flow][hop]);
        let port = self.model.flows[flow].hops[hop].port;
        let way = signed(self.model.network.port(port).link.propagation) - frames.gap;
        (
            state.earliest + frames.shortest + way,
            state.latest + state.wait + frames.longest + way,
        )
    }

    fn bound(&self, index: usize) -> Bound {
        let (network, flow) = (self.model.network, &self.model.flows[index]);
        if flow.stream.kind == Kind::BestEffort {
            return Bound::default();
        }
        let deliveries = flow.hops.iter().enumerate().filter_map(|(place, hop)| {
            let listener = hop.marks.delivers.then(|| network.far_node(hop.port))?;
            let (least, most) = self.received(index, place);
            let (least_transit, transit) = (least + flow.span, most + flow.span);
            let (frames, _) = self.model.frames[index][place];
            let clocks = self.model.release_jitter(index) / 2
                + signed(network.node(listener).device.clock_error);
            Some(Delivery {
                listener,
                latency: transit - (frames.longest - frames.gap) + clocks,
                transit,
                least_transit,
            })
        });
        let mut deliveries = Vec::from_iter(deliveries);
        // A listener that merges two trees may get only the later copy.
        if flow.stream.seamless_trees > 1 {
            deliveries = Delivery::by_listener(deliveries);
        }
        let states = || self.hop_states[index].iter();
        Bound {
            deliveries,
            waits: states().map(|it| it.wait).collect(),
            spreads: states().map(|it| it.latest - it.earliest).collect(),
            babbled_spreads: (states().map(|state| state.babbled))
                .map(|babbled| babbled.latest - babbled.earliest + babbled.wait)
                .collect(),
            unbounded: (flow.hops.iter().zip(states()))
                .find_map(|(hop, it)| Some((hop.port, it.unbounded?))),
            meter: self.meter(index),
            talker_spread: self.talker_spread(index),
        }
    }
}
