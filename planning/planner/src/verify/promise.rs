//! Whether a scheduled stream's timing keeps the plan's promises and the stream's limits.

use uni_model::{Arrival, Nanos, Reservation};

use super::{
    Fault, Violation,
    backlog::check_backlog,
    timing::{HopTiming, StreamTiming},
    wire::Bounds,
};
use crate::{
    Network, NodeId, Stream,
    arithmetic::{Ns, count, lcm, max_of, nanos, signed},
};

/// When the last bit is at each listener, by the listener's clock. One that gets two copies comes twice.
pub type Finishes = Vec<(NodeId, Ns)>;

/// What a reservation promises, to all listeners or to one.
#[derive(Clone, Copy)]
pub struct Promised<'a> {
    pub latency: Nanos,
    pub transit: Nanos,
    listeners: &'a [Arrival],
}

impl<'a> Promised<'a> {
    pub fn of(stream: &Stream, reservation: &'a Reservation) -> Result<Self, Violation> {
        let lacks =
            |key| Fault::Answer.because(format!("{} is admitted, but has no {key}", stream.name));
        Ok(Self {
            latency: reservation.latency.ok_or_else(|| lacks("latency_ns"))?,
            transit: reservation.transit.ok_or_else(|| lacks("transit_ns"))?,
            listeners: &reservation.listeners,
        })
    }

    /// Where a listener has a promise of its own too, the tighter of the two binds.
    pub fn to(self, listener: &str) -> Self {
        let own = self.listeners.iter().find(|own| own.name == listener);
        own.map_or(self, |own| Self {
            latency: own.latency.min(self.latency),
            transit: own.transit.min(self.transit),
            ..self
        })
    }

    pub fn check_limits(self, stream: &Stream) -> Result<(), Violation> {
        let name = &stream.name;
        within(name, "latency", self.latency, stream.max_latency)?;
        within(name, "transit", self.transit, stream.transit_limit())
    }
}

pub fn check(network: &Network, timing: &StreamTiming<'_>) -> Result<Finishes, Violation> {
    let (stream, name) = (timing.stream, &timing.stream.name);
    let promised = Promised::of(stream, timing.reservation)?;
    let at_talker = || timing.hops.iter().filter(|hop| hop.branch.parent.is_none());
    let Some(released) = at_talker().map(|hop| hop.starts.overall(0).earliest).min() else {
        return Ok(Vec::new());
    };
    (at_talker().filter(|hop| hop.wire.blocking == 0))
        .try_for_each(|hop| check_start(network, timing, hop))?;
    let (last_frame, mut finishes) = (usize::from(stream.frames) - 1, Vec::new());
    let wait_for_slot = if stream.sporadic {
        timing.cadence.start(1)
    } else {
        0
    };
    let talker_error = signed(network.node(stream.talker).device.clock_error);
    for hop in &timing.hops {
        check_exposure(network, timing, hop)?;
        check_backlog(network, timing, hop)?;
        if !hop.branch.marks.delivers {
            continue;
        }
        let listener = network.far_node(hop.branch.port);
        let (wire, to) = (hop.wire, &network.node(listener).name);
        let first_bit = hop.starts.overall(last_frame).latest + wire.propagation;
        let own_error = signed(network.device_at(hop.branch.port).clock_error);
        let skew_to_talker = match network.is_direct(hop.branch.port) {
            true => 0,
            false => own_error + talker_error,
        };
        let transit = wait_for_slot + first_bit + wire.longest + skew_to_talker - released;
        let own = promised.to(to);
        for (key, worst, promise) in [
            ("latency", first_bit + wire.skew, own.latency),
            ("transit", transit, own.transit),
        ] {
            if worst > signed(promise) {
                let (fault, cause) =
                    longest_wait(network, timing).unwrap_or((Fault::Promise, String::new()));
                return Err(fault.because(format!(
                    "{name} can have a {key} of {} to {to}, and the plan promises {promise}{cause}",
                    nanos(worst)
                )));
            }
        }
        check_listener(network, stream, listener, own.latency)?;
        if stream.max_jitter.is_some() {
            within(
                name,
                "jitter",
                nanos(jitter_at(timing, listener)),
                stream.max_jitter,
            )?;
        }
        finishes.push((listener, first_bit + wire.skew + wire.longest));
    }
    promised.check_limits(stream)?;
    Ok(finishes)
}

/// Of either copy, if the listener gets two.
fn jitter_at(timing: &StreamTiming<'_>, listener: NodeId) -> Ns {
    let spread = |frame| {
        let copies =
            (timing.hops.iter()).filter(|hop| timing.network.far_node(hop.branch.port) == listener);
        let arrivals = copies.map(|HopTiming { starts, wire, .. }| Bounds {
            earliest: starts.overall(frame).earliest + wire.propagation - wire.skew,
            latest: starts.overall(frame).latest + wire.propagation + wire.skew,
        });
        arrivals
            .reduce(Bounds::or)
            .map_or(0, |it| it.latest - it.earliest)
    };
    max_of((0..usize::from(timing.stream.frames)).map(spread))
}

