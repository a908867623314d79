//! Whether best-effort streams get through in the time that windows and higher classes leave.
//!
//! They have no deadline, so all that counts is that no queue overflows. Network calculus with straight
//! lines shows that. Each frame counts as the longest of its stream, in what arrives and in what is sent.

use std::collections::BTreeMap;

use super::{
    Bound,
    model::{Model, Port},
    share::{Share, WHOLE, over_up, times_down, times_up},
};
use crate::{
    Kind, Network,
    arithmetic::{FOREVER, Ns, nanos, percent, round_up, signed},
    network::PortId,
};

/// What an interruption adds to a frame: a checksum, a gap and a preamble.
const INTERRUPTION: u32 = 24;
/// Eighteen minutes. A longer wait counts as endless, which keeps all sums in range.
const LONGEST_WAIT: Ns = 1 << 40;
/// Waits are rounded up to so many binary digits, which ends a slow creep round a circle of routes.
const DIGITS: u32 = 5;

/// Why a port could drop frames of its best-effort streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortage {
    /// They need a greater share of the link than is sure to be left to them.
    Time { needed: Share, left: Share },
    /// So many octets of theirs can wait.
    Queue(u64),
}

pub type Shortages = BTreeMap<PortId, Shortage>;

impl Shortage {
    /// What is wrong on that port for its best-effort streams, whose names are `streams`.
    pub fn describe(self, network: &Network, port: PortId, streams: &str) -> String {
        let name = &network.port(port).name;
        match self {
            Self::Time { needed, left } => format!(
                "{streams} would need {} of {name}, which is sure to leave best effort only {}",
                percent(needed, WHOLE),
                percent(left, WHOLE)
            ),
            Self::Queue(octets) => format!(
                "{octets} octets of {streams} could wait on {name}, whose queue-size is {}",
                network.device_at(port).queue_size
            ),
        }
    }
}

/// One flow on one port.
#[derive(Clone, Copy)]
struct User {
    flow: usize,
    step: usize,
}

/// At most `burst + rate × time` of work.
#[derive(Clone, Copy, Default)]
struct Bucket {
    burst: Ns,
    rate: Share,
}

/// Once `delay` has passed, a queue that is not empty is served at `rate`.
#[derive(Clone, Copy)]
struct Service {
    rate: Share,
    delay: Ns,
}

/// What comes by one link, which cannot bring it faster than `line`.
#[derive(Default)]
struct Inflow {
    streams: Bucket,
    line: Option<Bucket>,
}

impl Bucket {
    fn at(self, time: Ns) -> Ns {
        self.burst + times_up(self.rate, time)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            burst: (self.burst + other.burst).min(FOREVER),
            rate: (self.rate + other.rate).min(FOREVER),
        }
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

impl Model<'_> {
    /// The ports that could drop best-effort frames. `bounds` are those of the flows, in their order.
    pub fn shortages(&self, bounds: &[Bound]) -> Shortages {
        let mut users = vec![(Vec::new(), Vec::new()); self.ports.len()];
        for (flow, frames) in self.frames.iter().enumerate() {
            for (step, (_, place)) in frames.iter().enumerate() {
                let (own, higher) = &mut users[*place];
                let list = if self.is_best_effort(flow) {
                    own
                } else {
                    higher
                };
                list.push(User { flow, step });
            }
        }
        let (mut shortages, mut served) = (Shortages::new(), Vec::new());
        for (place, (own, higher)) in users.iter().enumerate() {
            let port = &self.ports[place];
            match (!own.is_empty()).then(|| self.service(port, own, higher, bounds)) {
                Some(Ok(service)) => served.push((place, service)),
                Some(Err(shortage)) => drop(shortages.insert(port.id, shortage)),
                None => {}
            }
        }
        // Waits make streams uneven, which makes waits further on. A port that is short adds no more.
        let (mut waits, mut has_grown) = (vec![0; self.ports.len()], !served.is_empty());
        while std::mem::take(&mut has_grown) {
            let spreads = self.spreads(&waits);
            served.retain(|(place, service)| {
                let port = self.ports[*place].id;
                match self.wait(port, *service, &self.inflows(&users[*place].0, &spreads)) {
                    Ok(wait) if wait > waits[*place] => (waits[*place], has_grown) = (wait, true),
                    Ok(_) => {}
                    Err(shortage) => drop(shortages.insert(port, shortage)),
                }
                !shortages.contains_key(&port)
            });
        }
        shortages
    }

    fn is_best_effort(&self, flow: usize) -> bool {
        self.flows[flow].stream.kind == Kind::BestEffort
    }

    fn frame_time(&self, user: User) -> Ns {
        self.frames[user.flow][user.step].0.longest
    }

    /// A flow whose frames take `frame` each, and whose times from its release vary by `spread`.
    fn bucket(&self, flow: usize, frame: Ns, spread: Ns) -> Bucket {
        let stream = self.flows[flow].stream;
        let clock_error = self.network.node(stream.talker).device.clock_error;
        let jitter = 2 * (signed(stream.jitter) + signed(clock_error)) + spread;
        let burst = frame * Ns::from(stream.frames);
        let rate = over_up(burst, signed(stream.interval));
        Bucket {
            burst: burst + times_up(rate, jitter),
            rate,
        }
    }

