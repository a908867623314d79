//! Previews, and their tokens. A token applies exactly what its preview has shown, or nothing.
//!
//! A preview changes nothing, so it is worked out beside the controller.

use std::collections::{BTreeSet, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::SystemTime;

use accounts::Role;
use cnc_api::plan::Cause;
use parking_lot::Mutex;
use planner::Objective;
use tokio::sync::Semaphore;
use tokio::task::{JoinSet, spawn_blocking};
use uni_model::PortName;

use super::deadline::Deadline;
use super::handle::{Reply, Unfinished};
use super::proposal::Proposal;
use super::{Controller, Declined, Report};
use crate::admission::PendingRequest;
use crate::deployment::{Deployment, Disturbance, crosses};
use crate::topology::Inventory;

const AT_ONCE: usize = 2;
/// Each holds a whole plan. `docs/reference/restconf.md` states the same figure.
const KEPT: usize = 8;

pub struct Previews {
    tasks: JoinSet<()>,
    room: Arc<Semaphore>,
    /// Those that can be applied, oldest first.
    kept: Arc<Mutex<VecDeque<Preview>>>,
}

struct Preview {
    token: String,
    /// Of the client that has asked for it. Its request was checked against these rights.
    role: Option<Role>,
    basis: Basis,
    proposal: Proposal,
}

/// All that a preview was worked out from.
pub(super) struct Basis {
    plan: Arc<Deployment>,
    inventory: Arc<Inventory>,
    /// When any request or the topology was last written.
    pub modified: SystemTime,
    issued_ids: u32,
    broken: BTreeSet<PortName>,
}

impl Basis {
    /// What is no longer as it was.
    fn change_to(&self, now: &Self) -> Option<&'static str> {
        let changes = [
            (!Arc::ptr_eq(&self.inventory, &now.inventory), "the network"),
            (!Arc::ptr_eq(&self.plan, &now.plan), "the plan"),
            (self.modified != now.modified, "a request"),
            (self.issued_ids != now.issued_ids, "the pool of stream ids"),
            (self.broken != now.broken, "the state of a link or a bridge"),
        ];
        (changes.into_iter()).find_map(|(has_changed, what)| has_changed.then_some(what))
    }
}

impl Default for Previews {
    fn default() -> Self {
        Self {
            tasks: JoinSet::new(),
            room: Arc::new(Semaphore::new(AT_ONCE)),
            kept: Arc::default(),
        }
    }
}

impl Previews {
    /// Work beside the controller, which ends with it.
    pub fn spawn(&mut self, work: impl Future<Output = ()> + Send + 'static) {
        while self.tasks.try_join_next().is_some() {}
        self.tasks.spawn(work);
    }

    /// Starts `search` as soon as there is room for it.
    pub fn queued<F: Future>(&self, search: F) -> impl Future<Output = F::Output> + use<F> {
        let room = self.room.clone();
        async move {
            let _place = room.acquire().await;
            search.await
        }
    }
}

impl Controller {
    /// What moving running streams would do.
    pub(super) fn preview(
        &mut self,
        pending: Vec<PendingRequest>,
        objective: Objective,
        reply: Reply<Report>,
    ) {
        // If a running stream were asked for again and refused, it would lose its reservation.
        let mut ids = pending.iter().map(|it| it.request.stream_id);
        if let Some(id) = ids.find(|id| self.committed().bookings().contains_key(id)) {
            return drop(reply.send(Err(Declined::Running(id, self.committed().name_of(id)))));
        }
        let search =
            self.plan(move |planning, deadline| planning.replan(pending, objective, deadline));
        let proposal = async {
            let ((planning, verdicts), took) = search.await.map_err(Declined::Failed)?;
            Ok(Proposal {
                verdicts,
                ..Proposal::new(planning, took, Cause::Replan)
            })
        };
        self.offer(proposal, reply);
    }

    pub(super) fn basis(&self) -> Basis {
        let outages = self.southbound.outages();
        let broken = &outages.broken(self.planning.network()) | outages.drained();
        let state = self.datastore.read();
        Basis {
            plan: self.committed().clone(),
            inventory: state.inventory.clone(),
            modified: state.modified,
            issued_ids: state.intent.issued_ids(),
            broken,
        }
    }

