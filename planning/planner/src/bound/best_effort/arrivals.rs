//! What reaches a best-effort queue, given the waits that are known so far.

use super::{
    User, Waits,
    queue::{Bucket, Inflow, Inflows},
};
use crate::{
    arithmetic::{FOREVER, Ns, signed},
    bound::{
        Bound, Model,
        flow_meter::{PolicingJitter, most_work},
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
    pub(super) fn declared(&self, flow: usize, frame: Ns, spread: Ns) -> Bucket {
        let stream = self.flows[flow].stream;
        let burst = frame * Ns::from(stream.frames);
        let rate = over_up(burst, signed(stream.interval));
        Bucket {
            burst: burst + times_up(rate, self.release_jitter(flow) + spread),
            rate,
        }
    }

    /// All that its meter passes, if the least frame takes `smallest` and times from the meter vary by `spread`.
    pub(super) fn babbled(
        &self,
        user: User,
        bound: &Bound,
        smallest: Ns,
        spread: Ns,
    ) -> Option<Bucket> {
        let (flow, meter) = (
            &self.flows[user.flow],
            bound.meter.filter(|_| self.is_metered(user))?,
        );
        let lag = PolicingJitter::of(self.network, flow.stream, flow.hops[0].port).lag;
        let work = most_work(flow.stream, meter, smallest, spread + lag);
        Some(Bucket {
            burst: work.base,
            rate: work.slope,
        })
    }

    pub(super) fn spreads(&self, waits: &[Waits]) -> Spreads {
        let conforming = |user: User| {
            let (frames, place) = self.frames[user.flow][user.hop];
            (frames.shortest, waits[place].conforming + frames.longest)
        };
        let babbler = |user: User| {
            let (frames, place) = self.frames[user.flow][user.hop];
            match user.hop {
                0 => (0, 0),
                _ => (frames.smallest, waits[place].babbler + frames.longest),
            }
        };
        let flows = || 0..self.flows.len();
        Spreads {
            conforming: flows()
                .map(|flow| self.spreads_of(flow, conforming))
                .collect(),
            babbler: flows().map(|flow| self.spreads_of(flow, babbler)).collect(),
        }
    }

    /// `state` gives the least and the most time from a step's queue to the end of a frame on its wire.
    fn spreads_of(&self, flow: usize, state: impl Fn(User) -> (Ns, Ns)) -> Vec<Ns> {
        let hops = &self.flows[flow].hops;
        let mut queued = Vec::<(Ns, Ns)>::new();
        for hop in hops.iter().filter(|_| self.is_best_effort(flow)) {
            let device = self.network.device_at(hop.port);
            let ways = hop.feeders.iter().flatten().map(|&feeder| {
                let ((least, most), (earliest, latest)) =
                    (state(User { flow, hop: feeder }), queued[feeder]);
                let way = signed(self.network.port(hops[feeder].port).link.propagation);
                (
                    earliest + least + way + signed(device.delay_min.unwrap_or(device.delay)),
                    (latest + most + way + signed(device.delay)).min(FOREVER),
                )
            });
            let either = ways.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
            queued.push(either.unwrap_or_default());
        }
        (queued.iter().map(|(earliest, latest)| latest - earliest)).collect()
    }

    pub(super) fn inflows(&self, users: &[User], spreads: &Spreads) -> Inflows {
        let mut inflows = Inflows::new();
        for &user in users {
            let (inflow, frame) = (
                self.inflow_of(user, &mut inflows),
                self.frames_of(user).longest,
            );
            let own = self.declared(user.flow, frame, spreads.conforming[user.flow][user.hop]);
            inflow.streams = inflow.streams.plus(own);
            if let Some(feeder) = self.only_feeder(user) {
                self.widen_line(
                    inflow,
                    user,
                    over_up(frame, self.frames_of(feeder).shortest),
                );
            }
        }
        inflows
    }

    /// `users` are among those of `inflows`, and send all that their meters pass.
    pub(super) fn with_babbler(
        &self,
        mut inflows: Inflows,
        users: &[User],
        spreads: &Spreads,
        bounds: &[Bound],
    ) -> Inflows {
        for &user in users {
            let (User { flow, hop }, frames) = (user, self.frames_of(user));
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

    fn only_feeder(&self, user: User) -> Option<User> {
        match self.flows[user.flow].hops[user.hop].feeders {
            [Some(hop), None] => Some(User { hop, ..user }),
            _ => None,
        }
    }

    fn inflow_of<'i>(&self, user: User, inflows: &'i mut Inflows) -> &'i mut Inflow {
        let hops = &self.flows[user.flow].hops;
        let link = self.only_feeder(user).map(|feeder| hops[feeder.hop].port);
        inflows.entry(link).or_default()
    }

    /// For frames that take `ratio` times as long here as on the link that brings them.
    fn widen_line(&self, inflow: &mut Inflow, user: User, ratio: i64) {
        let device = (self.network).device_at(self.flows[user.flow].hops[user.hop].port);
        let uneven = signed(device.delay) - signed(device.delay_min.unwrap_or(device.delay));
        let line = inflow.line.get_or_insert_default();
        line.rate = line.rate.max(ratio);
        line.burst = (line.burst).max(self.frames_of(user).longest + times_up(ratio, uneven));
    }
}
