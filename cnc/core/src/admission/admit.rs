//! The two ways to answer requests: around the running streams, or by moving them.

use std::collections::BTreeSet;
use std::sync::Arc;

use planner::{Change, Deadline, Objective, Options, Promise, Schedule, Stream};

use super::attempt::{Candidate, check_place};
use super::reroute::pin;
use super::{PendingRequest, Planning, Verdict, translate};
use crate::deployment::{Booking, Deployment};
use crate::outages::Outages;

/// There is a next planning only if a request was admitted.
type Round = (Option<Planning>, Vec<Verdict>);

impl Planning {
    /// Like `admit`. A request that finds no way round the bridges in doubt may still cross them.
    pub(crate) fn admit_despite(
        &self,
        outages: &Outages,
        pending: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> Round {
        let down = outages.down();
        let (mut next, mut verdicts) = self.admit(pending.clone(), deadline);
        let mut left = Vec::from_iter(pending.iter().filter(|_| self.closed != *down).cloned());
        left.retain(|pending| {
            let is_it = |it: &mut Verdict| matches!(it, Verdict::Refused(asked, _) if *asked == pending.request);
            verdicts.extract_if(.., is_it).count() > 0
        });
        if !left.is_empty() {
            let (is_split, bolder) = (next.is_some(), next.as_ref().unwrap_or(self).avoiding(down));
            let (bolder, more) = bolder.admit(left, deadline);
            next = bolder.or(next);
            verdicts.extend(more);
            // The first part was placed with no regard for the second.
            let admitted = |all: &[Verdict]| all.iter().filter_map(Verdict::admitted).count();
            if is_split && admitted(&verdicts) < pending.len() {
                let whole = self.avoiding(down).admit(pending.clone(), deadline);
                if admitted(&whole.1) > admitted(&verdicts) {
                    (next, verdicts) = whole;
                }
            }
        }
        next.as_ref()
            .unwrap_or(self)
            .note_lacking_leaders(&pending, &mut verdicts);
        if !down.is_empty() {
            let ports: Vec<_> = down.iter().map(ToString::to_string).collect();
            for verdict in &mut verdicts {
                if let Verdict::Refused(_, refusal) = verdict {
                    refusal.failure.reason += &format!("; no link at {}", ports.join(", "));
                    refusal.failure.proved = false;
                }
            }
        }
        (next, verdicts)
    }

    /// Marks the refusals of the followers that have a leader without a place in this plan.
    fn note_lacking_leaders(&self, pending: &[PendingRequest], verdicts: &mut [Verdict]) {
        let has_place =
            |leader: &Option<_>| leader.is_some_and(|id| self.bookings().contains_key(&id));
        let lacking = pending
            .iter()
            .filter(|it| it.expiry.is_none() && !it.after.iter().all(has_place));
        let lacking = BTreeSet::from_iter(lacking.map(|it| it.request.stream_id));
        for verdict in verdicts {
            if let Verdict::Refused(request, refusal) = verdict {
                refusal.lacks_leader = lacking.contains(&request.stream_id);
            }
        }
    }

    /// Answers every request, in the order that things happened. Running streams stay where they are.
    fn admit(&self, pending: Vec<PendingRequest>, deadline: &dyn Deadline) -> Round {
        let (asked, mut verdicts) = self.translate(pending);
        let runs = |it: &Candidate| self.bookings().contains_key(&it.booking.id());
        let (running, fresh): (Vec<_>, Vec<_>) = asked.into_iter().partition(runs);
        // A change goes alone, so that its stream can keep the old reservation if it is refused.
        let batches = running.into_iter().map(|asked| vec![asked]);
        let mut next = None;
        for batch in batches.chain((!fresh.is_empty()).then_some(fresh)) {
            let (planning, answers) = next.as_ref().unwrap_or(self).admit_batch(batch, deadline);
            next = planning.or(next);
            verdicts.extend(answers);
        }
        (next, verdicts)
    }

    /// Moves running streams where that makes room for `pending`, or serves the objective.
    pub fn replan(
        &self,
        pending: Vec<PendingRequest>,
        objective: Objective,
        deadline: &dyn Deadline,
    ) -> Result<(Self, Vec<Verdict>), String> {
        let locked = self.afresh()?;
        let (asked, mut verdicts) = self.translate(pending);
        let (next, answers) = locked.attempt(&asked, |schedule, streams| {
            let mut replan = schedule.replan(streams, &options(objective), deadline);
            (replan.schedule).advise(&mut replan.change, &options(objective), deadline);
            (replan.schedule, replan.change)
        })?;
        verdicts.extend(answers);
        Ok((next, verdicts))
    }

    /// The requests that the planner can be asked for, and the refusals of the others.
    fn translate(&self, pending: Vec<PendingRequest>) -> (Vec<Candidate>, Vec<Verdict>) {
        let (mut asked, mut refused) = (Vec::new(), Vec::new());
        for pending in pending {
            let booking = translate::booking(self.network(), &pending, &self.closed);
            match booking.and_then(|booking| Candidate::new(self.network(), booking)) {
                Ok(translated) => asked.push(translated),
                Err(refusal) => refused.push(Verdict::Refused(pending.request, refusal)),
            }
        }
        (asked, refused)
    }

    fn admit_batch(&self, batch: Vec<Candidate>, deadline: &dyn Deadline) -> Round {
        if let [asked] = &batch[..]
            && let Some(next) = self
                .rebooked(asked)
                .or_else(|| self.changed_in_place(asked, deadline))
        {
            let verdict = Verdict::Admitted(asked.booking.request.clone());
            return (Some(next), vec![verdict]);
        }
        let tried = self.attempt(&batch, |schedule, streams| {
            let (schedule, mut change) = around_running(deadline)(schedule, streams);
            schedule.advise(&mut change, &options(Objective::Admission), deadline);
            (schedule, change)
        });
        match tried {
            Ok((next, verdicts)) => {
                let has_admitted = verdicts.iter().any(|verdict| verdict.admitted().is_some());
                (has_admitted.then_some(next), verdicts)
            }
            Err(cause) => {
                let fail = |asked: Candidate| Verdict::failed(asked.booking.request, &cause);
                (None, batch.into_iter().map(fail).collect())
            }
        }
    }

    /// A talker that sends as before need not be told of a new listener or limit, if its place still serves.
    fn changed_in_place(&self, asked: &Candidate, deadline: &dyn Deadline) -> Option<Self> {
        let Candidate { stream, booking } = asked;
        let (old, given) = self.deployment.get(booking.id())?;
        let mut pinned = Stream::clone(stream);
        pin(&mut pinned, given);
        let sends = |booking: &Booking| {
            let traffic = booking.request.talker.traffic_specification.clone();
            let needs = &booking.request.request;
            let frames = (needs.min_frame_size, needs.jitter, needs.sporadic);
            (booking.talker.clone(), traffic, needs.kind, frames)
        };
        let keeps_its_own = stream.priority.is_none_or(|it| it == given.pcp)
            && stream.vlan.is_none_or(|it| Some(it) == given.vlan)
            && (stream.destination).is_none_or(|it| Some(it) == given.destination);
        (sends(old) == sends(booking) && keeps_its_own).then_some(())?;
        let asked = [Candidate {
            stream: pinned.into(),
            booking: booking.clone(),
        }];
        let (next, verdicts) = self.attempt(&asked, around_running(deadline)).ok()?;
        verdicts.first()?.admitted()?;
        next.afresh().ok()
    }

    /// If nothing that the network sees of a running stream has changed, it stays where it is.
    fn rebooked(&self, Candidate { stream, booking }: &Candidate) -> Option<Self> {
        let id = booking.request.stream_id;
        let (old, reservation) = self.deployment.get(id)?;
        let unlocked = old.with_first_latency(None);
        let is_same = translate::stream(self.network(), &unlocked).as_ref() == Ok(stream)
            && check_place(self.network(), booking, reservation).is_ok();
        is_same.then(|| {
            let mut bookings = self.bookings().clone();
            bookings.insert(id, Arc::new(booking.with_first_latency(old.first_latency)));
            let (verified, mode) = (self.deployment.verified().clone(), self.deployment.mode());
            Self {
                deployment: Arc::new(Deployment::new(verified, bookings, mode)),
                ..self.clone()
            }
        })
    }
}

pub(super) fn around_running(
    deadline: &dyn Deadline,
) -> impl Fn(&Schedule, Vec<Arc<Stream>>) -> (Schedule, Change) {
    move |schedule, streams| {
        let mut schedule = schedule.clone();
        let change = schedule.admit(streams, &options(Objective::Admission), deadline);
        (schedule, change)
    }
}

fn options(objective: Objective) -> Options {
    let mut options = Options::default();
    options.objective = objective;
    // Promising the present bound would leave no room for any later stream.
    options.promise = Promise::Limit;
    options.exact = Some(Arc::new(planner_ilp::Highs));
    options
}
