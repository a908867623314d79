//! A stream without windows on its route, and where it is metered.

use uni_model::TrafficClass;

use super::flow_meter::PolicingJitter;
use crate::{
    Network, Stream,
    arithmetic::{FOREVER, Ns, signed},
    forwarding::Marks,
    network::PortId,
    stream::Paced,
};

/// A wait beyond this many times the limits of its streams is not worked out.
pub(super) const CUTOFF_FACTOR: Ns = 8;

/// One stream on its route.
#[derive(Debug, Clone)]
pub struct Flow<'a> {
    /// For a paced message: its single frames.
    pub stream: &'a Stream,
    /// From the release of such a message's first frame to that of its last.
    pub span: Ns,
    /// The talker's first, and each after those that feed it.
    pub hops: Vec<FlowHop>,
    /// As its reservation states it.
    pub meter_spread: Option<Ns>,
}

#[derive(Debug, Clone, Copy)]
pub struct FlowHop {
    pub port: PortId,
    pub class: TrafficClass,
    pub feeders: [Option<usize>; 2],
    pub marks: Marks,
}

impl<'a> Flow<'a> {
    pub fn new(
        stream: &'a Stream,
        paced: Option<&'a Paced>,
        hops: Vec<FlowHop>,
        meter_spread: Option<Ns>,
    ) -> Self {
        let (stream, span) = paced.map_or((stream, 0), |it| (&*it.frames, it.span));
        Self {
            stream,
            span,
            hops,
            meter_spread,
        }
    }

    /// The steps that lead to its meters. A plan that states no meter has one only at the talker's own bridge.
    pub fn entries(&self) -> impl Iterator<Item = usize> {
        let is_policed = self.meter_spread.is_some() || self.hops[0].marks.is_entry;
        (0..self.hops.len()).filter(move |hop| is_policed && self.hops[*hop].marks.is_entry)
    }

    /// The one of them that all frames at a metered step have passed, if there is such a one.
    pub(super) fn entry_before(&self, hop: usize) -> Option<usize> {
        let mut entries = self.entries().filter(|entry| *entry < hop);
        let first = entries.next()?;
        if entries.next().is_none() {
            return Some(first);
        }
        let mut passed = Vec::<Option<usize>>::with_capacity(hop + 1);
        for (place, step) in self.hops[..=hop].iter().enumerate() {
            let ways = step.feeders.iter().flatten().map(|feeder| passed[*feeder]);
            let before = ways
                .reduce(|one, other| one.filter(|_| one == other))
                .flatten();
            passed.push(step.marks.is_entry.then_some(place).or(before));
        }
        passed[hop]
    }

    /// Whether the bounds allow for frames of any size that its meter passes.
    pub fn may_babble(&self) -> bool {
        self.meter_spread.is_some() && self.entries().next().is_some()
    }

    /// The octets of R-TAG that its meters count in each frame.
    pub(super) fn metered_tag(&self) -> u16 {
        self.entries()
            .map(|hop| self.hops[hop].marks.tag())
            .max()
            .unwrap_or(0)
    }

    /// The worst of its meters.
    pub(super) fn policing_jitter(&self, network: &Network) -> PolicingJitter {
        let each = self.entries().map(|hop| {
            PolicingJitter::of(
                network,
                self.stream,
                self.hops[hop].port,
                self.hops[hop].marks.tag(),
            )
        });
        each.fold(PolicingJitter::default(), |worst, one| PolicingJitter {
            uncertainty: worst.uncertainty.max(one.uncertainty),
            lag: worst.lag.max(one.lag),
        })
    }

    /// No frame of it may take longer.
    pub fn limit(&self) -> Ns {
        let limit = (self.stream.transit_limit()).or_else(|| self.stream.loosest_latency());
        limit
            .map_or(FOREVER, signed)
            .min(FOREVER / (4 * CUTOFF_FACTOR))
    }
}
