//! The loop that reads the CNC, has the lifecycle decide, and carries the decision out.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until, timeout};
use uni_model::StreamId;

use crate::decide::{Decision, Identification, Inputs, Lifecycle, Recovery};
use crate::registry::Registry;
use crate::restconf::{Cnc, CncError};
use crate::stations::{StationManager, StationView};
use crate::store::Store;
use crate::{Modes, Snapshot, StationState, StreamReport, StreamState, Timing};

/// The first pause before asking a CNC that sends no notifications. It doubles up to the poll interval.
const FIRST_POLL: Duration = Duration::from_millis(25);
/// From this many on, new streams are stored with one request.
const MANY: usize = 8;

pub(crate) struct Reconciler {
    pub cnc: Cnc,
    pub timing: Timing,
    pub stations: StationManager,
    pub lifecycle: Lifecycle,
    pub recovery: Recovery,
    pub identification: Identification,
    pub store: Store,
    pub registry: watch::Receiver<Arc<Registry>>,
    pub snapshot: Snapshot,
    /// Why the CNC has declined to compute or to remove, while a stream waits for that.
    pub complaint: Option<String>,
    /// Takes every snapshot, so that no change of state goes without its event.
    pub snapshots: mpsc::Sender<Snapshot>,
}

impl Reconciler {
    pub async fn run(&mut self) -> Infallible {
        self.await_stations().await;
        let (started, poll) = (Instant::now(), Duration::from(self.timing.poll_interval));
        let (mut pause, mut next_reading, mut last_reading) = (poll, started, started);
        let audit = Duration::from(self.timing.audit_interval);
        loop {
            let is_due = Instant::now() >= next_reading;
            if is_due {
                self.cnc.doubt();
                last_reading = Instant::now();
                pause = (pause * 2).min(poll);
            }
            // Stations first: no order may rest on an older state of the CNC than its station does.
            let views = self.stations.look();
            let (wake, has_written) = match self.pass(&views, started.elapsed()).await {
                Ok(passed) => passed,
                Err(error) => {
                    self.cnc.forget();
                    self.lifecycle.lost_cnc();
                    self.show(&views, None, Some(error.to_string())).await;
                    sleep_until(Instant::now() + poll).await;
                    continue;
                }
            };
            let is_planning = (self.snapshot.streams.iter().flatten())
                .any(|it| it.state == StreamState::Planning);
            pause = if has_written { FIRST_POLL } else { pause };
            let soonest = Instant::now()
                + match (self.cnc.notifies(), is_planning) {
                    (true, false) => audit,
                    (true, true) => poll.max(audit / 2),
                    (false, _) => pause,
                };
            next_reading = if is_due {
                soonest
            } else {
                next_reading.min(soonest)
            };
            // Reading all streams holds up a new one, so that waits a little for its answer.
            if has_written && self.cnc.notifies() {
                next_reading = soonest.min(last_reading + 2 * audit);
            }
            if !has_written {
                tokio::select! {
                    () = self.stations.changed() => {}
                    () = self.cnc.news() => {}
                    Ok(()) = self.registry.changed() => {}
                    () = sleep_until(wake.map_or(next_reading, |it| next_reading.min(started + it))) => {}
                }
            }
        }
    }

    /// A multicast stream admitted with half its listeners may leave no room for the others.
    async fn await_stations(&mut self) {
        let grace = self.timing.start_grace;
        let all_answer = async {
            loop {
                let views = self.stations.look();
                self.show(&views, None, None).await;
                let mut listed = views.iter().filter(|it| it.report.found_by.is_none());
                if listed.all(|it| it.report.state != StationState::Disconnected) {
                    break;
                }
                self.stations.changed().await;
            }
        };
        if timeout(grace.into(), all_answer).await.is_err() {
            tracing::warn!("going on without the stations that have not answered within {grace}");
        }
    }

