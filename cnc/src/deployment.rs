//! A verified plan with the requests that it answers: the only thing that bridges are given.

use std::collections::BTreeMap;
use std::sync::Arc;

use planner::{Device, Network, VerifiedPlan};
use serde::{Deserialize, Serialize};
use uni_model::uni::{self, InterfaceId, PortSchedule};
use uni_model::{Nanos, Pcp, Plan, PortName, Reservation, StreamId, TrafficClass};

/// The request behind one reservation. It stays when the intent moves on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Booking {
    pub request: uni::Stream,
    pub talker: Attachment,
    /// In the order of the request's listeners.
    pub listeners: Vec<Attachment>,
    /// The bridges that it must cross: the request's, or those between the ports that it names.
    pub route: Vec<String>,
    /// The stream that the request's `after` meant when it was computed.
    pub after: Option<StreamId>,
    /// The latency that it was first given, which is its limit if it set none.
    pub first_latency: Option<Nanos>,
}

impl Booking {
    /// The talker, then the listeners.
    pub fn ends(&self) -> impl Iterator<Item = &Attachment> {
        [&self.talker].into_iter().chain(&self.listeners)
    }

    pub fn with_first_latency(&self, first_latency: Option<Nanos>) -> Self {
        Self {
            first_latency,
            ..self.clone()
        }
    }
}

/// The interface that a talker or listener uses, and the plant's station that has it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    pub interface: InterfaceId,
    pub station: String,
}

pub type Bookings = BTreeMap<StreamId, Arc<Booking>>;

/// A deployment as it is stored. The plan names each stream by its id.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Document {
    pub plan: Plan,
    pub bookings: Bookings,
}

/// Only a verified plan makes one.
#[derive(Debug)]
pub struct Deployment {
    document: Document,
    network: Arc<Network>,
    /// Where each stream is in the plan.
    places: BTreeMap<StreamId, usize>,
    ports: BTreeMap<PortName, Egress>,
}

/// A port that streams leave by.
#[derive(Debug, Default)]
struct Egress {
    /// Where its gates are in the plan.
    place: Option<usize>,
    classes: BTreeMap<Pcp, TrafficClass>,
}

impl Deployment {
    /// Keeps those of the bookings that the plan has a reservation for.
    pub fn new(verified: &VerifiedPlan, mut bookings: Bookings) -> Self {
        let mut plan = verified.to_plan();
        plan.streams.retain(|stream| stream.reservation().is_some());
        let places: BTreeMap<_, _> = (plan.streams.iter().zip(0..))
            .filter_map(|(stream, place)| Some((stream.name.parse().ok()?, place)))
            .collect();
        bookings.retain(|id, _| places.contains_key(id));

        let mut ports = BTreeMap::<_, Egress>::new();
        for reservation in plan
            .streams
            .iter()
            .filter_map(|stream| stream.reservation())
        {
            for hop in hops(reservation) {
                ports
                    .entry(hop.from.clone())
                    .or_default()
                    .classes
                    .insert(reservation.pcp, hop.class);
            }
        }
        for (place, port) in plan.ports.iter().enumerate() {
            ports.entry(port.port.clone()).or_default().place = Some(place);
        }
        Self {
            document: Document { plan, bookings },
            network: verified.network().clone(),
            places,
            ports,
        }
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    /// What the plan takes that node to be.
    pub fn device(&self, node: &str) -> Option<&Device> {
        Some(&self.network.node(self.network.node_named(node)?).device)
    }

    pub fn bookings(&self) -> &Bookings {
        &self.document.bookings
    }

    pub fn get(&self, id: StreamId) -> Option<(&Booking, &Reservation)> {
        let stream = self.document.plan.streams.get(*self.places.get(&id)?)?;
        Some((self.bookings().get(&id)?, stream.reservation()?))
    }

    pub fn streams(&self) -> impl Iterator<Item = (&Booking, &Reservation)> {
        self.places.keys().filter_map(|id| self.get(*id))
    }

    pub fn schedule(&self, port: &PortName) -> Option<PortSchedule> {
        let egress = self.ports.get(port)?;
        let planned = egress
            .place
            .and_then(|place| self.document.plan.ports.get(place));
        let gates = planned.map_or(&[][..], |planned| &planned.gates);
        Some(PortSchedule::new(
            port.clone(),
            gates,
            egress.classes.clone(),
        ))
    }

    pub fn schedules(&self) -> impl Iterator<Item = PortSchedule> {
        self.ports.keys().filter_map(|port| self.schedule(port))
    }
}

/// The hops of all of a stream's trees.
pub fn hops(reservation: &Reservation) -> impl Iterator<Item = &uni_model::Hop> {
    reservation
        .hops
        .iter()
        .chain(reservation.more_trees.iter().flatten())
}
