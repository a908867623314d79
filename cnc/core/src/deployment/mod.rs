//! A verified plan with the requests that it answers: the only thing that bridges are given.

mod booking;
mod bridges;
mod document;
mod manual_settings;
mod policing;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use bridge_model::StreamKey;
use planner::{Network, VerifiedPlan};
use uni_model::uni::{IdleSlope, PortSchedule};
use uni_model::{Device, Filter, Hop, Pcp, PortName, PortPlan, Reservation, StreamId};

pub use self::booking::{Attachment, Booking, Bookings};
pub use self::bridges::bridge_config;
pub use self::document::{Delta, Document, Reserved};
pub use self::manual_settings::ManualSettings;
pub(crate) use self::manual_settings::fingerprint;
pub use self::policing::unpoliced;
use crate::intent::{Holding, Record};

/// What a plan holds for a stream, whether or not that runs in the present mode.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    /// What was asked.
    pub booking: &'a Booking,
    /// What it was given.
    pub reservation: &'a Reservation,
    /// It does not run in the present mode.
    pub is_standby: bool,
}

/// Only a verified plan makes one. That names each stream by its id.
#[derive(Debug)]
pub struct Deployment {
    verified: VerifiedPlan,
    bookings: Bookings,
    mode: Option<String>,
    /// By bridged station, once anybody has asked.
    manual_settings: OnceLock<BTreeMap<String, ManualSettings>>,
}

impl Deployment {
    /// The plan has a place for each stream of `bookings`, and answers no others.
    pub fn new(verified: VerifiedPlan, bookings: Bookings, mode: Option<&str>) -> Self {
        Self {
            verified,
            bookings,
            mode: mode.map(str::to_owned),
            manual_settings: OnceLock::new(),
        }
    }

    /// With none, all streams run together.
    pub fn mode(&self) -> Option<&str> {
        self.mode.as_deref()
    }

    /// The present mode, and each that a stream with a place names.
    pub fn modes(&self) -> BTreeSet<&str> {
        let named = (self.bookings.values()).flat_map(|it| &it.request.request.modes);
        named.chain(&self.mode).map(String::as_str).collect()
    }

    /// The plan itself.
    pub fn verified(&self) -> &VerifiedPlan {
        &self.verified
    }

    /// What it was planned on.
    pub fn network(&self) -> &Arc<Network> {
        self.verified.network()
    }

    /// What the plan takes that node to be.
    pub fn device(&self, node: &str) -> Option<&Device> {
        let network = self.network();
        Some(&network.node(network.node_named(node)?).device)
    }

    /// The requests that it answers.
    pub fn bookings(&self) -> &Bookings {
        &self.bookings
    }

