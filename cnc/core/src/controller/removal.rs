//! Taking the reservations of deleted and expired streams off the bridges.

use std::time::{Duration, Instant};

use cnc_api::plan::Cause;
use tracing::Instrument;
use uni_model::{FailureCode, StreamId};

use super::Controller;
use crate::deployment::crosses;
use crate::events::Work;
use crate::intent::{Holding, Record};
use crate::rollout::Failed;

impl Controller {
    pub(super) async fn remove_deleted(&mut self) -> Result<(), String> {
        if Instant::now() >= self.next_removal {
            self.stuck.clear();
        }
        let ids = self.removable();
        if ids.is_empty() {
            return Ok(());
        }
        let span = self.work_on(ids.iter().copied());
        self.remove(ids).instrument(span).await
    }

    /// A bridge that fails holds up only the streams that cross it.
    async fn remove(&mut self, mut ids: Vec<StreamId>) -> Result<(), String> {
        let (plan, mut outcome) = (self.committed().clone(), Ok(()));
        while !ids.is_empty() {
            let going = ids.clone();
            let (planning, took) = (self.plan(move |planning, _| planning.without(&going))).await?;
            let deployed = self.deploy(planning, took, Cause::Removal, |_, _| ()).await;
            let mut ended = Vec::new();
            if let Err(failed) = &deployed {
                let is_hit =
                    |id: &mut StreamId| plan.get(*id).is_some_and(|(_, it)| failed.hits(it));
                ended.extend(ids.extract_if(.., is_hit));
                outcome = Err(failed.to_string());
            }
            let is_late = matches!(deployed, Err(Failed::Late(_)));
            if is_late && !ended.is_empty() {
                // They are not removable until their bridge has answered.
                continue;
            } else if ended.is_empty() {
                ended.append(&mut ids);
            }
            if deployed.is_ok() {
                tracing::info!(count = ended.len(), "removed streams");
            } else {
                self.stuck.extend(&ended);
                self.next_removal = Instant::now() + Duration::from(self.timing.reconcile_interval);
            }
            if is_late {
                break;
            }
            // A removal knows no other codes than 0 and 1.
            let code = FailureCode::new(deployed.is_err().into());
            let records = &self.datastore.read().intent.streams;
            // Its owner has heard of the expiry, and the stream is still there to be read.
            ended.retain(|id| !records.get(id).is_some_and(Record::has_expired));
            self.tell_owners(&plan, Work::Remove, ended.into_iter().map(|id| (id, code)));
        }
        outcome
    }

    /// Reservations that no record holds. Those on a faulty or late bridge wait for it, and hold up no others.
    pub(super) fn removable(&self) -> Vec<StreamId> {
        let plan = self.committed();
        let state = self.datastore.read();
        let is_held =
            |id| (state.intent.streams.get(id)).is_some_and(|it| it.holding != Holding::Nothing);
        let unheld = plan.bookings().keys().filter(|id| !is_held(*id));
        let mut ids = Vec::from_iter(unheld.filter(|id| !self.stuck.contains(id)).copied());
        drop(state);
        if !ids.is_empty() {
            let mut faulty = self.southbound.health();
            faulty.retain(|(_, health)| health.fault.is_some() || health.late().is_some());
            let waits = |id| {
                plan.get(id)
                    .is_some_and(|(_, it)| faulty.iter().any(|(bridge, _)| crosses(it, bridge)))
            };
            ids.retain(|id| !waits(*id));
        }
        ids
    }
}
