//! Which of a bridge's counters of drops, errors and overruns are rising.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bridge_model::BridgeState;
use bridge_model::state::{PortCounter, PortCounters};
use uni_model::Identification;

/// A counter of frames that came to harm.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Counter {
    /// One of the port with this name.
    Port(String, PortCounter),
    /// The drops of a stream's filter.
    Filter(Identification),
}

/// As of a bridge's last full reading.
#[derive(Debug, Clone, Default)]
pub struct CounterHistory(Arc<Readings>);

#[derive(Debug, Default)]
struct Readings {
    ports: BTreeMap<String, PortCounters>,
    latest: BTreeMap<Counter, u64>,
    /// Each with how far it has risen since it was last steady, and when it last rose.
    rising: BTreeMap<Counter, (u64, Instant)>,
    totals: BTreeMap<&'static str, u64>,
}

impl Counter {
    /// Every [`kind`](Self::kind).
    pub const KINDS: [&str; 5] = [
        "in-errors",
        "out-errors",
        "out-discards",
        "overruns",
        "filter-drops",
    ];

    /// None for a counter that rises in a sound network too. Ports discard frames that come in unwanted all the time.
    pub fn kind(&self) -> Option<&'static str> {
        let [in_errors, out_errors, out_discards, overruns, filter_drops] = Self::KINDS;
        match self {
            Self::Port(_, PortCounter::InErrors) => Some(in_errors),
            Self::Port(_, PortCounter::OutErrors) => Some(out_errors),
            Self::Port(_, PortCounter::OutDiscards) => Some(out_discards),
            Self::Port(_, PortCounter::Overruns(_)) => Some(overruns),
            Self::Port(
                _,
                PortCounter::InFrames | PortCounter::OutFrames | PortCounter::InDiscards,
            ) => None,
            Self::Filter(_) => Some(filter_drops),
        }
    }
}

impl CounterHistory {
    /// A counter is steady again once it has not risen for `quiet`. Returns whether [`rising`](Self::rising) has changed.
    pub(crate) fn note(&mut self, held: &BridgeState, now: Instant, quiet: Duration) -> bool {
        let of_ports = held.port_counters.iter().flat_map(|(port, all)| {
            all.iter()
                .map(|(counter, count)| (Counter::Port(port.clone(), *counter), *count))
        });
        let of_filters =
            (held.counters.iter()).map(|(key, it)| (Counter::Filter(*key), it.dropped));
        let mut next = Readings {
            ports: held.port_counters.clone(),
            totals: self.0.totals.clone(),
            ..Readings::default()
        };
        for (counter, count) in of_ports.chain(of_filters) {
            let Some(kind) = counter.kind() else {
                continue;
            };
            // A first reading says nothing of when. One that is lower follows a restart or a wrap.
            let rise = self
                .0
                .latest
                .get(&counter)
                .map_or(0, |last| count.saturating_sub(*last));
            let earlier = self.0.rising.get(&counter).copied();
            let episode = match rise {
                0 => earlier.filter(|(_, last)| now.saturating_duration_since(*last) < quiet),
                _ => Some((earlier.map_or(rise, |it| it.0.saturating_add(rise)), now)),
            };
            next.rising.extend(episode.map(|it| (counter.clone(), it)));
            let total = next.totals.entry(kind).or_default();
            *total = total.saturating_add(rise);
            next.latest.insert(counter, count);
        }
        let earlier = std::mem::replace(self, Self(Arc::new(next)));
        !earlier.rising().eq(self.rising())
    }

    /// Each with how far it has risen since it was last steady.
    pub fn rising(&self) -> impl Iterator<Item = (&Counter, u64)> {
        self.0
            .rising
            .iter()
            .map(|(counter, (rise, _))| (counter, *rise))
    }

    /// All that a port has counted.
    pub fn of_port(&self, name: &str) -> Option<&PortCounters> {
        self.0.ports.get(name)
    }

    /// How far the counters of one kind have risen in this term.
    pub fn total(&self, kind: &str) -> u64 {
        self.0.totals.get(kind).copied().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_rises_from_its_second_reading_until_it_has_been_quiet_and_a_restart_is_no_rise() {
        let (start, mut history) = (Instant::now(), CounterHistory::default());
        let readings = [
            (0, 90),
            (5, 93),
            (10, 97),
            (15, 0),
            (65, 0),
            (70, 0),
            (75, 2),
        ];
        let risen = readings.map(|(second, count)| {
            let counted = [
                (PortCounter::InErrors, count),
                (PortCounter::InDiscards, second),
            ];
            let held = BridgeState {
                port_counters: [("p1".into(), counted.into())].into(),
                ..BridgeState::default()
            };
            let is_news = history.note(
                &held,
                start + Duration::from_secs(second),
                Duration::from_secs(60),
            );
            (history.rising().map(|it| it.1).sum::<u64>(), is_news)
        });
        assert_eq!(
            risen,
            [
                (0, false),
                (3, true),
                (7, true),
                (7, false),
                (7, false),
                (0, true),
                (2, true)
            ]
        );
        assert_eq!(history.total("in-errors"), 9);
    }
}
