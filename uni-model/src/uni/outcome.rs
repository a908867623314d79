//! `tactus-uni:outcome`: what the CNC answers beyond the status group.

use serde::{Deserialize, Serialize};

use super::PortSchedule;
use super::json::is_default;
use crate::{MacAddress, PortName, TrafficClass, as_text};

/// The augment's state.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Outcome {
    /// True from before a compute RPC returns until the stream's status holds the answer to it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub computing: bool,
    /// It is admitted for other modes than the present one, and must not be sent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub standby: bool,
    /// What the bridges hold. After a refused modification, that of the earlier request.
    pub reservation: Option<Reservation>,
    /// Why the latest request was not met.
    pub refusal: Option<Refusal>,
    /// Why the reservation cannot keep its promises just now.
    pub degraded: Option<String>,
    /// The bridges on its route that have stored its configuration, and do not show whether they run it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<String>,
    /// Those of them that count as such only because the CNC has not read them since it started.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unread: Vec<String>,
    /// The bridged stations on its route whose present settings a person has yet to apply and confirm.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waits_for_person: Vec<String>,
}

impl Outcome {
    /// [`waits_for_person`](Self::waits_for_person) in words, unless there are no such stations.
    pub fn why_waiting(stations: &[String]) -> Option<String> {
        let names = Some(stations.join(", ")).filter(|it| !it.is_empty())?;
        Some(format!(
            "it waits for a person to apply and confirm the settings of {names}"
        ))
    }

    /// [`unconfirmed`](Self::unconfirmed) in words, unless there are no such bridges.
    pub fn why_unconfirmed(bridges: &[String]) -> Option<String> {
        match bridges {
            [] => None,
            [only] => Some(format!("bridge {only} shows no running state")),
            _ => Some(format!(
                "bridges {} show no running state",
                bridges.join(", ")
            )),
        }
    }
}

/// What the network has set aside for a stream.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Reservation {
    /// The bound from the talker's release to the last bit at each listener, in nanoseconds.
    pub transit: Option<u32>,
    /// For a shaped or priority stream: the transit that is proved beside the present streams.
    pub bound: Option<u32>,
    /// For a stream that waits for others: the bound from the earliest release in its loop to its own last bit.
    pub age: Option<u32>,
    /// For a message without windows: its talker releases one frame after another, so many nanoseconds apart.
    #[serde(default, with = "as_text::optional")]
    pub frame_spacing: Option<u64>,
    /// The route: a tree from the talker.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hop: Vec<RouteHop>,
    /// A redundant stream's other trees.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_tree: Vec<Tree>,
    /// The ports whose links all its trees need.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shared_link: Vec<PortName>,
    /// Whether a bridge holds the talker to its traffic specification.
    #[serde(default, skip_serializing_if = "is_default")]
    pub policing: Policing,
    /// What the talker's port must run now. It changes when any stream of that port comes or goes.
    pub talker_port: Option<PortSchedule>,
    /// The same for each other port by which it leaves its talker.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_talker_port: Vec<PortSchedule>,
    /// For a scheduled stream, the timing of its talker and each listener.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub end_station: Vec<EndStation>,
}

impl Reservation {
    /// The schedule of each port by which the stream leaves its talker.
    pub fn talker_ports(&self) -> impl Iterator<Item = &PortSchedule> {
        self.talker_port.iter().chain(&self.other_talker_port)
    }
}

/// One more route of a redundant stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tree {
    /// The key, from 1.
    pub index: u32,
    /// Its links, from the talker on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hop: Vec<RouteHop>,
}

/// Where a stream is policed and what was counted there, or why it is not.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct Policing {
    /// The bridge's port that has its filter.
    pub port: Option<PortName>,
    /// Why no port has, or why that filter holds the stream only in part.
    pub unpoliced: Option<String>,
    /// The frames that have come to the filter, once the bridge has told.
    #[serde(with = "as_text::optional")]
    pub matching_frames: Option<u64>,
    /// Those of them that it dropped.
    #[serde(with = "as_text::optional")]
    pub dropped_frames: Option<u64>,
}

impl Policing {
    /// Where, or why not, in words. `None` if it says neither.
    pub fn summary(&self) -> Option<String> {
        match (&self.port, &self.unpoliced) {
            (Some(port), None) => Some(format!("at {port}")),
            (Some(port), Some(cause)) => Some(format!("at {port}, {cause}")),
            (None, Some(cause)) => Some(format!("none: {cause}")),
            (None, None) => None,
        }
    }
}

/// What a reservation assumes of one station, and tells it. Times are in nanoseconds.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct EndStation {
    /// The first key.
    pub mac_address: MacAddress,
    /// The second key.
    pub interface_name: String,
    /// How far its clock may be from the network's, either way.
    pub clock_error: Option<u32>,
    /// For a listener: by its own clock, no frame arrives sooner after the start of the interval.
    pub earliest_arrival: Option<u32>,
}

/// One link of a route.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct RouteHop {
    /// The key, from 0.
    pub index: u32,
    /// The port that the frame leaves by.
    pub from: PortName,
    /// The port that it arrives at.
    pub to: PortName,
    /// Its queue on the port that it leaves by.
    pub class: TrafficClass,
}

/// The words that go with a failure code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Refusal {
    /// The port, bridge or stream at fault, with the figures.
    pub reason: String,
    /// True if the request cannot be met; false if no way to meet it was found.
    #[serde(default)]
    pub proved: bool,
    /// Its lease has run out, so it is not worth asking again unless somebody wants that.
    #[serde(default, skip_serializing_if = "is_default")]
    pub expired: bool,
}
