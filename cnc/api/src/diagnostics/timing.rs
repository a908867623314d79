//! The operation `why-late`.

use std::fmt;
use std::ops::Not;

use serde::{Deserialize, Serialize};
use uni_model::{PortName, StreamId, TrafficClass};

use super::{Named, Refusal, Share, Time};

/// Its input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct WhyLateInput {
    /// The stream. It need not run.
    pub stream_id: StreamId,
}

/// Its output: where a stream's time goes, at worst.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    /// The stream.
    #[serde(flatten)]
    pub named: Named,
    /// The plan that the figures are from.
    pub basis: Basis,
    /// The mode of that plan, if the stream does not run in the present one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
    /// Why the stream has no place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<Refusal>,
    /// The limit that it comes closest to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub binds: Option<LimitKey>,
    /// Its limits, that one first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub limit: Vec<Limit>,
    /// The listener that this limit concerns, or else the slowest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listener: Option<String>,
    /// When a scheduled stream is sent, within its interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<Time>,
    /// Its latency to that listener.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency: Option<Time>,
    /// Its transit to that listener: the sum of the hops' times and the allowance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transit: Option<Time>,
    /// The way to that listener.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hop: Vec<HopTime>,
    /// For clock errors, the talker's jitter, a sporadic stream's wait for its offset and a message's earlier frames.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub allowance: Option<Time>,
    /// Of the streams that it comes after, the one that arrives last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leader: Option<String>,
    /// The age of the loop that it ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age: Option<Time>,
    /// The streams of that loop's slowest turn, each after those that it waits for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stage: Vec<LoopStage>,
}

impl Timing {
    /// That of a stream for which no place is known.
    pub fn new(named: Named) -> Self {
        Self {
            named,
            basis: Basis::NoPlace,
            mode: None,
            refusal: None,
            binds: None,
            limit: Vec::new(),
            listener: None,
            offset: None,
            latency: None,
            transit: None,
            hop: Vec::new(),
            allowance: None,
            leader: None,
            age: None,
            stage: Vec::new(),
        }
    }
}

/// The plan that a stream's figures are from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    /// The one in force.
    Running,
    /// That of the stream's first mode.
    Standby,
    /// A trial beside the running streams, with its limits loosened as little as would do.
    BesideOthers,
    /// The same with no other stream but its leaders, since it finds no room beside the others.
    Alone,
    /// None, since it does not fit even then.
    NoPlace,
}

/// A stream's worst time against one of its limits.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Limit {
    /// Which limit it is.
    pub key: LimitKey,
    /// The listener with the least margin, for a limit on latency or transit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listener: Option<String>,
    /// The limit.
    pub limit: Time,
    /// The worst that is proved.
    pub time: Time,
    /// The limit less that time.
    pub margin: Time,
    /// The stream states no limit, so its interval is the limit.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub by_default: bool,
}

impl Limit {
    /// The time as a share of the limit.
    pub fn used(&self) -> Share {
        Share::of(self.time.0.unsigned_abs(), self.limit.0.unsigned_abs())
    }
}

/// The keys of a stream that are limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LimitKey {
    /// From the start of the interval to the first bit of the last frame.
    MaxLatency,
    /// From the release to the last bit.
    MaxTransit,
    /// From the head of its loop to the last bit.
    MaxAge,
    /// On how far the arrival varies.
    MaxJitter,
}

impl fmt::Display for LimitKey {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(to)
    }
}

/// What one hop adds to the transit of the last frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct HopTime {
    /// The key, from 0.
    pub index: u32,
    /// The port that the frame leaves by.
    pub from: PortName,
    /// The port that it arrives at.
    pub to: PortName,
    /// Its queue.
    pub class: TrafficClass,
    /// In the bridge, before the queue.
    pub bridge: Time,
    /// In the queue.
    pub wait: Time,
    /// What it waits for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waits_for: Option<WaitsFor>,
    /// The greatest of the streams that can use the port meanwhile.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub behind: Vec<String>,
    /// Until the next node has as much of the frame as it waits for.
    pub transmission: Time,
    /// In the cable.
    pub propagation: Time,
}

impl HopTime {
    /// The sum of its four times.
    pub fn total(&self) -> Time {
        let parts = [self.bridge, self.wait, self.transmission, self.propagation];
        Time(parts.iter().map(|it| it.0).fold(0, i64::saturating_add))
    }
}

/// Why a frame stays in its queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum WaitsFor {
    /// Its window has yet to open.
    Gate,
    /// The earlier frames of its own interval.
    OwnFrames,
    /// It has no window, and other frames can be ahead of it.
    Traffic,
    /// The same, and its class must also regain its credit.
    Shaper,
}

impl fmt::Display for WaitsFor {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str(match self {
            Self::Gate => "its window",
            Self::OwnFrames => "its own earlier frames",
            Self::Traffic => "other traffic",
            Self::Shaper => "its shaper and other traffic",
        })
    }
}

/// One stream of a loop. Times count from the earliest release in the loop.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LoopStage {
    /// The key, from 0.
    pub index: u32,
    /// The stream.
    #[serde(flatten)]
    pub named: Named,
    /// The earliest that it leaves its talker.
    pub release: Time,
    /// The latest that its last bit is at its last listener.
    pub arrival: Time,
}
