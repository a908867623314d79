//! One round of work: take out what was deleted, then answer what was asked.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uni_model::{Reservation, StreamId, uni};

use super::Controller;
use crate::admission::{self, Verdict, Wish};
use crate::deployment::{Deployment, hops};
use crate::intent::Holding;
use crate::rollout::{Failed, Fault};
use crate::store::{self, Batch};

impl Controller {
    /// Returns whether another round should follow at once.
    pub(super) async fn round(&mut self) -> bool {
        if let Err(cause) = self.remove_deleted().await {
            tracing::warn!(cause, "deleted streams keep their reservations for now");
            self.next_removal = Instant::now() + Duration::from(self.timing.reconcile_interval);
        }
        self.answer_wishes().await.unwrap_or_else(|error| {
            tracing::error!(%error, "the answers to a compute RPC could not be stored");
            false
        })
    }

    async fn remove_deleted(&mut self) -> Result<(), String> {
        let ids = self.removable();
        let count = ids.len();
        if count == 0 || Instant::now() < self.next_removal {
            return Ok(());
        }
        let planned = self.plan(move |planning, _| {
            let next = planning.without(&ids)?;
            Ok((next.deployment(), next))
        });
        let (next, planning) = planned.await?;
        self.fleet
            .roll_out(next, |_| Vec::new())
            .await
            .map_err(|failed| failed.to_string())?;
        self.planning = Arc::new(planning);
        tracing::info!(count, "removed streams");
        Ok(())
    }

    /// Reservations that no record holds. Those on a faulty bridge wait for it, and hold up no others.
    fn removable(&self) -> Vec<StreamId> {
        let health = self.fleet.health();
        let faulty: Vec<_> = health
            .iter()
            .filter(|(_, health)| health.fault.is_some())
            .collect();
        let state = self.ledger.read();
        let is_held = |id: &StreamId| {
            state
                .intent
                .streams
                .get(id)
                .is_some_and(|record| record.holding != Holding::Nothing)
        };
        let reachable = (state.committed.streams()).filter(|(_, reservation)| {
            !faulty
                .iter()
                .any(|(bridge, _)| crosses(reservation, bridge))
        });
        reachable
            .map(|(booking, _)| booking.request.stream_id)
            .filter(|id| !is_held(id))
            .collect()
    }

    fn wishes(&self) -> Vec<Wish> {
        let intent = &self.ledger.read().intent;
        intent
            .streams
            .values()
            .filter(|record| record.computing)
            .map(|record| Wish::of(record, intent))
            .collect()
    }

    /// Returns whether there were any.
    async fn answer_wishes(&mut self) -> Result<bool, store::Error> {
        let wishes = self.wishes();
        if wishes.is_empty() {
            return Ok(false);
        }
        let requests: Vec<_> = wishes.iter().map(|wish| wish.request.clone()).collect();
        let planned = self.plan(|planning, watch| {
            let (next, verdicts) = planning.admit(wishes, watch);
            Ok((verdicts, next.map(|next| (next.deployment(), next))))
        });
        let verdicts = match planned.await {
            // A search that was cut short proves nothing. The next start takes the wishes up again.
            _ if self.stop.is_cancelled() => return Ok(false),
            Err(cause) => requests
                .into_iter()
                .map(|request| Verdict::failed(request, &cause))
                .collect(),
            Ok((verdicts, None)) => verdicts,
            Ok((verdicts, Some((next, planning)))) => {
                let answers = verdicts.clone();
                match self
                    .fleet
                    .roll_out(next.clone(), |intent| admission::edits(intent, answers))
                    .await
                {
                    Ok(()) => {
                        self.planning = Arc::new(planning);
                        log(&verdicts);
                        return Ok(true);
                    }
                    Err(Failed::Bridges(faults)) => casualties(&verdicts, &next, faults),
                    Err(Failed::Store(error)) => return Err(error),
                }
            }
        };
        log(&verdicts);
        self.ledger
            .write(|intent| Batch {
                edits: admission::edits(intent, verdicts),
                ..Batch::default()
            })
            .await?;
        Ok(true)
    }
}

/// Who fails because these bridges did: the streams that cross them. The rest get another round.
/// If none does, the bridges were needed for a stream that had to go, and all fail.
fn casualties(verdicts: &[Verdict], next: &Deployment, faults: Vec<Fault>) -> Vec<Verdict> {
    let admitted = || verdicts.iter().filter_map(Verdict::admitted);
    let is_hit = |request: &&uni::Stream| {
        let reservation = next
            .get(request.stream_id)
            .map(|(_, reservation)| reservation);
        reservation.is_some_and(|reservation| {
            faults
                .iter()
                .any(|fault| crosses(reservation, &fault.bridge))
        })
    };
    let mut hit: Vec<_> = admitted().filter(is_hit).collect();
    if hit.is_empty() {
        hit = admitted().collect();
    }
    let cause = Failed::Bridges(faults).to_string();
    hit.into_iter()
        .map(|request| Verdict::failed(request.clone(), &cause))
        .collect()
}

fn crosses(reservation: &Reservation, bridge: &str) -> bool {
    hops(reservation).any(|hop| hop.from.node() == bridge)
}

pub(super) fn log(verdicts: &[Verdict]) {
    for verdict in verdicts {
        match verdict {
            Verdict::Admitted(request) => tracing::info!(stream = %request.stream_id, "ready"),
            Verdict::Refused(request, refusal) => {
                tracing::info!(stream = %request.stream_id, failure = %refusal.failure, "refused");
            }
            Verdict::Displaced(stream, failure) => tracing::warn!(%stream, %failure, "displaced"),
        }
    }
}