    /// A stream that runs or stands by.
    pub fn place(&self, id: StreamId) -> Option<Place<'_>> {
        let booking = self.bookings.get(&id)?;
        let answer = self.verified.stream(&id.to_string())?;
        Some(Place {
            booking,
            reservation: answer.place()?,
            is_standby: answer.standby().is_some(),
        })
    }

    /// That of a record. A place under the id of one that holds nothing is a deleted stream's.
    pub fn place_of(&self, record: &Record) -> Option<Place<'_>> {
        self.place(record.id())
            .filter(|_| record.holding != Holding::Nothing)
    }

    /// All of those, by id.
    pub fn places(&self) -> impl Iterator<Item = Place<'_>> {
        self.bookings.keys().filter_map(|id| self.place(*id))
    }

    /// A stream that runs.
    pub fn get(&self, id: StreamId) -> Option<(&Booking, &Reservation)> {
        let place = self.place(id).filter(|it| !it.is_standby)?;
        Some((place.booking, place.reservation))
    }

    /// The stream filter at the first bridge that polices a stream.
    pub fn filter(&self, id: StreamId) -> Option<Filter> {
        self.verified.filter(&id.to_string())
    }

    /// The streams that the two plans answer differently. A wider meter is no other answer.
    pub fn unlike<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = StreamId> {
        self.stored_unlike(other).filter(move |id| {
            let places = self.place(*id).zip(other.place(*id));
            !places.is_some_and(|(here, there)| {
                here.is_standby == there.is_standby
                    && here.reservation.is_placed_as(there.reservation)
            })
        })
    }

    fn stored_unlike<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = StreamId> {
        let names = self.verified.streams_unlike(&other.verified).into_iter();
        names.filter_map(|name| name.parse().ok())
    }

    /// The streams that start, stop or move, with their reservation here and in `other`.
    pub fn moves<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (StreamId, [Option<&'a Reservation>; 2])> {
        let sides = move |id| (id, [self, other].map(|it| Some(it.get(id)?.1)));
        (self.unlike(other).map(sides)).filter(|(_, sides)| *sides != [None, None])
    }

    /// The streams that stay where they are in `next`, each with a port whose reset they go through on the way.
    pub fn interrupted_by<'a>(&'a self, next: &'a Self) -> BTreeMap<StreamId, &'a PortName> {
        let interrupted = self.verified.interrupted_by(&next.verified).into_iter();
        (interrupted.filter_map(|(name, port)| Some((name.parse().ok()?, port)))).collect()
    }

    /// The streams of `next` whose talkers' ports change, though no stream there starts, stops or moves.
    pub(crate) fn reshaped(&self, next: &Self) -> BTreeSet<StreamId> {
        let (network, mut ports) = (self.network(), self.verified.ports_unlike(&next.verified));
        let is_bridge =
            |name| (network.node_named(name)).is_some_and(|it| network.node(it).forwards());
        ports.retain(|port| !is_bridge(port.node()));
        let moved = self.moves(next).flat_map(|(_, sides)| sides).flatten();
        for hop in moved.flat_map(Reservation::all_hops) {
            ports.remove(&hop.from);
        }
        next.leaving(ports)
    }

    /// The streams that leave by any of these ports.
    pub(crate) fn leaving<'a>(
        &self,
        ports: impl IntoIterator<Item = &'a PortName>,
    ) -> BTreeSet<StreamId> {
        let users = ports.into_iter().flat_map(|it| self.verified.leaving(it));
        users.filter_map(|(it, _)| it.name.parse().ok()).collect()
    }

    /// None for a port that no stream leaves by.
    pub fn schedule(&self, port: &PortName) -> Option<PortSchedule> {
        let users = self.verified.leaving(port);
        let classes =
            users.filter_map(|(stream, hop)| Some((stream.reservation()?.pcp, hop.class)));
        let classes = BTreeMap::from_iter(classes);
        let plan = self.verified.port(port);
        if classes.is_empty() && plan.is_none() {
            return None;
        }
        let gates = plan.map_or(&[][..], |it| &it.gates);
        let slopes = plan.into_iter().flat_map(PortPlan::mean_slopes);
        Some(PortSchedule {
            shaper: (slopes.map(|(class, idle_slope)| IdleSlope { class, idle_slope })).collect(),
            preemptable: plan.map(|it| it.preemptable).unwrap_or_default(),
            base: plan.map_or(0, |it| it.base.get()),
            ..PortSchedule::new(port.clone(), gates, classes)
        })
    }

    /// What a talker's own interface must run. The ports of a bridged station are its bridge's to configure,
    /// so the station itself only sends by priority to the internal port.
    pub fn talker_schedule(&self, place: Place) -> Option<PortSchedule> {
        let (network, talker) = (self.network(), &place.booking.talker);
        let station = network.node_named(&talker.station)?;
        if let Some(port) = network.internal_port(station) {
            let map = bridges::class_map(network.node(station).device.classes, &BTreeMap::new());
            let classes = Pcp::all().map(|priority| (priority, map.get(priority)));
            return Some(PortSchedule::new(port, &[], classes));
        }
        let own = place.reservation.all_hops().map(|hop| &hop.from);
        let own = own.filter(|port| port.node() == talker.station);
        self.schedule(own.min_by_key(|port| port.interface() != talker.interface.interface_name)?)
    }

    /// What a person would set on the bridge of this bridged station.
    pub fn manual_settings(&self, station: &str) -> Option<&ManualSettings> {
        let all = self.manual_settings.get_or_init(|| {
            let nodes = self.network().nodes().map(|(_, node)| node);
            let bridged = nodes.filter(|node| node.is_bridged_station());
            let each = |name: &String| (name.clone(), ManualSettings::of(&self.verified, name));
            bridged.map(|node| each(&node.name)).collect()
        });
        all.get(station)
    }

    /// Those of all ports that streams leave by.
    pub fn schedules(&self) -> impl Iterator<Item = PortSchedule> {
        let ports = BTreeSet::from_iter(self.network().links().flatten().map(|it| &it.name));
        ports.into_iter().filter_map(|port| self.schedule(port))
    }
}

/// The destination and VLAN by which bridges know the stream.
pub fn address(reservation: &Reservation) -> Option<StreamKey> {
    reservation.destination.zip(reservation.vlan)
}

/// Whether any of its trees has a port of that node.
pub fn crosses(reservation: &Reservation, bridge: &str) -> bool {
    reservation
        .all_hops()
        .any(|hop| hop.from.node() == bridge || hop.to.node() == bridge)
}

/// Its tree, and those for its redundant copies.
pub fn trees(reservation: &Reservation) -> impl Iterator<Item = &Vec<Hop>> {
    std::iter::once(&reservation.hops).chain(&reservation.more_trees)
}

/// From a listener back to the talker.
pub fn path<'a>(tree: &'a [Hop], listener: &str) -> impl Iterator<Item = &'a Hop> + use<'a> {
    let into = |node: &str| tree.iter().find(|hop| hop.to.node() == node);
    std::iter::successors(into(listener), move |hop| into(hop.from.node())).take(tree.len())
}
