//! When one scheduled stream's frames pass each gate, as if no other stream were there.

use uni_model::Reservation;

use super::{
    Fault, Violation,
    gate_list::Gates,
    tree::Branch,
    wire::{Bounds, Wire},
};
use crate::{
    Network, Stream,
    arithmetic::{FOREVER, Ns, count, gcd, lcm, nanos, signed},
    cadence::Cadence,
    forwarding::Step,
};

/// Beyond this many differing intervals, bounds are merged into one that covers them all.
const MOST_INTERVALS_KEPT: usize = 4096;
/// The most frames followed on one port.
const MOST_FRAMES: Ns = 1 << 25;

/// Bounds for each frame of a few intervals in a row, after which they repeat. Each counts from its interval's start.
#[derive(Debug, Clone)]
pub struct FrameStarts {
    pub frames: usize,
    pub bounds: Vec<Bounds>,
}

impl FrameStarts {
    pub fn intervals(&self) -> usize {
        self.bounds.len() / self.frames
    }

    pub fn burst(&self, interval: usize) -> &[Bounds] {
        let first = match self.bounds.len() == self.frames {
            true => 0,
            false => interval % self.intervals() * self.frames,
        };
        &self.bounds[first..first + self.frames]
    }

    /// The bounds on one frame of the burst, over all intervals.
    pub fn overall(&self, frame: usize) -> Bounds {
        let each = self.bounds[frame..].iter().step_by(self.frames);
        each.copied().fold(self.bounds[frame], Bounds::or)
    }

    fn shorten(&mut self) {
        let is_uniform = self.bounds.starts_with(&self.bounds[self.frames..]);
        if is_uniform || self.intervals() > MOST_INTERVALS_KEPT {
            self.bounds = (0..self.frames).map(|frame| self.overall(frame)).collect();
        }
    }
}

/// One branch of a stream.
#[derive(Debug, Clone)]
pub struct HopTiming<'a> {
    pub branch: Branch,
    pub gates: &'a Gates,
    pub wire: Wire,
    /// When frames start on the wire.
    pub starts: FrameStarts,
}

#[derive(Debug, Clone)]
pub struct StreamTiming<'a> {
    pub network: &'a Network,
    pub stream: &'a Stream,
    pub reservation: &'a Reservation,
    pub offset: Ns,
    pub cadence: Cadence,
    pub hops: Vec<HopTiming<'a>>,
}

