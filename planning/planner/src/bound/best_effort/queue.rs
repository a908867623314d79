//! The backlog and the wait in one best-effort queue.

use std::collections::BTreeMap;

use super::Lack;
use crate::{
    Network,
    arithmetic::{FOREVER, Ns, round_up},
    bound::{
        arrival_curve::Line,
        share::{Share, octets_in, over_up, times_down},
    },
    network::PortId,
};

/// Eighteen minutes. A longer wait counts as endless, which keeps all sums in range.
const LONGEST_WAIT: Ns = 1 << 40;
/// Waits are rounded up to so many binary digits, which ends a slow creep round a circle of routes.
const DIGITS: u32 = 5;

/// Once `delay` has passed, a queue that is not empty is served at `rate`.
#[derive(Clone, Copy)]
pub struct Service {
    pub rate: Share,
    pub delay: Ns,
}

/// What comes by one link, which cannot bring it faster than `line`.
#[derive(Clone, Default)]
pub struct Inflow {
    pub streams: Line,
    pub line: Option<Line>,
}

/// By link. Those of the port's own node, and those that come by two links, have none.
pub type Inflows = BTreeMap<Option<PortId>, Inflow>;

impl Service {
    /// The time that it takes for a queue full of the smallest frames, each of 64 octets and 84 on the wire.
    pub fn drain_time(self, network: &Network, port: PortId) -> Ns {
        let work = network.time_on(port, network.device_at(port).queue_size) * 84 / 64;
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
        let burst = streams.base - line.base;
        Some(over_up(burst, line.slope - streams.slope))
    }

    fn limiting_line(&self) -> Option<Line> {
        (self.line).filter(|line| line.slope > self.streams.slope && line.base < self.streams.base)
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
    let (needed, left) = (streams.fold(Line::NONE, Line::plus).slope, service.rate);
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
    let octets = octets_in(backlog, network.speed(port));
    if octets > network.device_at(port).queue_size.into() || wait > LONGEST_WAIT {
        return Err(Lack::Queue(octets));
    }
    Ok(rounded(wait))
}

fn rounded(wait: Ns) -> Ns {
    round_up(wait, 1 << (wait.max(1).ilog2() + 1).saturating_sub(DIGITS))
}
