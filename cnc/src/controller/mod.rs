//! The one task that changes the plan. It looks for what the intent asks and the plan lacks, so a
//! request that was stored is served whether or not the process lived to hear of it.

mod replan;
mod round;

use std::sync::Arc;
use std::time::{Duration, Instant};

use planner::Watch;
use tokio::sync::{Notify, mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use self::replan::Preview;
pub use self::replan::{Replan, ReplanError, Report};
use crate::{Timing, admission::Planning, ledger::Ledger, rollout::Fleet};

type Asked = (Replan, oneshot::Sender<Result<Report, ReplanError>>);

pub struct Controller {
    ledger: Arc<Ledger>,
    fleet: Arc<Fleet>,
    timing: Timing,
    stop: CancellationToken,
    /// Matches the ledger's committed plan.
    planning: Arc<Planning>,
    preview: Option<Preview>,
    /// A removal that failed is not tried again before this.
    next_removal: Instant,
}

/// How requests reach the controller.
pub struct Handle {
    work: Arc<Notify>,
    replans: mpsc::Sender<Asked>,
}

impl Handle {
    /// Says that the intent has changed.
    pub fn wake(&self) {
        self.work.notify_one();
    }

    /// Blocks until the controller has answered.
    pub fn replan(&self, request: Replan) -> Result<Report, ReplanError> {
        let (reply, answer) = oneshot::channel();
        let sent = self.replans.blocking_send((request, reply)).ok();
        let answer = sent.and_then(|()| answer.blocking_recv().ok());
        answer.unwrap_or_else(|| Err(ReplanError::Failed("the CNC is stopping".into())))
    }
}

impl Controller {
    pub fn new(
        ledger: Arc<Ledger>,
        fleet: Arc<Fleet>,
        planning: Planning,
        timing: Timing,
        stop: CancellationToken,
    ) -> Self {
        Self {
            ledger,
            fleet,
            timing,
            stop,
            planning: Arc::new(planning),
            preview: None,
            next_removal: Instant::now(),
        }
    }

    /// The handle, and the task, which finishes the change under way before it stops.
    pub fn start(mut self) -> (Handle, impl Future<Output = ()>) {
        let work = Arc::new(Notify::new());
        let (replans, mut asked) = mpsc::channel::<Asked>(1);
        let handle = Handle {
            work: work.clone(),
            replans,
        };
        let task = async move {
            while !self.stop.is_cancelled() {
                if self.round().await {
                    work.notify_one();
                }
                tokio::select! {
                    () = work.notified() => {}
                    () = tokio::time::sleep(self.timing.reconcile_interval.into()) => {}
                    () = self.stop.cancelled() => {}
                    Some((request, reply)) = asked.recv() => drop(reply.send(self.replan(request).await)),
                }
            }
        };
        (handle, task)
    }

    /// Runs `change` on the planning, off the async threads and within the time limit.
    async fn plan<T: Send + 'static>(
        &self,
        change: impl FnOnce(&Planning, &dyn Watch) -> Result<T, String> + Send + 'static,
    ) -> Result<T, String> {
        let (planning, stop, limit) = (
            self.planning.clone(),
            self.stop.clone(),
            Duration::from(self.timing.time_limit),
        );
        let planned = tokio::task::spawn_blocking(move || {
            let started = Instant::now();
            let time_left = || {
                if stop.is_cancelled() {
                    Duration::ZERO
                } else {
                    limit.saturating_sub(started.elapsed())
                }
            };
            change(&planning, &time_left)
        });
        planned
            .await
            .map_err(|error| format!("the planner failed: {error}"))?
    }
}