impl<'a> StreamTiming<'a> {
    pub fn alone(
        network: &'a Network,
        stream: &'a Stream,
        reservation: &'a Reservation,
        tree: impl Iterator<Item = (Branch, &'a Gates)>,
    ) -> Result<Self, Violation> {
        let offset = reservation.offset.ok_or_else(|| {
            Fault::Answer.because(format!("{} is admitted, but has no offset_ns", stream.name))
        })?;
        let earliest = stream.earliest_offset;
        let latest = stream.latest_offset.unwrap_or(stream.interval.shortest());
        Fault::CannotJudge.unless(stream.cadence().can_be_scheduled(), || {
            format!(
                "{} has an interval whose starts repeat too seldom to check",
                stream.name
            )
        })?;
        Fault::Offset.unless((earliest..=latest).contains(&offset), || {
            format!(
                "{}: its offset of {offset} is outside the talker's range, {earliest} to {latest}",
                stream.name
            )
        })?;
        let hops = Vec::with_capacity(reservation.hops.len());
        let mut timing = Self {
            network,
            stream,
            reservation,
            offset: signed(offset),
            cadence: stream.cadence(),
            hops,
        };
        for (branch, gates) in tree {
            let wire = Wire::of(network, &branch, stream);
            let starts = timing.through(network, branch, gates, wire)?;
            timing.hops.push(HopTiming {
                branch,
                gates,
                wire,
                starts,
            });
        }
        Ok(timing)
    }

    /// When the talker hands a burst over.
    pub fn release(&self) -> Bounds {
        let jitter = signed(self.stream.jitter);
        Bounds {
            earliest: self.offset - jitter,
            latest: self.offset + jitter,
        }
    }

    /// When a frame is in the queue of a branch, whichever copy that is.
    pub fn arrival(&self, branch: Branch, interval: usize, frame: usize) -> Bounds {
        let feeders = branch.feeders().map(|it| &self.hops[it]);
        let copies = feeders.map(|feeder| {
            let reception = self.network.reception_time(feeder.branch.port, branch.port);
            feeder
                .wire
                .arrival(feeder.starts.burst(interval)[frame], reception)
        });
        copies.reduce(Bounds::or).unwrap_or_else(|| self.release())
    }

    /// After how many intervals the arrivals at a branch repeat.
    pub fn arrival_intervals(&self, branch: Branch) -> Ns {
        let each = branch.feeders().map(|it| self.hops[it].starts.intervals());
        each.map(count).reduce(lcm).unwrap_or(1)
    }

    /// After how many intervals the stream meets a gate list in the same way again.
    pub fn phases(&self, gates: &Gates) -> Ns {
        (gates.cycle / gcd(gates.cycle, self.cadence.repeat)).saturating_mul(self.cadence.intervals)
    }

    /// Each interval's number and start.
    pub fn intervals(&self, intervals: Ns, cycle: Ns) -> impl Iterator<Item = (usize, Ns)> + use<> {
        let cadence = self.cadence;
        let step = cadence.repeat % cycle;
        let next =
            move |start: &Ns| Some(start + step - if start + step >= cycle { cycle } else { 0 });
        let starts = std::iter::successors(Some(0), next).flat_map(move |repeat| {
            (0..cadence.intervals).map(move |number| repeat + cadence.start(number))
        });
        (0..usize::try_from(intervals).unwrap_or(0)).zip(starts)
    }

    fn through(
        &self,
        network: &Network,
        branch: Branch,
        gates: &Gates,
        wire: Wire,
    ) -> Result<FrameStarts, Violation> {
        let name = &self.stream.name;
        let port = network.port_name(branch.port);
        let gate = gates.open(branch.class);
        let frames = usize::from(self.stream.frames);
        let intervals = lcm(self.arrival_intervals(branch), self.phases(gates));
        Fault::CannotJudge.unless(
            intervals.saturating_mul(count(frames)) <= MOST_FRAMES,
            || format!("{name} meets the cycle of {port} in too many different ways to check"),
        )?;
        let fit = |time: Ns, length: Ns| {
            gate.fit(time, length).ok_or_else(|| {
                let (class, longest, needed) = (branch.class, nanos(gate.longest), nanos(length.max(wire.longest)));
                Fault::ShortWindow.because(format!("{name} fits no window on {port}: class {class} is open for {longest} at most, and a frame takes {needed}"))
            })
        };
        // Only the last frame of a message can be short.
        let full = |_| Wire::new(network, branch.port, self.stream.max_frame_size, 0).shortest;
        let before_last = self.stream.message_size.map_or(wire.shortest, full);
        let mut starts = FrameStarts {
            frames,
            bounds: Vec::with_capacity(frames * usize::try_from(intervals).unwrap_or(0)),
        };
        for (interval, zero) in self.intervals(intervals, gates.cycle) {
            let (mut first_free, mut last_free) = (-FOREVER, -FOREVER);
            for frame in 0..frames {
                let arrives = self.arrival(branch, interval, frame);
                let ready = Bounds {
                    earliest: arrives.earliest.max(first_free),
                    latest: (arrives.latest + wire.blocking).max(last_free),
                };
                let is_last = frame + 1 == frames;
                let spare = if is_last { branch.margin.spare } else { 0 };
                let longest = wire.longest.max(gates.guard(branch.class)) + spare;
                let latest = fit(zero + ready.latest, longest)? - zero;
                let earliest = match ready.earliest == ready.latest && wire.shortest == longest {
                    true => latest,
                    false => fit(zero + ready.earliest, wire.shortest)? - zero,
                };
                let latest = latest.min(FOREVER);
                starts.bounds.push(Bounds { earliest, latest });
                first_free = earliest + before_last + wire.gap;
                last_free = latest + wire.longest + wire.gap;
            }
        }
        starts.shorten();
        Ok(starts)
    }
}