    fn service(
        &self,
        port: &Port,
        own: &[User],
        higher: &[User],
        bounds: &[Bound],
    ) -> Result<Service, Shortage> {
        let (device, link) = (
            self.network.device_at(port.id),
            self.network.port(port.id).link,
        );
        let time = |octets: u32| signed(link.speed.time_for(octets));
        let preempts = self.network.preempts(port.id);
        let interruption = if preempts { time(INTERRUPTION) } else { 0 };
        let departures = higher.iter().map(|user| {
            let (bound, frame) = (&bounds[user.flow], self.frame_time(*user) + interruption);
            let spread = bound.spreads[user.step] + bound.waits[user.step];
            let declared = self.bucket(user.flow, frame, spread);
            // A meter passes a little more than is declared.
            declared.plus(Bucket {
                burst: frame,
                rate: declared.rate / 500,
            })
        });
        let ahead = departures.fold(Bucket::default(), Bucket::plus);

        let frames = || own.iter().chain(higher).map(|user| self.frame_time(*user));
        let (least, most) = (frames().min().unwrap_or(1), frames().max().unwrap_or(1));
        let longest = (own.iter().map(|user| self.frame_time(*user)).max()).unwrap_or(0);
        let (open, shortfall) = port.open.supply(|length| match length {
            _ if device.guard_band && !preempts => length.max(least),
            _ if length < longest => 0,
            _ => (length - longest).max((length / most).max(1) * least),
        });
        let rates = (own.iter()).map(|user| self.bucket(user.flow, self.frame_time(*user), 0));
        let needed = rates.fold(Bucket::default(), Bucket::plus).rate;
        let left = (open - ahead.rate).max(0);
        if needed > left {
            return Err(Shortage::Time { needed, left });
        }
        // A frame that nobody declared may have begun, and what is left of that window may be too short.
        let blocking = time(u32::from(device.best_effort_max_frame.max(42)) + 42);
        let cut_short = if port.open.ever_close() { longest } else { 0 };
        Ok(Service {
            rate: left,
            delay: over_up(shortfall + ahead.burst + blocking + cut_short, left) + port.slack,
        })
    }

    /// By flow and step, for best effort: how far the time from release to the queue can vary.
    fn spreads(&self, waits: &[Ns]) -> Vec<Vec<Ns>> {
        let of_flow = |flow: usize| {
            let steps = self.flows[flow].steps.iter();
            let mut queued = Vec::<(Ns, Ns)>::new();
            for step in steps.filter(|_| self.is_best_effort(flow)) {
                let device = self.network.device_at(step.port);
                let ways = step.feeders.iter().flatten().map(|feeder| {
                    let ((frames, place), (earliest, latest)) =
                        (self.frames[flow][*feeder], queued[*feeder]);
                    let way = signed(self.network.port(self.ports[place].id).link.propagation);
                    (
                        earliest
                            + frames.shortest
                            + way
                            + signed(device.delay_min.unwrap_or(device.delay)),
                        latest + waits[place] + frames.longest + way + signed(device.delay),
                    )
                });
                let either = ways.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
                queued.push(either.unwrap_or_default());
            }
            (queued.iter().map(|(earliest, latest)| latest - earliest)).collect()
        };
        (0..self.flows.len()).map(of_flow).collect()
    }

    fn inflows(&self, users: &[User], spreads: &[Vec<Ns>]) -> Vec<Inflow> {
        let mut by_link = BTreeMap::<Option<PortId>, Inflow>::new();
        for user in users {
            let (steps, frame) = (&self.flows[user.flow].steps, self.frame_time(*user));
            let feeder = match steps[user.step].feeders {
                [Some(only), None] => Some(only),
                _ => None,
            };
            let inflow = by_link
                .entry(feeder.map(|only| steps[only].port))
                .or_default();
            let own = self.bucket(user.flow, frame, spreads[user.flow][user.step]);
            inflow.streams = inflow.streams.plus(own);
            if let Some(feeder) = feeder {
                let device = self.network.device_at(steps[user.step].port);
                let uneven =
                    signed(device.delay) - signed(device.delay_min.unwrap_or(device.delay));
                let (rate, line) = (
                    over_up(frame, self.frames[user.flow][feeder].0.shortest),
                    inflow.line.get_or_insert_default(),
                );
                line.rate = line.rate.max(rate);
                line.burst = line.burst.max(frame + times_up(rate, uneven));
            }
        }
        by_link.into_values().collect()
    }

    /// The longest wait in a port's best-effort queue, if that holds all that can wait.
    fn wait(&self, port: PortId, service: Service, inflows: &[Inflow]) -> Result<Ns, Shortage> {
        let (mut backlog, mut wait) = (0, 0);
        for time in (inflows.iter().filter_map(Inflow::knee)).chain([0, service.delay]) {
            let work = (inflows.iter().map(|inflow| inflow.at(time))).fold(0, Ns::saturating_add);
            let sent = times_down(service.rate, (time - service.delay).max(0));
            backlog = backlog.max(work - sent);
            wait = wait.max(service.delay + over_up(work, service.rate) - time);
        }
        let speed = self.network.port(port).link.speed.bits_per_second();
        let octets = u128::from(nanos(backlog).get()) * u128::from(speed) / 8_000_000_000;
        if octets > self.network.device_at(port).queue_size.into() || wait > LONGEST_WAIT {
            return Err(Shortage::Queue(octets.try_into().unwrap_or(u64::MAX)));
        }
        Ok(round_up(
            wait,
            1 << (wait.max(1).ilog2() + 1).saturating_sub(DIGITS),
        ))
    }
}
