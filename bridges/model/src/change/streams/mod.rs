//! Which rows come, change or go in the tables that identify, police and replicate streams.

mod owners;
mod per_port;
mod rows;

use std::collections::{BTreeMap, BTreeSet};

use devices::StreamFilters;
use uni_model::{Filter, Identification, Nanos, Window};

use self::owners::{Arrival, StreamRows};
pub use self::per_port::Identified;
pub use self::rows::{Edit, Rows};
use super::{Comparison, Conflict};
use crate::config::{Retagging, StreamConfig};
use crate::state::{
    BridgeState, EncoderOptions, FlowMeter, PsfpLimits, SequenceGenerator, SequenceRecovery,
    StreamFilter, StreamGate, StreamIdentity, StreamTables,
};

/// What has to be written to the [`StreamTables`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StreamChange {
    /// Stream identities (802.1CB).
    pub identities: Rows<StreamIdentity>,
    /// Stream filters (PSFP).
    pub filters: Rows<StreamFilter>,
    /// Stream gates (PSFP).
    pub gates: Rows<StreamGate>,
    /// The stream gates that are to stand closed until their lists start. All others stand open till then.
    pub closed_gates: BTreeSet<u32>,
    /// Flow meters (PSFP).
    pub meters: Rows<FlowMeter>,
    /// Sequence generation (FRER).
    pub generators: Rows<SequenceGenerator>,
    /// Sequence recovery (FRER).
    pub recoveries: Rows<SequenceRecovery>,
    /// R-TAGs (FRER), by port.
    pub encoders: BTreeMap<String, EncoderChange>,
    /// Where each port has its own stream filters, and in the place of all rows above: the streams that go.
    pub unidentified: Vec<Identified>,
    /// Those that come there. One that changes is in both.
    pub identified: Vec<Identified>,
    /// As the bridge reports them.
    pub psfp_limits: PsfpLimits,
    /// What is wrong with each stream that the edits are for.
    pub faults: BTreeMap<Identification, &'static str>,
}

/// Which streams start or stop carrying an R-TAG on one port.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct EncoderChange {
    /// The handles that it has.
    pub before: BTreeSet<u32>,
    /// What a rewrite must keep.
    pub options: EncoderOptions,
    /// The handles that it gets.
    pub added: BTreeSet<u32>,
    /// The handles that it loses.
    pub removed: BTreeSet<u32>,
}

impl EncoderChange {
    /// The handles that it is left with.
    pub fn after(&self) -> BTreeSet<u32> {
        &(&self.before | &self.added) - &self.removed
    }
}

/// The numbers of the rows that police one stream.
struct PolicingRows {
    filter: Option<u32>,
    gate: Option<u32>,
}

