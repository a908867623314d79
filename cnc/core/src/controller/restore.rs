//! Going back to an earlier plan. That is a new plan like any other: verified, and one transaction.

use std::collections::BTreeSet;

use cnc_api::plan::Cause;
use uni_model::{Failure, FailureCode, Hop, Reservation};

use super::handle::Unfinished;
use super::{Controller, Declined, Report};
use crate::admission::{self, Planning, Verdict};
use crate::deployment::Deployment;
use crate::intent::{Edit, Holding, Intent, Record};

impl Controller {
    pub(super) async fn restore(
        &mut self,
        number: u32,
        is_dry: bool,
    ) -> Result<Report, Unfinished> {
        let datastore = self.datastore.clone();
        if !datastore.read().remembers(number) {
            return Err(Declined::Forgotten(number).into());
        }
        let planned = self.plan(move |planning, _| {
            let mut document = planning.deployment().document();
            let undos = datastore.undos_after(number).map_err(|it| it.to_string())?;
            undos.into_iter().for_each(|undo| document.apply(undo));
            Ok(Planning::resume(planning.network().clone(), &document))
        });
        let (planning, took) = planned.await.map_err(Declined::Failed)?;
        let misfit = format!("plan {number} does not fit today's network");
        let misfit = |cause| Declined::Conflict(format!("{misfit}: {cause}"));
        let planning = planning.map_err(misfit)?;
        let (before, after) = (self.committed().clone(), planning.deployment().clone());
        let broken = self.southbound.outages().broken(after.network());
        let placed = before.moves(&after).filter_map(|(_, [_, new])| new);
        let is_broken = |hop: &&Hop| broken.contains(&hop.from);
        if let Some(hop) = placed.flat_map(Reservation::all_hops).find(is_broken) {
            return Err(misfit(format!("{} is out of order", hop.from)).into());
        }
        check_owners(&self.datastore.read().intent, &before, &after)?;
        check_names(&self.datastore.read().intent, &after)?;

        let reason = format!("the network went back to plan {number}");
        let failure = Failure::proved(FailureCode::BRIDGE_RESOURCES, reason);
        let held = before.bookings().keys();
        let lost = held.filter(|id| !after.bookings().contains_key(id));
        let verdicts = Vec::from_iter(lost.map(|id| Verdict::Displaced(*id, failure.clone())));
        let report = Report::new(before, after.clone(), verdicts.clone());
        if is_dry {
            return Err(Unfinished::DryRun(report.into()));
        }
        let deployed = self.deploy(planning, took, Cause::Restore, move |intent, batch| {
            batch.edits = admission::edits(intent, verdicts);
            batch.edits.extend(restored_records(intent, &after));
        });
        deployed.await?;
        tracing::info!(plan = number, "went back to an earlier plan");
        self.announce_failures(&report.verdicts);
        Ok(report)
    }
}

fn check_owners(intent: &Intent, now: &Deployment, plan: &Deployment) -> Result<(), Declined> {
    for (id, booking) in plan.bookings() {
        let (owner, domain) = (&booking.owner, &booking.owner.domain);
        let known = intent.streams.get(id);
        if known.is_some_and(|it| it.owner != *owner) {
            let cause = format!("the id {id} now belongs to another CUC's stream");
            return Err(Declined::Conflict(cause));
        }
        // Domains are the administrators' to make and to enable, and any engineer may go back.
        let runs = known.is_some() && now.bookings().contains_key(id);
        if !runs && (intent.domains.get(domain)).is_none_or(|it| it.enabled != Some(true)) {
            return Err(Declined::Conflict(format!(
                "the stream {id} would come back in the domain \"{domain}\", which is gone or not enabled"
            )));
        }
    }
    Ok(())
}

/// A stream that comes back must not get a name that its CUC has given to another since.
fn check_names(intent: &Intent, plan: &Deployment) -> Result<(), Declined> {
    let others = intent.streams.values();
    let others = others.filter(|it| !plan.bookings().contains_key(&it.id()));
    let taken = BTreeSet::from_iter(others.map(|it| (&it.owner, &it.request.request.name)));
    for (id, booking) in plan.bookings() {
        let name = &booking.request.request.name;
        let keeps_it = (intent.streams.get(id)).is_some_and(|it| it.request.request.name == *name);
        if let Some(shown) = name
            && !keeps_it
            && taken.contains(&(&booking.owner, name))
        {
            return Err(Declined::Conflict(format!(
                "the name {shown} now belongs to another stream; rename or remove that one first"
            )));
        }
    }
    Ok(())
}

/// Gives each stream of the plan the request that it then had, under its CUC.
/// A change that a CUC has asked for since, and not been given, is still wanted.
fn restored_records(intent: &Intent, plan: &Deployment) -> Vec<Edit> {
    let (mut edits, mut cucs) = (Vec::new(), BTreeSet::new());
    for (id, booking) in plan.bookings() {
        let owner = &booking.owner;
        // It was deleted while the bridges changed, and its streams leave them again.
        if !intent.domains.contains_key(&owner.domain) {
            continue;
        }
        if !intent.has(owner) && cucs.insert(owner) {
            edits.push(Edit::Cuc(owner.clone()));
        }
        let is_unanswered = |now: &&Record| {
            now.request != booking.request && (now.computing || now.holding == Holding::Earlier)
        };
        let record = match intent.streams.get(id).filter(is_unanswered) {
            Some(newer) => Record {
                holding: Holding::Earlier,
                ..newer.clone()
            },
            None => Record {
                holding: Holding::Current,
                ..Record::new(owner.clone(), booking.request.clone())
            },
        };
        if intent.streams.get(id) != Some(&record) {
            edits.push(Edit::stream(record));
        }
    }
    edits
}
