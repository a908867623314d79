//! Answering the streams that a compute RPC has named.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use cnc_api::plan::Cause;
use cnc_store::Error;
use tokio::time::sleep;
use tracing::Instrument;
use uni_model::StreamId;
use uni_model::uni::Stream;

use super::Controller;
use super::postponed::{needs, outcome};
use super::turns::Turn;
use crate::admission::{self, PendingRequest, Verdict};
use crate::datastore::Batch;
use crate::deployment::Deployment;
use crate::events::Work;
use crate::health::Late;
use crate::intent::{Edit, Intent, Owner};
use crate::outages::Outages;
use crate::rollout::Failed;

const LOOK_FOR_OTHERS: Duration = Duration::from_millis(100);

type Requesters = BTreeMap<StreamId, Owner>;

impl Controller {
    /// Returns whether there were any.
    pub(super) async fn answer_requests(&mut self) -> Result<bool, Error> {
        self.resume_requests().await?;
        self.resume_followers().await?;
        let Some(turn) = self.turns.next(self.owed()) else {
            self.postponed
                .whole
                .take_if(|_| self.postponed.streams.is_empty());
            return Ok(false);
        };
        let pending = self.pending_requests(&turn.owners);
        self.follow_nics(&pending).await;
        let span = self.work_on(pending.iter().map(|it| it.request.stream_id));
        self.answer(turn, pending).instrument(span).await
    }

    /// Refuses the postponed streams whose bridge has failed. Those whose bridges have answered are due again.
    async fn resume_requests(&mut self) -> Result<(), Error> {
        let (mut verdicts, mut requesters) = (Vec::new(), Requesters::new());
        self.postponed.streams.retain(|id, (request, late)| {
            let state = self.datastore.read();
            let record = state.intent.streams.get(id);
            let Some(record) = record.filter(|it| it.computing && it.request == *request) else {
                return false;
            };
            let outcome = outcome(late);
            if let Some(Err(failed)) = &outcome {
                verdicts.push(Verdict::failed(request.clone(), &failed.to_string()));
                requesters.insert(*id, record.owner.clone());
            }
            outcome.is_none()
        });
        if verdicts.is_empty() {
            return Ok(());
        }
        let span = self.work_on(requesters.keys().copied());
        let refusing = async {
            self.store_answers(&requesters, &verdicts).await?;
            self.notify(&requesters, verdicts);
            Ok(())
        };
        refusing.instrument(span).await
    }

    /// A loop fits best if it is planned as a whole, so followers join their leaders before those are placed.
    async fn resume_followers(&mut self) -> Result<(), Error> {
        if self
            .datastore
            .read()
            .intent
            .followers_to_compute()
            .is_empty()
        {
            return Ok(());
        }
        let resume = |intent: &Intent, batch: &mut Batch| {
            batch.edits = intent
                .followers_to_compute()
                .into_iter()
                .map(Edit::stream)
                .collect();
        };
        self.datastore.write(Batch::default(), resume).await
    }

    fn owed(&self) -> BTreeSet<Owner> {
        let intent = &self.datastore.read().intent;
        let owners = self.postponed.due(intent).into_iter().map(|it| &it.owner);
        BTreeSet::from_iter(owners).into_iter().cloned().collect()
    }

    fn pending_requests(&self, owners: &BTreeSet<Owner>) -> Vec<PendingRequest> {
        let intent = &self.datastore.read().intent;
        let due = self.postponed.due(intent).into_iter();
        let own = due.filter(|it| owners.contains(&it.owner));
        own.map(|it| PendingRequest::of(it, intent)).collect()
    }

    /// Ends once the turn's slice is over and other work waits.
    async fn others_wait(&self, turn: &Turn, outages: &Outages) {
        sleep(turn.slice).await;
        while turn.owners.len() == 1
            && self.owed().is_subset(&turn.owners)
            && self.commands.is_empty()
            && *self.southbound.outages() == *outages
            && self.removable().is_empty()
        {
            sleep(LOOK_FOR_OTHERS).await;
        }
    }

