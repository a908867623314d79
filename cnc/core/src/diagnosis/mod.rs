//! Questions about the committed plan. They are answered from a copy of it, so the controller never waits for one.

mod named_plan;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cnc_api::diagnostics::{Limit, Load, Named, Room, RoomInput, Timing};
use diagnostics::{MOST_COPIES, Trial};
use parking_lot::{Mutex, MutexGuard};
use planner::{Options, Stream, VerifiedPlan};
use uni_model::{Failure, PortName, StreamId};

pub use self::named_plan::NamedPlan;
use crate::admission::PendingRequest;
use crate::datastore::Datastore;
use crate::deployment::Deployment;
use crate::intent::Holding;
use crate::rollout::Southbound;

/// How long a question waits for the one before it.
const PATIENCE: Duration = Duration::from_secs(20);

/// The plan of each other mode that has been asked for, unless there is none.
type ModePlans = BTreeMap<String, Option<Arc<VerifiedPlan>>>;

/// Its methods block.
pub struct Diagnosis {
    datastore: Arc<Datastore>,
    southbound: Arc<Southbound>,
    time_limit: Duration,
    /// Held through a search or a simulation, so that questions take one processor at most.
    turn: Mutex<()>,
    modes: Mutex<Option<(Arc<Deployment>, ModePlans)>>,
}

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
pub enum Unanswered {
    /// It names this id.
    #[error("there is no stream {0}")]
    NoStream(StreamId),
    /// It makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// It may be asked again.
    #[error("the CNC is busy with other such questions; ask again")]
    Busy,
    /// The planner could not take up the plan.
    #[error("{0}")]
    Failed(String),
}

/// The committed plan, and one stream's latest request.
struct Question {
    plan: Arc<Deployment>,
    stream: Result<Stream, Failure>,
    refusal: Option<Failure>,
    /// The plan's place under its id answers this very request.
    is_placed: bool,
}

impl Diagnosis {
    /// A search ends after `time_limit`.
    pub fn new(
        datastore: Arc<Datastore>,
        southbound: Arc<Southbound>,
        time_limit: Duration,
    ) -> Self {
        Self {
            datastore,
            southbound,
            time_limit,
            turn: Mutex::default(),
            modes: Mutex::default(),
        }
    }

    /// The load of every port, or only of this one.
    pub fn load(&self, only: Option<&PortName>) -> Load {
        let plan = self.datastore.read().committed.clone();
        let names = |name: &str| named(&plan, name);
        let port = match only {
            Some(port) => Vec::from_iter(diagnostics::port_load(plan.verified(), port, &names)),
            None => diagnostics::port_loads(plan.verified(), &names),
        };
        Load { port }
    }

    /// The limit that a stream of this plan comes closest to, in the present mode or else in its own.
    /// It takes no lock on the datastore, and is quick enough to ask of every stream.
    pub fn binding_limit(&self, plan: &Arc<Deployment>, id: StreamId) -> Option<Limit> {
        let place = plan.place(id)?;
        let stream = place.booking.to_stream(plan.network()).ok()?;
        if !place.is_standby {
            return diagnostics::binding_limit(plan.verified(), &stream);
        }
        let (mode, mut known) = (stream.modes.first()?, self.modes.lock());
        known.take_if(|(of, _)| !Arc::ptr_eq(of, plan));
        let (_, plans) = known.get_or_insert_with(|| (plan.clone(), ModePlans::new()));
        let own = plans.entry(mode.clone()).or_insert_with(|| {
            let trial = Trial::new(plan.verified(), plan.mode(), Options::default()).ok()?;
            trial.plan_of(mode).ok().map(Arc::new)
        });
        diagnostics::binding_limit(own.as_ref()?, &stream)
    }

    /// Where a stream's time goes. One that does not run is tried out first.
    pub fn why_late(&self, id: StreamId) -> Result<Timing, Unanswered> {
        let Question {
            plan,
            stream,
            refusal,
            is_placed,
        } = self.question(id)?;
        let own = Named {
            stream_id: Some(id),
            name: (self.datastore.read().intent.streams.get(&id))
                .map_or(id.to_string(), |it| it.name()),
        };
        let mut timing = match stream {
            Ok(stream) => {
                let _turn = (!is_placed).then(|| self.turn()).transpose()?;
                let (names, deadline) = (|name: &str| named(&plan, name), self.deadline());
                let (verified, trial) = (plan.verified(), || self.trial(&plan));
                let answered =
                    diagnostics::why_late(verified, &stream, is_placed, trial, &deadline, &names);
                answered.map_err(|cause| Unanswered::Failed(self.with_names(&cause)))?
            }
            Err(failure) => Timing {
                refusal: Some(failure.into()),
                ..Timing::new(own.clone())
            },
        };
        (timing
            .stage
            .iter_mut()
            .filter(|it| it.named.stream_id == Some(id)))
        .for_each(|it| it.named = own.clone());
        timing.named = own;
        timing.refusal = refusal.map(Into::into).or(timing.refusal);
        (timing.refusal.iter_mut()).for_each(|it| it.reason = self.with_names(&it.reason));
        Ok(timing)
    }

