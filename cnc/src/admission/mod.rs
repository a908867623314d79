//! From requests to the next verified plan. Pure, and slow enough to run off the async threads.

mod headers;
mod replan;
mod translate;
mod verdict;

use std::sync::Arc;

use planner::{Change, Network, Options, Schedule, VerifiedPlan, Watch};
use uni_model::{Failure, FailureCode, StreamId, StreamPlan, uni};

pub use self::verdict::{Verdict, edits, with_names};
use crate::deployment::{Booking, Bookings, Deployment, Document};
use crate::intent::{Intent, Record, Refusal};

/// A request that is owed an answer.
pub struct Wish {
    pub request: uni::Stream,
    /// The stream that its `after` names, if there is one.
    after: Option<StreamId>,
}

impl Wish {
    pub fn of(record: &Record, intent: &Intent) -> Self {
        let order = record.request.request.after.as_ref();
        let after = order.and_then(|order| intent.predecessor(record, &order.stream));
        Self {
            request: record.request.clone(),
            after,
        }
    }
}

/// The planner's and the verifier's picture of one plan. A change is tried on a clone.
#[derive(Clone)]
pub struct Planning {
    network: Arc<Network>,
    schedule: Schedule,
    verified: VerifiedPlan,
    bookings: Bookings,
}

impl Planning {
    /// Takes up a stored plan, once the verifier has found it sound on this network.
    pub fn resume(network: Arc<Network>, stored: &Document) -> Result<Self, String> {
        let translate = |(id, booking): (&StreamId, &Arc<Booking>)| {
            translate::stream(&network, booking)
                .map_err(|refusal| format!("stream {id}: {}", refusal.failure.reason))
        };
        let streams: Vec<_> = stored
            .bookings
            .iter()
            .map(translate)
            .collect::<Result<_, _>>()?;
        let verified = VerifiedPlan::check(network.clone(), streams, stored.plan.clone())
            .map_err(|error| error.to_string())?;
        let schedule = Schedule::resume(&verified).map_err(|error| error.to_string())?;
        Ok(Self {
            network,
            schedule,
            verified,
            bookings: stored.bookings.clone(),
        })
    }

    pub fn deployment(&self) -> Arc<Deployment> {
        Arc::new(Deployment::new(&self.verified, self.bookings.clone()))
    }

    pub fn remove(&mut self, ids: &[StreamId]) -> Result<(), String> {
        let change = self.schedule.remove(ids.iter().map(StreamId::to_string));
        self.bookings.retain(|id, _| !ids.contains(id));
        self.verify(&change)
    }

    /// Answers every wish, in the order that things happened. Running streams stay where they are.
    pub fn admit(&mut self, wishes: Vec<Wish>, watch: &dyn Watch) -> Vec<Verdict> {
        let (mut verdicts, mut fresh) = (Vec::new(), Vec::new());
        for wish in wishes {
            match self.translate(&wish) {
                Err(refusal) => verdicts.push(Verdict::Refused(wish.request, refusal)),
                Ok(asked) if self.bookings.contains_key(&wish.request.stream_id) => {
                    verdicts.extend(self.modify(asked, watch))
                }
                Ok(asked) => fresh.push(asked),
            }
        }
        if !fresh.is_empty() {
            verdicts.extend(self.attempt(fresh, watch));
        }
        verdicts
    }

    fn translate(&self, wish: &Wish) -> Result<(planner::Stream, Booking), Refusal> {
        let booking = translate::booking(&self.network, &wish.request, wish.after)?;
        Ok((translate::stream(&self.network, &booking)?, booking))
    }

    fn modify(
        &mut self,
        (stream, booking): (planner::Stream, Booking),
        watch: &dyn Watch,
    ) -> Vec<Verdict> {
        let id = booking.request.stream_id;
        let first_latency = self.bookings.get(&id).and_then(|old| {
            let unlocked = Booking {
                first_latency: None,
                ..Booking::clone(old)
            };
            (translate::stream(&self.network, &unlocked).as_ref() == Ok(&stream))
                .then_some(old.first_latency)
        });
        let Some(first_latency) = first_latency else {
            return self.attempt(vec![(stream, booking)], watch);
        };
        // Nothing that the network sees has changed, so the stream stays where it is.
        let verdict = Verdict::Admitted(booking.request.clone());
        self.bookings.insert(
            id,
            Arc::new(Booking {
                first_latency,
                ..booking
            }),
        );
        vec![verdict]
    }

    /// If none of `asked` is admitted, nothing changes: a running one keeps its reservation.
    fn attempt(
        &mut self,
        asked: Vec<(planner::Stream, Booking)>,
        watch: &dyn Watch,
    ) -> Vec<Verdict> {
        let (streams, bookings): (Vec<_>, Vec<_>) = asked.into_iter().unzip();
        let mut trial = self.clone();
        let change = trial.schedule.admit(streams, &options(), watch);
        let verdicts = match trial.verify(&change) {
            Ok(()) => trial.book(bookings, &change),
            Err(reason) => {
                let failure = Failure::unproved(FailureCode::BRIDGE_RESOURCES, reason);
                let refuse =
                    |booking: Booking| Verdict::Refused(booking.request, failure.clone().into());
                bookings.into_iter().map(refuse).collect()
            }
        };
        if verdicts.iter().any(|verdict| verdict.admitted().is_some()) {
            *self = trial;
        }
        verdicts
    }

    /// A change answers the streams asked for in order, and then those that it displaced or moved.
    fn book(&mut self, asked: Vec<Booking>, change: &Change) -> Vec<Verdict> {
        let mut asked = asked.into_iter();
        let judge = |answer: &StreamPlan| match (asked.next(), answer.failure().cloned()) {
            (Some(booking), Some(failure)) => {
                Some(Verdict::Refused(booking.request, failure.into()))
            }
            (Some(booking), None) => {
                let request = booking.request.clone();
                let first_latency = answer
                    .reservation()
                    .and_then(|reservation| reservation.latency);
                self.bookings.insert(
                    request.stream_id,
                    Arc::new(Booking {
                        first_latency,
                        ..booking
                    }),
                );
                Some(Verdict::Admitted(request))
            }
            (None, failure) => {
                let (id, failure) = answer.name.parse().ok().zip(failure)?;
                self.bookings.remove(&id);
                Some(Verdict::Displaced(id, failure))
            }
        };
        change
            .streams
            .iter()
            .map(|(_, answer)| answer)
            .filter_map(judge)
            .collect()
    }

    fn verify(&mut self, change: &Change) -> Result<(), String> {
        self.verified = self
            .verified
            .clone()
            .apply(change.clone())
            .map_err(|unsound| {
                tracing::error!(%unsound, "the verifier rejected a plan");
                format!("the verifier rejected the plan: {unsound}")
            })?;
        Ok(())
    }
}

fn options() -> Options {
    let mut options = Options::default();
    options.exact = Some(Arc::new(planner_ilp::Highs));
    options
}
