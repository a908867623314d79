//! The ways in which a stream's requirements can be relaxed.

use uni_model::{Kind, MessageSize, Nanos, Reservation};

use crate::{Network, NodeId, Stream};

/// What is added to a limit at most, beside two intervals. A longer wait would take long to bound.
const MOST_TIME: u64 = 100_000_000;
/// A smaller payload is padded to this.
const LEAST_PAYLOAD: u16 = 42;
/// With more listeners that have limits, the trials would take too long.
const MOST_LISTENERS: usize = 8;

/// One key of a stream, moved by `amount` of its own steps.
pub struct Relaxation {
    key: Key,
    pub amount: u64,
}

enum Key {
    MaxTransit,
    MaxLatency,
    ListenerLatency(NodeId),
    MaxJitter,
    MaxAge,
    LatestOffset,
    EarliestOffset,
    Priority,
    Address,
    Route,
    MaxFrameSize,
    Frames,
    /// The intervals to choose from, in rising order.
    Interval(Vec<Nanos>),
    Shaping,
    SecondTree,
}

/// All that the stream could relax, each as far as it goes. Those that cost its users least come first.
pub fn relaxations(stream: &Stream, intervals: Vec<Nanos>) -> Vec<Relaxation> {
    let has_limits = stream.kind != Kind::BestEffort;
    let has_offset = stream.kind == Kind::Scheduled;
    let most_time = MOST_TIME.saturating_add(stream.interval.shortest().get().saturating_mul(2));
    let more_time = |limit: Option<Nanos>| limit.filter(|_| has_limits).map_or(0, |_| most_time);
    let until_last = |latest: Nanos| {
        stream
            .interval
            .shortest()
            .get()
            .saturating_sub(latest.get() + 1)
    };
    let listeners = (stream.listener_latencies.iter().take(MOST_LISTENERS))
        .map(|(listener, limit)| (Key::ListenerLatency(*listener), more_time(Some(*limit))));
    let limits = [
        (Key::MaxTransit, more_time(stream.transit_limit())),
        (Key::MaxLatency, more_time(stream.max_latency)),
    ];
    let choices = u64::try_from(intervals.len()).unwrap_or(0);
    let latest_offset = stream.latest_offset.filter(|_| has_offset);
    let earliest_offset = u64::from(has_offset) * stream.earliest_offset.get();
    let has_address = stream.destination.is_some() || stream.vlan.is_some();
    // Smaller frames make a message no smaller.
    let payload =
        (stream.message_size).map_or(stream.max_frame_size.saturating_sub(LEAST_PAYLOAD), |_| 0);
    let more_trees = stream.seamless_trees.saturating_sub(1);
    let others = [
        (Key::MaxJitter, more_time(stream.max_jitter)),
        (Key::MaxAge, more_time(stream.max_age)),
        (Key::LatestOffset, latest_offset.map_or(0, until_last)),
        (Key::EarliestOffset, earliest_offset),
        (Key::Priority, stream.priority.is_some().into()),
        (Key::Address, has_address.into()),
        (Key::Route, (!stream.route.is_empty()).into()),
        (Key::MaxFrameSize, payload.into()),
        (Key::Frames, stream.frames.saturating_sub(1).into()),
        (Key::Interval(intervals), choices),
        (Key::Shaping, (stream.kind == Kind::Shaped).into()),
        (Key::SecondTree, more_trees.into()),
    ];
    let all = limits.into_iter().chain(listeners).chain(others);
    (all.filter(|(_, amount)| *amount > 0)
        .map(|(key, amount)| Relaxation { key, amount }))
    .collect()
}

impl Relaxation {
    /// Without its shaper, a stream holds up the classes below it for longer.
    pub fn may_harm_others(&self) -> bool {
        matches!(self.key, Key::Shaping)
    }

