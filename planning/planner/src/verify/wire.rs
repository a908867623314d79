//! How long frames take. The verifier works this out for itself, from the network alone.

use super::tree::Branch;
use crate::{
    Framing, Network, Stream,
    arithmetic::{Ns, signed},
    network::PortId,
};

/// One stream's frames on one link.
#[derive(Debug, Clone, Copy)]
pub struct Wire {
    pub shortest: Ns,
    pub longest: Ns,
    pub gap: Ns,
    pub propagation: Ns,
    /// How far the clocks at its ends can differ.
    pub skew: Ns,
    pub least_delay: Ns,
    pub most_delay: Ns,
    /// On a port without gates: how long a frame of a lower class can keep the wire.
    pub blocking: Ns,
}

impl Wire {
    pub fn of(network: &Network, branch: &Branch, stream: &Stream) -> Self {
        let most = match branch.marks.is_tagged {
            true => stream.max_frame_size.max(42).saturating_add(6),
            false => stream.max_frame_size,
        };
        let least = stream.min_frame_size.unwrap_or(stream.max_frame_size);
        Self::new(network, branch.port, least, most)
    }

    pub fn new(network: &Network, port: PortId, least_payload: u16, most_payload: u16) -> Self {
        let link = network.port(port).link;
        let near = network.device_at(port);
        let far = network.device_at(port.peer());
        let (padded_to, framing, gap) = match network.policy().framing {
            Framing::Ethernet => (42, 30, 12),
            Framing::Bare => (0, 0, 0),
        };
        let time = |octets: u32| signed(link.speed.time_for(octets));
        let frame = |payload: u16| time(u32::from(payload.max(padded_to)) + framing);
        Self {
            shortest: frame(least_payload),
            longest: frame(most_payload),
            gap: time(gap),
            propagation: signed(link.propagation),
            skew: signed(near.clock_error) + signed(far.clock_error),
            least_delay: signed(far.delay_min.unwrap_or(far.delay)),
            most_delay: signed(far.delay),
            blocking: if near.gates || gap == 0 {
                0
            } else {
                frame(near.mtu().saturating_add(6)) + time(gap)
            },
        }
    }

    /// When a frame that starts within these bounds is in the next bridge's queue, by that bridge's clock.
    /// The bridge waits for no more than `reception` of it.
    pub fn arrival(&self, start: Bounds, reception: Ns) -> Bounds {
        Bounds {
            earliest: start.earliest
                + self.shortest.min(reception)
                + self.propagation
                + self.least_delay
                - self.skew,
            latest: start.latest
                + self.longest.min(reception)
                + self.propagation
                + self.most_delay
                + self.skew,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub earliest: Ns,
    pub latest: Ns,
}

impl Bounds {
    pub fn or(self, other: Self) -> Self {
        Self {
            earliest: self.earliest.min(other.earliest),
            latest: self.latest.max(other.latest),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::tests::Case;

    #[test]
    fn frames_are_padded_and_carry_an_r_tag_only_between_bridges() {
        let plan = Case::redundant()
            .with(|it| it.spec().min_frame_size = Some(1))
            .check()
            .unwrap();
        let record = plan.record_named("s").unwrap();
        let wires = [0, 1].map(|hop| Wire::of(&plan.network, &record.tree[hop], &record.stream));
        assert_eq!(
            wires.map(|it| [it.shortest, it.longest, it.gap]),
            [[5_760, 10_000, 960], [5_760, 10_480, 960]]
        );
    }
}
