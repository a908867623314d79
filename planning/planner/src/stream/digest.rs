//! A short text that tells whether a stream still asks for what a plan was made for.

use std::fmt::Display;

use uni_model::Nanos;

use super::{Kind, Rank, Stream};
use crate::{Network, NodeId};

/// FNV-1a, which unlike the standard library's hasher is the same in every build.
struct Digest(u64);

impl Digest {
    fn octets(&mut self, octets: &[u8]) {
        // No name holds a zero, so it parts one value from the next.
        for octet in octets.iter().chain(&[0]) {
            self.0 = (self.0 ^ u64::from(*octet)).wrapping_mul(0x100_0000_01b3);
        }
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = u64>) {
        (numbers.into_iter()).for_each(|number| self.octets(&number.to_be_bytes()));
        self.octets(&[]);
    }

    fn texts(&mut self, texts: impl IntoIterator<Item = impl Display>) {
        (texts.into_iter()).for_each(|text| self.octets(text.to_string().as_bytes()));
        self.octets(&[]);
    }
}

impl Stream {
    /// It changes with each key that bears on the stream's place.
    pub fn digest(&self, network: &Network) -> String {
        let Self {
            name: _,
            talker,
            listeners,
            interval,
            max_frame_size,
            min_frame_size,
            frames,
            kind,
            max_latency,
            listener_latencies,
            max_transit,
            max_jitter,
            earliest_offset,
            latest_offset,
            jitter,
            rank,
            priority,
            seamless_trees,
            modes,
            route,
            after,
            destination,
            vlan,
            sporadic,
            budget,
            end_time: _,
            idle_timeout: _,
        } = self;
        let name = |node: &NodeId| &network.node(*node).name;
        let kind = match kind {
            Kind::Scheduled => 0,
            Kind::Shaped => 1,
            Kind::Priority => 2,
            Kind::BestEffort => 3,
        };
        let mut digest = Digest(0xcbf2_9ce4_8422_2325);
        digest.texts([talker].into_iter().chain(listeners).map(name));
        digest.texts(route.iter().map(name));
        digest.texts(listener_latencies.keys().map(name));
        digest.numbers(listener_latencies.values().map(|limit| limit.get()));
        digest.numbers([interval, earliest_offset, jitter].map(|time| time.get()));
        for limit in [max_latency, max_transit, max_jitter, latest_offset] {
            digest.numbers(limit.map(Nanos::get));
        }
        digest.numbers([*max_frame_size, min_frame_size.unwrap_or(0), *frames].map(u64::from));
        digest.numbers([*sporadic, *rank == Rank::Emergency].map(u64::from));
        digest.numbers([kind, (*seamless_trees).into()]);
        digest.texts(priority);
        digest.texts(modes);
        digest.texts(after.iter().map(|after| &after.stream));
        digest.numbers(after.iter().map(|after| after.delay.get()));
        digest.texts(destination);
        digest.texts(vlan);
        digest.texts(budget);
        format!("{:016x}", digest.0)
    }
}
