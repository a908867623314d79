//! Takes the edits that engineers make at the CNC, and tells the CNC how the added streams stand.

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use cnc_api::cuc::{AddedStream, AnswerEditsInput, Batch, HEARTBEAT, MODULE, TakeEditsInput};
use restconf_client::{Client, Error, operation};
use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep, sleep_until};

use super::audit;
use crate::registry::Registry;
use crate::restconf::Invalidations;
use crate::store::Store;
use crate::{Snapshot, StreamState};

const RETRY_AFTER_FAILURE: Duration = Duration::from_secs(1);
/// The CNC records each refusal in its audit log.
const RETRY_AFTER_REFUSAL: Duration = Duration::from_secs(60);
/// States change in bursts, and one report does for each.
const GATHERING: Duration = Duration::from_millis(100);

pub(crate) struct CncEdits {
    pub client: Client,
    pub cuc: String,
    pub subscription: Arc<Invalidations>,
    pub registry: Store,
    pub snapshot: watch::Receiver<Snapshot>,
    pub audit_file: PathBuf,
}

impl CncEdits {
    pub async fn run(mut self) -> Infallible {
        loop {
            // By then the CUC has its entry at the CNC, and knows which names and ids are taken.
            let is_in_step = |now: &Snapshot| now.streams.is_some() && now.cnc_problem.is_none();
            let _stopping = self.snapshot.wait_for(is_in_step).await.map(drop);
            let Err(error) = self.serve().await;
            let is_lasting = matches!(error, Error::BadReply(_))
                || matches!(
                    error,
                    Error::Refused {
                        status: 400 | 403..=405,
                        ..
                    }
                );
            if is_lasting {
                tracing::warn!("taking no edits from the CNC for now: {error}");
                sleep(RETRY_AFTER_REFUSAL).await;
            } else {
                tracing::debug!("taking no edits from the CNC for now: {error}");
                sleep(RETRY_AFTER_FAILURE).await;
            }
        }
    }

    async fn serve(&mut self) -> Result<Infallible, Error> {
        if self.client.revision_of(MODULE).await?.is_none() {
            return Err(Error::BadReply(format!("it lacks the module {MODULE}")));
        }
        loop {
            let (told, next) = (self.report(), Instant::now() + HEARTBEAT);
            for batch in self.client.send(&operation::take_edits(&told)).await?.batch {
                let answer = self.make(batch).await;
                if let Err(error) = self.client.send(&operation::answer_edits(&answer)).await {
                    tracing::warn!(
                        "an engineer's edits have their answer, and the CNC has not taken it: {error}"
                    );
                }
            }
            let subscription = self.subscription.clone();
            tokio::select! {
                () = subscription.other_news.notified() => {}
                () = sleep_until(next) => {}
                () = self.differs_from(&told) => {}
            }
        }
    }

    async fn differs_from(&mut self, told: &TakeEditsInput) {
        while self.report() == *told && self.snapshot.changed().await.is_ok() {
            sleep(GATHERING).await;
        }
    }

    fn report(&mut self) -> TakeEditsInput {
        let (known, registry) = (self.snapshot.borrow_and_update(), self.registry.current());
        let agents = known.interfaces().filter(|(station, _)| station.is_agent());
        let mut agent = Vec::from_iter(agents.map(|(_, interface)| interface.mac_address));
        agent.sort_unstable();
        agent.dedup();
        let added = registry.talkers.iter().map(|(id, talker)| {
            let shown = known.stream(*id);
            let reason = shown.map(|it| format!("{:.1000}", it.reason));
            AddedStream {
                stream_id: *id,
                name: talker.declaration.name.clone(),
                state: (shown.map_or(StreamState::Planning, |it| it.state)).to_string(),
                reason: reason.filter(|it| !it.is_empty()),
            }
        });
        TakeEditsInput {
            domain_id: self.client.domain_id().to_owned(),
            cuc_id: self.cuc.clone(),
            agent,
            stream: added.collect(),
        }
    }

    async fn make(&self, batch: Batch) -> AnswerEditsInput {
        let known = self.snapshot.borrow().clone();
        let edited = |registry: &Registry| registry.edited_by_all(&batch.edit, &known);
        let outcome = if batch.dry_run {
            edited(&self.registry.current()).map(|(_, streams)| streams)
        } else {
            let outcome = self.registry.edit(edited).await;
            self.record(&batch, outcome.as_ref().err()).await;
            outcome
        };
        AnswerEditsInput {
            domain_id: self.client.domain_id().to_owned(),
            cuc_id: self.cuc.clone(),
            batch: batch.id,
            objection: outcome.as_ref().err().map(|it| format!("{it:.1000}")),
            stream: outcome.unwrap_or_default(),
        }
    }

    /// A refusal is in the CNC's audit log, which limits the rate of those.
    async fn record(&self, batch: &Batch, objection: Option<&String>) {
        let (user, request, count) = (&batch.user, &batch.request, batch.edit.len());
        tracing::info!(target: "audit", user, request, count, objection, "the CNC has passed on edits");
        let (entry, file) = (audit::entry_of_batch(batch), self.audit_file.clone());
        if objection.is_none()
            && let Ok(Err(error)) = spawn_blocking(move || audit::append(&file, &entry)).await
        {
            tracing::error!(%error, "an entry of the audit log could not be stored");
        }
    }
}
