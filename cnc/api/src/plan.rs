//! The data of `tactus-plan`: the committed plan, its modes and its history.

use std::ops::Not;

use serde::{Deserialize, Serialize};
use uni_model::uni::{PortSchedule, RouteHop, Tree};
use uni_model::{MacAddress, Pcp, StreamId, VlanId};

/// The `plan` container.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct Plan {
    /// Plans count from 1, and 0 is the empty plan before the first.
    pub number: u32,
    /// The streams that have a reservation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<PlannedStream>,
    /// The egress ports that carry streams.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub schedule: Vec<PortSchedule>,
    /// Why the CNC cannot store changes at present.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub store_fault: Option<String>,
}

/// A stream in the committed plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct PlannedStream {
    /// The key.
    pub stream_id: StreamId,
    /// The name in its request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Why its reservation cannot keep its promises at present.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub degraded: Option<String>,
    /// The bridges on its route that do not show whether they run what they have stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<String>,
    /// The bridged stations on its route whose present settings a person has yet to confirm.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waits_for_person: Vec<String>,
    /// Its route and timing.
    #[serde(flatten)]
    pub placement: Placement,
}

/// A stream's route, timing and headers. Times are in nanoseconds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Placement {
    /// It belongs to other modes than the present one, and must not be sent.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub standby: bool,
    /// When a scheduled stream's first frame starts, within its interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<u32>,
    /// The bound from the start of the interval to the listeners.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency: Option<u32>,
    /// The bound from the talker's release to the listeners.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transit: Option<u32>,
    /// The priority in its tags.
    pub priority: Pcp,
    /// The VLAN in its tags.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vlan_id: Option<VlanId>,
    /// The address that its frames are sent to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub destination_mac_address: Option<MacAddress>,
    /// Its route: a tree from the talker.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hop: Vec<RouteHop>,
    /// The other trees of a FRER stream.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_tree: Vec<Tree>,
}

/// The `modes` container: the operating modes of the network.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Modes {
    /// The one in force. With none, all streams run together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub present: Option<String>,
    /// Those that any stream names.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub known: Vec<String>,
}

/// The `history` container.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    /// The committed plans, oldest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plan: Vec<PastPlan>,
}

/// How one committed plan came about. Durations are in microseconds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct PastPlan {
    /// The key.
    pub number: u32,
    /// When it was made, as YANG's `date-and-time`.
    pub time: String,
    /// Why it was made.
    pub cause: Cause,
    /// How many streams it has.
    pub streams: usize,
    /// The streams that it added.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub added: Vec<StreamId>,
    /// The streams that it removed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub removed: Vec<StreamId>,
    /// The streams that it moved.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moved: Vec<StreamId>,
    /// What those streams were called then, since an id may be reused.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub named: Vec<StreamName>,
    /// The bridges that were written to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bridge: Vec<String>,
    /// How long planning took.
    pub planning_time: u32,
    /// How long the bridges took, apart from the wait.
    pub configuring_time: u32,
    /// How long the CNC waited for the switch-over instant.
    pub waiting_time: u32,
}

/// The name that a stream had.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct StreamName {
    /// The key.
    pub stream_id: StreamId,
    /// Its name.
    pub name: String,
}

/// Why the plan changed. The CNC's store holds these names too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    /// Streams were admitted.
    Admission,
    /// Streams were removed.
    Removal,
    /// A re-plan was applied.
    Replan,
    /// Streams were moved off a fault.
    Reroute,
    /// The topology or a bridge's limits changed.
    Limits,
    /// An earlier plan was restored.
    Restore,
    /// The mode was switched.
    Mode,
}

impl std::fmt::Display for Cause {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(to)
    }
}