/// `latency` is what the plan promises this listener.
pub fn check_listener(
    network: &Network,
    stream: &Stream,
    listener: NodeId,
    latency: Nanos,
) -> Result<(), Violation> {
    let limit = stream.latency_limit(listener).unwrap_or(latency);
    Fault::Limit.unless(latency <= limit, || {
        let (name, to) = (&stream.name, &network.node(listener).name);
        format!("{name} has a latency of {latency} to {to}, over its limit of {limit}")
    })
}

pub fn within(name: &str, what: &str, value: Nanos, limit: Option<Nanos>) -> Result<(), Violation> {
    let limit = limit.unwrap_or(value);
    Fault::Limit.unless(value <= limit, || {
        format!("{name} has a {what} of {value}, over its limit of {limit}")
    })
}

fn check_start(
    network: &Network,
    timing: &StreamTiming<'_>,
    talker: &HopTiming<'_>,
) -> Result<(), Violation> {
    let latest = talker.starts.overall(0).latest;
    let gate = talker.gates.open(talker.branch.class);
    let mut phases = timing
        .intervals(timing.phases(talker.gates), talker.gates.cycle)
        .map(|(_, zero)| zero + timing.offset);
    let barred_at = phases.find(|time| gate.fit(*time, talker.wire.longest) != Some(*time));
    if barred_at.is_none() && latest <= timing.release().latest {
        return Ok(());
    }
    let window =
        barred_at.and_then(|time| gate.windows_after(time).next().map(|window| (time, window)));
    let (mut fault, until) = (Fault::Offset, nanos(latest));
    let cause = match window {
        Some((_, (start, end))) if end - start < talker.wire.longest => {
            fault = Fault::ShortWindow;
            too_short(talker, end - start)
        }
        Some((time, (start, end))) if start <= time => {
            format!("only {} of its window is left then", nanos(end - time))
        }
        Some(_) => "its gate is closed then".into(),
        None => format!("it may have to wait until {until}"),
    };
    let (name, port) = (&timing.stream.name, network.port_name(talker.branch.port));
    Err(fault.because(format!(
        "{name} cannot start at its offset of {} on {port}: {cause}",
        nanos(timing.offset)
    )))
}

fn too_short(hop: &HopTiming<'_>, left: Ns) -> String {
    let (left, frame) = (nanos(left), nanos(hop.wire.longest));
    format!("the window is too short, with {left} for a frame of {frame}")
}

fn check_exposure(
    network: &Network,
    timing: &StreamTiming<'_>,
    hop: &HopTiming<'_>,
) -> Result<(), Violation> {
    let exposed = hop.gates.exposed(hop.branch.class);
    if exposed.longest == 0 {
        return Ok(());
    }
    let intervals = lcm(count(hop.starts.intervals()), timing.phases(hop.gates));
    for (interval, zero) in timing.intervals(intervals, hop.gates.cycle) {
        for start in hop.starts.burst(interval) {
            let end = zero + start.latest + hop.wire.longest + hop.branch.margin.spare;
            if let Some(at) = exposed.fit(zero + start.earliest, 1).filter(|at| *at < end) {
                let port = network.port_name(hop.branch.port);
                let at = nanos(at.rem_euclid(hop.gates.cycle));
                let message = format!(
                    "an unscheduled class is open, or may still be sending, on {port} during a frame of {}, {at} into the cycle",
                    timing.stream.name
                );
                return Err(Fault::OtherClassOpen.because(message));
            }
        }
    }
    Ok(())
}

