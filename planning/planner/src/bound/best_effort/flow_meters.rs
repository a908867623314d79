//! The meters of best-effort streams.
//!
//! Traffic that nobody declared shares the talker's queue with them, so a meter allows for a frame that has
//! waited behind a full one.

use std::collections::HashMap;

use crate::{
    arithmetic::{FOREVER, Ns, max_of},
    bound::{
        Bound, Model, Slopes,
        flow_meter::{meter, time_to_gain},
    },
    network::PortId,
};

/// The least that the meter allows for, where a plan states no `meter_spread`.
const UNSTATED_SPREAD: Ns = 10_000_000;

impl Model<'_> {
    /// The [bounds](Self::bounds), in which each policed best-effort flow has its meter and its talker's spread.
    pub fn metered_bounds(&self, slopes: impl Fn(PortId) -> Slopes) -> Vec<Bound> {
        let (network, mut bounds) = (self.network, self.bounds(slopes));
        let mut waits = HashMap::new();
        for egress in self.egresses(&bounds, |hop| !hop.marks.is_metered) {
            let port = self.ports[egress.place].id;
            waits.insert(port, egress.declared.service().drain_time(network, port));
        }
        for (index, flow) in self.flows.iter().enumerate() {
            if !self.is_best_effort(index) || flow.entries().next().is_none() {
                continue;
            }
            let mut waited = Vec::<Ns>::new();
            for (hop, (frames, _)) in flow.hops.iter().zip(&self.frames[index]) {
                let wait = waits.get(&hop.port).copied().unwrap_or(0);
                let before = hop
                    .feeders
                    .iter()
                    .flatten()
                    .map(|feeder| waited[*feeder])
                    .max();
                waited.push(before.map_or_else(
                    // However long they wait, no more of its frames can gather at the talker than the queue holds.
                    || {
                        wait.min(
                            time_to_gain(flow.stream, network.device_at(hop.port).queue_size)
                                + frames.longest,
                        )
                    },
                    |before| {
                        (before + wait + frames.longest + network.delays_at(hop.port).1)
                            .min(FOREVER)
                    },
                ));
            }
            let bound = &mut bounds[index];
            bound.talker_spread = max_of(flow.entries().map(|hop| waited[hop]));
            let spread = (bound.talker_spread).max(flow.meter_spread.unwrap_or(UNSTATED_SPREAD));
            let jitter =
                self.release_jitter(index) + spread + flow.policing_jitter(network).uncertainty;
            bound.meter = Some(meter(flow.stream, flow.metered_tag(), jitter));
        }
        bounds
    }
}
