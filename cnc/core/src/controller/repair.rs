//! Taking streams round what is broken, and telling the CUCs of those that cannot go.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cnc_api::plan::Cause;
use uni_model::{FailureCode, StreamId};

use super::Controller;
use crate::admission::named_in;
use crate::admission::repair::{Obstacle, Situation, touches};
use crate::deployment::Deployment;
use crate::drains::ports_at;
use crate::events::Work;
use crate::outages::Outages;

#[derive(Default)]
pub struct Repairs {
    /// The situation and the plan for which all that can be rerouted has been.
    done: Option<(Situation, Arc<Deployment>)>,
    /// After a failure, a repair of the same situation is not tried again before this.
    retry: Option<(Situation, Instant)>,
}

impl Repairs {
    /// Streams that have only been added, on whole routes, have made no room and need none.
    fn is_done(&self, situation: &Situation, plan: &Arc<Deployment>) -> bool {
        let Some((_, earlier)) = self.done.as_ref().filter(|it| it.0 == *situation) else {
            return false;
        };
        let is_sound = |new| !touches(new, &situation.broken);
        Arc::ptr_eq(earlier, plan)
            || Arc::ptr_eq(earlier.network(), plan.network())
                && (earlier.bookings().iter()).all(|(id, it)| plan.bookings().get(id) == Some(it))
                && (earlier.moves(plan))
                    .all(|(_, [old, new])| old.is_none() && new.is_some_and(is_sound))
    }
}

impl Controller {
    pub(super) fn situation(&self) -> Situation {
        Situation::of(&self.southbound.outages(), self.planning.network())
    }

    pub(super) async fn reroute(&mut self) -> Result<(), String> {
        let situation = self.situation();
        let has_just_failed = (self.repairs.retry.as_ref())
            .is_some_and(|(tried, next)| *tried == situation && Instant::now() < *next);
        let mut outcome = Ok(());
        if !has_just_failed && !self.repairs.is_done(&situation, self.committed()) {
            outcome = self.move_off(situation.clone()).await;
        }
        self.notify_of_cuts();
        match &outcome {
            Ok(()) if has_just_failed => {}
            Ok(()) => self.repairs.done = Some((situation, self.committed().clone())),
            Err(_) => {
                let next = Instant::now() + Duration::from(self.timing.watch_interval);
                (self.repairs.done, self.repairs.retry) = (None, Some((situation, next)));
            }
        }
        outcome
    }

    /// A bridge that fails on one new route holds up no other: the streams go again, and round that too.
    async fn move_off(&mut self, mut situation: Situation) -> Result<(), String> {
        let plan = self.committed();
        let has_suspended = plan.homes().any(|(id, _)| plan.suspension(id).is_some());
        if !has_suspended && plan.leaving(&situation.broken).is_empty() {
            self.note_obstacles(BTreeMap::new());
            return Ok(());
        }
        let faults = self.southbound.outages().summary(self.planning.network());
        self.because(match faults.is_empty() {
            true => "there is room again for streams that had given way",
            false => &faults,
        });
        let mut outcome = Ok(());
        loop {
            let known = situation.clone();
            let planned = self.plan(move |planning, deadline| planning.repaired(&known, deadline));
            let (repair, took) = planned.await?;
            let Some(planning) = repair.next.filter(|_| !self.stop.is_cancelled()) else {
                self.note_obstacles(repair.obstacles);
                return outcome;
            };
            let count = self.committed().moves(planning.deployment()).count();
            // Their CUCs read the reasons as soon as they are told.
            self.note_obstacles(repair.obstacles);
            let Err(failed) = self.deploy(planning, took, Cause::Reroute, |_, _| ()).await else {
                tracing::warn!(count, "routed streams round a fault");
                self.returns.pause();
                return outcome;
            };
            let (known, network) = (situation.doubtful.len(), self.planning.network());
            let bridges = failed.bridges().into_iter();
            (situation.doubtful).extend(bridges.flat_map(|it| ports_at(network, it)));
            outcome = Err(failed.to_string());
            if situation.doubtful.len() == known {
                return outcome;
            }
        }
    }

    fn note_obstacles(&self, obstacles: BTreeMap<StreamId, Obstacle>) {
        let plan = self.committed();
        let named = obstacles.into_iter().filter_map(|(id, obstacle)| {
            let owner = &plan.bookings().get(&id)?.owner;
            Some((id, named_in(plan, Some(owner), &obstacle.reason)))
        });
        let named = BTreeMap::from_iter(named);
        if named != **self.southbound.outages().obstacles() {
            self.southbound.note_obstacles(named);
        }
    }

    fn notify_of_cuts(&mut self) {
        let (plan, outages) = (self.committed(), self.southbound.outages());
        let mut ids = plan.leaving(&outages.broken(plan.network()));
        ids.retain(|id| {
            plan.get(*id)
                .is_some_and(|it| outages.impact(it.0, it.1).is_some())
        });
        ids.extend(
            plan.homes()
                .map(|it| it.0)
                .filter(|id| plan.suspension(*id).is_some()),
        );
        let cut = BTreeMap::from_iter(ids.into_iter().map(|id| (id, code_of(plan, &outages, id))));
        let mut news = cut.clone();
        news.retain(|id, code| self.cut.get(id) != Some(code));
        for (id, cause) in news
            .keys()
            .filter_map(|id| Some((id, outages.why_cut(plan, *id)?)))
        {
            tracing::warn!(stream = %plan.name_of(*id), %id, cause, "a stream is cut");
        }
        let recovered = self.cut.keys().filter(|id| !cut.contains_key(id));
        let recovered = recovered.map(|id| (*id, FailureCode::NONE));
        self.tell_owners(plan, Work::Configure, news.into_iter().chain(recovered));
        self.cut = cut;
    }
}

/// What the CUC of a stream of this plan is told.
pub(super) fn code_of(plan: &Deployment, outages: &Outages, id: StreamId) -> FailureCode {
    let on_its_route = || {
        Some(
            plan.get(id)
                .and_then(|it| outages.impact(it.0, it.1))?
                .code(),
        )
    };
    let suspension = plan.suspension(id).map(|it| it.code);
    suspension
        .or_else(on_its_route)
        .unwrap_or(FailureCode::NONE)
}
