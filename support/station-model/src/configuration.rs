//! What a CUC tells a station: one JSON document, so that offsets and gate control lists change together.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use settings::Format;
use uni_model::uni::InterfaceId;
use uni_model::{
    ClassSet, Failure, GateList, Interval, MacAddress, Nanos, Pcp, StreamId, TrafficClass, VlanId,
    as_text,
};

use crate::{DataSet, Listener, ShortNanos, Talker};

/// Everything that the network has granted or refused to one station.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Configuration {
    /// The version of this layout.
    pub format: Format,
    /// The streams that an engineer has given it at the CUC, beside those that it declares.
    #[serde(default, skip_serializing_if = "Added::is_empty")]
    pub added: Added,
    /// The answers to the streams that it sends. One that is missing has no answer yet.
    pub talkers: BTreeMap<StreamId, Answer>,
    /// The answers to the streams that it receives.
    pub listeners: BTreeMap<StreamId, Answer>,
    /// The schedule of each interface that sends a stream, by name.
    pub schedules: BTreeMap<String, Schedule>,
}

/// Ends of streams that are declared at the CUC.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Added {
    /// Those that the station sends.
    pub talkers: Vec<Talker>,
    /// Those that it receives.
    pub listeners: Vec<Listener>,
}

/// The network's answer to one end of a stream.
///
/// It has both parts if a change was refused and the stream runs on as it was.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Answer {
    /// What was granted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assignment: Option<Assignment>,
    /// Why the latest request was not met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<Failure>,
    /// It is admitted, for other modes than the present one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub standby: bool,
    /// The bridges on its route that do not show whether they run it. Only a station that
    /// [shows them](crate::Station::shows_unconfirmed) is told.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<String>,
    /// The bridged stations on its route that a person has yet to configure. The same stations are told.
    #[serde(
        rename = "waits-for-person",
        default,
        skip_serializing_if = "Vec::is_empty"
    )]
    pub waits_for_person: Vec<String>,
    /// The interfaces that its assignment is for, unless that is just the one that it declares. With two, it
    /// replicates or eliminates.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub interfaces: Vec<String>,
    /// For a listener with an assignment: what its talker publishes.
    #[serde(rename = "data-set", skip_serializing_if = "Option::is_none")]
    pub data_set: Option<DataSet>,
}

/// The interface configuration of one end of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Assignment {
    /// The destination address of its frames.
    pub destination: MacAddress,
    /// The VLAN in their tag.
    pub vlan: VlanId,
    /// The priority in their tag.
    pub priority: Pcp,
    /// How often the talker sends.
    #[serde(default, with = "as_text::optional")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<Interval>,
    /// For a message without windows: its talker releases one frame after another, this far apart.
    #[serde(default, with = "as_text::optional")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame_spacing: Option<Nanos>,
    /// When in each interval a scheduled talker's first frame starts on the wire.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<ShortNanos>,
    /// The promised latency: a listener's own, or for the talker the worst of all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency: Option<ShortNanos>,
    /// For a listener to a message: the promise from its release to its last bit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transit: Option<ShortNanos>,
    /// For a listener: no frame arrives sooner after the start of the interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub earliest_arrival: Option<ShortNanos>,
    /// How far the station's clock may be from the network's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_error: Option<ShortNanos>,
}

/// What the queues of one interface must do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Schedule {
    /// The verified gate control list (802.1Qbv). Without one, every gate stays open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gates: Option<GateList>,
    /// The class of each priority in use.
    pub classes: BTreeMap<Pcp, TrafficClass>,
    /// The classes with a credit-based shaper, each with its idle slope over the whole cycle, in bit/s.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub idle_slopes: BTreeMap<TrafficClass, u64>,
    /// The classes whose frames must be preemptable (802.1Qbu).
    #[serde(default, skip_serializing_if = "ClassSet::is_empty")]
    pub preemptable: ClassSet,
}

impl Configuration {
    /// Reads the document. The error names the line and the key.
    pub fn from_json(text: &str) -> Result<Self, settings::Error> {
        settings::Source::new("Configuration", text).json()
    }

    /// Writes the document.
    pub fn to_json(&self) -> String {
        // Every key is a string or a number, so this cannot fail.
        serde_json::to_string(self).unwrap_or_default()
    }
}

impl Added {
    fn is_empty(&self) -> bool {
        self.talkers.is_empty() && self.listeners.is_empty()
    }
}

impl Answer {
    /// The names of the interfaces by which an end sends or receives under this answer, if it has one.
    pub fn interfaces_of<'a>(answer: Option<&'a Self>, declared: &'a InterfaceId) -> &'a [String] {
        let given = answer
            .map(|it| &it.interfaces[..])
            .filter(|it| !it.is_empty());
        given.unwrap_or(std::slice::from_ref(&declared.interface_name))
    }

    /// Whether its frames have an R-TAG at the station.
    pub fn is_redundant(&self) -> bool {
        self.interfaces.len() > 1
    }

    /// One that grants nothing, for this reason if there is one.
    pub fn refused(refusal: Option<Failure>) -> Self {
        Self {
            refusal,
            ..Self::default()
        }
    }
}

impl Assignment {
    /// A header, with no times.
    pub fn new(destination: MacAddress, vlan: VlanId, priority: Pcp) -> Self {
        Self {
            destination,
            vlan,
            priority,
            interval: None,
            frame_spacing: None,
            offset: None,
            latency: None,
            transit: None,
            earliest_arrival: None,
            clock_error: None,
        }
    }

    /// Without what would make an agent of 0.1.0 reject its whole configuration. Such an agent cannot declare
    /// a stream that needs any of it, but may listen to one.
    #[must_use]
    pub fn for_first_release(self) -> Self {
        let is_short = |it: &Interval| {
            it.whole()
                .is_some_and(|it| ShortNanos::try_from(it).is_ok())
        };
        Self {
            interval: self.interval.filter(is_short),
            frame_spacing: None,
            transit: None,
            ..self
        }
    }

    /// Whether frames under both look the same on the wire.
    pub fn has_same_header(&self, other: &Self) -> bool {
        (self.destination, self.vlan, self.priority)
            == (other.destination, other.vlan, other.priority)
    }
}
