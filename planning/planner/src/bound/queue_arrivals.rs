//! What reaches a queue, given the waits that are known so far.

use std::collections::BTreeMap;

use uni_model::Meter;

use super::arrival_curve::{Arrivals, Inflow, Line, Staircase};
use super::babblers::{Babbler, Babblers};
use super::fixed_point::State;
use super::flow_meter::{PolicingJitter, meter, most_work, pace};
use super::model::{Member, Queue};
use super::share::{Share, WHOLE, over_up, times_up};
use crate::arithmetic::{Ns, max_of};

impl State<'_, '_> {
    /// The spread that a flow has where it is metered.
    pub(super) fn talker_spread(&self, index: usize) -> Ns {
        let flow = &self.model.flows[index];
        let spreads = flow.entries().map(|hop| self.received(index, hop));
        max_of(spreads.map(|(earliest, latest)| latest - earliest)).min(flow.limit())
    }

    pub(super) fn meter(&self, index: usize) -> Option<Meter> {
        let flow = &self.model.flows[index];
        flow.entries().next().map(|_| {
            let spread = Ns::max(self.talker_spread(index), flow.meter_spread.unwrap_or(0));
            let jitter =
                self.model.release_jitter(index) + spread + self.policing_jitter(index).uncertainty;
            meter(flow.stream, flow.metered_tag(), jitter)
        })
    }

    fn policing_jitter(&self, index: usize) -> PolicingJitter {
        let flow = &self.model.flows[index];
        match flow.may_babble() {
            true => flow.policing_jitter(self.model.network),
            false => PolicingJitter::default(),
        }
    }

    /// The part of a flow's spread at a step that its meter has taken in. Behind two meters, none is counted on.
    fn metered_spread(&self, index: usize, hop: usize) -> Ns {
        let flow = &self.model.flows[index];
        let received = flow
            .entry_before(hop)
            .map(|entry| self.received(index, entry));
        received
            .map_or(0, |(earliest, latest)| latest - earliest)
            .min(flow.limit())
    }

    /// Behind a meter, a stream counts with all the full-size frames that this lets through.
    fn staircase(&self, Member { flow: index, hop }: Member) -> Staircase {
        let (flow, state) = (&self.model.flows[index], self.hop_states[index][hop]);
        let frame = self.model.frames[index][hop].0.longest;
        // One that is over its limit is refused anyway, and must not take all the others with it.
        let first = frame * Ns::from(flow.stream.frames);
        let spread = (state.latest - state.earliest).min(flow.limit());
        match self
            .meter(index)
            .filter(|_| flow.hops[hop].marks.is_metered)
        {
            None => Staircase {
                first,
                more: first,
                period: flow.stream.cadence().shortest(),
                jitter: self.model.release_jitter(index) + spread,
            },
            Some(meter) => {
                let (period, spare) = pace(flow.stream, meter);
                let gained = (spread - self.metered_spread(index, hop)).max(0);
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
    fn babble(&self, Member { flow: index, hop }: Member) -> Option<Line> {
        let (flow, state) = (&self.model.flows[index], self.hop_states[index][hop]);
        let spread = match state.latest - state.earliest >= flow.limit() {
            true => flow.limit(),
            false => state.babbled.latest - state.babbled.earliest,
        };
        let smallest = self.model.frames[index][hop].0.smallest;
        let jitter = spread + self.policing_jitter(index).lag;
        Some(most_work(self.meter(index)?, smallest, jitter))
    }

    pub(super) fn arrivals(&self, queue: &Queue) -> Arrivals {
        let (model, mut by_link) = (self.model, BTreeMap::<_, Vec<_>>::new());
        // For each talker: the link that it comes by, and whether it comes by another too.
        let mut ways = BTreeMap::new();
        for &member in &queue.members {
            let feeder = model.only_feeder(member).map(|it| model.hop(it));
            let link = feeder.map(|it| (it.port, it.class));
            if let Some(talker) = model.babbler(member) {
                let (first, is_shared) = ways.entry(talker).or_insert((link, false));
                *is_shared |= *first != link;
            }
            by_link.entry(link).or_default().push(member);
        }
        let inflow = |mut members: Vec<Member>| {
            members.sort_by_cached_key(|it| model.babbler(*it));
            let mut talkers = members.iter().flat_map(|it| ways.get(&model.babbler(*it)?));
            Inflow {
                streams: members.iter().map(|it| self.staircase(*it)).collect(),
                lines: self.lines(&members, false).unwrap_or_default(),
                babblers: Babblers {
                    talkers: self.babblers(&members),
                    lines: self.lines(&members, true).unwrap_or_default(),
                    is_shared: talkers.any(|it| it.1),
                },
            }
        };
        Arrivals(by_link.into_values().map(inflow).collect())
    }

    /// `members` are in the order of their talkers.
    fn babblers(&self, members: &[Member]) -> Vec<Babbler> {
        let (mut babblers, mut start) = (Vec::new(), 0);
        let babbler = |member: &Member| self.model.babbler(*member);
        for own in members.chunk_by(|one, other| babbler(one) == babbler(other)) {
            let streams = start..start + own.len();
            start = streams.end;
            if babbler(&own[0]).is_some() {
                let each = own.iter().filter_map(|it| self.babble(*it));
                let work = each.fold(Line::NONE, Line::plus);
                babblers.push(Babbler { streams, work });
            }
        }
        babblers
    }

    /// Frames come one after another over a link, and no faster than a shaper at its far end lets them.
    /// A babbler's own shaper is not counted on. `None` for frames that come by no link, or by two.
    fn lines(&self, members: &[Member], babbles: bool) -> Option<Vec<Line>> {
        let (model, mut longest, mut ratio) = (self.model, 0, 0);
        for &member in members {
            let [here, there] = [member, model.only_feeder(member)?].map(|it| model.frames_of(it));
            longest = here.longest.max(longest);
            ratio = over_up(here.longest, there.longest)
                .max(over_up(here.shortest, there.shortest))
                .max(ratio);
            if babbles {
                ratio = ratio.max(over_up(here.smallest, there.smallest));
            }
        }
        let jitter = max_of(members.iter().map(|it| model.forwarding_jitter(*it)));
        let Member { flow, hop } = model.only_feeder(members[0])?;
        let shaper = (self.hop_states[flow][hop].shaper)
            .filter(|_| !babbles || model.flows[flow].hops[hop].feeders[0].is_some());
        let line = |(slope, credit): (Share, Ns)| Line {
            base: longest + times_up(ratio, credit + times_up(slope, jitter)),
            slope: times_up(ratio, slope),
        };
        let limits = [(WHOLE, 0)].into_iter().chain(shaper);
        Some(limits.map(line).collect())
    }
}
