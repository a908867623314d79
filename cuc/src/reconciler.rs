//! The loop that reads the CNC, decides, and carries the decision out.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};

use crate::decide::{Decision, Held, Order, Rejected, StationView, decide};
use crate::restconf::{Cnc, CncError};
use crate::{Snapshot, StreamReport, StreamState, Timing};

/// Changes on stations within this time go to the CNC as one batch. It is also the first pause
/// after any change; the pause then doubles up to the poll interval.
const GATHERING: Duration = Duration::from_millis(25);

pub(crate) struct Reconciler {
    pub cnc: Cnc,
    pub timing: Timing,
    pub views: watch::Receiver<Vec<StationView>>,
    pub orders: Vec<watch::Sender<Option<Order>>>,
    pub snapshot: watch::Sender<Snapshot>,
    pub rejected: Rejected,
}

impl Reconciler {
    pub async fn run(&mut self) -> Infallible {
        self.await_stations().await;
        let poll_interval = Duration::from(self.timing.poll_interval);
        let mut last_retry = Instant::now();
        let mut last_held = None;
        let mut pause = GATHERING;
        loop {
            let retry = last_retry.elapsed() >= Duration::from(self.timing.retry_interval);
            if retry {
                last_retry = Instant::now();
            }
            let passed = self.pass(retry).await;
            self.report_cnc(passed.as_ref().err());
            let held = passed.ok();
            pause = if held == last_held {
                pause.saturating_mul(2)
            } else {
                GATHERING
            };
            pause = pause.min(poll_interval);
            last_held = held;
            if timeout(pause, self.views.changed()).await.is_ok() {
                sleep(GATHERING).await;
                pause = GATHERING;
            }
        }
    }

    /// A multicast stream admitted with half its listeners may leave no room for the others.
    async fn await_stations(&mut self) {
        let grace = self.timing.start_grace;
        let all_answer = async {
            while !self.look_at_stations().iter().all(|view| view.connected) {
                if self.views.changed().await.is_err() {
                    break;
                }
            }
        };
        if timeout(grace.into(), all_answer).await.is_err() {
            tracing::warn!("going on without the stations that have not answered within {grace}");
        }
    }

    async fn pass(&mut self, retry: bool) -> Result<Arc<Held>, CncError> {
        // Stations first: no order may rest on an older state of the CNC than its station does.
        let views = self.look_at_stations();
        let held = self.cnc.read().await?;
        let mut decision = decide(&views, &held, &self.rejected, retry);
        for (link, order) in self.orders.iter().zip(std::mem::take(&mut decision.orders)) {
            link.send_if_modified(|last| std::mem::replace(last, order) != *last);
        }
        let reports = std::mem::take(&mut decision.reports);
        (self.rejected)
            .retain(|id, _| reports.binary_search_by_key(id, |report| report.id).is_ok());
        self.update(|snapshot| {
            show_stations(snapshot, &views);
            log_news(snapshot.streams.as_deref().unwrap_or_default(), &reports);
            snapshot.streams = Some(reports);
        });
        self.write(decision).await?;
        Ok(held)
    }

    /// Removals come first, to make room.
    async fn write(&mut self, decision: Decision) -> Result<(), CncError> {
        let mut batch = decision.compute;
        if !decision.remove.is_empty() {
            tracing::info!(streams = decision.remove.len(), "removing");
            self.cnc.remove(&decision.remove).await?;
        }
        for stream in decision.submit {
            let id = stream.stream_id;
            if let Some(failure) = self.cnc.submit(&stream).await? {
                tracing::warn!(stream = %id, "the CNC rejects the request: {failure}");
                self.rejected.insert(id, (stream, failure));
            } else {
                self.rejected.remove(&id);
                batch.push(id);
            }
        }
        if !batch.is_empty() {
            tracing::info!(streams = batch.len(), "asking the CNC to compute");
            self.cnc.compute(&batch).await?;
        }
        Ok(())
    }

    /// Until the first pass, the snapshot shows who has answered. From then on, stations and
    /// streams change in it together.
    fn look_at_stations(&mut self) -> Vec<StationView> {
        let views = self.views.borrow_and_update().clone();
        self.update(|snapshot| {
            if snapshot.streams.is_none() || snapshot.cnc_problem.is_some() {
                show_stations(snapshot, &views);
            }
        });
        views
    }

    fn report_cnc(&self, error: Option<&CncError>) {
        let problem = error.map(CncError::to_string);
        self.update(|snapshot| {
            match &problem {
                _ if problem == snapshot.cnc_problem => {}
                Some(problem) => tracing::warn!("{problem}"),
                None => tracing::info!("the CNC answers again"),
            }
            snapshot.cnc_problem = problem;
        });
    }

    fn update(&self, change: impl FnOnce(&mut Snapshot)) {
        self.snapshot.send_if_modified(|snapshot| {
            let before = snapshot.clone();
            change(snapshot);
            *snapshot != before
        });
    }
}

fn show_stations(snapshot: &mut Snapshot, views: &[StationView]) {
    for (report, view) in snapshot.stations.iter_mut().zip(views) {
        report.name = view.station.as_ref().map(|station| station.name.clone());
        report.connected = view.connected;
        report.problem.clone_from(&view.problem);
    }
}

/// Both lists are in the order of their ids.
fn log_news(before: &[StreamReport], now: &[StreamReport]) {
    use StreamState::{Degraded, Failed, Ready, Refused};
    for report in now {
        let earlier = before.binary_search_by_key(&report.id, |it| it.id);
        let StreamReport { name, reason, .. } = report;
        match report.state {
            state if earlier.is_ok_and(|place| before[place].state == state) => {}
            state @ (Degraded | Failed) => tracing::warn!("{name} is {state}: {reason}"),
            Refused => tracing::info!("{name} is refused: {reason}"),
            Ready => tracing::info!("{name} is ready"),
            _ => {}
        }
    }
}
