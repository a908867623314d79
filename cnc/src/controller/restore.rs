//! Going back to an earlier plan. That is a new plan like any other: verified, and one transaction.

use uni_model::{Failure, FailureCode, Reservation};

use super::{Controller, Declined, Planned, Report};
use crate::admission::{self, Planning, Verdict};
use crate::deployment::Deployment;
use crate::history::Cause;
use crate::intent::{Edit, Holding, Intent, Record};

impl Controller {
    pub(super) async fn restore(&mut self, number: u32, is_dry: bool) -> Result<Report, Declined> {
        let ledger = self.with.ledger.clone();
        if !ledger.read().remembers(number) {
            return Err(Declined::Forgotten(number));
        }
        let planned = self.plan(move |planning, _| {
            let mut document = planning.deployment().document();
            let undos = ledger.undos_after(number).map_err(|it| it.to_string())?;
            undos.into_iter().for_each(|undo| document.apply(undo));
            Ok(Planning::resume(planning.network().clone(), &document))
        });
        let (planning, took) = planned.await.map_err(Declined::Failed)?;
        let misfit = |cause| {
            Declined::Conflict(format!(
                "plan {number} does not fit today's network: {cause}"
            ))
        };
        let planning = planning.map_err(misfit)?;
        let (before, after) = (
            self.planning.deployment().clone(),
            planning.deployment().clone(),
        );
        let broken = self.with.fleet.outages().broken(after.network());
        let placed = Vec::from_iter(before.moves(&after).filter_map(|(_, [_, new])| new));
        if let Some(hop) = placed
            .into_iter()
            .flat_map(Reservation::all_hops)
            .find(|hop| broken.contains(&hop.from))
        {
            return Err(misfit(format!("{} is out of order", hop.from)));
        }
        check_owners(&self.with.ledger.read().intent, &after)?;

        let lost = before
            .bookings()
            .keys()
            .filter(|id| !after.bookings().contains_key(id));
        let failure = Failure::proved(
            FailureCode::BRIDGE_RESOURCES,
            format!("the network went back to plan {number}"),
        );
        let verdicts: Vec<_> = lost
            .map(|id| Verdict::Displaced(*id, failure.clone()))
            .collect();
        if is_dry {
            return Ok(Report::rehearsed(&self.with.fleet, before, after, verdicts).await);
        }
        let (answers, restored) = (verdicts.clone(), after.clone());
        let answer = move |intent: &Intent| {
            [
                admission::edits(intent, answers),
                revived(intent, &restored),
            ]
            .concat()
        };
        let deployed = self.deploy(Planned { planning, took }, (Cause::Restore, None), answer);
        (deployed.await).map_err(|failed| Declined::Failed(failed.to_string()))?;
        tracing::info!(plan = number, "went back to an earlier plan");
        self.announce_failures(&verdicts);
        Ok(Report::applied(before, after, verdicts))
    }
}

fn check_owners(intent: &Intent, plan: &Deployment) -> Result<(), Declined> {
    let mut bookings = plan.bookings().iter();
    match bookings.find(|(id, it)| {
        intent
            .streams
            .get(id)
            .is_some_and(|now| now.owner != it.owner)
    }) {
        Some((id, _)) => Err(Declined::Conflict(format!(
            "the id {id} now belongs to another CUC's stream"
        ))),
        None => Ok(()),
    }
}

/// Gives each stream of the plan the request that it then had, under its domain and CUC.
/// A change that a CUC has asked for since, and not been given, is still wanted.
fn revived(intent: &Intent, plan: &Deployment) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (id, booking) in plan.bookings() {
        let owner = &booking.owner;
        let domain = Edit::Domain {
            id: owner.domain.clone(),
            enabled: Some(true),
        };
        let parents = [
            (!intent.domains.contains_key(&owner.domain), domain),
            (!intent.has(owner), Edit::Cuc(owner.clone())),
        ];
        for (is_missing, parent) in parents {
            if is_missing && !edits.contains(&parent) {
                edits.push(parent);
            }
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
