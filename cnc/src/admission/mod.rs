//! From requests to the next verified plan. Pure, and slow enough to run off the async threads.

mod admit;
mod headers;
mod ports;
mod translate;
mod trial;
mod verdict;

use std::sync::Arc;

use planner::{Change, Network, Schedule, VerifiedPlan};
use uni_model::{StreamId, uni};

pub use self::verdict::{Verdict, edits, with_names};
use crate::deployment::{Booking, Bookings, Deployment, Document};
use crate::intent::{Intent, Record};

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

/// The planner's and the verifier's picture of one plan. A change gives a new one, since the old one
/// still stands if a bridge fails.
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

    pub fn without(&self, ids: &[StreamId]) -> Result<Self, String> {
        let mut next = self.clone();
        let change = next.schedule.remove(ids.iter().map(StreamId::to_string));
        for id in ids {
            next.bookings.remove(id);
        }
        next.verify(change)
    }

    /// Brings the verifier's picture up to the schedule's. A planning that it rejects is gone.
    fn verify(self, change: Change) -> Result<Self, String> {
        let verified = self.verified.apply(change).map_err(|unsound| {
            tracing::error!(%unsound, "the verifier rejected a plan");
            format!("the verifier rejected the plan: {unsound}")
        })?;
        Ok(Self { verified, ..self })
    }
}
