//! What a configuration means for a station's interfaces and streams. No I/O.

use std::collections::BTreeMap;

use station_model::{Answer, Configuration, State, Station};
use uni_model::StreamId;

use crate::port::{PortState, PriorityMap, Schedule};

/// Why the station cannot take a configuration, if it cannot.
pub(super) fn objection(station: &Station, configuration: &Configuration) -> Option<String> {
    let sends = |id: &StreamId| station.talkers.iter().any(|end| end.declaration.id == *id);
    let receives = |id: &StreamId| {
        station
            .listeners
            .iter()
            .any(|end| end.declaration.id == *id)
    };
    if let Some(id) = configuration.talkers.keys().find(|id| !sends(id)) {
        return Some(format!("talkers: the station does not send {id}"));
    }
    if let Some(id) = configuration.listeners.keys().find(|id| !receives(id)) {
        return Some(format!("listeners: the station does not receive {id}"));
    }
    let interfaces = || {
        station
            .talkers
            .iter()
            .map(|end| &end.interface.interface_name)
    };
    let mut scheduled = configuration.schedules.keys();
    if let Some(name) = scheduled.find(|name| !interfaces().any(|known| known == *name)) {
        return Some(format!("schedules: the station sends nothing by {name}"));
    }
    station.talkers.iter().find_map(|end| {
        let (id, interface) = (end.declaration.id, &end.interface.interface_name);
        let offset = configuration.talkers.get(&id)?.assignment?.offset;
        let schedule = configuration.schedules.get(interface);
        let gated = schedule.is_some_and(|schedule| schedule.gates.is_some());
        (offset.is_some() && !gated)
            .then(|| format!("schedules: {id} has an offset, but {interface} has no gate list"))
    })
}

/// What one interface must hold.
pub(super) fn port_state(station: &Station, interface: &str) -> PortState {
    let configuration = &station.configuration;
    let sent = (station.talkers.iter())
        .filter(|end| end.interface.interface_name == interface)
        .filter_map(|end| configuration.talkers.get(&end.declaration.id));
    let received = (station.listeners.iter())
        .filter(|end| end.interface.interface_name == interface)
        .filter_map(|end| configuration.listeners.get(&end.declaration.id));
    let schedule = configuration.schedules.get(interface);
    let mut priorities = PriorityMap::default();
    for (&priority, &class) in schedule.iter().flat_map(|schedule| &schedule.classes) {
        priorities.set(class, priority);
    }
    let assignments = sent.chain(received).filter_map(|answer| answer.assignment);
    let gates = schedule.and_then(|schedule| schedule.gates.clone());
    PortState {
        vlans: assignments.map(|given| (given.vlan, priorities)).collect(),
        schedule: gates.map(Schedule::from_epoch),
    }
}

/// Sets each stream's state, given why some interfaces do not hold what they must.
pub(super) fn judge(station: &mut Station, faults: &BTreeMap<String, String>) {
    let answers = &station.configuration;
    for end in &mut station.talkers {
        let fault = faults.get(&end.interface.interface_name);
        end.state = state(answers.talkers.get(&end.declaration.id), fault);
    }
    for end in &mut station.listeners {
        let fault = faults.get(&end.interface.interface_name);
        end.state = state(answers.listeners.get(&end.declaration.id), fault);
    }
}

fn state(answer: Option<&Answer>, fault: Option<&String>) -> State {
    let assignment = answer.and_then(|answer| answer.assignment);
    let refusal = answer.and_then(|answer| answer.refusal.as_ref());
    match (assignment, fault, refusal) {
        (Some(_), None, _) => State::Ready,
        (Some(_), Some(fault), _) => State::Error(fault.clone()),
        (None, _, Some(refusal)) => State::Error(refusal.reason.clone()),
        (None, _, None) => State::Configuring,
    }
}
