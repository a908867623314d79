//! Taking all bridges from the committed plan to the next one, or none of them.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use bridge_model::{BridgeConfig, Footprint};
use cnc_api::audit::Actor;
use cnc_api::plan::Cause;
use tokio::time::Instant;
use uni_model::Reservation;

use super::coordinator::{Coordinator, OthersWait, Peer, StepFailure};
use super::participant::Order;
use super::{Failed, ManagedBridge, Southbound};
use crate::datastore::{Batch, PlanStep};
use crate::deployment::{Delta, Deployment, address, crosses};
use crate::history::{Entry, Timings};
use crate::intent::Intent;

/// The next plan, and how it came about.
pub struct Rollout {
    /// The plan.
    pub next: Arc<Deployment>,
    /// For the history.
    pub cause: Cause,
    /// For the audit log.
    pub actor: Actor,
    /// How long it took to plan.
    pub planning: Duration,
}

/// One change under way.
struct Transaction<'a> {
    coordinator: Coordinator<'a>,
    committed: &'a Deployment,
    next: &'a Deployment,
    is_repair: bool,
}

impl Southbound {
    /// Makes the next plan the committed one. `amend` adds to the same write, which
    /// comes only once every bridge has been read back.
    pub(crate) async fn roll_out(
        self: &Arc<Self>,
        rollout: Rollout,
        others_wait: OthersWait<'_>,
        amend: impl FnOnce(&Intent, &mut Batch) + Send + 'static,
    ) -> Result<(), Failed> {
        let (started, next) = (Instant::now(), &rollout.next);
        let (committed, number) = {
            let state = self.datastore.read();
            (state.committed.clone(), state.plan_number() + 1)
        };
        let (bridges, deferred) = self.needed(&committed, &rollout);
        let late_work = |it: &Arc<ManagedBridge>| it.health.lock().late().cloned();
        let late = Vec::from_iter(bridges.iter().filter_map(late_work));
        if !late.is_empty() {
            return Err(Failed::Late(late));
        }
        let mut change = Transaction {
            coordinator: Coordinator::new(self, bridges, &rollout, others_wait),
            committed: &committed,
            next,
            is_repair: rollout.cause == Cause::Reroute,
        };
        let [forward, undo] = committed.deltas(next);
        let forward = Arc::new(forward);
        let (bridges, waiting) = change.make(&forward).await?;
        let entry = Entry {
            bridges,
            took: Timings {
                planning: rollout.planning,
                configuring: started.elapsed().saturating_sub(waiting),
                waiting,
            },
            ..Entry::new(number, rollout.cause, &committed, next)
        };
        let peers = &change.coordinator.all;
        let saved = peers.iter().filter(|it| !it.may_start_stale);
        let reduced = |peer: &Peer| {
            (self.datastore.read().footprint(&peer.managed.name)).reduced_to(&peer.next)
        };
        let batch = Batch {
            plan: Some(PlanStep::Commit {
                next: next.clone(),
                forward,
                undo,
                entry: Box::new(entry),
            }),
            footprints: change.unrecorded(saved.map(|peer| (peer, reduced(peer)))),
            is_repair: change.is_repair,
            ..Batch::by(rollout.actor)
        };
        if let Err(error) = self.datastore.write(batch, amend).await {
            change.roll_back().await?;
            return Err(error.into());
        }
        let changed = committed.moves(next).flat_map(|(_, sides)| sides).flatten();
        let changed: Vec<_> = changed.filter_map(address).collect();
        for Peer { managed, .. } in &change.coordinator.all {
            (changed.iter()).for_each(|it| managed.health.lock().filter_counts.forget(*it));
            managed.health.lock().failed_repairs = 0;
            self.note_fault(managed, None);
        }
        (deferred.iter()).for_each(|managed| managed.health.lock().is_behind = true);
        Ok(())
    }

    /// The bridges whose share of the two plans differs: those that take part, and those that are
    /// reconciled afterwards. A repair must not wait for the bridges that it takes streams away from.
    fn needed(
        &self,
        committed: &Deployment,
        rollout: &Rollout,
    ) -> (Vec<Arc<ManagedBridge>>, Vec<Arc<ManagedBridge>>) {
        let moves = Vec::from_iter(committed.moves(&rollout.next).map(|(_, sides)| sides));
        let takes_part = |managed: &Arc<ManagedBridge>| {
            let mut new = moves.iter().filter_map(|[_, new]| *new);
            rollout.cause != Cause::Reroute || new.any(|it| crosses(it, &managed.name))
        };
        // A stream whose meter changes at one bridge needs nothing of the others on its route.
        let differs = |name: &str| {
            moves.iter().flatten().flatten().any(|it| crosses(it, name))
                || committed.config_of(name) != rollout.next.config_of(name)
        };
        let names = committed.nodes_unlike(&rollout.next).into_iter();
        let bridges = names.filter_map(|it| self.managed(it));
        (bridges.filter(|it| differs(&it.name))).partition(takes_part)
    }
}

