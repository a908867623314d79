//! The streams that a station declares. The keys are those of the plant file.

use serde::{Deserialize, Serialize};
use uni_model::{DateTime, Kind};
use uni_model::{Nanos, Pcp, StreamId};

use crate::{DataSet, ShortNanos};

/// A stream that a station sends. What is `None` is left to the CNC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Talker {
    /// What people call the stream.
    pub name: String,
    /// What pairs it with its listeners.
    pub id: StreamId,
    /// The interface that it leaves by, on a station with several.
    pub interface: Option<String>,
    /// How often it sends.
    #[serde(with = "uni_model::as_text")]
    pub interval: Nanos,
    /// The greatest payload, in octets.
    pub max_frame_size: u16,
    /// The least payload.
    pub min_frame_size: Option<u16>,
    /// Frames in each interval.
    #[serde(default = "one")]
    pub frames: u16,
    /// How the network carries it.
    #[serde(default = "scheduled")]
    pub kind: Kind,
    /// The limit from the start of the interval to the first bit of the last frame at a listener.
    pub max_latency: Option<ShortNanos>,
    /// The limit from the talker's release to the last bit at a listener.
    pub max_transit: Option<ShortNanos>,
    /// How far a frame's arrival within the interval may vary.
    pub max_jitter: Option<ShortNanos>,
    /// The first offset at which it can send.
    pub earliest_offset: Option<ShortNanos>,
    /// The last offset at which it can send.
    pub latest_offset: Option<ShortNanos>,
    /// How far the talker itself may miss its offset.
    pub jitter: Option<ShortNanos>,
    /// 0 for emergency traffic, else 1.
    #[serde(default = "one")]
    pub rank: u8,
    /// The priority that it must have.
    pub priority: Option<Pcp>,
    /// How many disjoint trees carry it.
    #[serde(default = "one")]
    pub seamless_trees: u8,
    /// The operating modes that it runs in. None means all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<String>,
    /// The bridges that it must cross, from the talker on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub route: Vec<String>,
    /// The stream that must arrive before this one is sent.
    pub after: Option<After>,
    /// A scheduled stream whose events come at any time, and wait for its next offset.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sporadic: bool,
    /// The plant's budget that it counts towards.
    pub budget: Option<String>,
    /// When its reservation is freed.
    pub end_time: Option<DateTime>,
    /// Its reservation is freed after this long without a frame.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        with = "uni_model::as_text::optional"
    )]
    pub idle_timeout: Option<Nanos>,
    /// What its agent publishes in it, by OPC UA PubSub.
    pub publish: Option<DataSet>,
}

/// An order between two streams.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct After {
    /// The other stream's name or id.
    pub stream: String,
    /// The processing time between the two.
    #[serde(default)]
    pub delay: ShortNanos,
}

/// A stream that a station receives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Listener {
    /// What people call the stream.
    pub name: String,
    /// What pairs it with its talker.
    pub id: StreamId,
    /// The interface that it arrives at, on a station with several.
    pub interface: Option<String>,
    /// This listener's own limit, besides the talker's.
    pub max_latency: Option<ShortNanos>,
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

fn scheduled() -> Kind {
    Kind::Scheduled
}

impl Talker {
    /// A scheduled stream of one frame in each interval, which asks for nothing more.
    pub fn new(name: &str, id: StreamId, interval: Nanos, max_frame_size: u16) -> Self {
        Self {
            name: name.to_owned(),
            id,
            interface: None,
            interval,
            max_frame_size,
            min_frame_size: None,
            frames: one(),
            kind: scheduled(),
            max_latency: None,
            max_transit: None,
            max_jitter: None,
            earliest_offset: None,
            latest_offset: None,
            jitter: None,
            rank: one(),
            priority: None,
            seamless_trees: one(),
            modes: Vec::new(),
            route: Vec::new(),
            after: None,
            sporadic: false,
            budget: None,
            end_time: None,
            idle_timeout: None,
            publish: None,
        }
    }

    /// The key at fault and the cause, if no network could carry the stream as it is declared.
    pub fn flaw(&self) -> Option<(&'static str, String)> {
        if let Some((key, cause)) = self.flaw_of_traffic() {
            return Some((key, cause.to_owned()));
        }
        let set = self.publish.as_ref()?;
        let (needed, allowed) = (set.frame_size(), usize::from(self.max_frame_size));
        let cause = set.flaw().or_else(|| match self.kind {
            Kind::Scheduled => (needed > allowed)
                .then(|| format!("needs a max-frame-size of {needed}, not {allowed}")),
            _ => Some("needs a scheduled stream, at whose offset it is sent".to_owned()),
        });
        Some(("publish", cause?))
    }

    fn flaw_of_traffic(&self) -> Option<(&'static str, &'static str)> {
        let offsets = self.earliest_offset.zip(self.latest_offset);
        if self.interval == Nanos::ZERO {
            Some(("interval", "must be more than 0"))
        } else if self.interval.to_fraction().is_none() {
            Some((
                "interval",
                "must be a fraction of a second with 32-bit terms",
            ))
        } else if self.frames == 0 {
            Some(("frames", "must be at least 1"))
        } else if self.min_frame_size > Some(self.max_frame_size) {
            Some(("min-frame-size", "is more than max-frame-size"))
        } else if offsets.is_some_and(|(earliest, latest)| earliest > latest) {
            Some(("earliest-offset", "is after latest-offset"))
        } else if self.rank > 1 {
            Some(("rank", "must be 0, for emergency traffic, or 1"))
        } else if self.seamless_trees == 0 {
            Some(("seamless-trees", "must be at least 1"))
        } else {
            let milliseconds = self.idle_timeout?.get() / 1_000_000;
            let is_whole = self.idle_timeout?.get().is_multiple_of(1_000_000);
            (!is_whole || !(1..=u32::MAX.into()).contains(&milliseconds)).then_some((
                "idle-timeout",
                "must be whole milliseconds, from 1 ms to 49 days",
            ))
        }
    }
}

impl Listener {
    /// A listener with no limit of its own.
    pub fn new(name: &str, id: StreamId) -> Self {
        Self {
            name: name.to_owned(),
            id,
            interface: None,
            max_latency: None,
        }
    }
}
