//! The tables that identify, police and replicate streams.
//!
//! Their rows have numbers and no names. A row `is_plain` if what is not kept of it here is as we would write it.
#![expect(
    missing_docs,
    reason = "the fields are the managed objects of 802.1Q and 802.1CB"
)]

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{Filter, Identification, Meter, Nanos, Pcp, PortName, Recovery, Window};

use super::{BridgeState, Limits};
use crate::config::{Retagging, SecondArrival, StreamConfig};

/// Rows by their numbers.
pub type Table<Row> = BTreeMap<u32, Row>;

/// A service data unit holds the EtherType besides the payload.
const ETHER_TYPE: u32 = 2;
/// A shorter payload is padded to this.
const LEAST_PAYLOAD: u16 = 42;
/// 802.1CB leaves open whether a filter still sees this tag, so its octets are allowed for.
const R_TAG: u32 = 6;
/// A stream gate that opens more often in a cycle is not ours.
const MOST_OPENINGS: u32 = 64;

/// The frames of one stream since its filter was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// All that came in.
    pub matching: u64,
    /// Those of them that were too large, out of their window or beyond their rate.
    pub dropped: u64,
}

/// A bridge's tables for stream identification and FRER (802.1CB), and for PSFP (802.1Qci).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StreamTables {
    pub identities: Table<StreamIdentity>,
    pub filters: Table<StreamFilter>,
    pub gates: Table<StreamGate>,
    pub meters: Table<FlowMeter>,
    pub generators: Table<SequenceGenerator>,
    pub recoveries: Table<SequenceRecovery>,
    /// By port. Only those that face its link.
    pub encoders: BTreeMap<String, Encoder>,
    /// By filter.
    pub counters: Table<Counters>,
    pub psfp_limits: PsfpLimits,
}

/// What a bridge says that its tables hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PsfpLimits {
    pub filters: Option<u32>,
    pub gates: Option<u32>,
    pub meters: Option<u32>,
    /// Of each stream gate.
    pub limits: Limits,
}

/// Gives some frames the handle by which the other tables know them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamIdentity {
    pub handle: u32,
    /// None if it goes by anything else.
    pub key: Option<Identification>,
    /// It is active: frames have no VLAN id on its links, and have one with this priority in the bridge.
    pub retags: Option<Pcp>,
    /// The ports, by where frames are recognised on them.
    pub from_link: BTreeSet<String>,
    pub to_relay: BTreeSet<String>,
    pub from_relay: BTreeSet<String>,
    pub to_link: BTreeSet<String>,
}

/// A PSFP stream filter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamFilter {
    /// None takes every frame.
    pub handle: Option<u32>,
    pub max_sdu: u32,
    pub gate: Option<u32>,
    pub meter: Option<u32>,
    pub is_plain: bool,
}

/// A PSFP stream gate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamGate {
    /// With none, it stands open.
    pub window: Option<Window>,
    pub is_plain: bool,
}

/// A PSFP flow meter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlowMeter {
    pub meter: Meter,
    pub is_plain: bool,
}

/// A FRER function that numbers frames.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SequenceGenerator {
    pub handles: BTreeSet<u32>,
    pub is_plain: bool,
}

/// A FRER function that drops all but the first copy of each frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SequenceRecovery {
    pub handles: BTreeSet<u32>,
    pub ports: BTreeSet<String>,
    pub history: u32,
    pub reset_millis: u32,
    pub is_plain: bool,
}

/// One port's R-TAGs. All streams share it, whoever made them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoder {
    pub handles: BTreeSet<u32>,
    pub is_plain: bool,
    pub options: EncoderOptions,
}

/// What a plain encoder's row has besides its streams. A rewrite keeps it so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EncoderOptions {
    pub active: bool,
    pub encapsulation: bool,
    pub path_id: Option<i8>,
}

impl Default for EncoderOptions {
    fn default() -> Self {
        Self {
            active: true,
            encapsulation: true,
            path_id: None,
        }
    }
}

impl StreamFilter {
    /// The `max_sdu` that lets this payload through.
    pub fn sdu_for(payload: u16) -> u32 {
        u32::from(payload.max(LEAST_PAYLOAD)) + ETHER_TYPE
    }

    /// The same on a port whose frames may carry an R-TAG.
    pub(crate) fn sdu_on_port(payload: u16, is_tagged: bool) -> u32 {
        Self::sdu_for(payload) + if is_tagged { R_TAG } else { 0 }
    }
}

impl StreamGate {
    /// Whether the gate is open, and for how long, from the start of a cycle on.
    pub fn entries(window: Window) -> Vec<(bool, u64)> {
        let (cycle, length, starts) = (window.cycle.get(), window.length.get(), window.starts());
        let end_of = |start: &Nanos| start.get().saturating_add(length);
        let mut now = starts.last().map_or(0, end_of).saturating_sub(cycle);
        let mut marks = vec![(true, 0, now)];
        for start in &starts {
            let end = end_of(start).min(cycle);
            marks.extend([(false, now, start.get()), (true, start.get(), end)]);
            now = end;
        }
        marks.push((false, now, cycle));
        let lasting = marks.into_iter().filter(|(_, from, to)| from < to);
        lasting
            .map(|(is_open, from, to)| (is_open, to - from))
            .collect()
    }

