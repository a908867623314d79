//! Several changes as one: requests, and perhaps another network that running streams are in the way of.

use std::collections::BTreeSet;
use std::sync::Arc;

use planner::{Deadline, Network};
use uni_model::{Hop, StreamId};

use super::admit::around_running;
use super::attempt::Candidate;
use super::in_place::{Kept, holding};
use super::{PendingRequest, Planning, Verdict, ports};
use crate::deployment::Deployment;
use crate::outages::Outages;

type Revised = Result<(Planning, Vec<Verdict>), String>;

impl Planning {
    /// This plan with these requests answered, on `network` if there is one.
    pub(crate) fn revised(
        &self,
        network: Option<Arc<Network>>,
        outages: &Outages,
        pending: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> Revised {
        let rest = match network {
            Some(network) => self
                .cleared_for(&network)?
                .avoiding(&outages.avoided(&network)),
            None => self.clone(),
        };
        let first = rest.completed(&self.deployment, outages, pending.clone(), deadline)?;
        let ids = pending.iter().map(|it| it.request.stream_id);
        let changed = Vec::from_iter(ids.filter(|id| rest.bookings().contains_key(id)));
        let is_whole = |verdicts: &[Verdict]| verdicts.iter().all(|it| it.failure().is_none());
        if is_whole(&first.1) || changed.is_empty() || pending.len() < 2 {
            return Ok(first);
        }
        // Changes may fit only together, as those of a loop's interval do.
        let emptier = rest.without(&changed)?;
        let second = emptier.completed(&self.deployment, outages, pending, deadline)?;
        Ok(if is_whole(&second.1) { second } else { first })
    }

    /// This plan on that network, without the streams that are in the way there.
    fn cleared_for(&self, network: &Arc<Network>) -> Result<Self, String> {
        let old = self.network();
        let is_cut = |hop: &Hop| terms(network, hop).is_none();
        let is_altered = |hop: &Hop| terms(network, hop) != terms(old, hop);
        let mut outcome = Err(String::new());
        for is_in_the_way in [&is_cut as &dyn Fn(&Hop) -> bool, &is_altered, &|_| true] {
            let places = self.deployment.places();
            let hit = places.filter(|it| it.reservation.all_hops().any(is_in_the_way));
            let rest = self.without(&Vec::from_iter(hit.map(|it| it.booking.id())))?;
            outcome = rest.resumed_on(network.clone());
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    /// This plan with the requests, and with the streams of `earlier` that it lacks.
    fn completed(
        &self,
        earlier: &Deployment,
        outages: &Outages,
        pending: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> Revised {
        let has = |id: &StreamId| self.bookings().contains_key(id);
        let (mut next, mut verdicts, mut pending) = (self.clone(), Vec::new(), pending);
        if !earlier.bookings().keys().all(has) {
            let unplaced = pending.extract_if(.., |it| !has(&it.request.stream_id));
            (next, verdicts) = self.with_evicted(earlier, unplaced.collect(), deadline)?;
        }
        let (admitted, answers) = next.admit_despite(outages, pending, deadline);
        verdicts.extend(answers);
        Ok((admitted.unwrap_or(next), verdicts))
    }

    /// Places `pending` and the streams of `earlier` that this plan lacks: with as much as it can of what their
    /// stations have been told.
    fn with_evicted(
        &self,
        earlier: &Deployment,
        pending: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> Revised {
        let requested = BTreeSet::from_iter(pending.iter().map(|it| it.request.stream_id));
        let (mut left, mut verdicts) = self.translate(pending);
        for (id, booking) in earlier.bookings() {
            if self.bookings().contains_key(id) || requested.contains(id) {
                continue;
            }
            let mut booking = booking.as_ref().clone();
            if booking.request.request.route.is_empty() {
                booking.route = ports::steer(self.network(), &booking, &self.closed);
            }
            match Candidate::new(self.network(), booking) {
                Ok(candidate) => left.push(candidate),
                Err(refusal) => verdicts.push(Verdict::Displaced(*id, refusal.failure)),
            }
        }
        let (mut next, mut answers) = (self.clone(), Vec::new());
        for kept in [Kept::Offset, Kept::Priority, Kept::Address] {
            let held = Vec::from_iter(left.iter().filter_map(|asked| {
                let former = earlier.place(asked.booking.id()).map(|it| it.reservation);
                Some(Candidate {
                    stream: holding(&asked.stream, self.told(asked).or(former)?, kept).into(),
                    booking: asked.booking.clone(),
                })
            }));
            let (fuller, more) = next.attempt(&held, around_running(deadline))?;
            answers.extend(
                more.into_iter()
                    .filter(|it| !matches!(it, Verdict::Refused(..))),
            );
            left.retain(|it| !fuller.bookings().contains_key(&it.booking.id()));
            next = fuller;
        }
        let (next, more) = next.attempt(&left, around_running(deadline))?;
        // Nobody has asked anything for a stream that was only in the way.
        verdicts.extend(
            answers
                .into_iter()
                .chain(more)
                .filter_map(|verdict| match verdict {
                    _ if requested.contains(&verdict.id()) => Some(verdict),
                    Verdict::Admitted(_) => None,
                    Verdict::Refused(request, refusal) => {
                        Some(Verdict::Displaced(request.stream_id, refusal.failure))
                    }
                    Verdict::Displaced(..) => Some(verdict),
                }),
        );
        Ok((next.afresh()?, verdicts))
    }
}

/// All that decides a hop's timing. None if the network has no such link.
fn terms<'a>(network: &'a Network, hop: &Hop) -> Option<impl PartialEq + use<'a>> {
    let mut links = network.ports_of(network.node_named(hop.from.node())?);
    let (own, far) = links.find(|(own, far)| own.name == hop.from && far.name == hop.to)?;
    let ends = [own, far].map(|port| network.node(port.node));
    Some((own.link, ends.map(|node| (node.forwards(), &node.device))))
}
