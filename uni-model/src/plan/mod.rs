//! A plan: what every talker and every port is told. Anyone can make one; only the verifier vouches for it.

mod json;
mod port;
mod protection;

use serde::{Deserialize, Serialize};

pub use self::port::PortPlan;
pub use self::protection::{Filter, Meter, PolicingInstant, Recovery, Redundancy, Window};
use crate::{Failure, MacAddress, Nanos, Pcp, PortName, TrafficClass, VlanId};

/// The answer for a set of streams.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "json::PlanFields")]
pub struct Plan {
    /// An answer for every stream.
    pub streams: Vec<StreamPlan>,
    /// Every port that has gates, shapers or preemption.
    pub ports: Vec<PortPlan>,
}

/// The answer for one stream.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "json::StreamFields")]
pub struct StreamPlan {
    /// The stream's name.
    pub name: String,
    /// What became of it.
    pub verdict: Verdict,
}

/// What became of a stream.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    /// It has its place in the network.
    Admitted(Reservation),
    /// It has none.
    Refused(Failure),
    /// It is not part of the mode that was planned.
    OutOfMode,
    /// It is not part of the present mode, and has this place in its own.
    Standby(Reservation),
}

impl StreamPlan {
    /// Its place in the network, if it has one.
    pub fn reservation(&self) -> Option<&Reservation> {
        match &self.verdict {
            Verdict::Admitted(reservation) => Some(reservation),
            Verdict::Refused(_) | Verdict::OutOfMode | Verdict::Standby(_) => None,
        }
    }

    /// The place that waits for it in its own modes, if it is not part of the present one.
    pub fn standby(&self) -> Option<&Reservation> {
        match &self.verdict {
            Verdict::Standby(reservation) => Some(reservation),
            Verdict::Admitted(_) | Verdict::Refused(_) | Verdict::OutOfMode => None,
        }
    }

    /// Its place, in the present mode or in another.
    pub fn place(&self) -> Option<&Reservation> {
        self.reservation().or(self.standby())
    }

    /// Why it was refused, if it was.
    pub fn failure(&self) -> Option<&Failure> {
        match &self.verdict {
            Verdict::Refused(failure) => Some(failure),
            Verdict::Admitted(_) | Verdict::OutOfMode | Verdict::Standby(_) => None,
        }
    }
}

/// An admitted stream's route, timing and promises.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reservation {
    /// When, in its interval, a scheduled stream's first frame starts on the talker's wire.
    #[serde(rename = "offset_ns")]
    pub offset: Option<Nanos>,
    /// At most this long from the start of the interval to the first bit of the last frame.
    #[serde(rename = "latency_ns")]
    pub latency: Option<Nanos>,
    /// At most this long from the talker's release to the last bit.
    #[serde(rename = "transit_ns")]
    pub transit: Option<Nanos>,
    /// The priority in its frames' tags.
    pub pcp: Pcp,
    /// The VLAN in its frames' tags.
    pub vlan: Option<VlanId>,
    /// The address that its frames are sent to.
    pub destination: Option<MacAddress>,
    /// A tree from the talker.
    pub hops: Vec<Hop>,
    /// A redundant stream's other trees.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub more_trees: Vec<Vec<Hop>>,
    /// The promises to each listener.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub listeners: Vec<Arrival>,
    /// For a policed stream without windows: its meter allows for at least this much difference between its frames' times at
    /// the first bridge. With it, the bounds of all streams allow for frames of any size that the meter passes.
    #[serde(rename = "meter_spread_ns")]
    pub meter_spread: Option<Nanos>,
    /// For a message without windows: its talker releases one frame after another, this far apart.
    #[serde(rename = "frame_spacing_ns")]
    pub frame_spacing: Option<Nanos>,
}

impl Reservation {
    /// The hops of all its trees. One that they share comes twice.
    pub fn all_hops(&self) -> impl Iterator<Item = &Hop> {
        self.hops.iter().chain(self.more_trees.iter().flatten())
    }

    /// Whether it has different windows in different intervals.
    pub fn is_uneven(&self) -> bool {
        self.all_hops().any(|hop| !hop.held_in_turn.is_empty())
    }

    /// A route with no timing and no promises yet.
    pub fn new(pcp: Pcp, hops: Vec<Hop>) -> Self {
        Self {
            offset: None,
            latency: None,
            transit: None,
            pcp,
            vlan: None,
            destination: None,
            hops,
            more_trees: Vec::new(),
            listeners: Vec::new(),
            meter_spread: None,
            frame_spacing: None,
        }
    }

    /// Whether they differ in nothing but their meters, of which no talker or listener knows.
    pub fn is_placed_as(&self, other: &Self) -> bool {
        let unmetered = |reservation: &Self| Self {
            meter_spread: None,
            ..reservation.clone()
        };
        self == other
            || self.meter_spread != other.meter_spread && unmetered(self) == unmetered(other)
    }
}

/// One link of a stream's tree.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hop {
    /// The port that the frames leave by.
    pub from: PortName,
    /// The port that they arrive at.
    pub to: PortName,
    /// Their queue on the sending port.
    pub class: TrafficClass,
    /// When the gate lets the first frame go, from the start of the interval, if it has to wait for it.
    #[serde(rename = "held_until_ns")]
    pub held_until: Option<Nanos>,
    /// The same if it differs between intervals: one time for each in turn from the TAI epoch, or 0 for no wait.
    #[serde(
        rename = "held_in_turn_ns",
        default,
        skip_serializing_if = "Vec::is_empty"
    )]
    pub held_in_turn: Vec<Nanos>,
    /// How long before its first frame the queue is reserved for other frames that its stream filter may pass.
    #[serde(rename = "early_ns")]
    pub early: Option<Nanos>,
    /// How long after its last frame the window stays open for such frames.
    #[serde(rename = "spare_ns")]
    pub spare: Option<Nanos>,
}

impl Hop {
    /// A hop on which frames do not wait for their gate.
    pub fn new(from: PortName, to: PortName, class: TrafficClass) -> Self {
        Self {
            from,
            to,
            class,
            held_until: None,
            held_in_turn: Vec::new(),
            early: None,
            spare: None,
        }
    }
}

/// The promises to one listener.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arrival {
    /// The listener.
    pub name: String,
    /// As [`Reservation::latency`].
    #[serde(rename = "latency_ns")]
    pub latency: Nanos,
    /// As [`Reservation::transit`].
    #[serde(rename = "transit_ns")]
    pub transit: Nanos,
}
