//! A stream that its talker already sends keeps what that talker has been told, as far as it can.

use std::collections::BTreeSet;

use itertools::Itertools;
use planner::{Deadline, Stream};
use uni_model::{Rank, Reservation};

use super::Planning;
use super::admit::around_running;
use super::attempt::Candidate;

/// What a stream is held to, in the order in which that is given up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kept {
    Offset,
    Priority,
    Address,
}

impl Planning {
    /// Where its talker was last known to send, whether or not it has a place now.
    pub(super) fn told(&self, Candidate { booking, .. }: &Candidate) -> Option<&Reservation> {
        let (id, plan) = (booking.id(), &self.deployment);
        let former = plan.formers().get(&id).and_then(|it| it.place());
        let by_hand = former.filter(|it| it.booking.is_set_by_hand());
        Some(by_hand.or(plan.place(id))?.reservation)
    }

    /// The plan in which a changed stream, or one that comes back, keeps the most.
    pub(super) fn changed_in_place(
        &self,
        asked: &Candidate,
        deadline: &dyn Deadline,
    ) -> Option<Self> {
        let told = self.told(asked)?;
        let held = [Kept::Offset, Kept::Priority, Kept::Address]
            .map(|kept| holding(&asked.stream, told, kept));
        // Bridges cannot turn its frames at the moment at which its talker switches, so its own route is tried first.
        let used = BTreeSet::from_iter(told.all_hops().flat_map(|hop| [&hop.from, &hop.to]));
        let ports = self.network().links().flatten().map(|port| &port.name);
        let others = ports
            .filter(|it| !used.contains(it))
            .chain(&self.closed)
            .cloned();
        let on_its_route = self.avoiding(&others.collect());
        let mut trials = held.iter().dedup().cartesian_product([&on_its_route, self]);
        trials.find_map(|(stream, planning)| {
            let asked = [Candidate {
                stream: stream.clone().into(),
                booking: asked.booking.clone(),
            }];
            let (next, verdicts) = planning.attempt(&asked, around_running(deadline)).ok()?;
            verdicts.first()?.admitted()?;
            Some(next.afresh().ok()?.avoiding(&self.closed))
        })
    }
}

/// Holds it to `first` and to all that is given up later, where its own keys leave the choice.
pub(super) fn holding(stream: &Stream, told: &Reservation, first: Kept) -> Stream {
    let mut held = stream.clone();
    let is_allowed = |offset: &_| {
        *offset >= stream.earliest_offset && stream.latest_offset.is_none_or(|it| *offset <= it)
    };
    let offset = told
        .offset
        .filter(|it| is_allowed(it) && stream.kind == uni_model::Kind::Scheduled);
    if let Some(offset) = offset.filter(|_| first == Kept::Offset) {
        (held.earliest_offset, held.latest_offset) = (offset, Some(offset));
    }
    if first <= Kept::Priority {
        held.priority = stream.required_priority().or(Some(told.pcp));
    }
    held.destination = stream.destination.or(told.destination);
    held.vlan = stream.vlan.or(told.vlan);
    // Keeping its settings is no reason to displace another stream.
    held.rank = Rank::Ordinary;
    held
}
