//! Making one bridge match the committed plan. This mends reboots, drift and failed changes alike.

use std::time::Duration;

use futures::future::join_all;
use netconf::Footprint;
use tokio::time::{sleep, timeout};

use super::instant::{Clock, switch_over};
use super::{Fault, Fleet, Link, Member};
use crate::store::Batch;

const CLOSE_DEADLINE: Duration = Duration::from_secs(1);

impl Fleet {
    /// One pass over all bridges.
    pub async fn reconcile(&self) {
        join_all(self.members.values().map(|member| self.check(member))).await;
    }

    /// Goes on making passes, each bridge at its own pace.
    pub async fn keep_reconciled(&self) {
        let watch = async |member| loop {
            sleep(self.timing.reconcile_interval.into()).await;
            self.check(member).await;
        };
        join_all(self.members.values().map(watch)).await;
    }

    /// Ends all sessions.
    pub async fn close(&self) {
        let close = async |member: &Member| member.link.lock().await.close().await;
        if timeout(CLOSE_DEADLINE, join_all(self.members.values().map(close)))
            .await
            .is_err()
        {
            tracing::debug!("a bridge did not confirm the end of its session");
        }
    }

    async fn check(&self, member: &Member) {
        self.mend(member, &mut *member.link.lock().await).await;
    }

    /// Repairs the bridge if it needs it, and notes how it stands.
    pub(super) async fn mend(&self, member: &Member, link: &mut Link) {
        let repaired = self.repair(link).await;
        let mut health = member.health();
        health.checks = health.checks.wrapping_add(1);
        health.repairs = health
            .repairs
            .wrapping_add(matches!(repaired, Ok(true)).into());
        let fault = repaired.err().map(|fault| fault.cause);
        match &fault {
            _ if fault == health.fault => {}
            Some(cause) => tracing::warn!(
                bridge = link.name,
                cause,
                "cannot keep a bridge on the plan"
            ),
            None => tracing::info!(bridge = link.name, "a bridge is on the plan again"),
        }
        health.fault = fault;
    }

    /// Returns whether it wrote to the bridge.
    async fn repair(&self, link: &mut Link) -> Result<bool, Fault> {
        let wanted = link.wanted.clone();
        let survey = link.survey(&wanted).await?;
        let has_drifted = !survey.change.is_empty();
        if has_drifted {
            let differences = survey.change.differences().join("; ");
            tracing::info!(
                bridge = link.name,
                differences,
                "restoring the committed plan"
            );
            // A committed plan's footprint was stored before the plan was.
            let clock = Clock::leading(survey.clock);
            let at = switch_over(clock.now(), self.lead([&survey]), []);
            let committed = async { link.prepare(&survey, at).await?.commit().await }.await;
            committed.map_err(|error| link.fault(error))?;
            link.confirm(&survey, at, clock).await?;
        }
        let made = Footprint::of(&wanted);
        if made != link.made {
            let footprints = vec![(link.name.clone(), made.clone())];
            let written = self
                .ledger
                .write(|_| Batch {
                    footprints,
                    ..Batch::default()
                })
                .await;
            written.map_err(|error| link.fault(error))?;
            link.made = made;
        }
        Ok(has_drifted)
    }
}
