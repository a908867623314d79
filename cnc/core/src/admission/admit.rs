//! The two ways to answer requests: around the running streams, or by moving them.

use std::sync::Arc;

use planner::{Change, Deadline, Objective, Options, Promise, Schedule, Stream};

use super::attempt::{Candidate, check_place};
use super::reroute::pin;
use super::{PendingRequest, Planning, Verdict, translate};
use crate::deployment::{Booking, Deployment};
use crate::outages::Outages;

impl Planning {
    /// Like `admit`. A request that finds no way round the bridges in doubt may still cross them.
    pub(crate) fn admit_despite(
        &self,
        outages: &Outages,
        pending_requests: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> (Option<Self>, Vec<Verdict>) {
        let down = outages.down();
        let mut left = if self.closed == *down {
            Vec::new()
        } else {
            pending_requests.clone()
        };
        let (mut next, mut verdicts) = self.admit(pending_requests, deadline);
        left.retain(|pending| {
            let is_it = |it: &mut Verdict| matches!(it, Verdict::Refused(asked, _) if *asked == pending.request);
            verdicts.extract_if(.., is_it).count() > 0
        });
        if !left.is_empty() {
            let (bolder, more) = next
                .as_ref()
                .unwrap_or(self)
                .avoiding(down)
                .admit(left, deadline);
            next = bolder.or(next);
            verdicts.extend(more);
        }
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

    /// Answers every request, in the order that things happened. Running streams stay where they are.
    /// There is a next planning only if a request was admitted.
    fn admit(
        &self,
        pending_requests: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> (Option<Self>, Vec<Verdict>) {
        let (asked, mut verdicts) = self.translate(pending_requests);
        let (running, fresh): (Vec<_>, Vec<_>) = asked.into_iter().partition(|asked| {
            self.bookings()
                .contains_key(&asked.booking.request.stream_id)
        });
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

    /// Moves running streams where that makes room for `pending_requests`, or serves the objective.
    pub fn replan(
        &self,
        pending_requests: Vec<PendingRequest>,
        objective: Objective,
        deadline: &dyn Deadline,
    ) -> Result<(Self, Vec<Verdict>), String> {
        let locked = self.afresh()?;
        let (asked, mut verdicts) = self.translate(pending_requests);
        let (next, answers) = locked.attempt(&asked, |schedule, streams| {
            let mut replan = schedule.replan(streams, &options(objective), deadline);
            (replan.schedule).advise(&mut replan.change, &options(objective), deadline);
            (replan.schedule, replan.change)
        })?;
        verdicts.extend(answers);
        Ok((next, verdicts))
    }

    /// The requests that the planner can be asked for, and the refusals of the others.
    fn translate(&self, pending_requests: Vec<PendingRequest>) -> (Vec<Candidate>, Vec<Verdict>) {
        let (mut asked, mut refused) = (Vec::new(), Vec::new());
        for pending in pending_requests {
            let translated =
                translate::booking(self.network(), &pending, &self.closed).and_then(|booking| {
                    let stream = Arc::new(translate::stream(self.network(), &booking)?);
                    Ok(Candidate { stream, booking })
                });
            match translated {
                Ok(translated) => asked.push(translated),
                Err(refusal) => refused.push(Verdict::Refused(pending.request, refusal)),
            }
        }
        (asked, refused)
    }

    fn admit_batch(
        &self,
        batch: Vec<Candidate>,
        deadline: &dyn Deadline,
    ) -> (Option<Self>, Vec<Verdict>) {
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
    fn changed_in_place(
        &self,
        Candidate { stream, booking }: &Candidate,
        deadline: &dyn Deadline,
    ) -> Option<Self> {
        let (old, given) = self.deployment.get(booking.request.stream_id)?;
        let mut pinned = Stream::clone(stream);
        pin(&mut pinned, given);
        let sends = |booking: &Booking| {
            let (talker, needs) = (&booking.request.talker, &booking.request.request);
            (
                booking.talker.clone(),
                talker.traffic_specification.clone(),
                needs.kind,
                needs.min_frame_size,
                needs.jitter,
                needs.sporadic,
            )
        };
        let keeps_its_own = stream.priority.is_none_or(|it| it == given.pcp)
            && stream.vlan.is_none_or(|it| Some(it) == given.vlan)
            && stream
                .destination
                .is_none_or(|it| Some(it) == given.destination);
        (sends(old) == sends(booking) && keeps_its_own).then_some(())?;
        let asked = [Candidate {
            stream: pinned.into(),
            booking: booking.clone(),
        }];
        let (next, verdicts) = self.attempt(&asked, around_running(deadline)).ok()?;
        verdicts
            .first()?
            .admitted()
            .and_then(|_| next.afresh().ok())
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
            let deployment = Deployment::new(
                self.deployment.verified().clone(),
                bookings,
                self.deployment.mode(),
            );
            Self {
                deployment: Arc::new(deployment),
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
