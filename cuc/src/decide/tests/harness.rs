//! Stations and a CNC that do as they are told, and a log of what they were told.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use station_model::{Configuration, Endpoint, Limits, Listener, Port, State, Station, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{Failure, MacAddress, Nanos, StreamId};

use super::cnc::{self, CncStreams};
use crate::decide::{self, CncState, Lifecycle, Recovery};
use crate::registry::{Edit, Needs, Registry};
use crate::stations::StationView;
use crate::{Snapshot, StationKind, StationState, StreamReport, StreamState, Timing};

pub const A: usize = 0;
pub const B: usize = 1;
pub const C: usize = 2;
const NAMES: [&str; 3] = ["a", "b", "c"];

pub fn id(unique: u16) -> StreamId {
    let mac = MacAddress::new([2, 0, 0, 0, 0, 0]);
    StreamId { mac, unique }
}

pub struct Harness {
    pub stations: [Station; 3],
    /// What the CUC knows. A station that is `down` stays as it was last seen.
    pub views: [StationView; 3],
    pub down: BTreeSet<usize>,
    /// These stations cannot install what they are given.
    pub broken: BTreeSet<usize>,
    /// These are another maker's.
    pub third_party: BTreeSet<usize>,
    pub held: CncStreams,
    pub is_augmented: bool,
    /// The CNC refuses to compute these.
    pub unfit: BTreeSet<StreamId>,
    /// It refuses to store any request, with this.
    pub rejection: Option<Failure>,
    pub registry: Registry,
    pub timing: Timing,
    pub now: Duration,
    pub lifecycle: Lifecycle,
    recovery: Recovery,
    pub reports: Vec<Arc<StreamReport>>,
}

impl Harness {
    pub fn new() -> Self {
        let station = |name: &str| {
            let mac_address = MacAddress::new([2, 0, 0, 0, 0, name.as_bytes()[0]]);
            let port = Port::new(InterfaceId {
                mac_address,
                interface_name: "eth0".into(),
            });
            Station {
                name: name.into(),
                ports: vec![port],
                ..Station::default()
            }
        };
        let timing = Timing {
            gathering: Nanos::ZERO,
            retry_interval: Nanos::from_millis(600_000),
            ..Timing::default()
        };
        Self {
            stations: NAMES.map(station),
            views: NAMES.map(StationView::new),
            down: BTreeSet::new(),
            broken: BTreeSet::new(),
            third_party: BTreeSet::new(),
            held: CncStreams::new(),
            is_augmented: true,
            unfit: BTreeSet::new(),
            rejection: None,
            registry: Registry::default(),
            timing,
            now: Duration::ZERO,
            lifecycle: Lifecycle::new(timing, Limits::default()),
            recovery: Recovery::default(),
            reports: Vec::new(),
        }
    }

    /// Stream 1 runs from a to these listeners.
    pub fn running(listeners: &[usize]) -> Self {
        let mut harness = Self::new();
        harness.talk(A, 1);
        for &listener in listeners {
            harness.listen(listener, 1);
        }
        harness.settle();
        assert_eq!(harness.states(), [StreamState::Ready]);
        harness
    }

    pub fn talk(&mut self, station: usize, stream: u16) -> &mut Talker {
        let talker = Talker::new(
            &format!("s{stream}"),
            id(stream),
            Nanos::from_millis(1),
            100,
        );
        let station = &mut self.stations[station];
        &mut station
            .talkers
            .push_mut(end(station.ports[0].id.clone(), talker))
            .declaration
    }

    pub fn listen(&mut self, station: usize, stream: u16) {
        let station = &mut self.stations[station];
        (station.listeners).push(end(
            station.ports[0].id.clone(),
            Listener::new(&format!("s{stream}"), id(stream)),
        ));
    }

    /// Restarts a station without its ends of a stream.
    pub fn leave(&mut self, station: usize, stream: u16) {
        let (station, id) = (&mut self.stations[station], id(stream));
        station.talkers.retain(|end| end.declaration.id != id);
        station.listeners.retain(|end| end.declaration.id != id);
        station.configuration.talkers.remove(&id);
        station.configuration.listeners.remove(&id);
        station
            .configuration
            .added
            .listeners
            .retain(|it| it.id != id);
    }

    /// What an engineer's method does.
    pub fn edit(&mut self, edit: Edit) -> Result<StreamId, String> {
        let stations = self.views.iter().map(|it| it.report.clone()).collect();
        let known = Snapshot {
            stations,
            streams: Some(self.reports.clone()),
            ..Snapshot::default()
        };
        let id;
        (self.registry, id) = self.registry.edited(&edit, &known)?;
        Ok(id)
    }

    pub fn add(
        &mut self,
        name: &str,
        talker: &str,
        listeners: &[&str],
    ) -> Result<StreamId, String> {
        let needs = Needs {
            interval: "1 ms".into(),
            max_frame_size: 100,
            ..Needs::default()
        };
        let listeners = listeners.iter().map(|it| it.to_string()).collect();
        self.edit(Edit::Add {
            name: name.into(),
            talker: talker.into(),
            listeners,
            needs,
        })
    }

