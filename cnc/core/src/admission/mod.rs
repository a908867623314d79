//! From requests to the next verified plan. Pure, and slow enough to run off the async threads.

mod admit;
mod attempt;
mod headers;
mod instalments;
mod modes;
mod ports;
mod reroute;
mod translate;
mod verdict;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use itertools::Itertools;
use planner::{Change, Network, Schedule, VerifiedPlan};
use uni_model::{Plan, PortName, StreamId, VlanId, uni};

pub use self::verdict::{Verdict, edits, with_names};
use crate::deployment::{Bookings, Deployment, Document, Reserved};
use crate::intent::{Intent, Owner, Record, Refusal};
use crate::lease;

/// A request that is owed an answer.
#[derive(Clone)]
pub struct PendingRequest {
    /// The CUC that has asked.
    pub owner: Owner,
    /// As it was when the work on it began.
    pub request: uni::Stream,
    /// Each stream that its `after` names, if there is such a one.
    after: Vec<Option<StreamId>>,
    /// Its end time has passed already.
    expiry: Option<Refusal>,
}

impl PendingRequest {
    /// The latest request of a stream.
    pub fn of(record: &Record, intent: &Intent) -> Self {
        Self {
            owner: record.owner.clone(),
            request: record.request.clone(),
            after: intent
                .leaders(record)
                .map(|it| it.map(Record::id))
                .collect(),
            expiry: lease::expiry(&record.request.request, SystemTime::now(), Duration::ZERO),
        }
    }
}

/// The planner's and the verifier's picture of one plan. A change gives a new one, since the old one
/// still stands if a bridge fails.
#[derive(Clone)]
pub struct Planning {
    schedule: Arc<Schedule>,
    deployment: Arc<Deployment>,
    /// The ports whose links new routes keep off.
    closed: BTreeSet<PortName>,
    /// The members of VLANs that bridges cannot be rid of.
    lasting: Arc<BTreeSet<(VlanId, PortName)>>,
}

impl Planning {
    /// Takes up a stored plan, once the verifier has found it sound on this network.
    pub fn resume(network: Arc<Network>, stored: &Document) -> Result<Self, String> {
        let translate = |(id, Reserved { booking, .. }): (&StreamId, &Reserved)| {
            translate::stream(&network, booking)
                .map_err(|refusal| format!("stream {id}: {}", refusal.failure.reason))
        };
        let streams: Vec<_> = stored.streams.iter().map(translate).try_collect()?;
        let answers = stored.streams.values().map(|it| it.answer.clone());
        let plan = Plan {
            streams: answers.collect(),
            ports: stored.ports.values().cloned().collect(),
        };
        let verified = VerifiedPlan::check(network, streams, plan).map_err(|it| it.to_string())?;
        let mut schedule = Schedule::resume(&verified).map_err(|error| error.to_string())?;
        let mode = stored.mode.as_deref();
        schedule.assume_mode(mode);
        let bookings = (stored.streams.iter()).map(|(id, it)| (*id, it.booking.clone()));
        Ok(Self {
            schedule: Arc::new(schedule),
            deployment: Arc::new(Deployment::new(verified, bookings.collect(), mode)),
            closed: BTreeSet::new(),
            lasting: Arc::default(),
        })
    }

    /// The verified plan.
    pub fn deployment(&self) -> &Arc<Deployment> {
        &self.deployment
    }

    /// What it was planned on.
    pub fn network(&self) -> &Arc<Network> {
        self.deployment.network()
    }

    /// The same plan, whose new routes keep off the links of these ports.
    pub(crate) fn avoiding(&self, closed: &BTreeSet<PortName>) -> Self {
        let mut next = self.clone();
        if self.closed != *closed {
            Arc::make_mut(&mut next.schedule).avoid(closed);
            next.closed.clone_from(closed);
        }
        next
    }

    /// The same plan, whose new streams keep out of the VLANs that have other ports than theirs for good.
    pub(crate) fn beside(mut self, lasting: Arc<BTreeSet<(VlanId, PortName)>>) -> Self {
        if self.lasting != lasting {
            Arc::make_mut(&mut self.schedule).assume_members(lasting.iter().cloned());
            self.lasting = lasting;
        }
        self
    }

    /// The plan without these streams.
    pub fn without(&self, ids: &[StreamId]) -> Result<Self, String> {
        let (mut schedule, mut bookings) =
            (Schedule::clone(&self.schedule), self.bookings().clone());
        let change = schedule.remove(ids.iter().map(StreamId::to_string));
        for id in ids {
            bookings.remove(id);
        }
        self.verified(schedule, bookings, change)
    }

    fn bookings(&self) -> &Bookings {
        self.deployment.bookings()
    }

    /// The same plan, if it is sound on that network.
    pub(crate) fn resumed_on(&self, network: Arc<Network>) -> Result<Self, String> {
        Ok(Self::resume(network, &self.deployment.document())?.beside(self.lasting.clone()))
    }

    /// Taken up anew, each stream is held to its request and to the latency that it has locked in.
    fn afresh(&self) -> Result<Self, String> {
        let resumed = self.resumed_on(self.network().clone())?;
        Ok(resumed.avoiding(&self.closed))
    }

    /// The planning that `change` has made of this one, unless the verifier rejects it.
    fn verified(
        &self,
        schedule: Schedule,
        bookings: Bookings,
        mut change: Change,
    ) -> Result<Self, String> {
        // A refusal belongs to the intent. The plan only loses the stream.
        let answers = &mut change.streams;
        let refused = answers.extract_if(.., |(_, it)| it.place().is_none());
        change.removed.extend(refused.map(|(_, it)| it.name));
        let verified = self.deployment.verified().clone();
        let verified = verified.apply(change).map_err(|unsound| {
            tracing::error!(%unsound, "the verifier rejected a plan");
            format!("the verifier rejected the plan: {unsound}")
        })?;
        Ok(Self {
            deployment: Arc::new(Deployment::new(verified, bookings, schedule.mode())),
            schedule: Arc::new(schedule),
            closed: self.closed.clone(),
            lasting: self.lasting.clone(),
        })
    }
}
