//! Taking streams round what is broken, and telling the CUCs of those that cannot go.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cnc_api::plan::Cause;
use uni_model::FailureCode;
use uni_model::uni::ListenerStatus;

use super::Controller;
use crate::events::Work;
use crate::outages::Outages;

impl Controller {
    /// A stream that has been moved stays where it is when the fault is gone.
    pub(super) async fn reroute(&mut self) -> Result<(), String> {
        let (outages, plan) = (self.southbound.outages(), self.committed().clone());
        let is_done =
            (self.repaired.as_ref()).is_some_and(|it| it.0 == outages && Arc::ptr_eq(&it.1, &plan));
        let has_just_failed = (self.next_repair.as_ref())
            .is_some_and(|(tried, next)| *tried == outages && Instant::now() < *next);
        if is_done || has_just_failed {
            return Ok(());
        }
        let moved = self.move_off(&outages).await;
        self.notify_of_cuts(&outages);
        match moved {
            Ok(()) => self.repaired = Some((outages, self.committed().clone())),
            Err(_) => {
                let next = Instant::now() + Duration::from(self.timing.watch_interval);
                self.next_repair = Some((outages, next));
            }
        }
        moved
    }

    /// A bridge that fails on one new route holds up no other.
    async fn move_off(&mut self, outages: &Outages) -> Result<(), String> {
        let broken = outages.broken(self.planning.network());
        let plan = self.committed();
        let (mut ids, mut outcome) = (plan.leaving(&broken), Ok(()));
        // Moving a stream costs frames, and one whose other tree still serves loses none.
        ids.retain(|id| {
            let impact = plan.get(*id).and_then(|it| outages.impact(it.0, it.1));
            impact.is_none_or(|it| it.listeners != ListenerStatus::Ready)
        });
        while !ids.is_empty() {
            let moving = ids.clone();
            let planned = self.plan(move |planning, deadline| planning.rerouted(moving, deadline));
            let (Some(planning), took) = planned.await? else {
                break;
            };
            let next = planning.deployment().clone();
            let count = self.committed().moves(&next).count();
            let Err(failed) = self.deploy(planning, took, Cause::Reroute, |_, _| ()).await else {
                tracing::warn!(count, "routed streams round a fault");
                break;
            };
            let tried = ids.len();
            ids.retain(|id| next.get(*id).is_some_and(|(_, it)| !failed.hits(it)));
            outcome = Err(failed.to_string());
            if ids.len() == tried {
                break;
            }
        }
        outcome
    }

    fn notify_of_cuts(&mut self, outages: &Outages) {
        let plan = self.committed();
        let ids = plan.leaving(&outages.broken(plan.network()));
        let cut = ids.into_iter().filter_map(|id| {
            let (booking, reservation) = plan.get(id)?;
            let impact = outages.impact(booking, reservation)?;
            if self.cut.get(&id) != Some(&impact.code()) {
                tracing::warn!(stream = %id, cause = impact.cause, "stays on a broken route");
            }
            Some((id, impact.code()))
        });
        let cut: BTreeMap<_, _> = cut.collect();
        let mut news = cut.clone();
        news.retain(|id, code| self.cut.get(id) != Some(code));
        let recovered = self.cut.keys().filter(|id| !cut.contains_key(id));
        let recovered = recovered.map(|id| (*id, FailureCode::NONE));
        self.tell_owners(plan, Work::Configure, news.into_iter().chain(recovered));
        self.cut = cut;
    }
}