    /// Replies with a preview of what `search` finds, which starts from the present state.
    pub(super) fn offer(
        &mut self,
        search: impl Future<Output = Result<Proposal, Declined>> + Send + 'static,
        reply: Reply<Report>,
    ) {
        // Only the search takes room, so a preview that waits for a bridge holds up no other.
        self.show(self.basis(), self.previews.queued(search), reply);
    }

    /// The same, for a search that has its room or needs none.
    pub(super) fn show(
        &mut self,
        basis: Basis,
        search: impl Future<Output = Result<Proposal, Declined>> + Send + 'static,
        reply: Reply<Report>,
    ) {
        let (southbound, role) = (self.southbound.clone(), self.actor.role);
        let (kept, present) = (self.previews.kept.clone(), self.planning.clone());
        let limit = self.timing.time_limit.into();
        let work = async move {
            let mut proposal = search.await?;
            let mut report = proposal.report(basis.plan.clone());
            let mut dry_runs = southbound.dry_run(&report.after).await;
            if proposal.cause == Cause::Reroute {
                // It does without the bridges that streams only leave.
                let new =
                    Vec::from_iter(report.before.moves(&report.after).filter_map(|it| it.1[1]));
                dry_runs.retain(|run| {
                    run.edits.is_ok() || new.iter().any(|it| crosses(it, &run.bridge))
                });
            }
            report.dry_runs = Some(dry_runs);
            report.outages = southbound.outages();
            let (target, outages) = (proposal.planning.clone(), report.outages.clone());
            let foreseen = spawn_blocking(move || {
                present.foreseen(&target, &outages, &Deadline::within(limit))
            });
            let foreseen = (foreseen.await)
                .map_err(|it| Declined::Failed(format!("the planner failed: {it}")))?;
            report.hand_overs = Disturbance::of(&report.before, foreseen.deployment());
            if let Some(topology) = &mut proposal.topology {
                topology.complete(&mut report).await;
            }
            if proposal.can_be_applied() {
                let token = report.token.insert(fresh_token()).clone();
                let mut kept = kept.lock();
                let surplus = (kept.len() + 1).saturating_sub(KEPT);
                kept.drain(..surplus);
                kept.push_back(Preview {
                    token,
                    role,
                    basis,
                    proposal,
                });
            }
            Ok(report)
        };
        self.previews.spawn(async { drop(reply.send(work.await)) });
    }

    /// Exactly the preview with this token.
    pub(super) async fn apply(&mut self, token: &str) -> Result<Report, Unfinished> {
        let proposal = self.proposal_for(token)?;
        let outcome = self.carry_out(&proposal).await;
        if outcome.is_ok() {
            self.previews.kept.lock().retain(|it| it.token != token);
        }
        outcome
    }

    fn proposal_for(&self, token: &str) -> Result<Proposal, Declined> {
        let (now, kept) = (self.basis(), self.previews.kept.lock());
        let may_apply =
            |it: &&Preview| [it.role, Some(Role::Administrator)].contains(&self.actor.role);
        let found = kept.iter().filter(may_apply).find(|it| it.token == token);
        let unknown = "the CNC has no preview with this token for your role";
        let preview = found.ok_or_else(|| Declined::Stale(unknown.into()))?;
        match preview.basis.change_to(&now) {
            Some(what) => Err(Declined::Stale(format!(
                "{what} has changed since the preview"
            ))),
            None => Ok(preview.proposal.clone()),
        }
    }
}

/// It only has to differ from earlier ones, also across restarts. It is no secret.
fn fresh_token() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}

#[cfg(test)]
mod tests {
    use tokio::sync::{mpsc, oneshot};

    use super::*;

    #[tokio::test]
    async fn two_previews_run_at_once_and_a_third_waits_for_one_to_end() {
        let mut previews = Previews::default();
        let (notify, mut started) = mpsc::unbounded_channel();
        let mut holds = Vec::new();
        for number in 1..=3 {
            let (hold, released) = oneshot::channel::<()>();
            holds.push(hold);
            let notify = notify.clone();
            let search = previews.queued(async move {
                notify.send(number).unwrap();
                released.await.unwrap_err();
            });
            previews.spawn(search);
        }
        // The runtime has one thread, so this runs after each of the three has had its turn.
        tokio::spawn(async {}).await.unwrap();

        assert_eq!([started.try_recv(), started.try_recv()], [Ok(1), Ok(2)]);
        assert!(started.is_empty());
        holds.remove(0);
        assert_eq!(started.recv().await, Some(3));
    }
}
