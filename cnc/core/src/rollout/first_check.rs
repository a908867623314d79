//! The first check of bridges, at a start or when they are added.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::lateness::POLL;
use super::{Late, Member, Southbound};

/// How much longer than the others a bridge may take over one request. A login takes the longest.
const BEHIND_OTHERS: Duration = Duration::from_millis(700);
/// The same while no bridge is in sync yet.
const ALONE: Duration = Duration::from_secs(3);

/// The bridges whose first check is under way. They count as late until it ends.
pub struct FirstChecks(Vec<Arc<Member>>);

impl Southbound {
    /// Checks each bridge once, and then has it watched at its own pace.
    pub(super) fn start_watching(self: &Arc<Self>, members: Vec<Arc<Member>>) -> FirstChecks {
        let count = u32::try_from(members.len()).unwrap_or(u32::MAX);
        for (member, place) in members.iter().cloned().zip(1..=count) {
            let (southbound, work) = (self.clone(), Late::new(&member.name));
            member.health().left_behind = Some(work.clone());
            tokio::spawn(async move {
                let check = async {
                    southbound
                        .mend(&member, &mut *member.link.lock().await)
                        .await
                };
                let checked = member.retired.run_until_cancelled(check).await;
                let silence = checked.and_then(Result::err).filter(|it| it.is_silent);
                // A login says nothing of the pace of other requests.
                member.contact.target.silence.take_slowest_answer();
                southbound.settle(&member, &work, silence.map_or(Ok(()), Err));
                // Spread out, the checks of many bridges never hold up a change for long.
                let share = |interval| Duration::from(interval) / count * place;
                let first = [
                    southbound.timing.watch_interval,
                    southbound.timing.reconcile_interval,
                ]
                .map(share);
                (member
                    .retired
                    .run_until_cancelled(southbound.watch(&member, first)))
                .await;
            });
        }
        FirstChecks(members)
    }
}

impl FirstChecks {
    /// Ends when each has been checked, or keeps silent.
    pub async fn checked(self) {
        let (started, mut awaited, mut patience) = (Instant::now(), self.0, ALONE);
        loop {
            for checked in awaited.extract_if(.., |it| it.health().late().is_none()) {
                if checked.health().fault.is_none() {
                    patience = BEHIND_OTHERS + started.elapsed();
                }
            }
            let is_silent = |it: &Arc<Member>| it.contact.target.silence.lasted() > patience;
            if awaited.iter().all(is_silent) {
                return;
            }
            sleep(POLL).await;
        }
    }
}
