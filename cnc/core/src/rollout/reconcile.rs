//! Making one bridge match the committed plan. This repairs reboots, drift and failed changes alike.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use bridge_model::{BridgeConfig, OperStatus, ReadBack};
use futures::future::join_all;
use tokio::time::{Instant, sleep, timeout};

use super::edit::Edit;
use super::{Connection, Fault, ManagedBridge, Southbound};
use crate::datastore::Batch;

const CLOSE_DEADLINE: Duration = Duration::from_secs(1);

impl Southbound {
    /// Ends all sessions.
    pub async fn close(&self) {
        let close = async |managed: Arc<ManagedBridge>| {
            let closed = timeout(CLOSE_DEADLINE, async {
                managed.connection.lock().await.close().await
            });
            (closed.await == Ok(true)).then(|| (managed.name.clone(), None))
        };
        let closed = join_all(self.bridges().into_iter().map(close)).await;
        if self.datastore.ownership.is_leased() {
            let sessions = closed.into_iter().flatten().collect();
            let cleared = self.datastore.put(Batch {
                sessions,
                ..Batch::default()
            });
            let _the_next_owner_ends_them = timeout(CLOSE_DEADLINE, cleared).await;
        }
    }

    /// One full check of a bridge, out of turn.
    #[cfg(test)]
    pub(crate) async fn check_now(&self, name: &str) -> Result<(), Fault> {
        let managed = self.managed(name).unwrap();
        self.reconcile(&managed, &mut *managed.connection.lock().await)
            .await
    }

    /// Asks for the bridge's status and checks it in full, each at its interval, for ever.
    pub(super) async fn watch(
        &self,
        managed: &ManagedBridge,
        mut pause: Duration,
        first_check: Duration,
    ) {
        let mut due = Instant::now() + first_check;
        loop {
            sleep(pause.min(due.saturating_duration_since(Instant::now()))).await;
            pause = self.timing.watch_interval.into();
            let mut connection = managed.connection.lock().await;
            let is_due =
                std::mem::take(&mut managed.health.lock().is_behind) || Instant::now() >= due;
            let status = match connection.open_session().filter(|_| !is_due) {
                Some(session) => Some(session.status().await),
                None => None,
            };
            match status {
                Some(Ok(status)) => {
                    self.note_status(managed, status);
                    // A copy that has failed is tried again only after a full check.
                    if managed.health.lock().unsaved.is_none() {
                        self.save(managed, &mut connection).await;
                    }
                    continue;
                }
                // A device that refuses only the status request is still checked in full.
                Some(Err(_)) if connection.open_session().is_some() => continue,
                Some(Err(error)) => {
                    managed.health.lock().is_reachable = false;
                    let fault = Fault::of(&managed.name, &error);
                    if fault.is_silent {
                        self.note_fault(managed, Some(fault.cause));
                    }
                }
                None => {}
            }
            let _noted_in_its_health = self.reconcile(managed, &mut connection).await;
            due = Instant::now() + Duration::from(self.timing.reconcile_interval);
        }
    }

    /// Repairs the bridge if it needs it, and notes how it stands.
    pub(super) async fn reconcile(
        &self,
        managed: &ManagedBridge,
        connection: &mut Connection,
    ) -> Result<(), Fault> {
        let repaired = self.repair(managed, connection).await;
        let is_reachable = connection.open_session().is_some();
        {
            let mut health = managed.health.lock();
            health.is_reachable = is_reachable;
            health.checks = health.checks.wrapping_add(1);
            health.repairs = (health.repairs).wrapping_add(matches!(repaired, Ok(true)).into());
        }
        self.note_fault(managed, repaired.as_ref().err().map(|it| it.cause.clone()));
        repaired?;
        self.save(managed, connection).await;
        Ok(())
    }

    pub(super) fn note_fault(&self, managed: &ManagedBridge, fault: Option<String>) {
        if std::mem::replace(&mut managed.health.lock().fault, fault.clone()) == fault {
            return;
        }
        let bridge = &managed.name;
        match fault {
            Some(cause) => tracing::warn!(bridge, cause, "cannot keep a bridge on the plan"),
            None => tracing::info!(bridge, "a bridge is on the plan again"),
        }
        self.update_outages();
    }

