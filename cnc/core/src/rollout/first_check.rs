//! The first check of bridges, at a start or when they are added.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::{Late, ManagedBridge, POLL, Southbound};

/// How much longer than the others a bridge may take over one request. A login takes the longest.
const BEHIND_OTHERS: Duration = Duration::from_millis(700);
/// The same while no bridge is in sync yet.
const ALONE: Duration = Duration::from_secs(3);

/// The bridges whose first check is under way. They count as late until it ends.
pub struct FirstChecks(Vec<Arc<ManagedBridge>>);

impl Southbound {
    /// Checks each bridge once, and then has it watched at its own pace.
    pub(super) fn start_watching(
        self: &Arc<Self>,
        bridges: Vec<Arc<ManagedBridge>>,
    ) -> FirstChecks {
        let count = u32::try_from(bridges.len()).unwrap_or(u32::MAX);
        for (managed, place) in bridges.iter().cloned().zip(1..=count) {
            let (southbound, work) = (self.clone(), Late::new(&managed.name));
            managed.health.lock().late_work = Some(work.clone());
            tokio::spawn(async move {
                let check = async {
                    let mut connection = managed.connection.lock().await;
                    southbound.reconcile(&managed, &mut connection).await
                };
                let checked = managed.removed.run_until_cancelled(check).await;
                let timeout = checked.and_then(Result::err).filter(|it| it.is_silent);
                // A login says nothing of the pace of other requests.
                managed.driver.response_timer().take_slowest_answer();
                southbound.finish(&managed, &work, timeout.map_or(Ok(()), Err));
                // Spread out, the checks of many bridges never hold up a change for long.
                let share = |interval| Duration::from(interval) / count * place;
                let pause = share(southbound.timing.watch_interval);
                let first_check = share(southbound.timing.reconcile_interval);
                let watch = southbound.watch(&managed, pause, first_check);
                managed.removed.run_until_cancelled(watch).await;
            });
        }
        FirstChecks(bridges)
    }
}

impl FirstChecks {
    /// Ends when each has been checked, or keeps silent.
    pub async fn checked(self) {
        let (started, mut awaited, mut limit) = (Instant::now(), self.0, ALONE);
        loop {
            for checked in awaited.extract_if(.., |it| it.health.lock().late().is_none()) {
                if checked.health.lock().fault.is_none() {
                    limit = BEHIND_OTHERS + started.elapsed();
                }
            }
            let is_silent = |it: &Arc<ManagedBridge>| it.driver.response_timer().waiting() > limit;
            if awaited.iter().all(is_silent) {
                return;
            }
            sleep(POLL).await;
        }
    }
}
