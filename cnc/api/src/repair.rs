//! Draining a bridge or a link, and what the failure of one would do.

use serde::{Deserialize, Serialize};
use uni_model::{PortName, StreamId};

/// The input of `drain` and `undrain`. Both answer with a preview, whose token is given to `apply`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DrainInput {
    /// A node, or `node:port` for the link there.
    pub place: String,
}

/// A stream that a drain leaves where it is, or that an undrain does not bring back.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Staying {
    /// The key.
    pub stream_id: StreamId,
    /// The name in its request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// What that means for it.
    pub cause: StayCause,
    /// Why it does not move, in words.
    pub reason: String,
}

/// Why a stream stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StayCause {
    /// Its other tree reaches all of its listeners while the place is out of service.
    OtherTree,
    /// No other cables lead to one of its stations.
    NoPath,
    /// Other cables do, and it does not fit there.
    NoFit,
    /// It keeps its detour, as its former place is taken or out of order.
    NoReturn,
}

/// The input of `what-if`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WhatIfInput {
    /// Only the failure of this node, or of the link at this `node:port`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub of: Option<String>,
}

/// The output of `what-if`, and the JSON of `tactus what-if`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct WhatIf {
    /// Each link in the topology's order, and then each bridge and bridged station.
    pub failures: Vec<SingleFailure>,
}

/// What the CNC would make of one failure. Streams go by their names, or by their ids if they have none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct SingleFailure {
    /// The node, or one end of the link.
    pub of: String,
    /// The link's other end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peer: Option<PortName>,
    /// The streams that get another place, and lose no listener.
    pub moved: Vec<String>,
    /// Those that lose a listener, or give way.
    pub lost: Vec<String>,
    /// Those that lose one tree, and run on over the other.
    pub degraded: Vec<String>,
    /// Those of the moved streams whose offset, address, VLAN or priority changes.
    pub new_settings: Vec<String>,
    /// For each lost stream.
    pub reasons: Vec<Loss>,
}

/// Why a stream would be lost.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Loss {
    /// The key.
    pub stream_id: StreamId,
    /// As in `lost`.
    pub name: String,
    /// In words.
    pub reason: String,
}