    async fn answer(&mut self, turn: Turn, pending: Vec<PendingRequest>) -> Result<bool, Error> {
        let requests = Vec::from_iter(pending.iter().map(|it| it.request.clone()));
        let requester = |it: &PendingRequest| (it.request.stream_id, it.owner.clone());
        let requesters = pending.iter().map(requester).collect();
        let outages = self.southbound.outages();
        let (known, whole) = (outages.clone(), self.postponed.whole.clone());
        let search = self.plan(move |planning, deadline| {
            let broken = known.broken(planning.network());
            Ok(
                match whole.and_then(|it| planning.with_part_of(&it, &pending, &broken)) {
                    Some((next, verdicts)) => ((Some(next), verdicts), true),
                    None => (planning.admit_despite(&known, pending, deadline), false),
                },
            )
        });
        let planned = tokio::select! {
            biased;
            // A search that is cut short proves nothing. The next start takes the requests up again.
            () = self.stop.cancelled() => return Ok(false),
            planned = search => planned,
            () = self.others_wait(&turn, &outages) => {
                tracing::info!(slice = ?turn.slice, "a long search makes way for other work");
                self.turns.give_up(turn);
                return Ok(true);
            }
        };
        let (((next, mut verdicts), is_part), took) = match planned {
            _ if self.stop.is_cancelled() => return Ok(false),
            Ok(planned) => planned,
            Err(cause) => {
                let failed = requests.into_iter().map(|it| Verdict::failed(it, &cause));
                (((None, failed.collect()), false), Duration::ZERO)
            }
        };
        verdicts = still_owed(&self.datastore.read().intent, &requesters, verdicts);
        let computed = verdicts.iter().filter(|it| it.request().is_some());
        self.announce(Work::Compute, computed);
        let mut is_stored = false;
        if let Some(planning) = next {
            let answer = recording(requesters.clone(), verdicts.clone());
            let plan = planning.deployment().clone();
            match self
                .deploy(planning.clone(), took, Cause::Admission, answer)
                .await
            {
                Ok(()) => is_stored = true,
                Err(Failed::Late(late)) => {
                    self.postpone(&verdicts, &plan, &late);
                    if !is_part {
                        self.postponed.whole = Some(planning);
                    }
                    return Ok(true);
                }
                Err(Failed::Bridges(faults)) => {
                    let bridges = Vec::from_iter(faults.iter().map(|it| it.bridge.as_str()));
                    let hit = self.held_up(&verdicts, &plan, &bridges);
                    let cause = Failed::Bridges(faults).to_string();
                    verdicts =
                        Vec::from_iter(hit.into_iter().map(|it| Verdict::failed(it, &cause)));
                }
                Err(Failed::Store(error)) => return Err(error),
            }
        }
        if !is_stored {
            self.store_answers(&requesters, &verdicts).await?;
        }
        self.notify(&requesters, verdicts);
        Ok(true)
    }

    async fn store_answers(&self, asked: &Requesters, verdicts: &[Verdict]) -> Result<(), Error> {
        let answer = recording(asked.clone(), verdicts.to_vec());
        let batch = Batch::by(self.actor.clone());
        self.datastore.write(batch, answer).await
    }

    fn notify(&self, requesters: &Requesters, verdicts: Vec<Verdict>) {
        let verdicts = still_owed(&self.datastore.read().intent, requesters, verdicts);
        self.announce(Work::Configure, &verdicts);
        log(&verdicts);
    }

    /// Each stream waits for the late bridges that it crosses, or else for all.
    fn postpone(&mut self, verdicts: &[Verdict], next: &Deployment, late: &[Late]) {
        let bridges = Vec::from_iter(late.iter().map(|it| it.bridge.as_str()));
        for request in self.held_up(verdicts, next, &bridges) {
            let (id, mut own) = (request.stream_id, late.to_vec());
            own.retain(|it| needs([self.committed(), next], id, &it.bridge));
            let awaited = if own.is_empty() { late.to_vec() } else { own };
            self.postponed.streams.insert(id, (request, awaited));
        }
    }

    /// The admitted streams that cross these bridges. The rest get another round.
    /// If none does, the bridges were needed for a stream that had to go, and all are held up.
    fn held_up(&self, verdicts: &[Verdict], next: &Deployment, bridges: &[&str]) -> Vec<Stream> {
        let admitted = || verdicts.iter().filter_map(Verdict::admitted).cloned();
        let plans = [self.committed(), next];
        let is_hit = |asked: &Stream| bridges.iter().any(|it| needs(plans, asked.stream_id, it));
        match Vec::from_iter(admitted().filter(is_hit)) {
            hit if hit.is_empty() => admitted().collect(),
            hit => hit,
        }
    }
}

/// What stores the verdicts that are still owed at the time of the write.
fn recording(asked: Requesters, verdicts: Vec<Verdict>) -> impl FnOnce(&Intent, &mut Batch) {
    move |intent, batch| {
        batch.edits = admission::edits(intent, still_owed(intent, &asked, verdicts))
    }
}

/// A stream may be deleted while it is computed, and its id taken by another CUC.
fn still_owed(intent: &Intent, asked: &Requesters, mut verdicts: Vec<Verdict>) -> Vec<Verdict> {
    verdicts.retain(|verdict| {
        let id = verdict.id();
        let owners = asked.get(&id).zip(intent.streams.get(&id));
        owners.is_none_or(|(asker, record)| *asker == record.owner)
    });
    verdicts
}

pub(super) fn log(verdicts: &[Verdict]) {
    for verdict in verdicts {
        match verdict {
            Verdict::Admitted(request) => tracing::info!(stream = %request.stream_id, "admitted"),
            Verdict::Refused(request, refusal) => {
                tracing::info!(stream = %request.stream_id, failure = %refusal.failure, "refused");
            }
            Verdict::Displaced(stream, failure) => tracing::warn!(%stream, %failure, "displaced"),
        }
    }
}