impl StreamChange {
    pub(super) fn between(comparison: &Comparison) -> Result<Self, Conflict> {
        if comparison.held.ways().stream_filters == StreamFilters::ComponentPerPort {
            return per_port::changes(comparison);
        }
        let (held, nothing) = (&comparison.held.streams, StreamConfig::default());
        let mut change = Self {
            psfp_limits: held.psfp_limits,
            ..Self::default()
        };
        let wanted = &comparison.wanted.streams;
        let keys: BTreeSet<_> = wanted.keys().chain(&comparison.made.streams).collect();
        if keys.is_empty() {
            return Ok(change);
        }
        let (mut owners, handles) = (owners::of(held), owners::handles_in_use(held));
        let catch_all = held.filters.iter().find(|it| it.1.handle.is_none());
        let mut last_policed = None;
        let both = |key: &Identification| [(*key, Arrival::First), (*key, Arrival::Second)];
        for (key, arrival) in keys.into_iter().flat_map(both) {
            let own = owners.remove(&(key, arrival)).unwrap_or_default();
            let second = wanted.get(&key).and_then(of_second_arrival);
            let config = match arrival {
                Arrival::First => wanted.get(&key),
                Arrival::Second => second.as_ref(),
            };
            let Some(config) = config.filter(|it| **it != nothing) else {
                if comparison.made.streams.contains(&key) && !own.is_shared && own.handle.is_some()
                {
                    change.settle(held, (key, arrival), &own, &nothing, &handles)?;
                    change.faults.insert(key, "is left over");
                }
                continue;
            };
            admit(comparison.held, key, config)?;
            let before = change.size();
            let rows = change.settle(held, (key, arrival), &own, config, &handles)?;
            let differs = change.size() > before;
            // Until its gate control list starts, a new stream's talker could send into others' windows.
            // A stream that is forwarded already may be running, and must lose nothing.
            // A gate without a list would stay closed for ever.
            if let Some(gate) = rows.gate
                && !comparison.held.relay.forwards(key.address())
                && change.written_window(gate).is_some()
            {
                change.closed_gates.insert(gate);
            }
            if own.is_shared
                || differs && own.handle.is_some() && !comparison.made.streams.contains(&key)
            {
                return Err(Conflict::ForeignStream(key.0, key.1));
            }
            if let Some((id, _)) = catch_all.filter(|(id, _)| rows.filter > Some(**id)) {
                let reason = format!(
                    "stream filter {id} takes any stream ahead of its own, and Tactus did not make it"
                );
                return Err(beyond(key, reason));
            }
            if differs {
                (change.faults).insert(key, own.handle.map_or("is missing", |_| "differs"));
                last_policed = rows.filter.map(|_| key).or(last_policed);
            }
        }
        match last_policed.zip(change.overflow(held)) {
            Some((key, reason)) => Err(beyond(key, reason)),
            None => Ok(change),
        }
    }

    /// Whether it writes to the tables that are in the bridge's component.
    pub(super) fn polices(&self) -> bool {
        self.filters.edits.len() + self.gates.edits.len() + self.meters.edits.len() > 0
            || self.identified.len() + self.unidentified.len() > 0
    }

    /// How many rows and R-TAG handles it writes.
    pub fn size(&self) -> usize {
        let tags = (self.encoders.values()).map(|it| it.added.len() + it.removed.len());
        let rows = [
            self.identities.edits.len(),
            self.filters.edits.len(),
            self.gates.edits.len(),
            self.meters.edits.len(),
            self.generators.edits.len(),
            self.recoveries.edits.len(),
        ];
        tags.chain(rows).sum()
    }

    /// The cycles of the stream gates that let nothing through until their lists start.
    pub(super) fn closed_cycles(&self) -> impl Iterator<Item = Nanos> {
        (self.closed_gates.iter()).filter_map(|id| Some(self.written_window(*id)?.cycle))
    }

    fn written_window(&self, gate: u32) -> Option<Window> {
        match self.gates.edits.get(&gate)? {
            Edit::Create(row) | Edit::Replace(row) => row.window,
            Edit::Delete => None,
        }
    }

    fn settle(
        &mut self,
        held: &StreamTables,
        (key, arrival): (Identification, Arrival),
        own: &StreamRows,
        config: &StreamConfig,
        handles: &BTreeSet<u32>,
    ) -> Result<PolicingRows, Conflict> {
        // A new identity has its handle for its number, so that a rival's edit collides with ours.
        let (handle, numbers) = match own.handle {
            Some(handle) => (handle, &own.identities[..]),
            None => {
                let handle = self.identities.free(&held.identities, handles);
                (handle, &[handle][..])
            }
        };
        let identity =
            (*config != StreamConfig::default()).then(|| identity(key, handle, config, arrival));
        let active = (config.retagging.as_ref()).map(|it| active_identity(key, handle, it));
        self.identities.settle(
            &held.identities,
            numbers,
            identity.into_iter().chain(active),
        );
        self.replicate(held, handle, own, config)?;
        Ok(self.police(held, handle, own, config))
    }