/// Where the stream loses most time, as the likely cause of a broken promise.
fn longest_wait(network: &Network, timing: &StreamTiming<'_>) -> Option<(Fault, String)> {
    let mut worst: Option<(Ns, &HopTiming<'_>, Ns)> = None;
    for hop in &timing.hops {
        let intervals = lcm(count(hop.starts.intervals()), timing.phases(hop.gates)).min(1 << 16);
        for (interval, zero) in timing.intervals(intervals, hop.gates.cycle) {
            let mut free = Ns::MIN;
            for (frame, start) in hop.starts.burst(interval).iter().enumerate() {
                let ready = timing.arrival(hop.branch, interval, frame).latest.max(free);
                if worst.is_none_or(|(wait, ..)| start.latest - ready > wait) {
                    worst = Some((start.latest - ready, hop, zero + ready));
                }
                free = start.latest + hop.wire.longest + hop.wire.gap;
            }
        }
    }
    let (wait, hop, ready) = worst.filter(|(wait, ..)| *wait > 0)?;
    let gate = hop.gates.open(hop.branch.class);
    let (start, end) = gate.windows_after(ready).next()?;
    let (fault, cause) = match end - start.max(ready) {
        left if left < hop.wire.longest => (Fault::ShortWindow, too_short(hop, left)),
        _ if start - ready >= wait => (Fault::Promise, "its gate is closed".into()),
        _ => (Fault::Promise, "other frames can be ahead of it".into()),
    };
    let (wait, port) = (nanos(wait), network.port_name(hop.branch.port));
    Some((fault, format!("; it waits {wait} on {port}, where {cause}")))
}

#[cfg(test)]
mod tests {
    use uni_model::{Arrival, Nanos};

    use crate::{
        tests::limit,
        verify::{Fault, tests::Case},
    };

    #[test]
    fn a_scheduled_stream_has_an_offset_and_both_promises() {
        let case = Case::scheduled();
        case.breaks(Fault::Answer, "no offset_ns", |it| {
            it.reservations[0].offset = None
        });
        case.breaks(Fault::Answer, "no latency_ns", |it| {
            it.reservations[0].latency = None
        });
        case.breaks(Fault::Answer, "no transit_ns", |it| {
            it.reservations[0].transit = None
        });
    }

    #[test]
    fn the_talker_can_start_at_its_offset() {
        let case = Case::scheduled();
        case.breaks(Fault::Offset, "outside the talker's range", |it| {
            it.spec().earliest_offset = Nanos::new(1)
        });
        case.breaks(Fault::Offset, "its gate is closed then", |it| {
            it.window("ax", 1, 10_001)
        });
        case.breaks(Fault::Offset, "only 9.999 us of its window is left", |it| {
            it.reservations[0].offset = limit(1)
        });
    }

    #[test]
    fn a_frame_ends_before_its_gate_closes() {
        let case = Case::scheduled();
        case.breaks(Fault::ShortWindow, "fits no window on x:b", |it| {
            it.window("xb", 12_000, 21_999)
        });
        case.breaks(Fault::ShortWindow, "it waits 999.999 us on x:b", |it| {
            it.window("xb", 11_999, 21_999)
        });
    }

    #[test]
    fn no_promise_is_below_what_the_gates_give() {
        let case = Case::scheduled();
        case.breaks(Fault::Promise, "a latency of 12 us to b", |it| {
            it.reservations[0].latency = limit(11_999)
        });
        case.breaks(Fault::Promise, "a transit of 22 us to b", |it| {
            it.reservations[0].transit = limit(21_999)
        });
        case.breaks(Fault::Promise, "where its gate is closed", |it| {
            it.window("xb", 12_001, 22_001)
        });
        case.breaks(Fault::Promise, "promises 21.999 us", |it| {
            let [latency, transit] = [12_000, 21_999].map(Nanos::new);
            it.reservations[0].listeners.push(Arrival {
                name: "b".into(),
                latency,
                transit,
            });
        });
    }

    #[test]
    fn a_sporadic_event_may_wait_a_whole_interval() {
        let case = Case::scheduled()
            .with(|it| (it.spec().sporadic, it.reservations[0].transit) = (true, limit(1_022_000)));
        case.breaks(Fault::Promise, "transit", |it| {
            it.reservations[0].transit = limit(1_021_999)
        });
    }

    #[test]
    fn no_promise_is_above_a_limit() {
        let case = Case::scheduled().with(|it| {
            (it.spec().max_latency, it.spec().max_transit) = (limit(12_000), limit(22_000))
        });
        case.breaks(Fault::Limit, "latency of 12 us", |it| {
            it.spec().max_latency = limit(11_999)
        });
        case.breaks(Fault::Limit, "transit of 22 us", |it| {
            it.spec().max_transit = limit(21_999)
        });
    }

    #[test]
    fn windows_promises_and_jitter_allow_for_clock_error() {
        // By the bridge's clock, the frame is in its queue from 11.9 us to 12.1 us.
        let case = Case::scheduled().with(|it| {
            it.devices("x", |x| x.clock_error = Nanos::new(100));
            it.window("xb", 12_100, 22_100);
            (it.reservations[0].latency, it.reservations[0].transit) =
                (limit(12_200), limit(22_200));
            it.spec().max_jitter = limit(200);
        });
        case.breaks(Fault::ShortWindow, "on x:b", |it| {
            it.window("xb", 12_099, 22_099)
        });
        case.breaks(Fault::Promise, "latency", |it| {
            it.reservations[0].latency = limit(12_199)
        });
        case.breaks(Fault::Limit, "jitter of 200 ns", |it| {
            it.spec().max_jitter = limit(199)
        });
    }

    #[test]
    fn a_short_frame_that_meets_an_open_gate_arrives_early() {
        // The smallest frame is in the bridge's queue 4.24 us before the largest.
        let case = Case::scheduled()
            .with(|it| (it.spec().min_frame_size, it.spec().max_jitter) = (Some(1), limit(0)));
        case.breaks(Fault::Limit, "jitter of 4.24 us", |it| {
            it.window("xb", 0, 22_000)
        });
    }
}
