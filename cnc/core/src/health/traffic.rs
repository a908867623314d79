//! What the bridges' stream filters have counted.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bridge_model::{Counters, StreamKey};
use uni_model::{Identification, StreamId};

use crate::deployment::Deployment;

/// One bridge's filters, as of its last full reading.
#[derive(Debug, Clone, Default)]
pub struct FilterHistory(Arc<BTreeMap<Identification, FilterCounts>>);

#[derive(Debug, Clone, Copy)]
pub struct FilterCounts {
    pub counters: Counters,
    /// From the first reading that showed these frames to the last. A bridge that is not read adds nothing.
    pub idle: Duration,
    since: Instant,
}

/// By bridge.
pub struct Traffic(pub(crate) BTreeMap<String, FilterHistory>);

impl FilterHistory {
    pub fn note(&mut self, read: &BTreeMap<Identification, Counters>, now: Instant) {
        let filter_counts = read.iter().map(|(key, &counters)| {
            let same = (self.0.get(key)).filter(|it| it.counters.matching == counters.matching);
            let since = same.map_or(now, |it| it.since);
            let counts = FilterCounts {
                counters,
                idle: now.saturating_duration_since(since),
                since,
            };
            (*key, counts)
        });
        self.0 = Arc::new(filter_counts.collect());
    }

    /// A stream that takes over an address must not take over its idle time.
    pub(crate) fn forget(&mut self, key: StreamKey) {
        let first = self.0.range(Identification::from(key)..).next();
        if first.is_some_and(|(known, _)| known.address() == key) {
            Arc::make_mut(&mut self.0).retain(|known, _| known.address() != key);
        }
    }
}

impl Traffic {
    /// What a bridge's filter has counted of a stream.
    pub fn at(&self, bridge: &str, plan: &Deployment, stream: StreamId) -> Option<FilterCounts> {
        let key = plan
            .verified()
            .identification(&stream.to_string(), bridge)?;
        self.0.get(bridge)?.0.get(&key).copied()
    }
}

#[cfg(test)]
mod tests {
    use uni_model::{MacAddress, VlanId};

    use super::*;

    #[test]
    fn a_stream_is_idle_only_between_equal_readings() {
        let key = Identification(MacAddress::new([1; 6]), VlanId::new(5).unwrap(), None);
        let (start, mut filter_counts) = (Instant::now(), FilterHistory::default());
        let mut idle = |second, matching| {
            let read = [(
                key,
                Counters {
                    matching,
                    dropped: 0,
                },
            )]
            .into();
            filter_counts.note(&read, start + Duration::from_secs(second));
            filter_counts.0[&key].idle.as_secs()
        };
        let readings = [(5, 0), (10, 0), (15, 0), (20, 7), (25, 7), (30, 0)];
        assert_eq!(readings.map(|it| idle(it.0, it.1)), [0, 5, 10, 0, 5, 0]);
    }
}
