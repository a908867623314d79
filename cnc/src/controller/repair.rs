//! Taking streams round what is broken, and telling the CUCs of those that cannot go.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use uni_model::FailureCode;

use super::{Controller, Planned};
use crate::events::Work;
use crate::history::Cause;
use crate::outages::Outages;

impl Controller {
    /// A stream that has been moved stays where it is when the fault is gone.
    pub(super) async fn reroute(&mut self) -> Result<(), String> {
        let (outages, plan) = (
            self.with.fleet.outages(),
            self.planning.deployment().clone(),
        );
        let is_done =
            (self.repaired.as_ref()).is_some_and(|it| it.0 == outages && Arc::ptr_eq(&it.1, &plan));
        if is_done || Instant::now() < self.next_repair {
            return Ok(());
        }
        let moved = self.move_off(&outages).await;
        self.tell_of_cuts(&outages);
        match moved {
            Ok(()) => self.repaired = Some((outages, self.planning.deployment().clone())),
            Err(_) => {
                self.next_repair = Instant::now() + Duration::from(self.with.timing.watch_interval)
            }
        }
        moved
    }

    async fn move_off(&mut self, outages: &Outages) -> Result<(), String> {
        let broken = outages.broken(self.planning.network());
        let ids = self.planning.deployment().leaving(&broken);
        if ids.is_empty() {
            return Ok(());
        }
        let planned = self.plan(move |planning, watch| planning.rerouted(ids, watch));
        let (Some(planning), took) = planned.await? else {
            return Ok(());
        };
        let count = self
            .planning
            .deployment()
            .moves(planning.deployment())
            .count();
        let deployed = self.deploy(Planned { planning, took }, (Cause::Reroute, None), |_| {
            Vec::new()
        });
        deployed.await.map_err(|failed| failed.to_string())?;
        tracing::warn!(count, "routed streams round a fault");
        Ok(())
    }

    fn tell_of_cuts(&mut self, outages: &Outages) {
        let plan = self.planning.deployment();
        let ids = plan.leaving(&outages.broken(plan.network()));
        let cut = ids.into_iter().filter_map(|id| {
            let (booking, reservation) = plan.get(id)?;
            Some((id, outages.harm(booking, reservation)?.cause))
        });
        let cut: BTreeMap<_, _> = cut.collect();
        let newly = cut.iter().filter(|(id, _)| !self.cut.contains_key(id));
        let newly =
            newly.inspect(|(stream, cause)| tracing::warn!(%stream, cause, "no way round a fault"));
        let mended = self.cut.keys().filter(|id| !cut.contains_key(id));
        let codes = (newly.map(|(id, _)| (id, FailureCode::BRIDGE_RESOURCES)))
            .chain(mended.map(|id| (id, FailureCode::NONE)));
        let outcomes = codes
            .filter_map(|(id, code)| Some((plan.bookings().get(id)?.owner.clone(), *id, code)));
        self.with.events.announce(Work::Configure, outcomes);
        self.cut = cut;
    }
}
