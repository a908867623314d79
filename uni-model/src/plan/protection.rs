//! What bridges do to one stream besides forwarding it. Both follow from a verified plan.

use serde::{Deserialize, Serialize};

use crate::{Nanos, PortName};

/// When a bridge's stream gates and meters judge a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PolicingInstant {
    /// As it starts to come in.
    FirstBit,
    /// Once it is in, or later by as much as the bridge's delay exceeds its least.
    LastBit,
    /// At any time from its first bit until it is in its queue.
    Any,
}

/// The policing of a stream where it enters a bridge: a stream filter with its flow meter and stream gate (PSFP, 802.1Qci).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filter {
    /// The bridge's port that its frames come in by.
    pub port: PortName,
    /// A frame with a larger payload is dropped.
    pub max_frame_size: u16,
    /// What the others must pass.
    pub meter: Meter,
    /// For a scheduled stream: when frames may come in, by the bridge's [`PolicingInstant`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub window: Option<Window>,
}

/// A flow meter: a token bucket that starts full. A frame counts from its destination address to its checksum,
/// which is `max(payload, 42) + 22` octets, and is dropped if the bucket holds less.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Meter {
    /// In bits a second.
    #[serde(rename = "rate_bps")]
    pub rate: u64,
    /// In octets.
    #[serde(rename = "burst_octets")]
    pub burst: u32,
}

/// When a stream gate is open: one stretch in each cycle from the TAI epoch. It may run over the end of the cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Window {
    /// How often it opens.
    #[serde(rename = "cycle_ns")]
    pub cycle: Nanos,
    /// When. This is less than the cycle.
    #[serde(rename = "start_ns")]
    pub start: Nanos,
    /// For how long. This is less than the cycle too.
    #[serde(rename = "length_ns")]
    pub length: Nanos,
}

/// The replication and elimination of a stream's frames (FRER, 802.1CB).
///
/// A bridge sends each frame out of all the ports that either tree leaves it by, but the one that
/// it came in by. Between bridges a frame carries an R-TAG of 6 octets.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Redundancy {
    /// The first bridge's port from the talker, where frames get their sequence numbers.
    pub numbered_at: PortName,
    /// The ports that copies from both trees are sent to.
    pub recoveries: Vec<Recovery>,
    /// The ports whose links both trees need, since a station has only that one.
    pub shared: Vec<PortName>,
}

/// Lets only the first copy of each frame out of a port, by the vector algorithm.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recovery {
    /// The port.
    pub port: PortName,
    /// How many sequence numbers it remembers.
    pub history: u16,
    /// After this long without a frame that passes, it takes any number.
    #[serde(rename = "reset_ns")]
    pub reset: Nanos,
}
