//! The offsets that a stream's leaders and followers leave it.

use std::{collections::BTreeSet, ops::RangeInclusive};

use itertools::Itertools;

use super::{
    demand::StreamIndex,
    template::Template,
    timetable::{Inputs, Timetable},
    timing::Timing,
};
use crate::{
    arithmetic::{FOREVER, Ns, gcd, signed},
    bound::age::{Chain, Stage, turn_slack},
};

/// Of the times in an interval at which a quicker stream is ready, so many are tried.
const MOST_TURNS: usize = 8;

/// And so many for all of its leaders together.
const MOST_STARTS: usize = 24;

pub type Shifts = Vec<RangeInclusive<Ns>>;

/// A timetable in which one stream is tried in a place.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    inputs: Inputs<'a>,
    table: &'a Timetable,
    stream: StreamIndex,
    timing: &'a Timing,
    shift: Ns,
    may_wrap: bool,
}

impl Timetable {
    pub fn has_leaders_of(&self, inputs: Inputs<'_>, stream: StreamIndex) -> bool {
        (inputs.demands[stream].leaders.iter()).all(|leader| self.is_placed(*leader))
    }

    pub fn trial<'a>(
        &'a self,
        inputs: Inputs<'a>,
        stream: StreamIndex,
        timing: &'a Timing,
    ) -> Trial<'a> {
        Trial {
            inputs,
            table: self,
            stream,
            timing,
            shift: 0,
            may_wrap: self.may_wrap,
        }
    }

    /// From now on, the loop that each of these streams ends keeps half of its margin.
    pub fn keep_half_margins(&mut self, inputs: Inputs<'_>, streams: &[StreamIndex]) {
        let halved = streams.iter().filter_map(|stream| {
            let limit = signed(inputs.demands[*stream].stream.max_age?);
            let age = self
                .trial(inputs, *stream, &self.placement(*stream)?.timing)
                .age(*stream);
            Some((*stream, age.midpoint(limit).min(limit)))
        });
        self.max_ages = halved.collect();
    }

    /// Whether a stream in this place would have its leaders, and keep every loop that it is part of.
    pub fn keeps_order(&self, inputs: Inputs<'_>, stream: StreamIndex, timing: &Timing) -> bool {
        self.has_leaders_of(inputs, stream) && self.trial(inputs, stream, timing).holds()
    }
}

impl<'a> Trial<'a> {
    /// For a place that has been accepted before.
    pub fn wrapping(self) -> Self {
        Self {
            may_wrap: true,
            ..self
        }
    }

