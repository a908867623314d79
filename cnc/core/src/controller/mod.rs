//! The one task that changes the plan. It looks for what the intent asks and the plan lacks, so a
//! request that was stored is served whether or not the process lived to hear of it.

mod answer;
mod confirm;
mod deadline;
mod handle;
mod inventory;
mod leases;
mod modes;
mod postponed;
mod preview;
mod removal;
mod repair;
mod restore;
mod turns;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use cnc_api::audit::Actor;
use cnc_api::plan::Cause;
use tokio::sync::{Notify, mpsc};
use tokio_util::sync::CancellationToken;
use uni_model::{FailureCode, StreamId};

use self::deadline::Deadline;
use self::handle::Command;
pub use self::handle::{Declined, Handle, Report, Request, TopologyChange};
pub use self::modes::ModeSwitch;
use self::postponed::Postponed;
use self::preview::Previews;
use self::turns::Turns;
use crate::Timing;
use crate::admission::{Planning, Verdict};
use crate::datastore::{Batch, Datastore};
use crate::deployment::Deployment;
use crate::events::{Events, Work};
use crate::intent::Intent;
use crate::metrics::Metrics;
use crate::outages::Outages;
use crate::rollout::{Failed, Rollout, Southbound};
use crate::topology::{Drivers, Flaw};

/// The state of that task.
pub struct Controller {
    datastore: Arc<Datastore>,
    southbound: Arc<Southbound>,
    events: Events,
    /// For the bridges that a new topology brings.
    drivers: Box<dyn Drivers>,
    timing: Timing,
    metrics: Metrics,
    stop: CancellationToken,
    /// Matches the datastore's committed plan.
    planning: Planning,
    commands: mpsc::Receiver<(Command, Actor)>,
    /// For whom the present work is.
    actor: Actor,
    turns: Turns,
    previews: Previews,
    postponed: Postponed,
    /// Deleted streams whose removal has failed at a bridge.
    stuck: BTreeSet<StreamId>,
    /// When they are tried again.
    next_removal: Instant,
    /// After a failure, new limits are not tried again before this.
    next_limits: Instant,
    /// The same for a repair of these outages.
    next_repair: Option<(Arc<Outages>, Instant)>,
    /// The outages and the plan for which all that can be rerouted has been.
    repaired: Option<(Arc<Outages>, Arc<Deployment>)>,
    /// The streams on a broken route, each with the code that its CUC has been told.
    cut: BTreeMap<StreamId, FailureCode>,
}

impl Controller {
    /// Checks each bridge once. Then it returns the handle, and the task, which finishes the change
    /// under way before it stops.
    pub async fn start(
        datastore: Arc<Datastore>,
        planning: Planning,
        drivers: Box<dyn Drivers>,
        timing: Timing,
        metrics: Metrics,
        stop: CancellationToken,
    ) -> Result<(Handle, impl Future<Output = ()>), Flaw> {
        let southbound = Arc::new(Southbound::new(datastore.clone(), timing, stop.clone()));
        let bridges = datastore.read().inventory.topology.drivers(&*drivers)?;
        southbound.manage(bridges).checked().await;
        let (work, (sender, commands)) = (Arc::new(Notify::new()), mpsc::channel(1));
        let handle = Handle {
            southbound: southbound.clone(),
            events: Events::default(),
            work: work.clone(),
            commands: sender,
        };
        let mut this = Self {
            datastore,
            southbound: southbound.clone(),
            events: handle.events.clone(),
            drivers,
            timing,
            metrics,
            stop: stop.clone(),
            planning,
            commands,
            actor: Actor::default(),
            turns: Turns::default(),
            previews: Previews::default(),
            postponed: Postponed::default(),
            stuck: BTreeSet::new(),
            next_removal: Instant::now(),
            next_limits: Instant::now(),
            next_repair: None,
            repaired: None,
            cut: BTreeMap::new(),
        };
        let task = async move {
            while !stop.is_cancelled() {
                if this.round().await {
                    work.notify_one();
                }
                tokio::select! {
                    // A command that waits has its turn between any two rounds.
                    biased;
                    () = stop.cancelled() => {}
                    Some((command, actor)) = this.commands.recv() => this.handle(command, actor).await,
                    () = work.notified() => {}
                    () = southbound.changed.notified() => {}
                    () = tokio::time::sleep(timing.watch_interval.into()) => {}
                }
            }
        };
        Ok((handle, task))
    }

    fn committed(&self) -> &Arc<Deployment> {
        self.planning.deployment()
    }

