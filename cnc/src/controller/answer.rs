//! Answering the streams that a compute RPC has named.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use tokio::time::sleep;
use tracing::Instrument;
use uni_model::{StreamId, uni};

use super::turns::Turn;
use super::{Controller, Planned};
use crate::admission::{self, Verdict, Wish};
use crate::deployment::{Deployment, crosses};
use crate::events::Work;
use crate::history::Cause;
use crate::intent::{Intent, Owner};
use crate::outages::Outages;
use crate::rollout::{Failed, Fault};
use crate::store::{self, Batch};

const LOOK_FOR_OTHERS: Duration = Duration::from_millis(100);

type Askers = BTreeMap<StreamId, Owner>;

impl Controller {
    /// Returns whether there were any.
    pub(super) async fn answer_wishes(&mut self) -> Result<bool, store::Error> {
        let Some(turn) = self.turns.next(self.owed()) else {
            return Ok(false);
        };
        let wishes = self.wishes(&turn.owners);
        let span = self.work_on(wishes.iter().map(|it| it.request.stream_id));
        self.answer(turn, wishes).instrument(span).await
    }

    fn owed(&self) -> BTreeSet<Owner> {
        let records = &self.with.ledger.read().intent.streams;
        let owed = records.values().filter(|it| it.computing);
        BTreeSet::from_iter(owed.map(|it| &it.owner))
            .into_iter()
            .cloned()
            .collect()
    }

    fn wishes(&self, owners: &BTreeSet<Owner>) -> Vec<Wish> {
        let intent = &self.with.ledger.read().intent;
        let owed =
            (intent.streams.values()).filter(|it| it.computing && owners.contains(&it.owner));
        owed.map(|record| Wish::of(record, intent)).collect()
    }

    /// Ends once the turn's slice is over and other work waits.
    async fn others_wait(&self, turn: &Turn, outages: &Outages) {
        sleep(turn.slice).await;
        while turn.owners.len() == 1
            && self.owed().is_subset(&turn.owners)
            && self.asked.is_empty()
            && *self.with.fleet.outages() == *outages
            && self.removable().is_empty()
        {
            sleep(LOOK_FOR_OTHERS).await;
        }
    }

    async fn answer(&mut self, turn: Turn, wishes: Vec<Wish>) -> Result<bool, store::Error> {
        let requests: Vec<_> = wishes.iter().map(|wish| wish.request.clone()).collect();
        let askers: Askers = (wishes
            .iter()
            .map(|it| (it.request.stream_id, it.owner.clone())))
        .collect();
        let outages = self.with.fleet.outages();
        let known = outages.clone();
        let search =
            self.plan(move |planning, watch| Ok(planning.admit_despite(&known, wishes, watch)));
        let planned = tokio::select! {
            biased;
            // A search that is cut short proves nothing. The next start takes the wishes up again.
            () = self.with.stop.cancelled() => return Ok(false),
            planned = search => planned,
            () = self.others_wait(&turn, &outages) => {
                tracing::info!(slice = ?turn.slice, "a long search makes way for other work");
                self.turns.give_up(turn);
                return Ok(true);
            }
        };
        let ((next, mut verdicts), took) = match planned {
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
            let (answers, askers, actor) = (verdicts.clone(), askers.clone(), self.actor.clone());
            let written = self.with.ledger.write(move |intent| Batch {
                edits: admission::edits(intent, still_owed(intent, &askers, answers)),
                actor,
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
