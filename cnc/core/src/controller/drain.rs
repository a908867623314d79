//! Taking a bridge or a link out of service, and back in. Both are previews, which `apply` carries out.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use cnc_api::plan::Cause;
use cnc_api::repair::{StayCause, Staying};
use uni_model::{PortName, StreamId};

use super::handle::Reply;
use super::proposal::Proposal;
use super::{Controller, Declined, Report};
use crate::admission::repair::{Repair, Situation, reached, touches};
use crate::admission::{Planning, named_in};
use crate::deployment::Deployment;
use crate::drains::{self, ports_at};

type Ports = BTreeSet<PortName>;

impl Controller {
    pub(super) fn drain(&mut self, place: String, reply: Reply<Report>) {
        let ports = ports_at(self.planning.network(), &place);
        if ports.is_empty() {
            return drop(reply.send(Err(Declined::UnknownPlace("place", place))));
        }
        let mut situation = self.situation();
        situation.drained.extend(ports.iter().cloned());
        let search = self.plan(move |planning, deadline| {
            let repair = planning.drained(&situation, deadline)?;
            let after = repair.next.as_ref().unwrap_or(planning).deployment();
            let staying = left_behind(after, &repair, &situation, &ports);
            // A bridge that does not answer cannot be told that its streams leave, and a repair does without that.
            let mut left = planning
                .deployment()
                .moves(after)
                .filter_map(|(_, [old, _])| old);
            let cause = match left.any(|it| touches(it, &situation.doubtful)) {
                true => Cause::Reroute,
                false => Cause::Drain,
            };
            drop(left);
            Ok((
                repair.next.unwrap_or_else(|| planning.clone()),
                staying,
                cause,
            ))
        });
        self.offer(proposal(search, place, true), reply);
    }

    pub(super) fn undrain(&mut self, place: String, reply: Reply<Report>) {
        let (network, mut rest) = (
            self.planning.network().clone(),
            self.datastore.read().drains.clone(),
        );
        let ports = ports_at(&network, &place);
        // Either end names a link.
        let is_same = |other: &&String| {
            place.contains(':')
                && other.contains(':')
                && !ports.is_empty()
                && ports_at(&network, other) == ports
        };
        let Some(place) = rest.get(&place).or(rest.iter().find(is_same)).cloned() else {
            let drained = (!rest.is_empty())
                .then(|| format!("; these are: {}", itertools::join(&rest, ", ")));
            let cause = format!("{place} is not drained{}", drained.unwrap_or_default());
            return drop(reply.send(Err(Declined::Conflict(cause))));
        };
        rest.remove(&place);
        let situation = Situation {
            drained: drains::ports(&network, &rest),
            ..self.situation()
        };
        // Its links were down for the service, and a person says that this is over.
        let recent = &self.recent_faults() - &ports;
        let search = self.plan(move |planning, deadline| {
            let repair = planning.returned(&situation, &recent, deadline)?;
            let after = repair.next.as_ref().unwrap_or(planning).deployment();
            let staying = left_away(after, &repair, &ports);
            Ok((
                repair.next.unwrap_or_else(|| planning.clone()),
                staying,
                Cause::Return,
            ))
        });
        self.offer(proposal(search, place, false), reply);
    }
}

async fn proposal(
    search: impl Future<Output = Result<((Planning, Vec<Staying>, Cause), Duration), String>>,
    place: String,
    is_drained: bool,
) -> Result<Proposal, Declined> {
    let ((planning, staying, cause), took) = search.await.map_err(Declined::Failed)?;
    Ok(Proposal {
        staying,
        amend: Arc::new(move |_, _, batch| batch.drains.push((place.clone(), is_drained))),
        ..Proposal::new(planning, took, cause)
    })
}

/// The streams that are still on these ports.
fn left_behind(
    plan: &Deployment,
    repair: &Repair,
    situation: &Situation,
    ports: &Ports,
) -> Vec<Staying> {
    let out_of_service = &situation.broken | &situation.drained;
    let each = plan.leaving(ports).into_iter().filter_map(|id| {
        let ((booking, given), obstacle) = (plan.get(id)?, repair.obstacles.get(&id));
        let serves = reached(booking, given, &out_of_service);
        let cause = match obstacle {
            _ if booking
                .listeners
                .iter()
                .all(|it| serves.contains(&*it.station)) =>
            {
                StayCause::OtherTree
            }
            Some(obstacle) if obstacle.has_path => StayCause::NoFit,
            Some(_) | None => StayCause::NoPath,
        };
        Some(staying(
            plan,
            id,
            cause,
            obstacle.map_or("it is cut already", |it| &it.reason),
        ))
    });
    each.collect()
}

/// The streams whose homes have these ports, and which are not there.
fn left_away(plan: &Deployment, repair: &Repair, ports: &Ports) -> Vec<Staying> {
    let away = plan
        .homes()
        .filter(|(_, home)| touches(&home.reservation, ports));
    let away = away.filter(|(id, _)| {
        !plan
            .place(*id)
            .is_some_and(|it| touches(it.reservation, ports))
    });
    let waits = "a bridge or link of its routes is drained or out of order, or was so a moment ago";
    let reason = |id| repair.obstacles.get(&id).map_or(waits, |it| &it.reason);
    (away.map(|(id, _)| staying(plan, id, StayCause::NoReturn, reason(id)))).collect()
}

fn staying(plan: &Deployment, id: StreamId, cause: StayCause, reason: &str) -> Staying {
    Staying {
        stream_id: id,
        name: (plan.bookings().get(&id)).and_then(|it| it.request.request.name.clone()),
        cause,
        reason: named_in(plan, None, reason),
    }
}