    /// Says of which bridges the plan does not follow the limits, and why. Of all others it does.
    pub(crate) fn note_limit_faults(&self, limit_faults: &BTreeMap<String, String>) {
        let differs = |managed: &Arc<ManagedBridge>| {
            let cause = limit_faults.get(&managed.name).cloned();
            std::mem::replace(&mut managed.health.lock().limit_fault, cause.clone()) != cause
        };
        if self.bridges().into_iter().filter(differs).count() > 0 {
            self.update_outages();
        }
    }

    fn note_status(&self, managed: &ManagedBridge, status: OperStatus) {
        let allowed =
            (self.datastore.read().committed.device(&managed.name)).map(|it| it.clock_error);
        let allowed = allowed.unwrap_or_default();
        let has_news = managed.health.lock().note_status(status, allowed);
        if has_news {
            self.update_outages();
        }
    }

    pub(super) fn note_read_back(&self, managed: &ManagedBridge, found: ReadBack) {
        let is_unconfirmed = found == ReadBack::Stored;
        let was = std::mem::replace(&mut managed.health.lock().is_unconfirmed, is_unconfirmed);
        if was != is_unconfirmed {
            self.update_outages();
        }
    }

    fn wanted(&self, managed: &ManagedBridge) -> BridgeConfig {
        let committed = self.datastore.read().committed.clone();
        committed.config_of(&managed.name)
    }

    /// Returns whether it wrote to the bridge.
    async fn repair(
        &self,
        managed: &ManagedBridge,
        connection: &mut Connection,
    ) -> Result<bool, Fault> {
        let held = connection.read().await?;
        managed.health.lock().description = connection.open_session().map(|it| it.description());
        self.note_status(managed, held.status.clone());
        (managed.health.lock().filter_counts).note(&held.counters, Instant::now().into_std());
        if managed.health.lock().note_capabilities(&held) {
            self.changed.notify_one();
        }
        let wanted = self.wanted(managed);
        managed.health.lock().note_blind_spots(&held, &wanted);
        if !held.reports_state {
            self.note_read_back(managed, ReadBack::Stored);
        }
        let diff = connection.diff_of(&held, &wanted)?;
        let has_drifted = !diff.change.is_empty();
        if has_drifted {
            let (bridge, differences) = (&managed.name, diff.change.differences().join("; "));
            tracing::info!(bridge, differences, "restoring the committed plan");
            // A committed plan's footprint was stored before the plan was.
            let edit = Edit {
                bridge: connection.name.clone(),
                diff: &diff,
                switch_over: &self.switch_over(&[&diff], false),
            };
            (managed.health.lock().lasting_members).extend(diff.change.lasting_members());
            match edit.make(connection, &self.datastore.ownership).await {
                Ok(found) => self.note_read_back(managed, found),
                Err(fault) => {
                    let failures = managed.health.lock().failed_repairs.saturating_add(1);
                    managed.health.lock().failed_repairs = failures;
                    managed.health.lock().lacking_ports = diff.change.lacking_ports();
                    self.update_outages();
                    return Err(fault);
                }
            }
        } else {
            self.note_read_back(managed, ReadBack::of(&held, &wanted));
        }
        managed.health.lock().failed_repairs = 0;
        let made = connection.made().reduced_to(&wanted);
        // A footprint that is too large does no harm, so a failing store is no fault of the bridge.
        if made != connection.made()
            && !connection.may_start_stale()
            && let Err(error) = connection.record(made).await
        {
            tracing::debug!(bridge = connection.name, %error, "its footprint stays as it was");
        }
        Ok(has_drifted)
    }

    /// Writing flash can take seconds, so this is no part of a change, and follows it.
    async fn save(&self, managed: &ManagedBridge, connection: &mut Connection) {
        let is_barred =
            managed.health.lock().fault.is_some() || self.datastore.ownership.check().is_err();
        if is_barred || !connection.may_start_stale() {
            return;
        }
        let made = connection.made();
        let Some(session) = connection.open_session() else {
            return;
        };
        let cause = session.save(&self.wanted(managed), &made).await.err();
        if let Some(cause) = &cause {
            tracing::warn!(bridge = managed.name, %cause, "a restart of the bridge would lose the plan");
        }
        connection.may_be_unsaved = cause.is_some();
        managed.health.lock().unsaved = cause.map(|it| it.to_string());
    }
}