    /// The opposite of [`Self::entries`], for a list that starts at `base`. None unless it opens for the
    /// same time in each of the intervals that the cycle divides into.
    pub fn window_of(entries: &[(bool, u64)], cycle: Nanos, base: Nanos) -> Option<Window> {
        let mut now = base.get().checked_rem(cycle.get())?;
        (entries.iter().map(|it| it.1).sum::<u64>() == cycle.get()).then_some(())?;
        let mut openings = Vec::new();
        for (at, (entry, before)) in (entries
            .iter()
            .zip(entries.last().into_iter().chain(entries)))
        .enumerate()
        {
            if entry.0 && !before.0 {
                let open = entries[at..].iter().chain(entries).take_while(|it| it.0);
                openings.push([now % cycle.get(), open.map(|it| it.1).sum()].map(Nanos::new));
            }
            now += entry.1;
        }
        openings.sort_unstable();
        let intervals = u32::try_from(openings.len())
            .ok()
            .filter(|it| *it <= MOST_OPENINGS)?;
        let mut candidates = (openings.iter()).map(|&[start, length]| Window {
            cycle,
            start,
            length,
            intervals,
        });
        candidates.find(|it| {
            (it.starts().into_iter().map(|start| [start, it.length])).eq(openings.iter().copied())
        })
    }
}

impl StreamTables {
    fn by_handle(&self) -> BTreeMap<u32, (Identification, &StreamIdentity)> {
        let identities = self.identities.values().filter(|it| it.retags.is_none());
        (identities.filter_map(|it| Some((it.handle, (it.key?, it))))).collect()
    }

    /// What the filter of each identified stream has counted.
    pub fn counters_by_stream(&self) -> BTreeMap<Identification, Counters> {
        let known = self.by_handle();
        let of_filter =
            |(id, counters): (&u32, &Counters)| Some((self.filters.get(id)?.handle?, *counters));
        // Of two filters with one handle, the first takes the frames.
        let by_handle = BTreeMap::from_iter(self.counters.iter().rev().filter_map(of_filter));
        let mut all = BTreeMap::<Identification, Counters>::new();
        for ((key, _), own) in by_handle
            .iter()
            .filter_map(|(it, own)| Some((known.get(it)?, own)))
        {
            let sum = all.entry(*key).or_default();
            sum.matching = sum.matching.saturating_add(own.matching);
            sum.dropped = sum.dropped.saturating_add(own.dropped);
        }
        all
    }

    /// The handles of [second arrivals](SecondArrival). Each is given at one port alone, to a stream that has
    /// R-TAGs under another handle.
    pub(crate) fn second_handles(&self) -> BTreeSet<u32> {
        let tagged = self.identities.values().filter(|it| !it.to_link.is_empty());
        let first = BTreeMap::from_iter(tagged.filter_map(|it| Some((it.key?, it.handle))));
        let seconds = self.identities.values().filter(|it| {
            let elsewhere = it.to_link.len() + it.to_relay.len() + it.from_relay.len();
            let first = it.key.and_then(|key| first.get(&key));
            (it.from_link.len(), elsewhere) == (1, 0)
                && first.is_some_and(|first| *first != it.handle)
        });
        seconds.map(|it| it.handle).collect()
    }

    fn filter(
        &self,
        row: &StreamFilter,
        identity: &StreamIdentity,
        bridge: &str,
    ) -> Option<Filter> {
        let (gate, meter) = (self.gates.get(&row.gate?)?, self.meters.get(&row.meter?)?);
        let is_only_way_in =
            |port: &&String| identity.from_link.len() == 1 || !identity.to_link.contains(*port);
        let from_talker = Vec::from_iter(identity.from_link.iter().filter(is_only_way_in));
        let is_plain = row.is_plain && gate.is_plain && meter.is_plain;
        let ([port], true) = (&from_talker[..], is_plain) else {
            return None;
        };
        let is_tagged =
            (self.encoders.get(*port)).is_some_and(|it| it.handles.contains(&identity.handle));
        let around = ETHER_TYPE + if is_tagged { R_TAG } else { 0 };
        Some(Filter {
            port: port_name(bridge, port)?,
            max_frame_size: row.max_sdu.checked_sub(around)?.try_into().ok()?,
            meter: meter.meter,
            window: gate.window,
        })
    }
}

fn port_name(bridge: &str, port: &str) -> Option<PortName> {
    format!("{bridge}:{port}").parse().ok()
}

