//! `tactus-uni:request`: what a stream asks for beyond the standard groups.

use serde::{Deserialize, Serialize};

use super::DateTime;
use super::json::is_default;
use crate::{Nanos, Pcp};

/// The augment's configuration. Times are in nanoseconds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Request {
    /// What people call the stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// If absent, it follows from the traffic specification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    /// The limit from the talker's release to the last bit at each listener.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_transit: Option<u32>,
    /// How far a frame's arrival within the interval may vary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_jitter: Option<u32>,
    /// The least payload; the greatest, if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_frame_size: Option<u16>,
    /// The priority that the stream must have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub priority: Option<Pcp>,
    /// The operating modes that the stream runs in. None means all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<String>,
    /// The bridges that it must cross, from the talker on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub route: Vec<String>,
    /// The stream that must arrive before this one is sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<After>,
    /// How early or late each release may be, for a talker that is not time-aware.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter: Option<u32>,
    /// A scheduled stream whose events come at any time, and wait for its next offset.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sporadic: bool,
    /// The topology's budget that it counts towards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<String>,
    /// When its reservation is freed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_time: Option<DateTime>,
    /// Its reservation is freed after so many milliseconds without a frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub idle_timeout: Option<u32>,
}

impl Request {
    /// The `max-transit` of a stream that states no limit. A sporadic one has one more interval, to wait for its slot.
    pub fn usual_transit(interval: Nanos, is_sporadic: bool) -> Nanos {
        Nanos::new(interval.get().saturating_mul(1 + u64::from(is_sporadic)))
    }

    /// A time as the leaf `idle-timeout` holds it.
    pub fn idle_timeout_of(time: Nanos) -> Result<u32, &'static str> {
        const MILLISECOND: u64 = 1_000_000;
        let count = u32::try_from(time.get() / MILLISECOND).ok();
        (count.filter(|it| *it > 0 && time.get().is_multiple_of(MILLISECOND)))
            .ok_or("must be whole milliseconds, from 1 ms to 49 days")
    }
}

/// How the network carries a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// At a planned offset, through reserved windows.
    Scheduled,
    /// Through a credit-based shaper.
    Shaped,
    /// By strict priority.
    Priority,
    /// With no promise.
    BestEffort,
}

/// An order between two streams.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct After {
    /// The other stream: its stream id, or its name if it belongs to the same CUC.
    pub stream: String,
    /// The processing time between the two, in nanoseconds; 0 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<u32>,
}
