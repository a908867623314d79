//! What reaches a queue, given the waits that are known so far.

use std::collections::BTreeMap;

use uni_model::Meter;

use super::arrival_curve::{Arrivals, Inflow, Line, Staircase};
use super::babblers::{Babbler, Babblers};
use super::fixed_point::State;
use super::flow_meter::{PolicingJitter, meter, most_work, pace};
use super::model::Queue;
use super::share::{Share, WHOLE, over_up, times_up};
use crate::{
    NodeId,
    arithmetic::{Ns, signed},
    network::PortId,
    policing::is_policed,
};

/// A flow at one of its steps.
#[derive(Clone, Copy)]
struct Member {
    flow: usize,
    hop: usize,
    /// The step before, if there is only one.
    feeder: usize,
    /// Its talker, if that counts as one that may babble.
    babbler: Option<NodeId>,
}

impl State<'_, '_> {
    /// The spread that a flow has where it is metered.
    pub(super) fn talker_spread(&self, index: usize) -> Ns {
        let (earliest, latest) = self.received(index, 0);
        (latest - earliest).min(self.model.flows[index].limit())
    }

    pub(super) fn meter(&self, index: usize) -> Option<Meter> {
        let flow = &self.model.flows[index];
        is_policed(self.model.network, flow.stream, flow.hops[0].port).then(|| {
            let spread = self
                .talker_spread(index)
                .max(flow.meter_spread.unwrap_or(0));
            let jitter =
                self.model.release_jitter(index) + spread + self.policing_jitter(index).uncertainty;
            meter(flow.stream, jitter)
        })
    }

    fn policing_jitter(&self, index: usize) -> PolicingJitter {
        let (network, flow) = (self.model.network, &self.model.flows[index]);
        match flow.may_babble(network) {
            true => PolicingJitter::of(network, flow.stream, flow.hops[0].port),
            false => PolicingJitter::default(),
        }
    }

    /// Behind a meter, a stream counts with all the full-size frames that this lets through.
    fn staircase(&self, index: usize, hop: usize) -> Staircase {
        let (flow, state) = (&self.model.flows[index], self.hop_states[index][hop]);
        let frame = self.model.frames[index][hop].0.longest;
        // One that is over its limit is refused anyway, and must not take all the others with it.
        let (first, spread) = (
            frame * Ns::from(flow.stream.frames),
            (state.latest - state.earliest).min(flow.limit()),
        );
        match self.meter(index).filter(|_| hop > 0) {
            None => Staircase {
                first,
                more: first,
                period: signed(flow.stream.interval),
                jitter: self.model.release_jitter(index) + spread,
            },
            Some(meter) => {
                let (period, spare) = pace(flow.stream, meter);
                let gained = (spread - self.talker_spread(index)).max(0);
                Staircase {
                    first,
                    more: frame,
                    period,
                    jitter: spare + gained + self.policing_jitter(index).lag,
                }
            }
        }
    }

    /// The same in frames of any size.
    fn babble(
        &self,
        Member {
            flow: index, hop, ..
        }: Member,
    ) -> Option<Line> {
        let (flow, state) = (&self.model.flows[index], self.hop_states[index][hop]);
        let spread = match state.latest - state.earliest >= flow.limit() {
            true => flow.limit(),
            false => state.babbled.latest - state.babbled.earliest,
        };
        let smallest = self.model.frames[index][hop].0.smallest;
        let jitter = spread + self.policing_jitter(index).lag;
        Some(most_work(flow.stream, self.meter(index)?, smallest, jitter))
    }

    pub(super) fn arrivals(&self, queue: &Queue) -> Arrivals {
        let mut by_link = BTreeMap::<_, Vec<_>>::new();
        // For each talker: the link that it comes by, and whether it comes by another too.
        let mut ways = BTreeMap::new();
        for &(index, hop) in &queue.members {
            let flow = &self.model.flows[index];
            let only = match flow.hops[hop].feeders {
                [Some(only), None] => Some(only),
                _ => None,
            };
            let link = only.map(|it| (flow.hops[it].port, flow.hops[it].class));
            let babbler =
                (hop > 0 && flow.may_babble(self.model.network)).then_some(flow.stream.talker);
            if let Some(talker) = babbler {
                let (first, is_shared) = ways.entry(talker).or_insert((link, false));
                *is_shared |= *first != link;
            }
            by_link.entry(link).or_default().push(Member {
                flow: index,
                hop,
                feeder: only.unwrap_or(0),
                babbler,
            });
        }
        let inflow = |(link, mut members): (Option<(PortId, _)>, Vec<Member>)| {
            members.sort_by_key(|it| it.babbler);
            let lines =
                |babbles| link.map_or_else(Vec::new, |it| self.lines(it.0, &members, babbles));
            let mut talkers = members.iter().filter_map(|it| ways.get(&it.babbler?));
            Inflow {
                streams: (members.iter().map(|it| self.staircase(it.flow, it.hop))).collect(),
                lines: lines(false),
                babblers: Babblers {
                    talkers: self.babblers(&members),
                    lines: lines(true),
                    is_shared: talkers.any(|it| it.1),
                },
            }
        };
        Arrivals(by_link.into_iter().map(inflow).collect())
    }

    /// `members` are in the order of their talkers.
    fn babblers(&self, members: &[Member]) -> Vec<Babbler> {
        let (mut babblers, mut start) = (Vec::new(), 0);
        for own in members.chunk_by(|one, other| one.babbler == other.babbler) {
            let streams = start..start + own.len();
            start = streams.end;
            if own[0].babbler.is_some() {
                let each = own.iter().filter_map(|it| self.babble(*it));
                let work = each.fold(Line::NONE, Line::plus);
                babblers.push(Babbler { streams, work });
            }
        }
        babblers
    }

    /// Frames come one after another over a link, and no faster than a shaper at its far end lets them.
    /// A babbler's own shaper is not counted on.
    fn lines(&self, link: PortId, members: &[Member], babbles: bool) -> Vec<Line> {
        let frames = |flow: usize, hop: usize| self.model.frames[flow][hop].0;
        let (mut longest, mut ratio) = (0, 0);
        for member in members {
            let [here, there] = [member.hop, member.feeder].map(|it| frames(member.flow, it));
            longest = here.longest.max(longest);
            ratio = over_up(here.longest, there.longest)
                .max(over_up(here.shortest, there.shortest))
                .max(ratio);
            if babbles {
                ratio = ratio.max(over_up(here.smallest, there.smallest));
            }
        }
        let device = self.model.network.device_at(link.peer());
        let uneven = signed(device.delay) - signed(device.delay_min.unwrap_or(device.delay));
        let shaper = (members.first())
            .filter(|it| !babbles || it.feeder > 0)
            .and_then(|it| self.hop_states[it.flow][it.feeder].shaper);
        let line = |(slope, credit): (Share, Ns)| Line {
            base: longest + times_up(ratio, credit + times_up(slope, uneven)),
            slope: times_up(ratio, slope),
        };
        [(WHOLE, 0)].into_iter().chain(shaper).map(line).collect()
    }
}
