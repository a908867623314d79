//! What a configuration means for a station's interfaces. No I/O.

use std::collections::BTreeMap;

use linux_tsn::{FilterAction, InterfaceConfig, LaunchTime, PriorityMap, Queuing};
use station_model::{Assignment, Configuration, Schedule, Station};
use uni_model::{StreamId, TrafficClass};

use super::{EgressStream, unsupported};
use crate::{Interface, Settings};

/// A configuration does not say whether the plant has jumbo frames.
const MTU: u16 = 1500;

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
pub(super) fn of_interface(
    station: &Station,
    interface: &Interface,
    settings: &Settings,
) -> InterfaceConfig {
    let configuration = &station.configuration;
    let schedule = configuration.schedules.get(&interface.name);
    let mut wanted = InterfaceConfig::default();
    let mut priorities = PriorityMap::default();
    for (&priority, &class) in schedule.iter().flat_map(|schedule| &schedule.classes) {
        priorities.set(class, priority);
    }
    let (mut scheduled, mut sent) = (Vec::new(), Vec::new());
    for end in (station.talkers.iter()).filter(|end| end.interface.interface_name == interface.name)
    {
        let own = (settings.filters.iter()).filter(|filter| filter.talker == end.declaration.name);
        wanted.expects_filters = true;
        let answer = configuration.talkers.get(&end.declaration.id);
        let Some(given) = answer.and_then(|answer| answer.assignment) else {
            continue;
        };
        if unsupported::hindrance(&given, schedule, (interface, settings.backend)).is_some() {
            continue;
        }
        let class = class_of(&given, schedule);
        let stream = FilterAction::Stream {
            class,
            vlan: given.vlan,
            pcp: given.priority,
            destination: given.destination,
        };
        wanted.vlans.insert(given.vlan, priorities);
        if given.offset.is_some() || class != TrafficClass::MIN {
            scheduled.extend(given.offset.map(|_| class));
            sent.push(EgressStream {
                class,
                vlan: Some(given.vlan),
                destination: Some(given.destination),
                max_frame_size: end.declaration.max_frame_size,
                frames: end.declaration.frames,
            });
        }
        (wanted.filters).extend(own.filter_map(|filter| Some((filter.selector().ok()?, stream))));
    }
    let received = (station.listeners.iter())
        .filter(|end| end.interface.interface_name == interface.name)
        .filter_map(|end| configuration.listeners.get(&end.declaration.id)?.assignment);
    (wanted.vlans).extend(received.map(|given| (given.vlan, priorities)));

    let launch = interface.delta().filter(|_| !scheduled.is_empty());
    let unshaped = BTreeMap::new();
    let slopes = schedule.map_or(&unshaped, |it| &it.idle_slopes);
    let for_streams = EgressStream::wanted(&sent, slopes, MTU);
    for (selector, treatment) in for_streams.filters {
        wanted.filters.entry(selector).or_insert(treatment);
    }
    wanted.queuing = Queuing {
        schedule: schedule.and_then(|it| it.gates.clone().map(linux_tsn::Schedule::from_epoch)),
        launch: launch.map(|delta| LaunchTime {
            classes: scheduled.into_iter().collect(),
            delta,
        }),
        offload: interface.offload,
        order: interface.queue_order,
        ..for_streams.queuing
    };
    wanted
}

/// The class that a talker's frames leave by.
pub(super) fn class_of(given: &Assignment, schedule: Option<&Schedule>) -> TrafficClass {
    let listed = schedule.and_then(|schedule| schedule.classes.get(&given.priority));
    listed.copied().unwrap_or(TrafficClass::MIN)
}
