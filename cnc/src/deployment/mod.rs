//! A verified plan with the requests that it answers: the only thing that bridges are given.

mod booking;
mod bridges;
mod document;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use planner::{Device, Network, VerifiedPlan};
use uni_model::uni::PortSchedule;
use uni_model::{Hop, PortName, Reservation, StreamId};

pub use self::booking::{Attachment, Booking, Bookings};
pub use self::document::{Delta, Document, Reserved};

/// Only a verified plan makes one. That names each stream by its id.
#[derive(Debug)]
pub struct Deployment {
    verified: VerifiedPlan,
    bookings: Bookings,
}

impl Deployment {
    /// The plan admits the streams of `bookings`, and answers no others.
    pub fn new(verified: VerifiedPlan, bookings: Bookings) -> Self {
        Self { verified, bookings }
    }

    pub fn verified(&self) -> &VerifiedPlan {
        &self.verified
    }

    pub fn network(&self) -> &Arc<Network> {
        self.verified.network()
    }

    /// What the plan takes that node to be.
    pub fn device(&self, node: &str) -> Option<&Device> {
        let network = self.network();
        Some(&network.node(network.node_named(node)?).device)
    }

    pub fn bookings(&self) -> &Bookings {
        &self.bookings
    }

    pub fn get(&self, id: StreamId) -> Option<(&Booking, &Reservation)> {
        let booking = self.bookings.get(&id)?;
        Some((
            booking,
            self.verified.stream(&id.to_string())?.reservation()?,
        ))
    }

    pub fn streams(&self) -> impl Iterator<Item = (&Booking, &Reservation)> {
        self.bookings.keys().filter_map(|id| self.get(*id))
    }

    /// The streams whose reservations differ, with the one here and the one in `other`.
    pub fn moves<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (StreamId, [Option<&'a Reservation>; 2])> {
        let names = self.verified.streams_unlike(&other.verified).into_iter();
        names.filter_map(move |name| {
            let sides = [self, other].map(|it| it.verified.stream(name)?.reservation());
            Some((name.parse().ok()?, sides))
        })
    }

    /// The streams that leave by any of these ports.
    pub fn leaving<'a>(&self, ports: impl IntoIterator<Item = &'a PortName>) -> BTreeSet<StreamId> {
        let users = ports
            .into_iter()
            .flat_map(|port| self.verified.leaving(port));
        users
            .filter_map(|(stream, _)| stream.name.parse().ok())
            .collect()
    }

    /// None for a port that no stream leaves by.
    pub fn schedule(&self, port: &PortName) -> Option<PortSchedule> {
        let users = self.verified.leaving(port);
        let classes: BTreeMap<_, _> = (users
            .filter_map(|(stream, hop)| Some((stream.reservation()?.pcp, hop.class))))
        .collect();
        let gates = self.verified.port(port).map_or(&[][..], |it| &it.gates);
        (!classes.is_empty() || !gates.is_empty())
            .then(|| PortSchedule::new(port.clone(), gates, classes))
    }

    pub fn schedules(&self) -> impl Iterator<Item = PortSchedule> {
        let ports: BTreeSet<_> = self
            .network()
            .links()
            .flatten()
            .map(|it| &it.name)
            .collect();
        ports.into_iter().filter_map(|port| self.schedule(port))
    }
}

/// The hops of all of a stream's trees.
pub fn hops(reservation: &Reservation) -> impl Iterator<Item = &Hop> {
    (reservation.hops.iter()).chain(reservation.more_trees.iter().flatten())
}

pub fn crosses(reservation: &Reservation, bridge: &str) -> bool {
    hops(reservation).any(|hop| hop.from.node() == bridge)
}

/// From a listener back to the talker.
pub fn path<'a>(tree: &'a [Hop], listener: &str) -> impl Iterator<Item = &'a Hop> + use<'a> {
    let into = |node: &str| tree.iter().find(|hop| hop.to.node() == node);
    std::iter::successors(into(listener), move |hop| into(hop.from.node())).take(tree.len())
}
