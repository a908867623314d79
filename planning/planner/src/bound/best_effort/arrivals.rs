//! What reaches a best-effort queue, given the waits that are known so far.

use super::{
    Waits,
    queue::{Inflow, Inflows},
};
use crate::{
    arithmetic::{FOREVER, Ns, signed},
    bound::{
        Bound, Member, Model,
        arrival_curve::Line,
        flow_meter::most_work,
        share::{over_up, times_up},
    },
};

/// By flow and step, for best effort: how far the time of reaching the queue can vary.
pub struct Spreads {
    /// From the release.
    conforming: Vec<Vec<Ns>>,
    /// From the first bridge, for frames of any size.
    babbler: Vec<Vec<Ns>>,
}

impl Model<'_> {
    /// A flow whose frames take `frame` each, and whose times from its release vary by `spread`.
    pub(super) fn declared(&self, flow: usize, frame: Ns, spread: Ns) -> Line {
        let stream = self.flows[flow].stream;
        let burst = frame * Ns::from(stream.frames);
        let rate = over_up(burst, stream.cadence().shortest());
        Line {
            base: burst + times_up(rate, self.release_jitter(flow) + spread),
            slope: rate,
        }
    }

    /// All that its meter passes, if the least frame takes `smallest` and times from the meter vary by `spread`.
    pub(super) fn babbled(
        &self,
        user: Member,
        bound: &Bound,
        smallest: Ns,
        spread: Ns,
    ) -> Option<Line> {
        self.babbler(user)?;
        let flow = &self.flows[user.flow];
        let lag = flow.policing_jitter(self.network).lag;
        Some(most_work(bound.meter?, smallest, spread + lag))
    }

    pub(super) fn spreads(&self, waits: &[Waits]) -> Spreads {
        let conforming = |user: Member| {
            let (frames, place) = self.frames[user.flow][user.hop];
            (frames.shortest, waits[place].conforming + frames.longest)
        };
        let babbler = |user: Member| {
            let (frames, place) = self.frames[user.flow][user.hop];
            match self.hop(user).marks.is_metered {
                false => (0, 0),
                true => (frames.smallest, waits[place].babbler + frames.longest),
            }
        };
        Spreads {
            conforming: self.spreads_by(conforming),
            babbler: self.spreads_by(babbler),
        }
    }

    fn spreads_by(&self, state: impl Fn(Member) -> (Ns, Ns)) -> Vec<Vec<Ns>> {
        Vec::from_iter((0..self.flows.len()).map(|flow| self.spreads_of(flow, &state)))
    }

    /// `state` gives the least and the most time from a step's queue to the end of a frame on its wire.
    fn spreads_of(&self, flow: usize, state: impl Fn(Member) -> (Ns, Ns)) -> Vec<Ns> {
        let hops = &self.flows[flow].hops;
        let mut queued = Vec::<(Ns, Ns)>::new();
        for hop in hops.iter().filter(|_| self.is_best_effort(flow)) {
            let (least_delay, most_delay) = self.network.delays_at(hop.port);
            let ways = hop.feeders.iter().flatten().map(|&feeder| {
                let ((least, most), (earliest, latest)) =
                    (state(Member { flow, hop: feeder }), queued[feeder]);
                let way = signed(self.network.port(hops[feeder].port).link.propagation);
                let reception = self.network.reception_time(hops[feeder].port, hop.port);
                let least = least.min(reception + self.frames[flow][feeder].0.gap);
                let latest = latest + most + way + most_delay;
                (earliest + least + way + least_delay, latest.min(FOREVER))
            });
            let either = ways.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
            queued.push(either.unwrap_or_default());
        }
        (queued.iter().map(|(earliest, latest)| latest - earliest)).collect()
    }

    pub(super) fn inflows(&self, users: &[Member], spreads: &Spreads) -> Inflows {
        let mut inflows = Inflows::new();
        for &user in users {
            let inflow = self.inflow_of(user, &mut inflows);
            let frame = self.frames_of(user).longest;
            let own = self.declared(user.flow, frame, spreads.conforming[user.flow][user.hop]);
            inflow.streams = inflow.streams.plus(own);
            if let Some(feeder) = self.only_feeder(user) {
                let ratio = over_up(frame, self.frames_of(feeder).shortest);
                self.widen_line(inflow, user, ratio);
            }
        }
        inflows
    }

    /// `users` are among those of `inflows`, and send all that their meters pass.
    pub(super) fn with_babbler(
        &self,
        mut inflows: Inflows,
        users: &[Member],
        spreads: &Spreads,
        bounds: &[Bound],
    ) -> Inflows {
        for &user in users {
            let (Member { flow, hop }, frames) = (user, self.frames_of(user));
            let spread = spreads.babbler[flow][hop];
            let Some(babbled) = self.babbled(user, &bounds[flow], frames.smallest, spread) else {
                continue;
            };
            let declared = self.declared(flow, frames.longest, spreads.conforming[flow][hop]);
            let inflow = self.inflow_of(user, &mut inflows);
            inflow.streams = inflow.streams.plus(babbled.beyond(declared));
            if let Some(feeder) = self.only_feeder(user) {
                let ratio = over_up(frames.smallest, self.frames_of(feeder).smallest);
                self.widen_line(inflow, user, ratio);
            }
        }
        inflows
    }

    fn inflow_of<'i>(&self, user: Member, inflows: &'i mut Inflows) -> &'i mut Inflow {
        let link = self.only_feeder(user).map(|feeder| self.hop(feeder).port);
        inflows.entry(link).or_default()
    }

    /// For frames that take `slope` times as long here as on the link that brings them.
    fn widen_line(&self, inflow: &mut Inflow, user: Member, slope: i64) {
        let base = self.frames_of(user).longest + times_up(slope, self.forwarding_jitter(user));
        inflow.line = Some(inflow.line.unwrap_or_default().or(Line { base, slope }));
    }
}
