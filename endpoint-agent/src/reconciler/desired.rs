//! Checks a configuration, and derives the qdiscs, filters and VLAN links of each interface from it. No I/O.

use std::collections::BTreeMap;

use itertools::Itertools;
use linux_tsn::{FilterAction, InterfaceConfig, LaunchTime, Pacer, PriorityMap, Queuing, Selector};
use station_model::{Answer, Assignment, Configuration, Schedule, Station};
use uni_model::{Kind, TrafficClass};

use super::{EgressStream, unsupported};
use crate::sockets::R_TAG_LENGTH;
use crate::{Interface, Settings};

/// A configuration does not say whether the plant has jumbo frames.
const MTU: u16 = 1500;

/// Why the station cannot take a configuration, if it cannot.
pub(super) fn objection(station: &Station, configuration: &Configuration) -> Option<String> {
    let (mut sent, mut received) = (configuration.talkers.keys(), configuration.listeners.keys());
    if let Some(id) = sent.find(|id| station.talker(**id).is_none()) {
        return Some(format!("talkers: the station does not send {id}"));
    }
    if let Some(id) = received.find(|id| station.listener(**id).is_none()) {
        return Some(format!("listeners: the station does not receive {id}"));
    }
    let is_paired = |name: &&String| {
        (station.ports.iter()).any(|it| it.redundancy && it.id.interface_name == **name)
    };
    let answers = (configuration.talkers.values()).chain(configuration.listeners.values());
    for names in answers.map(|answer| &answer.interfaces) {
        if !names.iter().all(|name| is_paired(&name)) || !names.iter().all_unique() {
            return Some(format!(
                "interfaces: the station has no `redundancy` on {}",
                names.join(" and ")
            ));
        }
    }
    let ways = station.talkers.iter().flat_map(|end| {
        let (id, answer) = (
            end.declaration.id,
            configuration.talkers.get(&end.declaration.id),
        );
        let names = Answer::interfaces_of(answer, &end.interface).iter();
        names.map(move |name| (id, name, answer.and_then(|it| it.assignment?.offset)))
    });
    let mut scheduled = configuration.schedules.keys();
    if let Some(name) = scheduled.find(|name| ways.clone().all(|(_, used, _)| used != *name)) {
        return Some(format!("schedules: the station sends nothing by {name}"));
    }
    ways.into_iter().find_map(|(id, interface, offset)| {
        (offset.is_some() && !configuration.schedules.contains_key(interface))
            .then(|| format!("schedules: {id} has an offset, but {interface} has no schedule"))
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
    let mut desired = InterfaceConfig::default();
    let mut priorities = PriorityMap::default();
    for (&priority, &class) in schedule.iter().flat_map(|schedule| &schedule.classes) {
        priorities.set(class, priority);
    }
    let (mut scheduled, mut egress) = (Vec::new(), Vec::new());
    for end in &station.talkers {
        let talker = &end.declaration;
        let answer = configuration.talkers.get(&talker.id);
        let is_here = Answer::interfaces_of(answer, &end.interface).contains(&interface.name);
        if is_here || interface.redundancy && talker.seamless_trees > 1 {
            desired.expects_filters = true;
            desired.expects_pacers |=
                talker.message_size.is_some() && talker.kind != Kind::Scheduled;
        }
        let own = (settings.filters.iter()).filter(|filter| filter.talker == end.declaration.name);
        let Some(assigned) = answer
            .filter(|_| is_here)
            .and_then(|answer| answer.assignment)
        else {
            continue;
        };
        if unsupported::reason(&assigned, schedule, interface, settings.backend).is_some()
            || unsupported::shared_pacer(&assigned, configuration).is_some()
        {
            continue;
        }
        let class = class_of(&assigned, schedule);
        let stream = FilterAction::Stream {
            class,
            vlan: assigned.vlan,
            pcp: assigned.priority,
            destination: assigned.destination,
        };
        desired.vlans.insert(assigned.vlan, priorities);
        if let Some(spacing) = assigned.frame_spacing {
            let pacer = Pacer {
                spacing,
                jitter: talker.jitter,
            };
            (desired.pacers.entry(assigned.vlan).or_default()).insert(assigned.destination, pacer);
        }
        let tag = u16::from(answer.is_some_and(Answer::is_redundant)) * R_TAG_LENGTH;
        if assigned.offset.is_some() || class != TrafficClass::MIN {
            scheduled.extend(assigned.offset.map(|_| class));
            egress.push(EgressStream {
                class,
                vlan: Some(assigned.vlan),
                destination: Some(assigned.destination),
                max_frame_size: talker.max_frame_size.saturating_add(tag),
                frames: end.declaration.frames_per_interval(),
            });
        }
        let declared = end.declaration.ip_flow().map(|flow| Selector {
            payload: Some(flow.into()),
            ..Selector::default()
        });
        desired
            .filters
            .extend(declared.map(|selector| (selector, stream)));
        (desired.filters).extend(own.filter_map(|filter| Some((filter.selector().ok()?, stream))));
    }
    let received = station.listeners.iter().filter_map(|end| {
        let answer = configuration.listeners.get(&end.declaration.id);
        let is_here = Answer::interfaces_of(answer, &end.interface).contains(&interface.name);
        answer.filter(|_| is_here)?.assignment
    });
    (desired.vlans).extend(received.map(|assigned| (assigned.vlan, priorities)));

    let launch = interface.delta().filter(|_| !scheduled.is_empty());
    let unshaped = BTreeMap::new();
    let slopes = schedule.map_or(&unshaped, |it| &it.idle_slopes);
    let for_streams = EgressStream::desired(&egress, slopes, MTU);
    for (selector, treatment) in for_streams.filters {
        desired.filters.entry(selector).or_insert(treatment);
    }
    desired.queuing = Queuing {
        schedule: schedule.and_then(|it| it.gates.clone().map(linux_tsn::Schedule::from_epoch)),
        launch: launch.map(|delta| LaunchTime {
            classes: scheduled.into_iter().collect(),
            delta,
        }),
        offload: interface.offload,
        order: interface.queue_order,
        ..for_streams.queuing
    };
    desired
}

/// The class that a talker's frames leave by.
pub(super) fn class_of(assigned: &Assignment, schedule: Option<&Schedule>) -> TrafficClass {
    let listed = schedule.and_then(|schedule| schedule.classes.get(&assigned.priority));
    listed.copied().unwrap_or(TrafficClass::MIN)
}
