//! A deployment as it is stored, and the difference between two.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uni_model::{PortName, PortPlan, StreamId, StreamPlan};

use super::{Booking, Deployment};

/// Not to be trusted until the verifier has seen it again.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Document {
    /// The streams that have a place.
    pub streams: BTreeMap<StreamId, Reserved>,
    /// The ports' gate control lists, shapers and preemption.
    pub ports: BTreeMap<PortName, PortPlan>,
    /// The present mode.
    pub mode: Option<String>,
}

/// One stream of a stored plan.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reserved {
    /// What was asked.
    pub booking: Arc<Booking>,
    /// What it was given.
    pub answer: StreamPlan,
}

/// What takes one document to another. `None` takes the entry out.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delta {
    /// The streams that differ.
    pub streams: BTreeMap<StreamId, Option<Reserved>>,
    /// The ports that differ.
    pub ports: BTreeMap<PortName, Option<PortPlan>>,
    /// The mode afterwards, whether or not it changes.
    pub mode: Option<String>,
}

impl Deployment {
    /// As it is stored.
    pub fn document(&self) -> Document {
        let streams = (self.bookings.keys()).filter_map(|id| Some((*id, self.reserved(*id)?)));
        let ports = self.verified.ports().cloned();
        Document {
            streams: streams.collect(),
            ports: ports.map(|it| (it.port.clone(), it)).collect(),
            mode: self.mode.clone(),
        }
    }

    /// The way to `next`, and the way back.
    pub(crate) fn deltas(&self, next: &Self) -> [Delta; 2] {
        let rebooked = (next.bookings.iter()).filter(|(id, it)| self.bookings.get(id) != Some(it));
        let ids: Vec<_> = (self.stored_unlike(next).chain(rebooked.map(|it| *it.0))).collect();
        let ports = self.verified.ports_unlike(&next.verified);
        [next, self].map(|side| Delta {
            streams: ids.iter().map(|id| (*id, side.reserved(*id))).collect(),
            ports: (ports.iter())
                .map(|port| ((*port).clone(), side.verified.port(port).cloned()))
                .collect(),
            mode: side.mode.clone(),
        })
    }

    fn reserved(&self, id: StreamId) -> Option<Reserved> {
        Some(Reserved {
            booking: self.bookings.get(&id)?.clone(),
            answer: self.verified.stream(&id.to_string())?.clone(),
        })
    }
}

impl Document {
    /// Makes the changes.
    pub fn apply(&mut self, delta: Delta) {
        fn apply<K: Ord, V>(to: &mut BTreeMap<K, V>, changes: BTreeMap<K, Option<V>>) {
            for (key, value) in changes {
                match value {
                    Some(value) => to.insert(key, value),
                    None => to.remove(&key),
                };
            }
        }
        apply(&mut self.streams, delta.streams);
        apply(&mut self.ports, delta.ports);
        self.mode = delta.mode;
    }
}
