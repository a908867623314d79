//! The control loop: it reads the CNC and the stations, asks `decide` what to do, and does it.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use cnc_api::plan::Modes;
use itertools::Itertools;
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until, timeout};
use uni_model::StreamId;

use crate::decide::{Decision, Identification, Inputs, Lifecycle, Recovery};
use crate::registry::Registry;
use crate::restconf::{Cnc, Stale};
use crate::stations::{StationManager, StationView};
use crate::store::Store;
use crate::{Snapshot, StationState, StreamReport, StreamState, Timing};

/// The first pause before asking a CNC that sends no notifications. It doubles up to the poll interval.
const FIRST_POLL: Duration = Duration::from_millis(25);
/// From this many on, new streams are stored with one request.
const BATCH_THRESHOLD: usize = 8;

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
    pub rpc_error: Option<String>,
    /// Takes every snapshot, so that no change of state goes without its event.
    pub snapshots: mpsc::Sender<Snapshot>,
}

impl Reconciler {
    pub async fn run(&mut self) -> Infallible {
        self.wait_for_stations().await;
        let (started, poll) = (Instant::now(), Duration::from(self.timing.poll_interval));
        let (mut pause, mut next_reading, mut last_reading) = (poll, started, started);
        let audit = Duration::from(self.timing.audit_interval);
        loop {
            let is_due = Instant::now() >= next_reading;
            if is_due {
                self.cnc.stale.add(Stale::All);
                last_reading = Instant::now();
                pause = (pause * 2).min(poll);
            }
            // Read the stations first, so that no update is based on a CNC state older than the station's.
            let views = self.stations.views();
            let (wake, has_written) = match self.pass(&views, started.elapsed()).await {
                Ok(passed) => passed,
                Err(error) => {
                    self.cnc.forget();
                    self.lifecycle.lost_cnc();
                    self.publish(&views, None, Some(error.to_string())).await;
                    sleep_until(Instant::now() + poll).await;
                    continue;
                }
            };
            let is_planning = (self.snapshot.streams.iter().flatten())
                .any(|it| it.state == StreamState::Planning);
            pause = if has_written { FIRST_POLL } else { pause };
            let soonest = Instant::now()
                + match (self.cnc.stale.is_subscribed(), is_planning) {
                    (true, false) => audit,
                    (true, true) => poll.max(audit / 2),
                    (false, _) => pause,
                };
            if is_due || soonest < next_reading {
                next_reading = soonest;
            }
            // A full reading would delay the reply to a new request, so it is postponed a little.
            if has_written && self.cnc.stale.is_subscribed() {
                next_reading = soonest.min(last_reading + 2 * audit);
            }
            if !has_written {
                tokio::select! {
                    () = self.stations.changed() => {}
                    () = self.cnc.stale.notified.notified() => {}
                    Ok(()) = self.registry.changed() => {}
                    () = sleep_until(wake.map_or(next_reading, |it| next_reading.min(started + it))) => {}
                }
            }
        }
    }

    /// A multicast stream admitted with half its listeners may leave no room for the others.
    async fn wait_for_stations(&mut self) {
        let grace = self.timing.start_grace;
        let all_answer = async {
            loop {
                let views = self.stations.views();
                self.publish(&views, None, None).await;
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
    ) -> Result<(Option<Duration>, bool), restconf_client::Error> {
        let cnc_state = self.cnc.read().await?;
        let recover = |registry: &Registry| {
            self.recovery.step(&Inputs {
                stations,
                registry,
                cnc_state,
            })
        };
        self.store.amend(recover).await;
        let registry = self.registry.borrow_and_update().clone();
        let modes = cnc_state.modes.clone();
        let inputs = Inputs {
            stations,
            registry: &registry,
            cnc_state,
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
            (submit.into_iter()).partition(|it| !cnc_state.streams.contains_key(&it.stream_id));
        let has_written =
            !(remove.is_empty() && new.is_empty() && single.is_empty() && compute.is_empty());
        self.stations.deliver(updates);
        let waits = |stream: &Arc<StreamReport>| {
            matches!(stream.state, StreamState::Planning | StreamState::Removing)
        };
        self.rpc_error.take_if(|_| !reports.iter().any(waits));
        self.publish(stations, Some((reports, modes)), self.rpc_error.clone())
            .await;

        let request = has_written.then(|| self.cnc.client.begin_request());
        // Removals come first, to make room.
        if !remove.is_empty() {
            tracing::info!(request, streams = summary(&remove), "removing");
            self.tolerate_rejection(self.cnc.remove(&remove).await)?;
        }
        if new.len() < BATCH_THRESHOLD || !self.cnc.submit_new(&new).await? {
            single.append(&mut new);
        }
        let mut outcomes: Vec<_> = new.into_iter().map(|it| (it, None)).collect();
        for stream in single {
            let rejection = self.cnc.submit(&stream).await?;
            outcomes.push((stream, rejection));
        }
        for (stream, rejection) in outcomes {
            compute.extend(rejection.is_none().then_some(stream.stream_id));
            self.lifecycle.submitted(now, stream, rejection);
        }
        if !compute.is_empty() {
            let streams = summary(&compute);
            tracing::info!(request, streams, "asking the CNC to compute");
            self.tolerate_rejection(self.cnc.compute(&compute).await)?;
        }
        Ok((wake, has_written))
    }

    /// A declined RPC does not block the others. The lifecycle retries it later.
    fn tolerate_rejection(
        &mut self,
        reply: Result<(), restconf_client::Error>,
    ) -> Result<(), restconf_client::Error> {
        match reply {
            Err(error) if error.is_about_the_request() => self.rpc_error = Some(error.to_string()),
            other => other?,
        }
        Ok(())
    }

    /// Without `decided`, streams and modes stay as they last were.
    async fn publish(
        &mut self,
        views: &[StationView],
        decided: Option<(Vec<Arc<StreamReport>>, Modes)>,
        cnc_problem: Option<String>,
    ) {
        match &cnc_problem {
            _ if cnc_problem == self.snapshot.cnc_problem => {}
            Some(problem) => tracing::warn!("{problem}"),
            None => tracing::info!("the CNC answers again"),
        }
        let (streams, modes) = decided.unzip();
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

fn summary(streams: &[StreamId]) -> String {
    let named = streams.iter().take(BATCH_THRESHOLD).join(",");
    match streams.len().saturating_sub(BATCH_THRESHOLD) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}