    /// Returns when the lifecycle wants to be asked again, and whether the CNC was written to.
    async fn pass(
        &mut self,
        stations: &[StationView],
        now: Duration,
    ) -> Result<(Option<Duration>, bool), CncError> {
        let network = self.cnc.read().await?;
        let recover = |registry: &Registry| {
            self.recovery.step(&Inputs {
                stations,
                registry,
                network,
            })
        };
        self.store.amend(recover).await;
        let registry = self.registry.borrow_and_update().clone();
        let modes = network.modes.clone();
        let inputs = Inputs {
            stations,
            registry: &registry,
            network,
        };
        let Decision {
            remove,
            submit,
            mut compute,
            updates,
            reports,
            wake,
        } = self.lifecycle.step(now, &inputs);
        for thumbprint in self.identification.step(now, &inputs) {
            self.stations.confirm(&thumbprint);
        }
        let wake = wake.into_iter().chain(self.identification.wake()).min();
        let (mut new, mut single): (Vec<_>, Vec<_>) =
            (submit.into_iter()).partition(|it| !network.streams.contains_key(&it.stream_id));
        let has_written =
            !(remove.is_empty() && new.is_empty() && single.is_empty() && compute.is_empty());
        self.stations.deliver(updates);
        let waits = |it: &Arc<StreamReport>| {
            matches!(it.state, StreamState::Planning | StreamState::Removing)
        };
        self.complaint.take_if(|_| !reports.iter().any(waits));
        self.show(stations, Some((reports, modes)), self.complaint.clone())
            .await;

        let request = has_written.then(|| self.cnc.begin_request());
        // Removals come first, to make room.
        if !remove.is_empty() {
            tracing::info!(request, streams = listed(&remove), "removing");
            self.bear(self.cnc.remove(&remove).await)?;
        }
        if new.len() < MANY || !self.cnc.submit_new(&new).await? {
            single.append(&mut new);
        }
        let mut outcomes: Vec<_> = new.into_iter().map(|it| (it, None)).collect();
        for stream in single {
            let objection = self.cnc.submit(&stream).await?;
            outcomes.push((stream, objection));
        }
        for (stream, objection) in outcomes {
            compute.extend(objection.is_none().then_some(stream.stream_id));
            self.lifecycle.submitted(now, stream, objection);
        }
        if !compute.is_empty() {
            tracing::info!(
                request,
                streams = listed(&compute),
                "asking the CNC to compute"
            );
            self.bear(self.cnc.compute(&compute).await)?;
        }
        Ok((wake, has_written))
    }

    /// One declined request holds up no other. The lifecycle asks again in its own time.
    fn bear(&mut self, reply: Result<(), CncError>) -> Result<(), CncError> {
        match reply {
            Err(error) if error.is_about_the_request() => self.complaint = Some(error.to_string()),
            other => other?,
        }
        Ok(())
    }

    /// Without `news`, streams and modes stay as they last were.
    async fn show(
        &mut self,
        views: &[StationView],
        news: Option<(Vec<Arc<StreamReport>>, Modes)>,
        cnc_problem: Option<String>,
    ) {
        match &cnc_problem {
            _ if cnc_problem == self.snapshot.cnc_problem => {}
            Some(problem) => tracing::warn!("{problem}"),
            None => tracing::info!("the CNC answers again"),
        }
        let (streams, modes) = news.unzip();
        let snapshot = Snapshot {
            modes: modes.unwrap_or_else(|| self.snapshot.modes.clone()),
            stations: views.iter().map(|it| it.report.clone()).collect(),
            streams: streams.or_else(|| self.snapshot.streams.clone()),
            cnc_problem,
        };
        if snapshot != self.snapshot {
            let _stopping = self.snapshots.send(snapshot.clone()).await;
            self.snapshot = snapshot;
        }
    }
}

fn listed(streams: &[StreamId]) -> String {
    let named = Vec::from_iter(streams.iter().take(MANY).map(StreamId::to_string)).join(",");
    match streams.len().saturating_sub(MANY) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}