impl BridgeState {
    pub(crate) fn stream_configs(&self) -> BTreeMap<Identification, StreamConfig> {
        let (tables, bridge) = (&self.streams, self.node_name());
        let known = tables.by_handle();
        let mut all = BTreeMap::<Identification, StreamConfig>::new();
        let streams_of = |handles: &BTreeSet<u32>| {
            Vec::from_iter(handles.iter().filter_map(|it| known.get(it).copied()))
        };
        let seconds = tables.second_handles();
        for (key, identity) in streams_of(&seconds) {
            let port = identity.from_link.first().cloned();
            all.entry(key).or_default().second_arrival =
                port.map(|port| SecondArrival { port, filter: None });
        }
        for row in tables.filters.values().rev() {
            if let Some((key, identity)) = row.handle.and_then(|it| known.get(&it)) {
                let (own, filter) = (
                    all.entry(*key).or_default(),
                    tables.filter(row, identity, bridge),
                );
                match own
                    .second_arrival
                    .as_mut()
                    .filter(|_| seconds.contains(&identity.handle))
                {
                    Some(second) => second.filter = filter,
                    None => own.filter = filter,
                }
            }
        }
        for identity in tables.identities.values() {
            if let Some((key, priority)) = identity.key.zip(identity.retags) {
                let own = all
                    .entry(key)
                    .or_default()
                    .retagging
                    .get_or_insert_with(|| Retagging::new(priority));
                own.adds.extend(identity.from_link.iter().cloned());
                own.removes.extend(identity.to_link.iter().cloned());
            }
        }
        for row in tables.generators.values() {
            for (key, identity) in streams_of(&row.handles) {
                all.entry(key).or_default().numbered_at = identity.to_relay.first().cloned();
            }
        }
        for (port, encoder) in &tables.encoders {
            for (key, _) in streams_of(&encoder.handles) {
                all.entry(key).or_default().tagged.insert(port.clone());
            }
        }
        for row in tables.recoveries.values() {
            let recoveries = row.ports.iter().filter_map(|port| {
                Some(Recovery {
                    port: port_name(bridge, port)?,
                    history: row.history.try_into().ok()?,
                    reset: Nanos::from_millis(row.reset_millis),
                })
            });
            for (key, _) in streams_of(&row.handles) {
                let own = &mut all.entry(key).or_default().recoveries;
                own.extend(recoveries.clone());
                own.sort_by(|a, b| a.port.cmp(&b.port));
            }
        }
        all
    }

    /// The number of a stream filter that [`to_config`](Self::to_config) cannot express, if there is one.
    pub fn odd_filter(&self) -> Option<u32> {
        let (tables, mut seen) = (&self.streams, BTreeSet::new());
        let known = tables.by_handle();
        let mut is_expressed = |row: &StreamFilter| {
            let stream = row.handle.and_then(|it| known.get(&it));
            stream.is_some_and(|(key, identity)| {
                seen.insert(*key) && tables.filter(row, identity, self.node_name()).is_some()
            })
        };
        let odd = tables.filters.iter().find(|(_, row)| !is_expressed(row));
        odd.map(|(id, _)| *id)
    }

    fn node_name(&self) -> &str {
        let can_name_ports = |it: &&str| port_name(it, "p").is_some_and(|port| port.node() == *it);
        self.name().filter(can_name_ports).unwrap_or("bridge")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_that_opens_unevenly_or_misses_its_cycle_is_no_window() {
        let window = |entries| StreamGate::window_of(entries, Nanos::new(10), Nanos::new(28));
        assert_eq!(window(&[(false, 3), (true, 7)]).unwrap().start.get(), 1);
        assert_eq!(window(&[(false, 3), (true, 6)]), None);
        assert_eq!(
            window(&[(false, 3), (true, 1), (false, 3), (true, 3)]),
            None
        );
    }

    proptest::proptest! {
        #[test]
        fn a_window_is_read_from_its_entries(start in 0..20_u64, length in 1..20_u64) {
            let [cycle, start, length] = [20, start, length].map(Nanos::new);
            let window = Window { intervals: 1, cycle, start, length };
            let read = StreamGate::window_of(&StreamGate::entries(window), cycle, Nanos::new(60));
            proptest::prop_assert_eq!(read, Some(window));
        }

        #[test]
        fn so_is_one_for_each_of_three_intervals(start in 0..100_u64, length in 1..33_u64) {
            let [cycle, start, length] = [100, start, length].map(Nanos::new);
            let window = Window { intervals: 3, cycle, start, length };
            let entries = StreamGate::entries(window);
            let each = entries.iter().flat_map(|(is_open, time)| (0..*time).map(|_| *is_open));
            let is_open = |time: u64| [0, 34, 67].iter().any(|it| (time + 200 - it - start.get()) % 100 < length.get());
            proptest::prop_assert!(each.eq((0..100).map(is_open)));
            proptest::prop_assert_eq!(StreamGate::window_of(&entries, cycle, Nanos::new(300)), Some(window));
        }
    }
}
