//! How long frames take. The verifier works this out for itself, from the network alone.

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
}

impl Wire {
    /// Between bridges, the frames of a stream with two trees may have an R-TAG.
    pub fn of(network: &Network, port: PortId, stream: &Stream) -> Self {
        let most = match stream.seamless_trees > 1 && network.is_trunk(port) {
            true => stream.max_frame_size.max(42).saturating_add(6),
            false => stream.max_frame_size,
        };
        let least = stream.min_frame_size.unwrap_or(stream.max_frame_size);
        Self::new(network, port, least, most)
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
        }
    }

    /// When a frame that starts within these bounds is in the next bridge's queue, by that bridge's clock.
    pub fn arrival(&self, start: Bounds) -> Bounds {
        Bounds {
            earliest: start.earliest + self.shortest + self.propagation + self.least_delay
                - self.skew,
            latest: start.latest + self.longest + self.propagation + self.most_delay + self.skew,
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
    use crate::tests::Plant;

    #[test]
    fn frames_are_padded_and_carry_an_r_tag_only_between_bridges() {
        let plant = Plant::new("ax xy yb");
        let stream = plant.stream("s", "ab", |s| {
            (s.min_frame_size, s.seamless_trees) = (Some(1), 2)
        });
        let wires = ["ax", "xy"].map(|port| Wire::of(&plant.network(), plant.port(port), &stream));
        assert_eq!(
            wires.map(|it| [it.shortest, it.longest, it.gap]),
            [[5_760, 10_000, 960], [5_760, 10_480, 960]]
        );
    }
}
