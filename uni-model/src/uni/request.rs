//! `tactus-uni:request`: what a stream asks for beyond the standard groups.

use serde::{Deserialize, Serialize};

use super::json::is_default;
use crate::{DateTime, Kind, MessageSize, Nanos, Pcp, StreamSpec, VlanId};

/// The augment's configuration. Times are in nanoseconds.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Request {
    /// What people call the stream.
    pub name: Option<String>,
    /// If absent, it follows from the traffic specification.
    pub kind: Option<Kind>,
    /// The limit from the talker's release to the last bit at each listener.
    pub max_transit: Option<u32>,
    /// How far a frame's arrival within the interval may vary.
    pub max_jitter: Option<u32>,
    /// The least payload; the greatest, if absent.
    pub min_frame_size: Option<u16>,
    /// The payload of each interval, in octets.
    pub message_size: Option<u32>,
    /// The priority that the stream must have.
    pub priority: Option<Pcp>,
    /// The VLAN that the stream must have, if the CNC may choose the rest of the tag.
    pub vlan: Option<VlanId>,
    /// The operating modes that the stream runs in. None means all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<String>,
    /// The bridges that it must cross, from the talker on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub route: Vec<String>,
    /// The streams that must arrive before this one is sent.
    pub after: Option<After>,
    /// The limit from the earliest release at the head of its chain to its own last bit.
    pub max_age: Option<u32>,
    /// How early or late each release may be, for a talker that is not time-aware.
    pub jitter: Option<u32>,
    /// A scheduled stream whose events come at any time, and wait for its next offset.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sporadic: bool,
    /// The topology's budget that it counts towards.
    pub budget: Option<String>,
    /// When its reservation is freed.
    pub end_time: Option<DateTime>,
    /// Its reservation is freed after so many milliseconds without a frame.
    pub idle_timeout: Option<u32>,
    /// What the talker's station tells of the interface that it sends by.
    pub talker_nic: Option<Nic>,
}

/// A station's network interface, as the station tells it.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Nic {
    /// The name of a built-in device profile.
    pub profile: Option<String>,
    /// How many traffic classes it has queues for.
    pub classes: Option<u8>,
}

impl Request {
    /// What the standard groups have no place for.
    pub(super) fn of(spec: &StreamSpec, max_transit: Option<Nanos>) -> Self {
        let after = spec.after.split_first().map(|(first, others)| After {
            stream: first.clone(),
            more_streams: others.to_vec(),
            delay: Some(leaf(spec.after_delay)),
        });
        let milliseconds = |time: Nanos| (time.get() / 1_000_000).try_into().unwrap_or(u32::MAX);
        Self {
            name: Some(spec.name.clone()),
            kind: Some(spec.kind),
            max_transit: max_transit.map(leaf),
            max_jitter: spec.max_jitter.map(leaf),
            min_frame_size: spec.min_frame_size,
            priority: spec.priority,
            vlan: spec.vlan.filter(|_| spec.fixed_tag().is_none()),
            modes: spec.modes.clone(),
            route: spec.route.clone(),
            after,
            max_age: spec.max_age.map(leaf),
            message_size: spec.message_size.map(|size| size.0),
            jitter: leaf_unless_zero(spec.jitter).filter(|_| spec.kind != Kind::Scheduled),
            sporadic: spec.sporadic,
            budget: spec.budget.clone(),
            end_time: spec.end_time,
            idle_timeout: spec.idle_timeout.map(milliseconds),
            talker_nic: None,
        }
    }

    /// Its keys, with the defaults for those of the standard groups.
    pub(super) fn to_spec(&self) -> StreamSpec {
        let after = self.after.as_ref();
        StreamSpec {
            name: self.name.clone().unwrap_or_default(),
            kind: self.kind.unwrap_or_default(),
            max_transit: self.max_transit.map(Nanos::from),
            max_jitter: self.max_jitter.map(Nanos::from),
            min_frame_size: self.min_frame_size,
            priority: self.priority,
            vlan: self.vlan,
            modes: self.modes.clone(),
            route: self.route.clone(),
            after: after.into_iter().flat_map(After::streams).collect(),
            max_age: self.max_age.map(Nanos::from),
            message_size: self.message_size.map(MessageSize),
            after_delay: after.and_then(|order| order.delay).unwrap_or(0).into(),
            jitter: self.jitter.unwrap_or(0).into(),
            sporadic: self.sporadic,
            budget: self.budget.clone(),
            end_time: self.end_time,
            idle_timeout: self.idle_timeout.map(Nanos::from_millis),
            ..StreamSpec::default()
        }
    }
}

/// The streams that a stream waits for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct After {
    /// The first of them: its stream id, or its name if it belongs to the same CUC.
    pub stream: String,
    /// The others, named in the same way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub more_streams: Vec<String>,
    /// The processing time after the last has arrived, in nanoseconds; 0 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<u32>,
}

impl After {
    /// All of them.
    pub fn streams(&self) -> impl Iterator<Item = &String> {
        [&self.stream].into_iter().chain(&self.more_streams)
    }
}

/// A time as a leaf of 32 bits holds it.
pub(super) fn leaf(time: Nanos) -> u32 {
    time.get().try_into().unwrap_or(u32::MAX)
}

pub(super) fn leaf_unless_zero(time: Nanos) -> Option<u32> {
    Some(leaf(time)).filter(|nanoseconds| *nanoseconds > 0)
}
