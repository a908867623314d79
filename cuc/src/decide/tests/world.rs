//! Stations and a CNC that do as they are told, and a log of what they were told.

use std::collections::BTreeSet;
use std::sync::Arc;

use station_model::{Endpoint, Listener, State, Station, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, Nanos, StreamId};

use super::cnc;
use crate::decide::{Held, Order, Rejected, StationView, decide};
use crate::{StreamReport, StreamState};

pub const A: usize = 0;
pub const B: usize = 1;
pub const C: usize = 2;
const NAMES: [&str; 3] = ["a", "b", "c"];

pub fn id(unique: u16) -> StreamId {
    let mac = MacAddress::new([2, 0, 0, 0, 0, 0]);
    StreamId { mac, unique }
}

#[derive(Default)]
pub struct World {
    pub stations: [Station; 3],
    /// What the CUC knows. A station that is `down` stays as it was last seen.
    pub views: [StationView; 3],
    pub down: BTreeSet<usize>,
    pub held: Held,
    pub rejected: Rejected,
    /// The CNC refuses to compute these.
    pub unfit: BTreeSet<StreamId>,
    pub retry: bool,
    pub reports: Vec<StreamReport>,
}

impl World {
    pub fn new() -> Self {
        let mut world = Self::default();
        for (station, name) in world.stations.iter_mut().zip(NAMES) {
            station.name = name.to_owned();
            station.mac_addresses = vec![MacAddress::new([2, 0, 0, 0, 0, name.as_bytes()[0]])];
        }
        world
    }

    /// Stream 1 runs from a to these listeners.
    pub fn running(listeners: &[usize]) -> Self {
        let mut world = Self::new();
        world.talk(A, 1);
        for &listener in listeners {
            world.listen(listener, 1);
        }
        world.settle();
        assert_eq!(world.states(), [StreamState::Ready]);
        world
    }

    pub fn talk(&mut self, station: usize, stream: u16) {
        let talker = Talker::new("s", id(stream), Nanos::from_millis(1), 100);
        let end = self.end(station, talker);
        self.stations[station].talkers.push(end);
    }

    pub fn listen(&mut self, station: usize, stream: u16) {
        let end = self.end(station, Listener::new("s", id(stream)));
        self.stations[station].listeners.push(end);
    }

    /// Restarts a station without its ends of a stream.
    pub fn leave(&mut self, station: usize, stream: u16) {
        let (station, id) = (&mut self.stations[station], id(stream));
        station.talkers.retain(|end| end.declaration.id != id);
        station.listeners.retain(|end| end.declaration.id != id);
        station.configuration.talkers.remove(&id);
        station.configuration.listeners.remove(&id);
    }

    pub fn restart_cuc(&mut self) {
        self.views = Default::default();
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
        for (place, view) in self.views.iter_mut().enumerate() {
            view.connected = !self.down.contains(&place);
            if view.connected {
                view.station = Some(Arc::new(self.stations[place].clone()));
            }
        }
        let retry = std::mem::take(&mut self.retry);
        let decision = decide(&self.views, &self.held, &self.rejected, retry);
        self.reports = decision.reports;
        let mut writes = Vec::new();
        for (station, order) in self.stations.iter_mut().zip(decision.orders) {
            writes.extend(order.map(|order| obey(station, order)));
        }
        for id in decision.remove {
            self.held.remove(&id);
            writes.push(format!("remove {}", id.unique));
        }
        let mut batch = decision.compute;
        for stream in decision.submit {
            batch.push(stream.stream_id);
            writes.push(format!("put {}", stream.stream_id.unique));
            cnc::store(&mut self.held, stream);
        }
        cnc::compute(&mut self.held, &batch, &self.unfit);
        if !batch.is_empty() {
            let batch: Vec<_> = batch.iter().map(|id| id.unique).collect();
            writes.push(format!("compute {batch:?}"));
        }
        writes.join(", ")
    }

    fn end<D>(&self, station: usize, declaration: D) -> Endpoint<D> {
        let interface = InterfaceId {
            mac_address: self.stations[station].mac_addresses[0],
            interface_name: "eth0".to_owned(),
        };
        Endpoint {
            declaration,
            interface,
            state: State::Ready,
        }
    }
}

/// Takes an order, and logs it as the station's name with `+N` for each assignment and `!N` for each refusal.
fn obey(station: &mut Station, Order { configuration, .. }: Order) -> String {
    let mut line = station.name.clone();
    for (id, answer) in configuration.talkers.iter().chain(&configuration.listeners) {
        line.extend(answer.assignment.map(|_| format!(" +{}", id.unique)));
        line.extend(answer.refusal.as_ref().map(|_| format!(" !{}", id.unique)));
    }
    station.configuration = configuration;
    line
}
