//! Making one bridge match the committed plan. This mends reboots, drift and failed changes alike.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use netconf::{BridgeConfig, Footprint, Vitals};
use tokio::time::{Instant, sleep, timeout};

use super::edit::Edit;
use super::{Fault, Link, Member, Southbound};
use crate::datastore::Batch;

const CLOSE_DEADLINE: Duration = Duration::from_secs(1);

impl Southbound {
    /// Ends all sessions.
    pub async fn close(&self) {
        let close = async |member: Arc<Member>| {
            let closed = timeout(CLOSE_DEADLINE, async {
                member.link.lock().await.close().await
            });
            (closed.await == Ok(true)).then(|| (member.name.clone(), None))
        };
        let closed = join_all(self.members().into_iter().map(close)).await;
        if self.datastore.ownership.is_leased() {
            let sessions = closed.into_iter().flatten().collect();
            let struck = self.datastore.write(|_| Batch {
                sessions,
                ..Batch::default()
            });
            let _the_next_owner_ends_them = timeout(CLOSE_DEADLINE, struck).await;
        }
    }

    pub(super) async fn watch(&self, member: &Member, [mut pause, first_check]: [Duration; 2]) {
        let mut due = Instant::now() + first_check;
        loop {
            sleep(pause.min(due.saturating_duration_since(Instant::now()))).await;
            pause = self.timing.watch_interval.into();
            let mut link = member.link.lock().await;
            let is_due = std::mem::take(&mut member.health().is_behind) || Instant::now() >= due;
            let vitals = match link.open_session().filter(|_| !is_due) {
                Some(session) => Some(session.vitals().await),
                None => None,
            };
            match vitals {
                Some(Ok(vitals)) => {
                    self.note_vitals(member, vitals);
                    // A copy that has failed is tried again only after a full check.
                    if member.health().unsaved.is_none() {
                        self.save(member, &mut link).await;
                    }
                    continue;
                }
                // A device that only dislikes the short question is still checked in full.
                Some(Err(_)) if link.open_session().is_some() => continue,
                Some(Err(error)) => {
                    member.health().is_reachable = false;
                    let fault = Fault::of(&member.name, &error);
                    if fault.is_silent {
                        self.note_fault(member, Some(fault.cause));
                    }
                }
                None => {}
            }
            let _noted_in_its_health = self.mend(member, &mut link).await;
            due = Instant::now() + Duration::from(self.timing.reconcile_interval);
        }
    }

    /// Repairs the bridge if it needs it, and notes how it stands.
    pub(super) async fn mend(&self, member: &Member, link: &mut Link) -> Result<(), Fault> {
        let repaired = self.repair(member, link).await;
        let is_reachable = link.open_session().is_some();
        {
            let mut health = member.health();
            health.is_reachable = is_reachable;
            health.checks = health.checks.wrapping_add(1);
            health.repairs = (health.repairs).wrapping_add(matches!(repaired, Ok(true)).into());
        }
        self.note_fault(member, repaired.as_ref().err().map(|it| it.cause.clone()));
        repaired?;
        self.save(member, link).await;
        Ok(())
    }

    pub(super) fn note_fault(&self, member: &Member, fault: Option<String>) {
        if std::mem::replace(&mut member.health().fault, fault.clone()) == fault {
            return;
        }
        match fault {
            Some(cause) => tracing::warn!(
                bridge = member.name,
                cause,
                "cannot keep a bridge on the plan"
            ),
            None => tracing::info!(bridge = member.name, "a bridge is on the plan again"),
        }
        self.review();
    }

    /// Says of which bridges the plan does not follow the limits, and why. Of all others it does.
    pub fn note_misfits(&self, misfits: &BTreeMap<String, String>) {
        let differs = |member: &Arc<Member>| {
            let cause = misfits.get(&member.name).cloned();
            std::mem::replace(&mut member.health().misfit, cause.clone()) != cause
        };
        if self.members().into_iter().filter(differs).count() > 0 {
            self.review();
        }
    }

    fn note_vitals(&self, member: &Member, vitals: Vitals) {
        let allowed =
            (self.datastore.read().committed.device(&member.name)).map(|it| it.clock_error);
        let has_news = member
            .health()
            .note_vitals(vitals, allowed.unwrap_or_default());
        if has_news {
            self.review();
        }
    }

    fn wanted(&self, member: &Member) -> BridgeConfig {
        let committed = self.datastore.read().committed.clone();
        committed.config_of(&member.name)
    }

    /// Returns whether it wrote to the bridge.
    async fn repair(&self, member: &Member, link: &mut Link) -> Result<bool, Fault> {
        let held = link.read().await?;
        member.health().profile = link.open_session().map(|it| it.profile().clone());
        self.note_vitals(member, held.vitals.clone());
        (member.health().tallies).note(&held.counters, Instant::now().into_std());
        if member.health().note_abilities(&held) {
            self.news.notify_one();
        }
        let wanted = self.wanted(member);
        let survey = link.survey_of(&held, &wanted)?;
        let has_drifted = !survey.change.is_empty();
        if has_drifted {
            let differences = survey.change.differences().join("; ");
            tracing::info!(
                bridge = link.name,
                differences,
                "restoring the committed plan"
            );
            // A committed plan's footprint was stored before the plan was.
            let edit = Edit {
                bridge: link.name.clone(),
                survey: &survey,
                timetable: &self.timetable(&[&survey], false),
            };
            if let Err(fault) = edit.make(link, &self.datastore.ownership).await {
                let failures = member.health().unmended.1.saturating_add(1);
                member.health().unmended = (survey.change.lacking_ports(), failures);
                self.review();
                return Err(fault);
            }
        }
        member.health().unmended = Default::default();
        let made = Footprint::of(&wanted);
        // A footprint that is too large does no harm, so a failing store is no fault of the bridge.
        if made != link.made()
            && !link.may_start_stale(member)
            && let Err(error) = link.record(made).await
        {
            tracing::debug!(bridge = link.name, %error, "its footprint stays as it was");
        }
        Ok(has_drifted)
    }

    /// Writing flash can take seconds, so this is no part of a change, and follows it.
    async fn save(&self, member: &Member, link: &mut Link) {
        let is_barred =
            member.health().fault.is_some() || self.datastore.ownership.check().is_err();
        if is_barred || !link.may_start_stale(member) {
            return;
        }
        let made = link.made();
        let Some(session) = link.open_session() else {
            return;
        };
        let cause = session.save(&self.wanted(member), &made).await.err();
        if let Some(cause) = &cause {
            tracing::warn!(bridge = member.name, %cause, "a restart of the bridge would lose the plan");
        }
        link.may_be_unsaved = cause.is_some();
        member.health().unsaved = cause.map(|it| it.to_string());
    }
}