    fn police(
        &mut self,
        held: &StreamTables,
        handle: u32,
        own: &StreamRows,
        config: &StreamConfig,
    ) -> PolicingRows {
        let (filter, is_plain) = (config.filter.as_ref(), true);
        let gate = filter.map(|&Filter { window, .. }| StreamGate { window, is_plain });
        let meter = filter.map(|&Filter { meter, .. }| FlowMeter { meter, is_plain });
        let gate = self.gates.settle(&held.gates, &own.gates, gate);
        let meter = self.meters.settle(&held.meters, &own.meters, meter);
        let row = filter.map(|filter| StreamFilter {
            handle: Some(handle),
            max_sdu: StreamFilter::sdu_on_port(
                filter.max_frame_size,
                is_policed_behind_tags(config),
            ),
            gate,
            meter,
            is_plain,
        });
        let filter = self.filters.settle(&held.filters, &own.filters, row);
        PolicingRows { filter, gate }
    }

    fn replicate(
        &mut self,
        held: &StreamTables,
        handle: u32,
        own: &StreamRows,
        config: &StreamConfig,
    ) -> Result<(), Conflict> {
        let generator = config.numbered_at.as_ref().map(|_| SequenceGenerator {
            handles: [handle].into(),
            is_plain: true,
        });
        (self.generators).settle(&held.generators, &own.generators, generator);
        let recoveries = config.recoveries.iter().map(|recovery| SequenceRecovery {
            handles: [handle].into(),
            ports: [recovery.port.interface().to_owned()].into(),
            history: recovery.history.max(2).into(),
            reset_millis: u32::try_from(recovery.reset.get().div_ceil(1_000_000).max(1))
                .unwrap_or(u32::MAX),
            is_plain: true,
        });
        (self.recoveries).settle(&held.recoveries, &own.recoveries, recoveries);
        for port in held.encoders.keys().chain(&config.tagged) {
            let (encoder, is_needed) = (held.encoders.get(port), config.tagged.contains(port));
            if is_needed && encoder.is_some_and(|it| !it.is_plain) {
                let reason =
                    "it does not encode sequence numbers as R-TAGs, and Tactus did not set that";
                return Err(Conflict::beyond_limits(port, reason));
            }
            if is_needed != encoder.is_some_and(|it| it.handles.contains(&handle)) {
                let unchanged = || EncoderChange {
                    before: encoder.map(|it| it.handles.clone()).unwrap_or_default(),
                    options: encoder.map(|it| it.options).unwrap_or_default(),
                    ..EncoderChange::default()
                };
                let change = self.encoders.entry(port.clone()).or_insert_with(unchanged);
                match is_needed {
                    true => change.added.insert(handle),
                    false => change.removed.insert(handle),
                };
            }
        }
        Ok(())
    }

    fn overflow(&self, held: &StreamTables) -> Option<String> {
        let check = |rows: &str, needed: Option<usize>, most: Option<u32>| {
            let (needed, most) = (needed?, most?);
            let fits = u32::try_from(needed).is_ok_and(|it| it <= most);
            (!fits).then(|| {
                format!("policing needs {needed} {rows} in all, and the bridge holds {most}")
            })
        };
        let most = held.psfp_limits;
        let filters = self.filters.grown(&held.filters);
        check("stream filters", filters, most.filters)
            .or_else(|| check("stream gates", self.gates.grown(&held.gates), most.gates))
            .or_else(|| check("flow meters", self.meters.grown(&held.meters), most.meters))
    }
}

