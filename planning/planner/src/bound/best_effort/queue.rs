//! The backlog and the wait in one best-effort queue.

use std::collections::BTreeMap;

use super::Lack;
use crate::{
    Network,
    arithmetic::{FOREVER, Ns, nanos, round_up, signed},
    bound::share::{Share, over_up, times_down, times_up},
    network::PortId,
};

/// Eighteen minutes. A longer wait counts as endless, which keeps all sums in range.
const LONGEST_WAIT: Ns = 1 << 40;
/// Waits are rounded up to so many binary digits, which ends a slow creep round a circle of routes.
const DIGITS: u32 = 5;

/// At most `burst + rate × time` of work.
#[derive(Clone, Copy, Default)]
pub struct Bucket {
    pub burst: Ns,
    pub rate: Share,
}

/// Once `delay` has passed, a queue that is not empty is served at `rate`.
#[derive(Clone, Copy)]
pub struct Service {
    pub rate: Share,
    pub delay: Ns,
}

/// What comes by one link, which cannot bring it faster than `line`.
#[derive(Clone, Default)]
pub struct Inflow {
    pub streams: Bucket,
    pub line: Option<Bucket>,
}

/// By link. Those of the port's own node, and those that come by two links, have none.
pub type Inflows = BTreeMap<Option<PortId>, Inflow>;

impl Bucket {
    fn at(self, time: Ns) -> Ns {
        self.burst + times_up(self.rate, time)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            burst: (self.burst + other.burst).min(FOREVER),
            rate: (self.rate + other.rate).min(FOREVER),
        }
    }

    /// What must be added to `other`, for it to lie above this one.
    pub fn beyond(self, other: Self) -> Self {
        Self {
            burst: (self.burst - other.burst).max(0),
            rate: (self.rate - other.rate).max(0),
        }
    }
}

impl Service {
    /// The time that it takes for a queue full of the smallest frames, each of 64 octets and 84 on the wire.
    pub fn drain_time(self, network: &Network, port: PortId) -> Ns {
        let speed = network.port(port).link.speed;
        let work = signed(speed.time_for(network.device_at(port).queue_size)) * 84 / 64;
        rounded((self.delay + over_up(work, self.rate)).min(LONGEST_WAIT))
    }
}

impl Inflow {
    fn at(&self, time: Ns) -> Ns {
        let by_line = self.limiting_line().map_or(FOREVER, |line| line.at(time));
        self.streams.at(time).min(by_line)
    }

    /// When the streams' own rate takes over from the link's.
    fn knee(&self) -> Option<Ns> {
        let (line, streams) = (self.limiting_line()?, self.streams);
        Some(over_up(
            streams.burst - line.burst,
            line.rate - streams.rate,
        ))
    }

    fn limiting_line(&self) -> Option<Bucket> {
        (self.line).filter(|line| line.rate > self.streams.rate && line.burst < self.streams.burst)
    }
}

/// The longest wait in a port's best-effort queue, if that holds all that can wait.
pub fn longest_wait(
    network: &Network,
    port: PortId,
    service: Service,
    inflows: &Inflows,
) -> Result<Ns, Lack> {
    let streams = inflows.values().map(|inflow| inflow.streams);
    let (needed, left) = (
        streams.fold(Bucket::default(), Bucket::plus).rate,
        service.rate,
    );
    if needed > left {
        return Err(Lack::Time { needed, left });
    }
    let (mut backlog, mut wait) = (0, 0);
    for time in (inflows.values().filter_map(Inflow::knee)).chain([0, service.delay]) {
        let work = (inflows.values().map(|inflow| inflow.at(time))).fold(0, Ns::saturating_add);
        let sent = times_down(service.rate, (time - service.delay).max(0));
        backlog = backlog.max(work - sent);
        wait = wait.max(service.delay + over_up(work, service.rate) - time);
    }
    let speed = network.port(port).link.speed.bits_per_second();
    let octets = u128::from(nanos(backlog).get()) * u128::from(speed) / 8_000_000_000;
    if octets > network.device_at(port).queue_size.into() || wait > LONGEST_WAIT {
        return Err(Lack::Queue(octets.try_into().unwrap_or(u64::MAX)));
    }
    Ok(rounded(wait))
}

fn rounded(wait: Ns) -> Ns {
    round_up(wait, 1 << (wait.max(1).ilog2() + 1).saturating_sub(DIGITS))
}
