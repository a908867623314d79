//! Previews and dry runs. They change nothing, so they are worked out beside the controller.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use cnc_api::plan::Cause;
use parking_lot::Mutex;
use planner::Objective;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use uni_model::StreamId;

use super::handle::{Reply, Unfinished};
use super::{Controller, Declined, Report};
use crate::admission::{self, PendingRequest, Planning, Verdict};
use crate::rollout::Failed;

const AT_ONCE: usize = 2;

type Outcome = Result<((Planning, Vec<Verdict>), Duration), String>;

pub struct Previews {
    tasks: JoinSet<()>,
    room: Arc<Semaphore>,
    /// The one that can be applied.
    latest: Arc<Mutex<Option<(Report, Planning, Duration)>>>,
}

impl Default for Previews {
    fn default() -> Self {
        Self {
            tasks: JoinSet::new(),
            room: Arc::new(Semaphore::new(AT_ONCE)),
            latest: Arc::default(),
        }
    }
}

impl Previews {
    /// Work beside the controller, which ends with it.
    pub fn spawn(&mut self, work: impl Future<Output = ()> + Send + 'static) {
        while self.tasks.try_join_next().is_some() {}
        self.tasks.spawn(work);
    }

    /// Starts `search` as soon as there is room for it.
    fn queued<F: Future>(&self, search: F) -> impl Future<Output = F::Output> + use<F> {
        let room = self.room.clone();
        async move {
            let _place = room.acquire().await;
            search.await
        }
    }
}

impl Controller {
    /// What moving running streams would do.
    pub(super) fn preview(
        &mut self,
        pending: Vec<PendingRequest>,
        objective: Objective,
        reply: Reply<Report>,
    ) {
        // If a running stream were asked for again and refused, it would lose its reservation.
        let mut ids = pending.iter().map(|it| it.request.stream_id);
        if let Some(id) = ids.find(|id| self.committed().place(*id).is_some()) {
            return drop(reply.send(Err(Declined::Running(id))));
        }
        let search =
            self.plan(move |planning, deadline| planning.replan(pending, objective, deadline));
        self.set_aside(search, Some(fresh_token()), reply);
    }

    /// What a round would make of these removals and requests.
    pub(super) fn dry_run(
        &mut self,
        removals: Vec<StreamId>,
        pending: Vec<PendingRequest>,
        reply: Reply<Report>,
    ) {
        let outages = self.southbound.outages();
        let search = self.plan(move |planning, deadline| {
            let rest = planning.without(&removals)?;
            let (next, verdicts) = rest.admit_despite(&outages, pending, deadline);
            Ok((next.unwrap_or(rest), verdicts))
        });
        self.set_aside(search, None, reply);
    }

    fn set_aside(
        &mut self,
        search: impl Future<Output = Outcome> + Send + 'static,
        token: Option<String>,
        reply: Reply<Report>,
    ) {
        let (before, southbound) = (self.committed().clone(), self.southbound.clone());
        // Only the search takes room, so a dry run that waits for a bridge holds up no other.
        let (latest, search) = (self.previews.latest.clone(), self.previews.queued(search));
        let work = async move {
            let ((planning, verdicts), took) = search.await.map_err(Declined::Failed)?;
            let report = Report::new(before, planning.deployment().clone(), verdicts);
            let mut report = report.with_dry_runs(&southbound).await;
            report.token = token;
            if report.token.is_some() {
                *latest.lock() = Some((report.clone(), planning, took));
            }
            Ok(report)
        };
        self.previews.spawn(async { drop(reply.send(work.await)) });
    }

    /// Exactly the preview with this token.
    pub(super) async fn apply(&mut self, token: &str) -> Result<Report, Unfinished> {
        let preview = self.previews.latest.lock().take_if(|(report, ..)| {
            report.token.as_deref() == Some(token) && Arc::ptr_eq(&report.before, self.committed())
        });
        let (report, planning, took) = preview.ok_or(Declined::Stale)?;
        let verdicts = report.verdicts.clone();
        let deployed = self.deploy(planning.clone(), took, Cause::Replan, |intent, batch| {
            batch.edits = admission::edits(intent, verdicts);
        });
        let outcome = deployed.await;
        if let Err(Failed::Late(_)) = outcome {
            let mut latest = self.previews.latest.lock();
            latest.get_or_insert((report.clone(), planning, took));
        }
        outcome?;
        tracing::info!("applied a re-plan");
        self.announce_failures(&report.verdicts);
        Ok(Report::new(report.before, report.after, report.verdicts))
    }
}

/// It only has to differ from earlier ones, also across restarts. It is no secret.
fn fresh_token() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}

#[cfg(test)]
mod tests {
    use tokio::sync::{mpsc, oneshot};

    use super::*;

    #[tokio::test]
    async fn two_previews_run_at_once_and_a_third_waits_for_one_to_end() {
        let mut previews = Previews::default();
        let (notify, mut started) = mpsc::unbounded_channel();
        let mut holds = Vec::new();
        for number in 1..=3 {
            let (hold, released) = oneshot::channel::<()>();
            holds.push(hold);
            let notify = notify.clone();
            let search = previews.queued(async move {
                notify.send(number).unwrap();
                released.await.unwrap_err();
            });
            previews.spawn(search);
        }
        // The runtime has one thread, so this runs after each of the three has had its turn.
        tokio::spawn(async {}).await.unwrap();

        assert_eq!([started.try_recv(), started.try_recv()], [Ok(1), Ok(2)]);
        assert!(started.is_empty());
        holds.remove(0);
        assert_eq!(started.recv().await, Some(3));
    }
}
