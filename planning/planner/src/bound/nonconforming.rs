//! Stray frames: those of a babbler that pass a scheduled stream's filter, though they are not as declared.
//!
//! A filter knows no least size and counts no frames. A short frame reaches the next bridge early, and
//! several short ones take longer than one of as many octets. A window has room for both, so no
//! stray frame is ahead of another stream's, or is left behind for its window.

use uni_model::{Hop, Kind, Meter, Nanos, PolicingInstant};

use super::flow_meter::{LEAST_OCTETS, PolicingJitter, meter, octets, tokens_within};
use crate::{
    Framing, Network, Stream,
    arithmetic::{Ns, nanos, signed},
    forwarding::Step,
    network::PortId,
};

const PREAMBLE: i64 = 8;
const GAP: i64 = 12;
/// Two clocks that keep to 100 ppm differ by one part in this many.
const DRIFT: Ns = 5000;

/// What a port keeps free for a stream's stray frames.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Margin {
    /// How long before its first frame they can be in its queue.
    pub early: Ns,
    /// How long after its last frame they can be on the wire.
    pub spare: Ns,
}

impl Margin {
    /// What a plan says. More than an interval can never be free.
    pub fn stated(hop: &Hop, stream: &Stream) -> Self {
        let time = |it: Option<Nanos>| it.map_or(0, |it| signed(it.min(stream.interval.longest())));
        Self {
            early: time(hop.early),
            spare: time(hop.spare),
        }
    }

    pub fn write_to(self, hop: &mut Hop) {
        [hop.early, hop.spare] = [self.early, self.spare].map(|it| (it > 0).then(|| nanos(it)));
    }
}

/// The most that passes a stream's first filter in one interval.
struct Nonconforming<'a> {
    network: &'a Network,
    stream: &'a Stream,
    first: PortId,
    /// The octets of R-TAG on that link.
    tag: u16,
    /// How much later than the declared ones they can be in the first queue.
    late: Ns,
    frames: i64,
    /// With preambles and gaps.
    octets: i64,
}

/// What is known of a stream's timing when its margins are worked out.
pub struct Strays<Wander> {
    /// By step that leads to a first filter: how far its frames' starts can vary, beyond the talker's jitter.
    pub wander: Wander,
    /// It has different windows in different intervals, so a later stream gate cannot tell that a frame is early.
    pub is_uneven: bool,
}

impl<Wander: Fn(usize) -> Ns> Strays<Wander> {
    /// For each step. There are none for a stream that meets no stream gate.
    pub fn margins(&self, network: &Network, stream: &Stream, steps: &[impl Step]) -> Vec<Margin> {
        if stream.kind != Kind::Scheduled || network.policy().framing != Framing::Ethernet {
            return Vec::new();
        }
        let mut margins = vec![Margin::default(); steps.len()];
        let mut behind = Vec::new();
        for entry in (0..steps.len()).filter(|it| steps[*it].marks().is_entry) {
            let strays = Nonconforming::of(network, stream, &steps[entry], (self.wander)(entry));
            behind.clear();
            behind.resize(steps.len(), false);
            behind[entry] = true;
            for (position, step) in steps.iter().enumerate().skip(entry + 1) {
                for feeder in step.feeders() {
                    if behind[feeder] {
                        behind[position] = true;
                        let early =
                            strays.early_behind(steps[feeder].port(), step.port(), self.is_uneven);
                        let spare = (strays.late + strays.surplus(step)).max(margins[feeder].spare);
                        let own = &mut margins[position];
                        (own.early, own.spare) = (own.early.max(early), own.spare.max(spare));
                    }
                }
            }
        }
        margins
    }
}

/// The meter of a scheduled stream at the first bridge that polices it, which lies behind this link.
pub fn first_meter(network: &Network, stream: &Stream, entry: &impl Step, wander: Ns) -> Meter {
    let (first, tag) = (entry.port(), entry.marks().tag());
    let miss = signed(stream.jitter) + signed(network.device_at(first).clock_error);
    let uncertainty = PolicingJitter::of(network, stream, first, tag).uncertainty;
    meter(stream, tag, 2 * miss + wander + uncertainty)
}

/// Whether a stream gate behind this link can drop the frames that are early for being short.
/// The copies of a stream with two trees come at different times, and a bridge has one gate for them.
pub fn can_drop_early(network: &Network, stream: &Stream, link: PortId) -> bool {
    let bridge = network.device_at(link.peer());
    bridge.can_police(stream.listeners.len(), stream.seamless_trees)
        && bridge.policing_instant() == PolicingInstant::LastBit
        && bridge.cut_through.is_none()
        && stream.seamless_trees == 1
}

