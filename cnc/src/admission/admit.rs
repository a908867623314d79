//! The two ways to answer wishes: around the running streams, or by moving them.

use std::sync::Arc;

use planner::{Objective, Options, Watch};

use super::trial::Asked;
use super::{Planning, Verdict, Wish, ports, translate};

impl Planning {
    /// Answers every wish, in the order that things happened. Running streams stay where they are.
    /// There is a next planning only if a wish was admitted.
    pub fn admit(&self, wishes: Vec<Wish>, watch: &dyn Watch) -> (Option<Self>, Vec<Verdict>) {
        let (asked, mut verdicts) = self.translate(wishes);
        let (running, fresh): (Vec<_>, Vec<_>) = asked
            .into_iter()
            .partition(|asked| self.bookings.contains_key(&asked.booking.request.stream_id));
        // A change goes alone, so that its stream can keep the old reservation if it is refused.
        let batches = running.into_iter().map(|asked| vec![asked]);
        let mut next = None;
        for batch in batches.chain((!fresh.is_empty()).then_some(fresh)) {
            let (planning, answers) = next.as_ref().unwrap_or(self).admit_batch(batch, watch);
            next = planning.or(next);
            verdicts.extend(answers);
        }
        (next, verdicts)
    }

    /// Moves running streams where that makes room for `wishes`, or serves the objective.
    pub fn replan(
        &self,
        wishes: Vec<Wish>,
        objective: Objective,
        watch: &dyn Watch,
    ) -> Result<(Self, Vec<Verdict>), String> {
        // Taken up anew, each stream is held to the latency that it has locked in.
        let locked = Self::resume(self.network.clone(), self.deployment().document())?;
        let (asked, mut verdicts) = self.translate(wishes);
        let (next, answers) = locked.trial(&asked, |schedule, streams| {
            let replan = schedule.replan(streams, &options(objective), watch);
            (replan.schedule, replan.change)
        })?;
        verdicts.extend(answers);
        Ok((next, verdicts))
    }

    /// The wishes that the planner can be asked for, and the refusals of the others.
    fn translate(&self, wishes: Vec<Wish>) -> (Vec<Asked>, Vec<Verdict>) {
        let (mut asked, mut refused) = (Vec::new(), Vec::new());
        for Wish { request, after } in wishes {
            let translated =
                translate::booking(&self.network, &request, after).and_then(|booking| {
                    let stream = Arc::new(translate::stream(&self.network, &booking)?);
                    Ok(Asked { stream, booking })
                });
            match translated {
                Ok(translated) => asked.push(translated),
                Err(refusal) => refused.push(Verdict::Refused(request, refusal)),
            }
        }
        (asked, refused)
    }

    fn admit_batch(&self, batch: Vec<Asked>, watch: &dyn Watch) -> (Option<Self>, Vec<Verdict>) {
        if let [asked] = &batch[..]
            && let Some(next) = self.rebooked(asked)
        {
            let verdict = Verdict::Admitted(asked.booking.request.clone());
            return (Some(next), vec![verdict]);
        }
        let tried = self.trial(&batch, |schedule, streams| {
            let mut schedule = schedule.clone();
            let change = schedule.admit(streams, &options(Objective::Admission), watch);
            (schedule, change)
        });
        match tried {
            Ok((next, verdicts)) => {
                let has_admitted = verdicts.iter().any(|verdict| verdict.admitted().is_some());
                (has_admitted.then_some(next), verdicts)
            }
            Err(cause) => {
                let fail = |asked: Asked| Verdict::failed(asked.booking.request, &cause);
                (None, batch.into_iter().map(fail).collect())
            }
        }
    }

    /// If nothing that the network sees of a running stream has changed, it stays where it is.
    fn rebooked(&self, Asked { stream, booking }: &Asked) -> Option<Self> {
        let id = booking.request.stream_id;
        let old = self.bookings.get(&id)?;
        let reservation = self.verified.stream(&stream.name)?.reservation()?;
        let unlocked = old.with_first_latency(None);
        let is_same = translate::stream(&self.network, &unlocked).as_ref() == Ok(stream)
            && ports::check(&self.network, booking, reservation).is_ok();
        is_same.then(|| {
            let mut next = self.clone();
            let booking = booking.with_first_latency(old.first_latency);
            next.bookings.insert(id, Arc::new(booking));
            next
        })
    }
}

fn options(objective: Objective) -> Options {
    let mut options = Options::default();
    options.objective = objective;
    options.exact = Some(Arc::new(planner_ilp::Highs));
    options
}
