//! A change that has been worked out. It is shown as a preview, or carried out.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use cnc_api::plan::Cause;
use cnc_api::repair::Staying;
use uni_model::FailureCode;

use super::handle::Unfinished;
use super::topology::NextTopology;
use super::{Controller, Declined, Report};
use crate::admission::{self, Planning, Verdict};
use crate::datastore::{Batch, PlanStep};
use crate::deployment::{Deployment, Disturbance};
use crate::events::Work;
use crate::intent::Intent;
use crate::rollout::Failed;

/// It is given the intent as that is at the commit, which clients may have written to meanwhile.
type Amend = Arc<dyn Fn(&Intent, &[Verdict], &mut Batch) + Send + Sync>;

#[derive(Clone)]
pub(super) struct Proposal {
    pub planning: Planning,
    /// To plan.
    pub took: Duration,
    pub cause: Cause,
    /// More about the cause, for the history.
    pub reason: Option<String>,
    pub verdicts: Vec<Verdict>,
    /// What people should know before they apply it, each in a sentence.
    pub warnings: Vec<String>,
    /// The streams that a drain or an undrain does not move.
    pub staying: Vec<Staying>,
    /// Adds to the write that commits it. By default, it records the verdicts.
    pub amend: Amend,
    /// What `planning` is on, unless that is the present topology.
    pub topology: Option<NextTopology>,
    /// It cannot be applied if any stream is refused or loses its place.
    pub is_all_or_nothing: bool,
}

impl Proposal {
    pub fn new(planning: Planning, took: Duration, cause: Cause) -> Self {
        Self {
            planning,
            took,
            cause,
            reason: None,
            verdicts: Vec::new(),
            warnings: Vec::new(),
            staying: Vec::new(),
            amend: Arc::new(|intent, verdicts, batch| {
                batch.edits = admission::edits(intent, verdicts.to_vec());
            }),
            topology: None,
            is_all_or_nothing: false,
        }
    }

    pub fn can_be_applied(&self) -> bool {
        !self.is_all_or_nothing || self.verdicts.iter().all(|it| it.failure().is_none())
    }

    pub fn report(&self, before: Arc<Deployment>) -> Report {
        let after = self.planning.deployment().clone();
        Report {
            warnings: self.warnings.clone(),
            staying: self.staying.clone(),
            ..Report::new(before, after, self.verdicts.clone())
        }
    }

    /// A re-plan and a return to an earlier plan are in the history even if they change nothing.
    fn needs_new_plan(&self, now: &Deployment) -> bool {
        let next = self.planning.deployment();
        matches!(self.cause, Cause::Replan | Cause::Restore)
            || (now.mode(), now.bookings()) != (next.mode(), next.bookings())
            || now.unlike(next).next().is_some()
            || !now.nodes_unlike(next).is_empty()
    }
}

impl Controller {
    /// Carries it out, or has it shown as a preview.
    pub(super) async fn settle(
        &mut self,
        proposal: Proposal,
        is_dry: bool,
    ) -> Result<Report, Unfinished> {
        match is_dry {
            true => Err(Unfinished::DryRun(proposal.into())),
            false => self.carry_out(&proposal).await,
        }
    }

    pub(super) async fn carry_out(&mut self, proposal: &Proposal) -> Result<Report, Unfinished> {
        let mut report = proposal.report(self.committed().clone());
        if let Some(reason) = &proposal.reason {
            self.because(reason);
        }
        match &proposal.topology {
            None => self.commit(proposal).await?,
            Some(next) => self.commit_on(next, proposal).await?,
        }
        tracing::info!(cause = %proposal.cause, "made a change that a client waited for");
        self.announce_outcome(&report, proposal.cause);
        report.outages = self.southbound.outages();
        report.hand_overs = Disturbance::of(&report.before, self.committed());
        Ok(report)
    }

    /// The bridges of both topologies take part, so that those that go are left with no stream.
    async fn commit_on(&mut self, next: &NextTopology, all: &Proposal) -> Result<(), Unfinished> {
        let present = self.present_drivers().map_err(Declined::from)?;
        let mut both = present.clone();
        both.retain(|name, _| !next.abandoned.contains(name));
        both.extend(next.drivers.clone());
        self.southbound.manage(both).checked().await;
        let outcome = self.commit(all).await;
        self.southbound.manage(match outcome {
            Ok(()) => next.drivers.clone(),
            Err(_) => present,
        });
        match outcome {
            // Nothing asks that bridge any more, so there is no answer to wait for.
            Err(Failed::Late(late)) if late.iter().any(|it| next.added.contains(&it.bridge)) => {
                Err(Declined::Failed(Failed::Late(late).to_string()).into())
            }
            outcome => Ok(outcome?),
        }
    }

    async fn commit(&mut self, proposal: &Proposal) -> Result<(), Failed> {
        let (own, verdicts) = (proposal.amend.clone(), proposal.verdicts.clone());
        let inventory = proposal.topology.as_ref().map(|it| it.inventory.clone());
        let amend = move |intent: &Intent, batch: &mut Batch| {
            batch.inventory = inventory;
            own(intent, &verdicts, batch);
        };
        let planning = proposal.planning.clone();
        if proposal.needs_new_plan(self.committed()) {
            return (self.deploy(planning, proposal.took, proposal.cause, amend)).await;
        }
        let mut batch = Batch::by(self.actor.clone());
        if proposal.topology.is_none() {
            return Ok(self.datastore.write(batch, amend).await?);
        }
        let planning = planning.keeping(self.committed().formers().clone());
        batch.plan = Some(PlanStep::Keep(planning.deployment().clone()));
        self.datastore.write(batch, amend).await?;
        self.planning = planning;
        Ok(())
    }

    fn announce_outcome(&self, report: &Report, cause: Cause) {
        self.announce_failures(&report.verdicts);
        if cause == Cause::Admission {
            let admitted = report.verdicts.iter().filter(|it| it.failure().is_none());
            self.announce(Work::Configure, admitted);
        }
        let failed = BTreeSet::from_iter(report.verdicts.iter().map(Verdict::id));
        let gone = (report.before.bookings().keys())
            .filter(|id| !report.after.bookings().contains_key(id) && !failed.contains(id));
        let codes = gone.map(|id| (*id, FailureCode::NONE));
        self.tell_owners(&report.before, Work::Remove, codes);
    }
}