    pub fn restart_cuc(&mut self) {
        self.views = NAMES.map(StationView::new);
        self.recovery = Recovery::default();
        self.lifecycle = Lifecycle::new(self.timing, Limits::default());
    }

    pub fn wait(&mut self, time: Nanos) {
        self.now += Duration::from(time);
    }

    pub fn states(&self) -> Vec<StreamState> {
        self.reports.iter().map(|report| report.state).collect()
    }

    /// Runs passes until one writes nothing. Gives each pass's writes.
    pub fn settle(&mut self) -> Vec<String> {
        let passes = std::iter::repeat_with(|| self.pass()).take(20);
        let log: Vec<_> = passes.take_while(|writes| !writes.is_empty()).collect();
        assert!(log.len() < 20, "it never settles: {log:?}");
        log
    }

    pub fn pass(&mut self) -> String {
        for (place, (view, station)) in self.views.iter_mut().zip(&self.stations).enumerate() {
            view.report.state = StationState::Disconnected;
            if !self.down.contains(&place) {
                let kind = match self.third_party.contains(&place) {
                    true => StationKind::Part22,
                    false => StationKind::Agent,
                };
                (view.report.state, view.report.kind) = (StationState::Connected, Some(kind));
                (view.report.name, view.report.interfaces) = (
                    Some(station.name.clone()),
                    vec![station.ports[0].id.clone()],
                );
                (view.station, view.addresses) = (
                    Some(Arc::new(station.clone())),
                    station.addresses().collect(),
                );
            }
        }
        let cnc_state = CncState {
            streams: (self.held.iter().map(|(id, it)| (*id, it.clone().into()))).collect(),
            is_augmented: self.is_augmented,
            ..CncState::default()
        };
        let inputs = |registry| decide::Inputs {
            stations: &self.views,
            registry,
            cnc_state: &cnc_state,
        };
        let recovered = self.recovery.step(&inputs(&self.registry));
        let inputs = inputs(recovered.as_ref().unwrap_or(&self.registry));
        let mut decision = self.lifecycle.step(self.now, &inputs);
        self.registry = inputs.registry.clone();
        self.reports = decision.reports;
        let mut writes = Vec::new();
        for (place, station) in self.stations.iter_mut().enumerate() {
            let update = decision.updates.remove(&station.name);
            writes.extend(update.map(|update| {
                apply_update(station, update.configuration, self.broken.contains(&place))
            }));
        }
        for id in decision.remove {
            self.held.remove(&id);
            writes.push(format!("remove {}", number(id)));
        }
        let mut batch = decision.compute;
        for stream in decision.submit {
            writes.push(format!("put {}", number(stream.stream_id)));
            self.lifecycle
                .submitted(self.now, stream.clone(), self.rejection.clone());
            if self.rejection.is_none() {
                batch.push(stream.stream_id);
                cnc::store(&mut self.held, stream);
            }
        }
        cnc::compute(&mut self.held, &batch, &self.unfit);
        if !self.is_augmented {
            (self.held.values_mut()).for_each(|it| it.outcome = Default::default());
        }
        if !batch.is_empty() {
            writes.push(format!(
                "compute {:?}",
                Vec::from_iter(batch.into_iter().map(number))
            ));
        }
        writes.join(", ")
    }
}

/// The registry's streams show as 101 and up.
fn number(id: StreamId) -> u16 {
    id.unique
        .checked_sub(0x8000)
        .map_or(id.unique, |it| it + 100)
}

fn end<D>(interface: InterfaceId, declaration: D) -> Endpoint<D> {
    Endpoint {
        state: State::Ready,
        ..Endpoint::new(declaration, interface)
    }
}

/// Applies an update, and logs it as the station's name with `+N` for each assignment and `!N` for each
/// refusal.
fn apply_update(station: &mut Station, configuration: Configuration, is_broken: bool) -> String {
    let mut line = station.name.clone();
    for (id, answer) in configuration.talkers.iter().chain(&configuration.listeners) {
        line.extend(answer.assignment.map(|_| format!(" +{}", number(*id))));
        line.extend(
            answer
                .refusal
                .as_ref()
                .map(|_| format!(" !{}", number(*id))),
        );
    }
    let (old, new, port) = (
        &station.configuration.added,
        &configuration.added,
        &station.ports[0].id,
    );
    station
        .talkers
        .retain(|it| !old.talkers.contains(&it.declaration));
    station
        .listeners
        .retain(|it| !old.listeners.contains(&it.declaration));
    station
        .talkers
        .extend(new.talkers.iter().map(|it| end(port.clone(), it.clone())));
    station
        .listeners
        .extend(new.listeners.iter().map(|it| end(port.clone(), it.clone())));
    let states = (station.talkers.iter_mut().map(|it| &mut it.state))
        .chain(station.listeners.iter_mut().map(|it| &mut it.state));
    states.for_each(|state| {
        *state = if is_broken {
            State::Error("eth0: no taprio".into())
        } else {
            State::Ready
        }
    });
    station.configuration = configuration;
    line
}