    /// Whether it keeps every loop, as far as their streams are placed.
    pub fn holds(self) -> bool {
        if !self.inputs.demands[self.stream].is_in_a_chain() {
            return true;
        }
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![self.stream]);
        while let Some(stream) = waiting.pop() {
            let demand = &self.inputs.demands[stream];
            if self.place(stream).is_some() && seen.insert(stream) {
                let depends = demand.stream.max_age.is_some()
                    || stream == self.stream
                    || demand.leaders.contains(&self.stream);
                if depends && self.slack(stream) < 0 {
                    return false;
                }
                waiting.extend(&demand.followers);
            }
        }
        true
    }

    /// The stretches of a template's shifts that its leaders and followers allow, first choice first.
    pub fn shifts(self, template: &Template) -> Shifts {
        let demand = &self.inputs.demands[self.stream];
        let mut allowed = vec![0..=template.reach];
        if !demand.leaders.is_empty() {
            let starts = self
                .starts_after_leaders()
                .into_iter()
                .map(|it| template.next_step(it));
            let starts = starts.filter(|it| *it <= template.reach);
            allowed = starts
                .map(|it| it..=it + self.at(it).slack(self.stream).min(template.reach - it))
                .collect();
        }
        for follower in demand
            .followers
            .iter()
            .filter(|it| self.table.is_placed(**it))
        {
            let before = self.before(*follower);
            let both = |(one, other): (&RangeInclusive<Ns>, &RangeInclusive<Ns>)| {
                template.next_step(*one.start().max(other.start()))..=*one.end().min(other.end())
            };
            allowed = itertools::iproduct!(&allowed, &before)
                .map(both)
                .filter(|it| !it.is_empty())
                .take(MOST_TURNS.pow(2))
                .collect();
        }
        allowed.retain(|it| !it.is_empty());
        allowed
    }

    /// The least age that any offset gives the loop which ends with this stream.
    pub fn least_age(self, template: &Template) -> Option<Ns> {
        let starts = self
            .starts_after_leaders()
            .into_iter()
            .filter(|it| *it <= template.reach);
        starts.map(|shift| self.at(shift).age(self.stream)).min()
    }

    /// The least offset at which a follower leaves in the same interval as a placed leader.
    pub fn offset_after(self, leader: StreamIndex, follower: StreamIndex) -> Option<Ns> {
        Some(self.ready(leader, follower)? + self.inputs.demands[follower].jitter)
    }

    fn at(self, shift: Ns) -> Self {
        Self { shift, ..self }
    }

    fn place(self, stream: StreamIndex) -> Option<(&'a Timing, Ns)> {
        match stream == self.stream {
            true => Some((self.timing, self.shift)),
            false => Some((&self.table.placement(stream)?.timing, 0)),
        }
    }

    fn release(self, stream: StreamIndex) -> Option<Ns> {
        let (timing, shift) = self.place(stream)?;
        Some(timing.offset + shift - self.inputs.demands[stream].jitter)
    }

    /// From when, in the leader's interval, the follower can carry its message.
    fn ready(self, leader: StreamIndex, follower: StreamIndex) -> Option<Ns> {
        let ((timing, shift), own) = (self.place(leader)?, &self.inputs.demands[follower].stream);
        Some(timing.finish_at(self.inputs.topology, own.talker) + shift + signed(own.after_delay))
    }

    /// The shifts at which it leaves just as a leader is ready, and its least. Those in its leaders' interval come first.
    fn starts_after_leaders(self) -> Vec<Ns> {
        let (demand, mut starts, mut last) = (&self.inputs.demands[self.stream], vec![0], 0);
        for leader in &demand.leaders {
            if let Some(offset) = self.offset_after(*leader, self.stream) {
                let shift = offset - self.timing.offset;
                starts.extend(self.turns(*leader, self.stream, shift));
                starts.push(shift.max(0));
                last = last.max(shift);
            }
        }
        starts.sort_unstable();
        starts.dedup();
        if starts.len() > MOST_STARTS {
            // The best time to leave is where the leaders pause longest.
            let nexts = starts
                .iter()
                .skip(1)
                .copied()
                .chain([starts[0] + demand.period]);
            let mut pauses = Vec::from_iter(
                starts
                    .iter()
                    .zip(nexts)
                    .map(|(start, next)| (start - next, *start)),
            );
            pauses.sort_unstable();
            starts = pauses[..MOST_STARTS]
                .iter()
                .map(|it| it.1)
                .chain([last])
                .unique()
                .collect();
        }
        starts.sort_unstable_by_key(|shift| (*shift < last, *shift));
        starts
    }

    /// The shifts within its interval at which two streams meet as they do at this one.
    fn turns(
        self,
        leader: StreamIndex,
        follower: StreamIndex,
        shift: Ns,
    ) -> impl Iterator<Item = Ns> {
        let [one, other] = [leader, follower].map(|it| self.inputs.demands[it].period);
        // Intervals with little in common meet in every way at any shift.
        let (step, until) = (
            gcd(one, other).max(one.min(other) / 8),
            self.inputs.demands[self.stream].period,
        );
        let turns = std::iter::successors(Some(shift.rem_euclid(step)), move |it| Some(it + step));
        turns.take_while(move |it| *it < until).take(MOST_TURNS)
    }

    /// The stretches of shifts at which it is in time for a follower.
    fn before(self, follower: StreamIndex) -> Shifts {
        let Some((release, ready)) = self
            .release(follower)
            .zip(self.ready(self.stream, follower))
        else {
            return Shifts::new();
        };
        let (latest, period) = (release - ready, self.inputs.demands[self.stream].period);
        let turns = self
            .turns(self.stream, follower, latest)
            .flat_map(|it| [it, it + period]);
        let stretch = |end: Ns| end - self.room_before(end, follower)..=end;
        let mut ends = Vec::from_iter([latest].into_iter().chain(turns).filter(|it| *it >= 0));
        ends.sort_unstable_by_key(|end| (*end > latest, *end));
        ends.dedup();
        ends.into_iter().map(stretch).collect()
    }

    /// How much earlier than this shift it could be for a follower, or less than zero if not even that will do.
    fn room_before(self, shift: Ns, follower: StreamIndex) -> Ns {
        let holds = |room: Ns| self.at(shift - room).slack(follower) >= 0;
        let (mut enough, mut too_much) = (-1, self.inputs.demands[self.stream].period);
        if holds(0) && self.inputs.demands[follower].stream.max_age.is_none() {
            return too_much - 1;
        }
        while too_much - enough > 1 {
            let room = if enough < 0 {
                0
            } else {
                enough.midpoint(too_much)
            };
            *(if holds(room) {
                &mut enough
            } else {
                &mut too_much
            }) = room;
        }
        enough
    }

    /// How much later a follower could leave, or less than zero if it breaks its order.
    fn slack(self, follower: StreamIndex) -> Ns {
        let demand = &self.inputs.demands[follower];
        if let Some(limit) = demand.stream.max_age {
            let limit = self
                .table
                .max_ages
                .get(&follower)
                .copied()
                .unwrap_or(signed(limit));
            return limit - self.age(follower);
        }
        let slacks = demand.leaders.iter().filter_map(|leader| {
            let (release, ready) = (self.release(follower)?, self.ready(*leader, follower)?);
            let (released, other) = (self.release(*leader)?, &self.inputs.demands[*leader]);
            let soonest = ready
                - if other.leaders.is_empty() {
                    released + other.jitter - other.earliest
                } else {
                    0
                };
            let must_wrap = soonest + demand.jitter > demand.latest
                || !demand.stream.interval.is_multiple_of(other.stream.interval);
            Some(match release >= ready || must_wrap || self.may_wrap {
                true => turn_slack(
                    (demand.stream.interval, release),
                    (other.stream.interval, released),
                    ready,
                ),
                false => -1,
            })
        });
        slacks.fold(FOREVER, Ns::min)
    }

    fn age(self, last: StreamIndex) -> Ns {
        let (chain, _) = Chain::to(last, |stream| {
            let demand = &self.inputs.demands[stream];
            let leaders = demand
                .leaders
                .iter()
                .filter_map(|it| Some((*it, self.ready(*it, stream)?)));
            Stage {
                cadence: demand.cadence,
                release: self.release(stream).unwrap_or(0),
                clock_error: signed(
                    self.inputs
                        .topology
                        .network
                        .node(demand.stream.talker)
                        .device
                        .clock_error,
                ),
                is_head: demand.stream.after.is_empty(),
                leaders: leaders.collect(),
            }
        });
        chain.age(
            self.place(last)
                .map_or(0, |(timing, shift)| timing.worst.finish + shift),
        )
    }
}