    /// How many more of a stream would be admitted.
    pub fn room_for(&self, input: &RoomInput) -> Result<Room, Unanswered> {
        let (plan, like) = match input.like.map(|id| self.question(id)).transpose()? {
            Some(Question { plan, stream, .. }) => (plan, Some(stream)),
            None => (self.datastore.read().committed.clone(), None),
        };
        let like = like
            .transpose()
            .map_err(|it| Unanswered::Invalid(it.reason))?;
        let stream = diagnostics::model_stream(plan.network(), like.as_ref(), &input.stream);
        let mut stream = stream.map_err(Unanswered::Invalid)?;
        self.as_new_request(&plan, input.like, &mut stream);
        let _turn = self.turn()?;
        let trial = self
            .trial(&plan)
            .map_err(|cause| Unanswered::Failed(self.with_names(&cause)))?;
        let most = input.most.unwrap_or(MOST_COPIES);
        let mut room = trial.room_for(&stream, most, &self.deadline(), &|name| named(&plan, name));
        (room.refusal.iter_mut()).for_each(|it| it.reason = self.with_names(&it.reason));
        Ok(room)
    }

    /// A copy has locked in no latency, and the planner knows its leaders by id.
    fn as_new_request(&self, plan: &Deployment, like: Option<StreamId>, stream: &mut Stream) {
        let booking = like.and_then(|id| plan.bookings().get(&id));
        let locked = booking.filter(|it| it.request.max_latency().is_none());
        if locked.is_some_and(|it| it.first_latency == stream.max_latency) {
            stream.max_latency = None;
        }
        let id_of = |name: &String| {
            let mut ids = plan.bookings().keys();
            let id = ids.find(|id| plan.name_of(**id) == *name);
            id.map_or(name.clone(), ToString::to_string)
        };
        stream.after = stream.after.iter().map(id_of).collect();
    }

    /// Waits until no other question takes the processor.
    pub fn turn(&self) -> Result<MutexGuard<'_, ()>, Unanswered> {
        self.turn.try_lock_for(PATIENCE).ok_or(Unanswered::Busy)
    }

    fn question(&self, id: StreamId) -> Result<Question, Unanswered> {
        let (outages, state) = (self.southbound.outages(), self.datastore.read());
        let record = state
            .intent
            .streams
            .get(&id)
            .ok_or(Unanswered::NoStream(id))?;
        let (plan, network) = (&state.committed, state.committed.network());
        let place = plan
            .place(id)
            .filter(|_| record.holding == Holding::Current);
        let pending = || PendingRequest::of(record, &state.intent);
        Ok(Question {
            plan: plan.clone(),
            stream: match place {
                Some(place) => place.booking.to_stream(network),
                None => pending().to_stream(plan, outages.down()),
            },
            refusal: record.refusal.as_ref().map(|it| it.failure.clone()),
            is_placed: place.is_some(),
        })
    }

    /// New routes keep off what is broken, as those of an admission do.
    fn trial(&self, plan: &Deployment) -> Result<Trial, String> {
        let mut options = Options::default();
        options.exact = Some(Arc::new(planner_ilp::Highs));
        let mut trial = Trial::new(plan.verified(), plan.mode(), options)?;
        (trial.schedule).avoid(&self.southbound.outages().broken(plan.network()));
        (trial.schedule).assume_members(self.southbound.lasting_members());
        Ok(trial)
    }

    fn deadline(&self) -> impl Fn() -> Duration + Sync + use<> {
        let end = Instant::now() + self.time_limit;
        move || end.saturating_duration_since(Instant::now())
    }

    fn with_names(&self, text: &str) -> String {
        self.datastore.read().with_names(text)
    }
}

fn named(plan: &Deployment, name: &str) -> Named {
    let stream_id = name.parse().ok();
    Named {
        stream_id,
        name: stream_id.map_or(name.to_owned(), |id| plan.name_of(id)),
    }
}