impl Transaction<'_> {
    /// Returns the bridges that were written to, and how long it waited for their instants.
    async fn make(&mut self, forward: &Arc<Delta>) -> Result<(Vec<String>, Duration), Failed> {
        let locked = self.coordinator.step(|_| None).await;
        locked.map_err(|failure| self.failed(failure))?;
        let (datastore, mut is_fresh) = (&self.coordinator.southbound.datastore, false);
        loop {
            let diffed = self.coordinator.diff(|it| it.next.clone(), is_fresh).await;
            diffed.map_err(|failure| self.failed(failure))?;
            let all = &self.coordinator.all;
            let on_record = |it: &Peer| datastore.read().footprint(&it.managed.name);
            let before = Vec::from_iter(all.iter().map(on_record));
            let during = all.iter().zip(before.clone()).map(|(peer, mut made)| {
                made.include(&peer.next);
                (peer, made)
            });
            let proposal = Batch {
                plan: Some(PlanStep::Propose(forward.clone())),
                footprints: self.unrecorded(during),
                is_repair: self.is_repair,
                ..Batch::default()
            };
            datastore.put(proposal).await?;
            let written = self.coordinator.all.iter().filter(|it| it.edit().is_some());
            let written = written.map(|it| it.managed.name.clone()).collect();
            let failure = match self.switch_over().await {
                Ok(waiting) => return Ok((written, waiting)),
                Err(failure) => failure,
            };
            if self.coordinator.has_committed {
                self.roll_back().await?;
            } else {
                let footprints = self.unrecorded(self.coordinator.all.iter().zip(before));
                self.abandon(footprints).await?;
            }
            // The first try goes by earlier readings, which a bridge may have left behind.
            let is_silent =
                failure.iter().any(|it| it.is_silent) || !self.coordinator.late_work().is_empty();
            if is_fresh || self.coordinator.has_committed || is_silent {
                return Err(self.failed(failure));
            }
            is_fresh = true;
        }
    }

    /// Forwarding changes at the commit, and gates only at the instant. So a stream that keeps its
    /// address is forwarded to a new port only in a second step, once that port has its window.
    async fn switch_over(&mut self) -> Result<Duration, StepFailure> {
        let (committed, next, coordinator) = (self.committed, self.next, &mut self.coordinator);
        // A stream that stays has the same windows in both lists, so each port may switch when it likes.
        let shares_boundary = moved(committed, next).next().is_some();
        let turned: BTreeSet<_> = moved(committed, next)
            .filter(|(old, new)| !old.all_hops().eq(new.all_hops()))
            .filter_map(|(old, _)| address(old))
            .collect();
        if turned.is_empty() {
            return coordinator.switch(shares_boundary).await;
        }
        let interim = |peer: &Peer| {
            let old = committed.config_of(&peer.managed.name).forwarding;
            // Its VLANs alone forward there, and a stream that turns there has another VLAN.
            if (next.device(&peer.managed.name)).is_some_and(|it| !it.static_forwarding) {
                return peer.next.clone();
            }
            let mut config = BridgeConfig::clone(&peer.next);
            config.forwarding.retain(|key, ports| {
                if turned.contains(key) {
                    ports.retain(|port| old.get(key).is_some_and(|old| old.contains(port)));
                }
                !ports.is_empty()
            });
            Arc::new(config)
        };
        coordinator.diff(interim, false).await?;
        let waited = coordinator.switch(shares_boundary).await?;
        coordinator.diff(|it| it.next.clone(), false).await?;
        Ok(waited + coordinator.switch(shares_boundary).await?)
    }

    /// A bridge that cannot be reached now is left to its reconciler, as its footprint is on record.
    async fn roll_back(&mut self) -> Result<(), cnc_store::Error> {
        let _noted_in_their_health = self.coordinator.step(|_| Some(Order::Reconcile)).await;
        self.abandon(Vec::new()).await
    }

    async fn abandon(&self, footprints: Vec<(String, Footprint)>) -> Result<(), cnc_store::Error> {
        let mut batch = Batch::repair();
        (batch.plan, batch.footprints) = (Some(PlanStep::Abandon), footprints);
        self.coordinator.southbound.datastore.put(batch).await
    }

    /// What else went wrong shows again when the change is tried without the late bridges.
    fn failed(&self, failure: StepFailure) -> Failed {
        match self.coordinator.late_work() {
            late if late.is_empty() => Failed::Bridges(failure),
            late => Failed::Late(late),
        }
    }

    /// Of these footprints, those that the store lacks.
    fn unrecorded<'p>(
        &self,
        footprints: impl Iterator<Item = (&'p Peer, Footprint)>,
    ) -> Vec<(String, Footprint)> {
        let mut all = Vec::from_iter(footprints.map(|(it, made)| (it.managed.name.clone(), made)));
        let state = self.coordinator.southbound.datastore.read();
        all.retain(|(name, made)| *made != state.footprint(name));
        all
    }
}

fn moved<'a>(
    old: &'a Deployment,
    new: &'a Deployment,
) -> impl Iterator<Item = (&'a Reservation, &'a Reservation)> {
    old.moves(new).filter_map(|(_, [old, new])| old.zip(new))
}
