//! The meters of best-effort streams.
//!
//! Traffic that nobody declared shares the talker's queue with them, so a meter allows for a frame that has
//! waited behind a full one.

use crate::{
    arithmetic::Ns,
    bound::{
        Bound, Model, Slopes,
        flow_meter::{PolicingJitter, meter, time_to_gain},
    },
    network::PortId,
    policing::is_policed,
};

/// The least that the meter allows for, where a plan states no `meter_spread`.
const UNSTATED_SPREAD: Ns = 10_000_000;

impl Model<'_> {
    /// The [bounds](Self::bounds), in which each policed best-effort flow has its meter and its talker's spread.
    pub fn metered_bounds(&self, slopes: impl Fn(PortId) -> Slopes) -> Vec<Bound> {
        let (network, mut bounds) = (self.network, self.bounds(slopes));
        for egress in self.egresses(&bounds, 1) {
            let port = self.ports[egress.place].id;
            let wait = egress.declared.service().drain_time(network, port);
            for user in egress.own {
                let (flow, bound) = (&self.flows[user.flow], &mut bounds[user.flow]);
                if !is_policed(network, flow.stream, port) {
                    continue;
                }
                // However long they wait, no more of its frames can gather than the queue holds.
                let filling = time_to_gain(flow.stream, network.device_at(port).queue_size);
                bound.talker_spread = wait.min(filling + self.frames_of(user).longest);
                let spread =
                    (bound.talker_spread).max(flow.meter_spread.unwrap_or(UNSTATED_SPREAD));
                let uncertainty = PolicingJitter::of(network, flow.stream, port).uncertainty;
                let jitter = self.release_jitter(user.flow) + spread + uncertainty;
                bound.meter = Some(meter(flow.stream, jitter));
            }
        }
        bounds
    }
}
