//! One round of work: follow the network, take out what was deleted or has expired, then answer what was asked.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use uni_model::{FailureCode, StreamId, uni};

use super::{Controller, Declined, Planned, Report};
use crate::admission::{self, Verdict, Wish};
use crate::deployment::{Deployment, crosses};
use crate::events::Work;
use crate::history::Cause;
use crate::intent::{Holding, Intent, Owner, Record};
use crate::rollout::{Failed, Fault};
use crate::store::{self, Batch};

type Askers = BTreeMap<StreamId, Owner>;

impl Controller {
    /// Returns whether another round should follow at once.
    pub(super) async fn round(&mut self) -> bool {
        if let Err(cause) = self.follow_abilities().await {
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
        self.answer_wishes().await.unwrap_or_else(|error| {
            tracing::error!(%error, "the answers to a compute RPC could not be stored");
            false
        })
    }

    /// What a round would make of these removals and wishes.
    pub(super) async fn rehearse(
        &mut self,
        removals: Vec<StreamId>,
        wishes: Vec<Wish>,
    ) -> Result<Report, Declined> {
        let outages = self.with.fleet.outages();
        let planned = self.plan(move |planning, watch| {
            let rest = planning.without(&removals)?;
            let (next, verdicts) = rest.admit_despite(&outages, wishes, watch);
            Ok((next.unwrap_or(rest), verdicts))
        });
        let ((next, verdicts), _) = planned.await.map_err(Declined::Failed)?;
        Ok(self.report(next.deployment(), verdicts).await)
    }

    /// A bridge that fails holds up only the streams that cross it.
    async fn remove_deleted(&mut self) -> Result<(), String> {
        if Instant::now() >= self.stuck.1 {
            self.stuck.0.clear();
        }
        let (mut ids, mut outcome) = (self.removable(), Ok(()));
        ids.retain(|id| !self.stuck.0.contains(id));
        let plan = self.planning.deployment().clone();
        while !ids.is_empty() {
            let going = ids.clone();
            let (planning, took) = (self.plan(move |planning, _| planning.without(&going))).await?;
            let how = (Cause::Removal, None);
            let deployed = (self.deploy(Planned { planning, took }, how, |_| Vec::new())).await;
            let mut ended = Vec::new();
            if let Err(failed) = &deployed {
                let is_hit =
                    |id: &mut StreamId| plan.get(*id).is_some_and(|(_, it)| failed.hits(it));
                ended.extend(ids.extract_if(.., is_hit));
                outcome = Err(failed.to_string());
            }
            if ended.is_empty() {
                ended.append(&mut ids);
            }
            if deployed.is_ok() {
                tracing::info!(count = ended.len(), "removed streams");
            } else {
                self.stuck.0.extend(&ended);
                self.stuck.1 = Instant::now() + Duration::from(self.with.timing.reconcile_interval);
            }
            // A removal knows no other codes than 0 and 1.
            let code = FailureCode::new(deployed.is_err().into());
            let records = &self.with.ledger.read().intent.streams;
            // Its owner has heard of the expiry, and the stream is still there to be read.
            ended.retain(|id| !records.get(id).is_some_and(Record::has_expired));
            let owned = |id| Some((plan.bookings().get(&id)?.owner.clone(), id, code));
            (self.with.events).announce(Work::Remove, ended.into_iter().filter_map(owned));
        }
        outcome
    }

    /// Reservations that no record holds. Those on a faulty bridge wait for it, and hold up no others.
    fn removable(&self) -> Vec<StreamId> {
        let plan = self.planning.deployment();
        let mut ids: Vec<_> = {
            let records = &self.with.ledger.read().intent.streams;
            let is_held = |id: &StreamId| {
                records
                    .get(id)
                    .is_some_and(|it| it.holding != Holding::Nothing)
            };
            plan.bookings()
                .keys()
                .copied()
                .filter(|id| !is_held(id))
                .collect()
        };
        if !ids.is_empty() {
            let mut faulty = self.with.fleet.health();
            faulty.retain(|(_, health)| health.fault.is_some());
            let waits = |id| {
                plan.get(id)
                    .is_some_and(|(_, it)| faulty.iter().any(|(bridge, _)| crosses(it, bridge)))
            };
            ids.retain(|id| !waits(*id));
        }
        ids
    }

    fn wishes(&self) -> Vec<Wish> {
        let intent = &self.with.ledger.read().intent;
        let owed = intent.streams.values().filter(|record| record.computing);
        owed.map(|record| Wish::of(record, intent)).collect()
    }

    /// Returns whether there were any.
    async fn answer_wishes(&mut self) -> Result<bool, store::Error> {
        let wishes = self.wishes();
        if wishes.is_empty() {
            return Ok(false);
        }
        let requests: Vec<_> = wishes.iter().map(|wish| wish.request.clone()).collect();
        let askers: Askers = (wishes
            .iter()
            .map(|it| (it.request.stream_id, it.owner.clone())))
        .collect();
        let outages = self.with.fleet.outages();
        let planned =
            self.plan(move |planning, watch| Ok(planning.admit_despite(&outages, wishes, watch)));
        let ((next, mut verdicts), took) = match planned.await {
            // A search that was cut short proves nothing. The next start takes the wishes up again.
            _ if self.with.stop.is_cancelled() => return Ok(false),
            Ok(planned) => planned,
            Err(cause) => {
                let failed = requests
                    .into_iter()
                    .map(|request| Verdict::failed(request, &cause));
                ((None, failed.collect()), Duration::ZERO)
            }
        };
        verdicts = still_owed(&self.with.ledger.read().intent, &askers, verdicts);
        self.announce(
            Work::Compute,
            verdicts
                .iter()
                .filter(|it| !matches!(it, Verdict::Displaced(..))),
        );
        let mut is_stored = false;
        if let Some(planning) = next {
            let (answers, plan) = (verdicts.clone(), planning.deployment().clone());
            let (how, askers) = ((Cause::Admission, None), askers.clone());
            match self
                .deploy(Planned { planning, took }, how, move |it| {
                    admission::edits(it, still_owed(it, &askers, answers))
                })
                .await
            {
                Ok(()) => is_stored = true,
                Err(Failed::Bridges(faults)) => verdicts = casualties(&verdicts, &plan, faults),
                Err(Failed::Store(error)) => return Err(error),
            }
        }
        if !is_stored {
            let (answers, askers) = (verdicts.clone(), askers.clone());
            let written = self.with.ledger.write(move |intent| Batch {
                edits: admission::edits(intent, still_owed(intent, &askers, answers)),
                ..Batch::default()
            });
            written.await?;
        }
        verdicts = still_owed(&self.with.ledger.read().intent, &askers, verdicts);
        self.announce(Work::Configure, &verdicts);
        log(&verdicts);
        Ok(true)
    }
}

/// A stream may be deleted while it is computed, and its id taken by another CUC.
fn still_owed(intent: &Intent, askers: &Askers, mut verdicts: Vec<Verdict>) -> Vec<Verdict> {
    verdicts.retain(|verdict| {
        let owners = askers
            .get(&verdict.id())
            .zip(intent.streams.get(&verdict.id()));
        owners.is_none_or(|(asker, record)| *asker == record.owner)
    });
    verdicts
}

/// Who fails because these bridges did: the streams that cross them. The rest get another round.
/// If none does, the bridges were needed for a stream that had to go, and all fail.
fn casualties(verdicts: &[Verdict], next: &Deployment, faults: Vec<Fault>) -> Vec<Verdict> {
    let admitted = || verdicts.iter().filter_map(Verdict::admitted);
    let is_hit = |request: &&uni::Stream| {
        let held = next.get(request.stream_id);
        held.is_some_and(|(_, given)| faults.iter().any(|fault| crosses(given, &fault.bridge)))
    };
    let mut hit: Vec<_> = admitted().filter(is_hit).collect();
    if hit.is_empty() {
        hit = admitted().collect();
    }
    let cause = Failed::Bridges(faults).to_string();
    hit.into_iter()
        .map(|request| Verdict::failed(request.clone(), &cause))
        .collect()
}

pub(super) fn log(verdicts: &[Verdict]) {
    for verdict in verdicts {
        match verdict {
            Verdict::Admitted(request) => tracing::info!(stream = %request.stream_id, "ready"),
            Verdict::Refused(request, refusal) => {
                tracing::info!(stream = %request.stream_id, failure = %refusal.failure, "refused");
            }
            Verdict::Displaced(stream, failure) => tracing::warn!(%stream, %failure, "displaced"),
        }
    }
}
