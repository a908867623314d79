//! What frames can meet while one plan replaces another.
//!
//! Ports change one by one, so a frame can meet the worse of the two plans at each port of its route.
//! And where a gate control list is replaced, the gates can stay closed for longer than under either list.

use std::collections::{BTreeMap, HashMap};

use super::{Bound, Model, shapers::gates::Openings};
use crate::{arithmetic::Ns, network::PortId};

/// A plan that can be in force just before or after the one that is bounded.
#[derive(Debug, Clone, Default)]
pub struct AdjacentPlan {
    openings: HashMap<PortId, Openings>,
    /// By stream and port: how long a frame can wait under it.
    waits: HashMap<String, BTreeMap<PortId, Ns>>,
}

/// What the adjacent plans mean for one flow at one port.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Transition {
    /// The longest that it waits under any of them.
    wait: Ns,
    /// What the splice of two gate control lists adds.
    splice_delay: Ns,
}

impl Transition {
    /// The longest wait during the transition, given the one under the plan that is bounded.
    pub fn wait(self, own: Ns) -> Ns {
        own.max(self.wait) + self.splice_delay
    }
}

impl AdjacentPlan {
    pub fn of(model: &Model<'_>, bounds: &[Bound]) -> Self {
        let waits = model.flows.iter().zip(bounds).map(|(flow, bound)| {
            let ports = flow.hops.iter().map(|hop| hop.port);
            let waits = ports.zip(bound.waits.iter().copied());
            (flow.stream.name.clone(), waits.collect())
        });
        let openings = (model.ports.iter()).map(|port| (port.id, port.open.clone()));
        Self {
            openings: openings.collect(),
            waits: waits.collect(),
        }
    }

    /// For a stream that stops before the transition, and starts anew after it.
    pub fn forget(&mut self, stream: &str) {
        self.waits.remove(stream);
    }
}

impl Model<'_> {
    /// Makes its bounds allow for a transition to or from any of these plans, for the streams that run through it.
    pub fn beside<'p>(mut self, plans: impl IntoIterator<Item = &'p AdjacentPlan>) -> Self {
        for plan in plans {
            for port in &self.ports {
                let Some(other) = plan.openings.get(&port.id) else {
                    continue;
                };
                let open_delay = port.open.splice_delay(other);
                for queue in &port.queues {
                    let usable = other.for_frames_of(queue.guard);
                    let delay = queue.usable.splice_delay(&usable).max(open_delay);
                    for member in &queue.members {
                        let waits = plan.waits.get(&self.flows[member.flow].stream.name);
                        if let Some(wait) = waits.and_then(|waits| waits.get(&port.id)) {
                            let all = self.transitions.entry(*member).or_default();
                            all.wait = all.wait.max(*wait);
                            all.splice_delay = all.splice_delay.max(delay.min(queue.wait_cutoff));
                        }
                    }
                }
            }
        }
        self
    }

    pub fn has_transitions(&self) -> bool {
        !self.transitions.is_empty()
    }
}
