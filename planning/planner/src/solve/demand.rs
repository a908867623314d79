//! A stream's needs, in the solvers' numbers.

use std::sync::Arc;

use crate::{
    NodeId, Stream,
    arithmetic::{FOREVER, Ns, signed},
};

/// A stream's place in the lists of demands and placements.
pub type StreamIndex = usize;

#[derive(Debug, Clone)]
pub struct Demand {
    pub stream: Arc<Stream>,
    pub period: Ns,
    pub frames: i64,
    pub earliest: Ns,
    pub latest: Ns,
    pub jitter: Ns,
    /// The tightest of its listeners' limits.
    pub max_latency: Ns,
    pub max_transit: Ns,
    /// What its transit has beyond the time from its offset on.
    pub wait_for_slot: Ns,
    pub max_jitter: Option<Ns>,
    /// The stream that it follows, while that one is known.
    pub leader: Option<StreamIndex>,
    pub followers: Vec<StreamIndex>,
    /// The priorities of other kinds of stream, as bits.
    pub avoided_priorities: u8,
}

impl Demand {
    pub fn new(stream: Arc<Stream>) -> Self {
        let period = signed(stream.interval);
        let wait_for_slot = if stream.sporadic { period } else { 0 };
        let limits = stream.listener_latencies.values().copied();
        let tightest = limits.chain(stream.max_latency).min();
        Self {
            period,
            frames: stream.frames.into(),
            earliest: signed(stream.earliest_offset),
            latest: stream.latest_offset.map_or(FOREVER, signed).min(period - 1),
            jitter: signed(stream.jitter),
            max_latency: tightest.map_or(FOREVER, signed),
            max_transit: stream.transit_limit().map_or(FOREVER, signed) - wait_for_slot,
            wait_for_slot,
            max_jitter: stream.max_jitter.map(signed),
            leader: None,
            followers: Vec::new(),
            avoided_priorities: 0,
            stream,
        }
    }

    pub fn latency_limit(&self, listener: NodeId) -> Ns {
        self.stream.latency_limit(listener).map_or(FOREVER, signed)
    }

    pub fn shortest_payload(&self) -> u16 {
        self.stream
            .min_frame_size
            .unwrap_or(self.stream.max_frame_size)
    }

    /// How long before its offset its leader must have arrived.
    pub fn lead_time(&self) -> Ns {
        signed(self.stream.after_delay) + self.jitter
    }
}
