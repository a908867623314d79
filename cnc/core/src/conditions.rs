//! The faults that last, and the events with which they begin and end. No I/O.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use cnc_api::event::EventKind;
use uni_model::{PortName, StreamId};

use crate::deployment::Deployment;
use crate::event_log::{Happening, some_of};
use crate::health::{Health, Symptoms};
use crate::outages::Outages;

/// By the kind of its first event, and by what it is about.
#[derive(Debug, Default)]
pub struct Conditions(BTreeMap<(EventKind, String), Condition>);

#[derive(Debug, Clone)]
struct Condition {
    start: Happening,
    end: (EventKind, String),
    /// The ports whose streams it can harm.
    harms: Vec<PortName>,
}

impl Conditions {
    pub fn of_outages(plan: &Deployment, outages: &Outages, bridges: &[(String, Health)]) -> Self {
        let mut now = Self::default();
        now.add_links(plan, outages);
        for (name, health) in bridges {
            now.add_bridge(plan, outages, name, health);
        }
        now
    }

    pub fn of_symptoms(plan: &Deployment, symptoms: &Symptoms) -> Self {
        let mut now = Self::default();
        let at = |port: &PortName, kind, message| Happening {
            ports: vec![port.clone()],
            ..Happening::at(port.node(), kind, message)
        };
        let far_end = |port: &PortName| {
            let network = plan.network();
            let mut links = network.ports_of(network.node_named(port.node())?);
            links
                .find(|(own, _)| own.name == *port)
                .map(|(_, far)| far.name.clone())
        };
        for (port, text) in &symptoms.cabling {
            let end = format!("{port} no longer shows another neighbour than the topology has");
            let harms = Vec::from_iter(far_end(port).into_iter().chain([port.clone()]));
            now.add(
                port,
                at(port, EventKind::CablingDiffers, text.clone()),
                (EventKind::CablingMatches, end),
                harms,
            );
        }
        for (port, rising) in &symptoms.ports {
            let texts = rising
                .iter()
                .map(|(counter, rise)| Symptoms::describe(port, *counter, *rise));
            let sender = |(counter, _): &(_, _)| match Symptoms::is_inbound(*counter) {
                true => far_end(port),
                false => Some(port.clone()),
            };
            let start = at(
                port,
                EventKind::CountersRising,
                Vec::from_iter(texts).join(", and "),
            );
            let end = format!("{port} has stopped counting drops, errors and overruns");
            now.add(
                port,
                start,
                (EventKind::CountersSteady, end),
                rising.iter().filter_map(sender).collect(),
            );
        }
        for bridge in symptoms.filters.keys() {
            for id in plan.bookings().keys() {
                now.add_filter(plan, symptoms, bridge, *id);
            }
        }
        now
    }

    fn add_filter(&mut self, plan: &Deployment, symptoms: &Symptoms, bridge: &str, id: StreamId) {
        let Some(rise) = symptoms.filter_drops(plan, bridge, id) else {
            return;
        };
        let filter = format!("the filter of stream {} at {bridge}", plan.name_of(id));
        let mut start = Happening::at(
            bridge,
            EventKind::CountersRising,
            format!("{filter} has dropped {rise} of its frames"),
        );
        start.streams.push(plan.name_of(id));
        let end = (
            EventKind::CountersSteady,
            format!("{filter} has stopped dropping frames"),
        );
        self.add(format!("{bridge} {id}"), start, end, Vec::new());
    }

    /// Takes in how the network is `now`, and returns what has begun and ended since the last time.
    pub fn follow(
        &mut self,
        now: Self,
        plan: &Deployment,
        bridges: &[(String, Health)],
    ) -> Vec<Happening> {
        // What a bridge that does not answer last said has not ended, and nothing more is said of one that has gone.
        let silent = bridges.iter().filter(|(_, it)| is_unreachable(it));
        let silent = BTreeSet::from_iter(silent.map(|(name, _)| name));
        let mut events = Vec::new();
        for (key, old) in std::mem::take(&mut self.0) {
            let ports = old.start.ports.iter().map(PortName::node);
            let mut nodes = old.start.nodes.iter().map(String::as_str).chain(ports);
            if now.0.contains_key(&key) || old.start.nodes.iter().any(|it| silent.contains(it)) {
                self.0.insert(key, old);
            } else if nodes.all(|it| plan.network().node_named(it).is_some()) {
                let (kind, message) = old.end;
                events.push(Happening {
                    kind,
                    message,
                    ..old.start
                });
            }
        }
        for (key, mut new) in now.0 {
            if let Entry::Vacant(place) = self.0.entry(key) {
                new.name_streams(plan);
                events.push(place.insert(new).start.clone());
            }
        }
        events
    }

    fn add(
        &mut self,
        subject: impl ToString,
        start: Happening,
        end: (EventKind, String),
        harms: Vec<PortName>,
    ) {
        let key = (start.kind, subject.to_string());
        self.0.insert(key, Condition { start, end, harms });
    }

    fn add_links(&mut self, plan: &Deployment, outages: &Outages) {
        let links = plan.network().links().map(|ends| ends.map(|it| &it.name));
        for [a, b] in links.filter(|[a, _]| outages.down().contains(*a)) {
            let link = format!("the link from {a} to {b}");
            let mut start = Happening::new(EventKind::LinkDown, format!("{link} is down"));
            start.ports = vec![a.clone(), b.clone()];
            let harms = start.ports.clone();
            self.add(
                &link,
                start,
                (EventKind::LinkUp, format!("{link} is up again")),
                harms,
            );
        }
    }

    fn add_bridge(&mut self, plan: &Deployment, outages: &Outages, name: &str, health: &Health) {
        let mut add = |start: (EventKind, String), end| {
            let network = plan.network();
            let links = network
                .node_named(name)
                .into_iter()
                .flat_map(|it| network.ports_of(it));
            let harms = links.flat_map(|(own, far)| [own.name.clone(), far.name.clone()]);
            self.add(
                name,
                Happening::at(name, start.0, start.1),
                end,
                harms.collect(),
            );
        };
        match health.fault.as_ref().or(health.limit_fault.as_ref()) {
            Some(cause) if is_unreachable(health) => add(
                (
                    EventKind::BridgeUnreachable,
                    format!("bridge {name} is unreachable: {cause}"),
                ),
                (
                    EventKind::BridgeReachable,
                    format!("bridge {name} answers again"),
                ),
            ),
            Some(cause) => add(
                (
                    EventKind::BridgeOutOfSync,
                    format!("bridge {name} cannot be kept on the plan: {cause}"),
                ),
                (
                    EventKind::BridgeInSync,
                    format!("bridge {name} is on the plan again"),
                ),
            ),
            None => {}
        }
        if let Some(cause) = outages.clock_fault(name) {
            let clock = format!("the clock of bridge {name}");
            add(
                (
                    EventKind::ClockOutOfSync,
                    format!("{clock} is out of sync: {cause}"),
                ),
                (EventKind::ClockInSync, format!("{clock} is in sync again")),
            );
        }
    }
}

impl Condition {
    fn name_streams(&mut self, plan: &Deployment) {
        let mut names = Vec::from_iter(
            plan.leaving(&self.harms)
                .into_iter()
                .map(|id| plan.name_of(id)),
        );
        names.sort();
        if !names.is_empty() {
            self.start.message += &format!("; it is on the route of {}", some_of(&names));
            self.start.streams = names;
        }
    }
}

fn is_unreachable(health: &Health) -> bool {
    !health.is_reachable && health.fault.is_some()
}
