//! What bridges do to one stream besides forwarding it. Both follow from a verified plan.

use serde::{Deserialize, Serialize};

use crate::{Nanos, PortName};

/// When a bridge's stream gates and meters judge a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PolicingInstant {
    /// As it starts to come in.
    FirstBit,
    /// Once it is in, as far as the bridge waits for it, or later by as much as the bridge's delay exceeds its least.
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

/// When a stream gate is open: one stretch in each interval of its stream. It may run over the end of the cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Window {
    /// The time after which it repeats, counted from the TAI epoch.
    #[serde(rename = "cycle_ns")]
    pub cycle: Nanos,
    /// When it opens, from the start of each interval. This is less than the cycle.
    #[serde(rename = "start_ns")]
    pub start: Nanos,
    /// For how long. This is less than the interval.
    #[serde(rename = "length_ns")]
    pub length: Nanos,
    /// The intervals in a cycle. There are several if they are no whole number of nanoseconds.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub intervals: u32,
}

impl Window {
    /// When each of its openings starts, in order within the cycle.
    pub fn starts(&self) -> Vec<Nanos> {
        let (cycle, intervals) = (self.cycle.get().max(1), u64::from(self.intervals.max(1)));
        let start = |number: u64| {
            (number.saturating_mul(cycle).div_ceil(intervals) + self.start.get()) % cycle
        };
        let mut starts = Vec::from_iter((0..intervals).map(start).map(Nanos::new));
        starts.sort_unstable();
        starts
    }
}

fn one() -> u32 {
    1
}

fn is_one(number: &u32) -> bool {
    *number == 1
}

/// The replication and elimination of a stream's frames (FRER, 802.1CB).
///
/// A bridge sends each frame out of all the ports that either tree leaves it by, but the one that
/// it came in by. On all but the `shared` links a frame carries an R-TAG of 6 octets.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Redundancy {
    /// The port from the talker of the bridge where frames get their sequence numbers, unless the talker gives them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub numbered_at: Option<PortName>,
    /// The ports that copies from both trees are sent to.
    pub recoveries: Vec<Recovery>,
    /// The listeners that eliminate copies themselves, each by one of the ports that they come in by.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub listener_recoveries: Vec<Recovery>,
    /// The ports whose links both trees need: a station's own, and those of a chain of bridged stations.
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