    /// Follows the network, takes out what was deleted or has expired, then answers what was asked.
    /// Returns whether another round should follow at once.
    async fn round(&mut self) -> bool {
        self.actor = Actor::default();
        if let Err(cause) = self.follow_capabilities().await {
            tracing::warn!(
                cause,
                "the plan does not follow the bridges' limits for now"
            );
        }
        if let Err(cause) = self.reroute().await {
            tracing::warn!(cause, "streams stay on a broken route for now");
        }
        if let Err(error) = self.end_leases().await {
            tracing::error!(%error, "the end of a lease could not be stored");
        }
        if let Err(cause) = self.remove_deleted().await {
            tracing::warn!(cause, "deleted streams keep their reservations for now");
        }
        if let Err(error) = self.forget_confirmations().await {
            tracing::error!(%error, "outdated confirmations could not be removed");
        }
        self.resume_command().await;
        self.answer_requests().await.unwrap_or_else(|error| {
            tracing::error!(%error, "the answers to a compute RPC could not be stored");
            false
        })
    }

    /// Has the logs and the audit log name the requests that have led to work on these streams.
    fn work_on(&mut self, streams: impl IntoIterator<Item = StreamId>) -> tracing::Span {
        self.actor = self.datastore.read().on_behalf_of(streams);
        tracing::info_span!("change", request = self.actor.request)
    }

    /// Runs `change` on the planning, off the async threads and within the time limit. New routes keep
    /// off all that is out of order. Dropping the future tells the search that its time is up.
    fn plan<T, Change>(
        &mut self,
        change: Change,
    ) -> impl Future<Output = Result<(T, Duration), String>> + use<T, Change>
    where
        T: Send + 'static,
        Change: FnOnce(&Planning, &dyn planner::Deadline) -> Result<T, String> + Send + 'static,
    {
        let avoided = self.southbound.outages().avoided(self.planning.network());
        let lasting = self.southbound.lasting_members();
        self.planning = self.planning.avoiding(&avoided).beside(lasting.into());
        let (planning, stop) = (self.planning.clone(), self.stop.child_token());
        let limit = Duration::from(self.timing.time_limit);
        async move {
            let _on_drop = stop.clone().drop_guard();
            let planned = tokio::task::spawn_blocking(move || {
                let started = Instant::now();
                let deadline = Deadline {
                    started,
                    limit,
                    dropped: stop,
                };
                change(&planning, &deadline).map(|result| (result, started.elapsed()))
            });
            (planned.await).map_err(|error| format!("the planner failed: {error}"))?
        }
    }

    /// The one way by which a plan reaches the bridges. It `took` so long to make, and `amend` adds
    /// to the write that commits it.
    async fn deploy(
        &mut self,
        next: Planning,
        took: Duration,
        cause: Cause,
        amend: impl FnOnce(&Intent, &mut Batch) + Send + 'static,
    ) -> Result<(), Failed> {
        let (old, now) = (self.committed().clone(), next.deployment().clone());
        let rollout = Rollout {
            next: now.clone(),
            cause,
            actor: self.actor.clone(),
            planning: took,
        };
        let (started, outages) = (Instant::now(), self.southbound.outages());
        let others_wait = |late: &[&str]| self.has_work_without(late, &now, cause, &outages);
        let outcome = self.southbound.roll_out(rollout, &others_wait, amend).await;
        if !matches!(outcome, Err(Failed::Late(_))) {
            self.metrics
                .count_change(cause, outcome.is_ok(), took + started.elapsed());
        }
        outcome?;
        self.planning = next;
        // Those who asked get their answers from the round.
        let is_answered = matches!(cause, Cause::Admission | Cause::Removal);
        let placed = old.unlike(&now).filter(|_| !is_answered);
        let told = placed.chain(old.reshaped(&now));
        let codes = told.map(|id| (id, FailureCode::NONE));
        self.tell_owners(&now, Work::Configure, codes);
        let manual = outages.manual_stations().iter().map(String::as_str);
        self.tell_of_streams_through(
            manual.filter(|it| old.manual_settings(it) != now.manual_settings(it)),
        );
        Ok(())
    }

    /// Tells of each stream the CUC that has booked it in `plan`.
    fn tell_owners(
        &self,
        plan: &Deployment,
        work: Work,
        codes: impl Iterator<Item = (StreamId, FailureCode)>,
    ) {
        let owned = |(id, code)| Some((plan.bookings().get(&id)?.owner.clone(), id, code));
        self.events.announce(work, codes.filter_map(owned));
    }

    fn announce<'a>(&self, work: Work, verdicts: impl IntoIterator<Item = &'a Verdict>) {
        let intent = &self.datastore.read().intent;
        let outcomes = verdicts.into_iter().filter_map(|verdict| {
            let code = verdict.failure().map_or(FailureCode::NONE, |it| it.code);
            let record = intent.streams.get(&verdict.id())?;
            Some((record.owner.clone(), record.id(), code))
        });
        self.events.announce(work, outcomes);
    }

    /// Logs the streams that have lost their place or found none, and tells their CUCs.
    fn announce_failures(&self, verdicts: &[Verdict]) {
        answer::log(verdicts);
        let failures = verdicts.iter().filter(|it| it.failure().is_some());
        self.announce(Work::Configure, failures);
    }
}
