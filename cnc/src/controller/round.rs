//! One round of work: follow the network, take out what was deleted, then answer what was asked.

use std::time::{Duration, Instant};

use uni_model::{FailureCode, StreamId, uni};

use super::{Controller, Declined, Planned, Report};
use crate::admission::{self, Verdict, Wish};
use crate::deployment::{Deployment, crosses};
use crate::events::Work;
use crate::history::Cause;
use crate::intent::Holding;
use crate::rollout::{Failed, Fault};
use crate::store::{self, Batch};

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
        if let Err(cause) = self.remove_deleted().await {
            tracing::warn!(cause, "deleted streams keep their reservations for now");
            self.next_removal =
                Instant::now() + Duration::from(self.with.timing.reconcile_interval);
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

    async fn remove_deleted(&mut self) -> Result<(), String> {
        let ids = self.removable();
        if ids.is_empty() || Instant::now() < self.next_removal {
            return Ok(());
        }
        let bookings = self.planning.deployment().bookings();
        let owned = (ids.iter()).filter_map(|id| Some((bookings.get(id)?.owner.clone(), *id)));
        let owned: Vec<_> = owned.collect();
        let (planning, took) = self.plan(move |planning, _| planning.without(&ids)).await?;
        let deployed = self.deploy(Planned { planning, took }, (Cause::Removal, None), |_| {
            Vec::new()
        });
        let deployed = deployed.await.map_err(|failed| failed.to_string());
        // A removal knows no other codes than 0 and 1.
        let (count, code) = (owned.len(), FailureCode::new(deployed.is_err().into()));
        (self.with.events).announce(
            Work::Remove,
            owned.into_iter().map(|(owner, id)| (owner, id, code)),
        );
        deployed.map(|()| tracing::info!(count, "removed streams"))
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
        self.announce(
            Work::Compute,
            verdicts
                .iter()
                .filter(|it| !matches!(it, Verdict::Displaced(..))),
        );
        let mut is_stored = false;
        if let Some(planning) = next {
            let (answers, plan) = (verdicts.clone(), planning.deployment().clone());
            let how = (Cause::Admission, None);
            match self
                .deploy(Planned { planning, took }, how, |it| {
                    admission::edits(it, answers)
                })
                .await
            {
                Ok(()) => is_stored = true,
                Err(Failed::Bridges(faults)) => verdicts = casualties(&verdicts, &plan, faults),
                Err(Failed::Store(error)) => return Err(error),
            }
        }
        if !is_stored {
            let answers = verdicts.clone();
            let written = self.with.ledger.write(|intent| Batch {
                edits: admission::edits(intent, answers),
                ..Batch::default()
            });
            written.await?;
        }
        self.announce(Work::Configure, &verdicts);
        log(&verdicts);
        Ok(true)
    }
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