    /// Changes one key of `changed`, starting from what was `asked`.
    pub fn apply(&self, asked: &Stream, changed: &mut Stream) {
        let later = |time: Nanos| Nanos::new(time.get().saturating_add(self.amount));
        let fewer = |number: u16| number.saturating_sub(self.amount.try_into().unwrap_or(u16::MAX));
        match &self.key {
            Key::MaxTransit => changed.max_transit = asked.transit_limit().map(later),
            Key::MaxLatency => changed.max_latency = asked.max_latency.map(later),
            Key::ListenerLatency(listener) => {
                (changed.listener_latencies.entry(*listener))
                    .and_modify(|limit| *limit = later(*limit));
            }
            Key::MaxJitter => changed.max_jitter = asked.max_jitter.map(later),
            Key::MaxAge => changed.max_age = asked.max_age.map(later),
            Key::LatestOffset => changed.latest_offset = asked.latest_offset.map(later),
            Key::EarliestOffset => {
                changed.earliest_offset = Nanos::new(asked.earliest_offset.get() - self.amount);
            }
            Key::Priority => changed.priority = None,
            Key::Address => (changed.destination, changed.vlan) = (None, None),
            Key::Route => changed.route.clear(),
            Key::MaxFrameSize => {
                let most = fewer(asked.max_frame_size);
                changed.max_frame_size = most;
                changed.min_frame_size = asked.min_frame_size.map(|it| it.min(most));
            }
            Key::Frames => {
                changed.frames = fewer(asked.frames);
                let whole = u32::from(changed.frames) * u32::from(asked.max_frame_size);
                changed.message_size = asked
                    .message_size
                    .map(|size| MessageSize(size.0.min(whole)));
            }
            Key::Interval(choices) => {
                let chosen = (1..).zip(choices).find(|(step, _)| *step == self.amount);
                changed.interval =
                    chosen.map_or(asked.interval, |(_, interval)| (*interval).into());
            }
            Key::Shaping => changed.kind = Kind::Priority,
            Key::SecondTree => {
                changed.seamless_trees = fewer(asked.seamless_trees.into()).try_into().unwrap_or(1)
            }
        }
    }

    /// How much of it a place makes use of, where the place tells.
    pub fn used_by(&self, asked: &Stream, place: &Reservation, network: &Network) -> Option<u64> {
        let (value, limit) = match &self.key {
            Key::MaxTransit => (place.transit?, asked.transit_limit()?),
            Key::MaxLatency => (place.latency?, asked.max_latency?),
            Key::ListenerLatency(listener) => {
                let name = &network.node(*listener).name;
                let arrival = place.listeners.iter().find(|it| it.name == *name)?;
                (arrival.latency, *asked.listener_latencies.get(listener)?)
            }
            Key::LatestOffset => (place.offset?, asked.latest_offset?),
            Key::MaxJitter
            | Key::MaxAge
            | Key::EarliestOffset
            | Key::Priority
            | Key::Address
            | Key::Route
            | Key::MaxFrameSize
            | Key::Frames
            | Key::Interval(_)
            | Key::Shaping
            | Key::SecondTree => return None,
        };
        value.get().checked_sub(limit.get())
    }

    /// Its value in `fitting`, to go before "would fit" at the end of `reason`.
    pub fn describe(
        &self,
        asked: &Stream,
        fitting: &Stream,
        reason: &str,
        network: &Network,
    ) -> String {
        let limit = |key: &str, time: Option<Nanos>| {
            let is_named = reason.contains(&format!("over its {key} of"));
            let key = if is_named { "limit" } else { key };
            format!("a {key} of {}", time.unwrap_or_default())
        };
        match &self.key {
            Key::MaxTransit => limit("max-transit", fitting.max_transit),
            Key::MaxLatency => limit("max-latency", fitting.max_latency),
            Key::ListenerLatency(listener) => {
                let time = fitting.listener_latencies.get(listener).copied();
                let (time, name) = (time.unwrap_or_default(), &network.node(*listener).name);
                format!("a max-latency of {time} for {name}")
            }
            Key::MaxJitter => limit("max-jitter", fitting.max_jitter),
            Key::MaxAge => limit("max-age", fitting.max_age),
            Key::LatestOffset => limit("latest-offset", fitting.latest_offset),
            Key::EarliestOffset => format!("an earliest-offset of {}", fitting.earliest_offset),
            Key::Priority => "a free choice of priority".into(),
            Key::Address => "a free choice of address".into(),
            Key::Route => "a free choice of route".into(),
            Key::MaxFrameSize if fitting.min_frame_size != asked.min_frame_size => {
                let size = fitting.max_frame_size;
                format!("a max-frame-size of {size} and a min-frame-size of {size}")
            }
            Key::MaxFrameSize => format!("a max-frame-size of {}", fitting.max_frame_size),
            Key::Frames => match fitting.message_size {
                Some(MessageSize(size)) => format!("a message-size of {size}"),
                None => format!("frames = {}", fitting.frames),
            },
            Key::Interval(_) => format!("an interval of {}", fitting.interval),
            Key::Shaping => "kind = \"priority\"".into(),
            Key::SecondTree => format!("seamless-trees = {}", fitting.seamless_trees),
        }
    }
}