/// How much sooner the smallest frame there is crosses a link than the stream's shortest.
pub fn head_start(network: &Network, stream: &Stream, link: PortId) -> Ns {
    time(network, link, shortest(stream) + PREAMBLE) - time(network, link, LEAST_OCTETS + PREAMBLE)
}

impl<'a> Nonconforming<'a> {
    fn of(network: &'a Network, stream: &'a Stream, entry: &impl Step, wander: Ns) -> Self {
        let (first, tag) = (entry.port(), entry.marks().tag());
        let (talker, bridge) = (network.device_at(first), network.device_at(first.peer()));
        let time = |octets: i64| time(network, first, octets);
        let (largest, declared) = (octets(stream), i64::from(stream.frames));
        let (longest, gap) = (time(largest + i64::from(tag) + PREAMBLE), time(GAP));
        let late = PolicingJitter::of(network, stream, first, tag).uncertainty;
        let sizes = match bridge.policing_instant() {
            PolicingInstant::LastBit => {
                let header = network.header_time(first);
                longest.min(header) - time(shortest(stream) + PREAMBLE).min(header)
            }
            PolicingInstant::FirstBit | PolicingInstant::Any => 0,
        };
        let skew = signed(talker.clock_error) + signed(bridge.clock_error);
        // All but one of the frames that pass cross the link within this time.
        let span = 2 * (signed(stream.jitter) + skew + late)
            + (declared - 1) * (longest + gap)
            + sizes
            + wander;
        let span = span + skew.min(span / DRIFT + 1) * 2;
        let mut frames = 1 + span / (time(LEAST_OCTETS + PREAMBLE) + gap);
        let mut octets = declared * (largest + PREAMBLE + GAP);
        if frames > declared {
            let meter = first_meter(network, stream, entry, wander);
            let tokens = i64::from(meter.burst) + tokens_within(meter.rate, span);
            frames = frames.min(tokens / LEAST_OCTETS);
            let speed = network.port(first).link.speed.bits_per_second();
            octets = (frames * (largest + PREAMBLE + GAP))
                .min(tokens + frames * (PREAMBLE + GAP))
                .min(largest + PREAMBLE + GAP + tokens_within(speed, span));
        }
        Self {
            network,
            stream,
            first,
            tag,
            late,
            frames,
            octets,
        }
    }

    /// How much sooner than the declared frames they can be in the queue of `port`, if they come by `link`.
    fn early_behind(&self, link: PortId, port: PortId, is_uneven: bool) -> Ns {
        let (network, stream) = (self.network, self.stream);
        let bridge = network.device_at(link.peer());
        let [least, declared] =
            [LEAST_OCTETS, shortest(stream)].map(|it| time(network, link, it + PREAMBLE));
        let sooner_by = |waited: Ns| declared.min(waited) - least.min(waited);
        let reception = network.reception_time(link, port);
        match bridge.policing_instant() {
            PolicingInstant::LastBit if link == self.first => {
                sooner_by(reception) - sooner_by(network.header_time(link))
            }
            PolicingInstant::Any if link == self.first => {
                (declared + time(network, link, self.tag.into())).min(reception)
                    + signed(bridge.delay_min.unwrap_or(bridge.delay))
            }
            PolicingInstant::LastBit if !is_uneven && can_drop_early(network, stream, link) => 0,
            PolicingInstant::FirstBit | PolicingInstant::LastBit | PolicingInstant::Any => {
                sooner_by(reception)
            }
        }
    }

    /// How much longer than the declared frames they take on a port.
    fn surplus(&self, step: &impl Step) -> Ns {
        let (network, declared) = (self.network, i64::from(self.stream.frames));
        if self.frames <= declared {
            return 0;
        }
        let (port, tag) = (step.port(), i64::from(step.marks().tag()));
        let more = self.octets + self.frames * tag
            - declared * (octets(self.stream) + PREAMBLE + GAP + tag);
        // Each frame and each gap takes whole nanoseconds.
        let is_exact = time(network, port, 1000) == 1000 * time(network, port, 1);
        time(network, port, more.max(0)) + if is_exact { 0 } else { 2 * self.frames }
    }
}

fn shortest(stream: &Stream) -> i64 {
    let payload = stream.min_frame_size.unwrap_or(stream.max_frame_size);
    (i64::from(payload) + 22).max(LEAST_OCTETS)
}

fn time(network: &Network, port: PortId, octets: i64) -> Ns {
    network.time_on(port, octets.try_into().unwrap_or(u32::MAX))
}