/// Frames get their numbers on the way into the relay, and copies are dropped on the way out of it.
fn identity(
    key: Identification,
    handle: u32,
    config: &StreamConfig,
    arrival: Arrival,
) -> StreamIdentity {
    let policed = (config.filter.iter()).map(|it| it.port.interface().to_owned());
    let numbered = config.numbered_at.iter().cloned();
    let recovering = (config.recoveries.iter()).map(|it| it.port.interface().to_owned());
    // A filter takes the frames of every port that gives them its handle.
    let has_one_way_in = is_policed_behind_tags(config) || config.second_arrival.is_some();
    let tagged = config.tagged.iter().cloned();
    // An active function acts on frames that have their handle already.
    let untagging = config.retagging.iter().flat_map(|it| it.removes.clone());
    StreamIdentity {
        handle,
        key: Some(key),
        retags: None,
        from_link: (policed
            .chain(numbered.clone())
            .chain(tagged.clone().filter(|_| !has_one_way_in)))
        .collect(),
        to_relay: numbered.collect(),
        from_relay: recovering.chain(untagging).collect(),
        to_link: tagged.filter(|_| arrival == Arrival::First).collect(),
    }
}

fn active_identity(key: Identification, handle: u32, retagging: &Retagging) -> StreamIdentity {
    StreamIdentity {
        handle,
        key: Some(key),
        retags: Some(retagging.priority),
        from_link: retagging.adds.clone(),
        to_relay: BTreeSet::new(),
        from_relay: BTreeSet::new(),
        to_link: retagging.removes.clone(),
    }
}

fn is_policed_behind_tags(config: &StreamConfig) -> bool {
    (config.filter.as_ref()).is_some_and(|it| config.tagged.contains(it.port.interface()))
}

/// What the second handle of a stream is for.
fn of_second_arrival(config: &StreamConfig) -> Option<StreamConfig> {
    let second = config.second_arrival.as_ref()?;
    Some(StreamConfig {
        filter: second.filter.clone(),
        tagged: [second.port.clone()].into(),
        ..StreamConfig::default()
    })
}

fn beyond(Identification(address, vlan, _): Identification, reason: String) -> Conflict {
    Conflict::NoRoom {
        address,
        vlan,
        reason,
    }
}

/// Whether the bridge can do such a thing at all.
fn admit(held: &BridgeState, key: Identification, config: &StreamConfig) -> Result<(), Conflict> {
    let features = held.features.unwrap_or_default();
    let is_replicated =
        config.numbered_at.is_some() || !config.tagged.is_empty() || !config.recoveries.is_empty();
    let has_all_methods = features.identifies_streams()
        && held.ways().stream_filters != StreamFilters::ComponentPerPort;
    for (is_needed, is_there, feature) in [
        (key.2.is_some(), has_all_methods, "IP stream identification"),
        (
            config.retagging.is_some(),
            has_all_methods,
            "active stream identification",
        ),
        (config.filter.is_some(), features.policing, "policing"),
        (is_replicated, features.redundancy, "redundancy"),
    ] {
        if is_needed && !is_there {
            let user = format!("the stream to {key}");
            return Err(Conflict::Lacks { feature, user });
        }
    }
    let policed = config.filter.iter().map(|it| it.port.interface());
    let recovering = config.recoveries.iter().map(|it| it.port.interface());
    let others = (config.numbered_at.iter().chain(&config.tagged))
        .chain(config.retagging.iter().flat_map(Retagging::ports));
    let mut ports = policed.chain(recovering).chain(others.map(String::as_str));
    if let Some(port) = ports.find(|it| held.lacks_port(it)) {
        return Err(Conflict::unknown_port(held, port));
    }
    let Some(window) = config.filter.as_ref().and_then(|it| it.window) else {
        return Ok(());
    };
    let (entries, limits) = (StreamGate::entries(window), held.streams.psfp_limits.limits);
    if StreamGate::window_of(&entries, window.cycle, Nanos::ZERO) != Some(window) {
        let reason = "its window is empty, or does not fit its cycle";
        return Err(beyond(key, reason.into()));
    }
    let times: Vec<_> = entries.iter().map(|it| Nanos::new(it.1)).collect();
    let verdict = limits.admit_times(&times, window.cycle, "a stream gate");
    verdict.map(drop).map_err(|reason| beyond(key, reason))
}
