//! The `load` container, and the operation `room-for`.

use serde::{Deserialize, Serialize};
use uni_model::{Kind, PortName, Rate, StreamId, TrafficClass};

use super::{Named, Refusal, Share, Time};

/// The `load` container.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Load {
    /// Every port that has a link, the fullest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub port: Vec<PortLoad>,
}

/// What leaves by one port in the present mode.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct PortLoad {
    /// The key.
    pub port: PortName,
    /// The other end of its link.
    pub peer: PortName,
    /// The speed of that link.
    pub speed: Rate,
    /// The time that its streams' largest frames take, with framing and gaps.
    pub load: Share,
    /// The sum of `windows` and `shapers`.
    pub reserved: Share,
    /// The time for which its gates keep best effort out.
    pub windows: Share,
    /// The idle slopes of its shaped classes.
    pub shapers: Share,
    /// The cycle of its gate control list, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle: Option<Time>,
    /// The entries of that list.
    pub gate_entries: u32,
    /// How many its device holds, if that has gates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gate_list_max: Option<u32>,
    /// Its streams, the greatest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<StreamLoad>,
}

/// One stream on one port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StreamLoad {
    /// The stream.
    #[serde(flatten)]
    pub named: Named,
    /// How the network carries it.
    pub kind: Kind,
    /// Its queue there.
    pub class: TrafficClass,
    /// Its part of the port's load.
    pub load: Share,
}

/// The input of `room-for`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct RoomInput {
    /// The stream to copy. It need not run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub like: Option<StreamId>,
    /// How the copies differ from it.
    pub stream: StreamModel,
    /// Where to stop counting.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most: Option<u32>,
}

/// A stream in the terms of a plant file, as far as it differs from another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct StreamModel {
    /// The name of a station.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub talker: Option<String>,
    /// The names of stations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub listener: Vec<String>,
    /// Its other keys.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub key: Vec<KeyValue>,
}

/// One key of a stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KeyValue {
    /// As in a plant file.
    pub name: String,
    /// As on the command line. An empty one is the default.
    pub value: String,
}

/// The output of `room-for`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Room {
    /// So many copies were admitted, one after another.
    pub fits: u32,
    /// Why the next was not. Without it, the count ended at its limit or when the time ran out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<Refusal>,
    /// The fullest of the ports that the copies use, as they would then be.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub port: Vec<PortLoad>,
}
