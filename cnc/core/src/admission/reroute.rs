//! New places for running streams whose old ones have failed. No other stream is touched.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use planner::{Deadline, Network, Stream};
use uni_model::{Rank, Reservation, StreamId};

use super::admit::around_running;
use super::attempt::Candidate;
use super::{Planning, Verdict, ports, translate};
use crate::deployment::Deployment;

impl Planning {
    /// Takes these streams off the closed links. One that finds no other way keeps what it has.
    pub(crate) fn rerouted(
        &self,
        mut ids: BTreeSet<StreamId>,
        deadline: &dyn Deadline,
    ) -> Result<Option<Self>, String> {
        while !ids.is_empty() {
            let (next, lost) = self.placing(&self.deployment, &ids, deadline)?;
            if lost.is_empty() {
                return next.afresh().map(Some);
            }
            for (stream, failure) in lost.iter().filter_map(|(id, it)| Some((id, it.failure()?))) {
                tracing::warn!(%stream, %failure, "no other route fits");
            }
            // The others must not have taken their room, so they go again.
            ids.retain(|id| !lost.contains_key(id));
        }
        Ok(None)
    }

    /// This plan on a network with other limits. If it does not fit as it is, the streams through
    /// what has changed are placed anew, and those that no longer fit are lost.
    pub(crate) fn on_network(
        &self,
        network: Arc<Network>,
        deadline: &dyn Deadline,
    ) -> Result<(Self, Vec<Verdict>), String> {
        if let Ok(same) = self.resumed_on(network.clone()) {
            return Ok((same, Vec::new()));
        }
        let (old, new) = (self.network(), &network);
        let changed = old.links().zip(new.links()).filter(|(was, is)| {
            let mut ends = was.iter().zip(is);
            ends.any(|(a, b)| {
                a.link != b.link || old.node(a.node).device != new.node(b.node).device
            })
        });
        let ids = (self.deployment).leaving(changed.flat_map(|(was, _)| was.map(|end| &end.name)));
        let rest = self.without(&Vec::from_iter(ids.iter().copied()))?;
        let rest = rest.resumed_on(network)?.avoiding(&self.closed);
        let (mut next, mut lost) = rest.placing(&self.deployment, &ids, deadline)?;
        // A link that is closed for now, as those of a bridge that has just come back are, costs no stream its place.
        if !lost.is_empty() && !self.closed.is_empty() {
            let (open, ids) = (next.avoiding(&BTreeSet::new()), lost.into_keys().collect());
            (next, lost) = open.placing(&self.deployment, &ids, deadline)?;
        }
        let next = next.afresh()?.avoiding(&self.closed);
        Ok((next, lost.into_values().collect()))
    }

    /// Places streams of `earlier`: first so that their stations need not be told, else anyhow.
    fn placing(
        &self,
        earlier: &Deployment,
        ids: &BTreeSet<StreamId>,
        deadline: &dyn Deadline,
    ) -> Result<(Self, BTreeMap<StreamId, Verdict>), String> {
        let (mut next, mut left, mut lost) = (self.clone(), ids.clone(), BTreeMap::new());
        for keeps_stations in [true, false] {
            let mut asked = Vec::new();
            for (booking, given) in left.iter().filter_map(|id| earlier.get(*id)) {
                let mut booking = booking.clone();
                if booking.request.request.route.is_empty() {
                    booking.route = ports::steer(self.network(), &booking, &self.closed);
                }
                let stream = translate::stream(self.network(), &booking);
                let mut stream = stream.map_err(|refusal| refusal.failure.reason)?;
                // A repair displaces nobody.
                stream.rank = Rank::Ordinary;
                if keeps_stations {
                    pin(&mut stream, given);
                }
                let stream = Arc::new(stream);
                asked.push(Candidate { stream, booking });
            }
            let verdicts;
            (next, verdicts) = next.attempt(&asked, around_running(deadline))?;
            let displaced = |verdict: &Verdict| {
                let (id, mut failure) = (verdict.id(), verdict.failure()?.clone());
                // It might have fitted on a link that is closed.
                failure.proved &= next.closed.is_empty();
                Some((id, Verdict::Displaced(id, failure)))
            };
            lost = verdicts.iter().filter_map(displaced).collect();
            left = lost.keys().copied().collect();
            if left.is_empty() {
                break;
            }
        }
        Ok((next, lost))
    }
}

/// Holds a stream to all that its talker and listeners have been told. Where the offset has to
/// change, the address changes too, so that no bridge forwards a frame that is sent at the old one.
pub(super) fn pin(stream: &mut Stream, given: &Reservation) {
    if let Some(offset) = given.offset {
        (stream.earliest_offset, stream.latest_offset) = (offset, Some(offset));
    }
    (stream.destination, stream.vlan) = (given.destination, given.vlan);
    (stream.priority, stream.rank) = (Some(given.pcp), Rank::Ordinary);
}
