//! The state nodes that `<get>` shows beside the running configuration.

mod gates;
mod iec60802;
mod library;
mod lldp;
mod makers;
mod modules;
pub(crate) mod nxp;
mod streams;
pub(crate) mod tttech;

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use netconf::namespace::{BRIDGE, INTERFACES, PTP};
use netconf::nodes::{self, Layout, child, with_limits};
use uni_model::{Dialect, Nanos};
use yang_tree::xml::Element;

pub(crate) use iec60802::add_iec60802;
pub(crate) use library::Library;
pub(crate) use lldp::lldp;
pub(crate) use streams::{add_counters, add_features};

use crate::hardware::{Hardware, Port};
use crate::status::{Clock, Learned, Status};

pub(crate) const COMPONENT: [&str; 3] = ["bridges", "bridge", "component"];

/// The list in which the oldest dialect has its interfaces' state, as yet without that.
pub(crate) fn interfaces_state(hardware: &Hardware) -> Option<Element> {
    let ports = (hardware.ports.iter()).map(|port| nodes::interface(&port.name, true));
    let list = || Element::new(INTERFACES, "interfaces-state").with_all(ports);
    (hardware.dialect == Dialect::Draft2018).then(list)
}

/// Adds to `data` the state that never changes.
pub(crate) fn add_hardware(data: &mut Element, hardware: &Hardware) {
    let layout = Layout::of(hardware.dialect);
    for (interface, port) in interfaces(data, layout.state_list, hardware) {
        append(interface, &[], |interface| {
            interface
                .with_leaf("if-index", port.number)
                .with_leaf("speed", port.speed.bits_per_second())
        });
    }
    for (interface, port) in interfaces(data, "interfaces", hardware) {
        append(interface, &["bridge-port"], |bridge_port| {
            let count = (hardware.dialect == Dialect::Draft202002).then_some(hardware.classes);
            bridge_port
                .with_leaf("port-number", port.number)
                .with_leaves("number-of-traffic-classes", count)
                .with_all(
                    (hardware.delay.filter(|_| hardware.iec60802.is_none()))
                        .map(|delay| delays(port, delay)),
                )
        });
        append(interface, &gates::path(layout), |table| {
            let table = table.with_leaf("tick-granularity", hardware.tick.get() * 10);
            match hardware.dialect {
                Dialect::Draft2018 => table.with_leaf("supported-list-max", hardware.gate_list_max),
                Dialect::Draft202002 => with_limits(table, hardware.limits()),
                Dialect::Draft2020 | Dialect::Published => table,
            }
        });
    }
    let count = hardware.ports.len();
    append(data, &COMPONENT[..2], |bridge| {
        bridge.with_leaf("ports", count).with_leaf("components", 1)
    });
    append(data, &COMPONENT, |component| {
        let names = hardware.ports.iter().map(|port| &port.name);
        (component.with_leaf("ports", count)).with_leaves("bridge-port", names)
    });
}

fn delays(port: &Port, delay: Nanos) -> Element {
    let picoseconds_an_octet = port.speed.time_for(1).get() * 1000;
    let row = Element::new(modules::DELAYS, "bridge-port-delays");
    let row = row.with_leaf("port-speed", port.speed.bits_per_second() / 1_000_000);
    ["Min", "Max"].into_iter().fold(row, |row, end| {
        row.with_leaf(&format!("independentRlyDelay{end}"), delay.get())
            .with_leaf(&format!("dependentRxDelay{end}"), picoseconds_an_octet)
    })
}

/// Adds to `data` what the device is doing.
pub(crate) fn add_status(
    data: &mut Element,
    hardware: &Hardware,
    status: &Status,
    disabled: &BTreeSet<String>,
    started: SystemTime,
) {
    let layout = Layout::of(hardware.dialect);
    let started = humantime::format_rfc3339_seconds(started.max(SystemTime::UNIX_EPOCH));
    let statistics =
        Element::new(INTERFACES, "statistics").with_leaf("discontinuity-time", started);
    for (interface, Port { name, .. }) in interfaces(data, layout.state_list, hardware) {
        let (is_enabled, has_link) = (!disabled.contains(name), !status.down.contains(name));
        let word = |is_up| if is_up { "up" } else { "down" };
        append(interface, &[], |interface| {
            interface
                .with_leaf("admin-status", word(is_enabled))
                .with_leaf("oper-status", word(is_enabled && has_link))
                .with(statistics.clone())
        });
    }
    for (interface, port) in interfaces(data, "interfaces", hardware) {
        if let Some(now) = status.gates.get(&port.name) {
            append(interface, &gates::path(layout), |table| {
                gates::with_status(table, layout, now, status.now)
            });
        }
    }
}

/// Adds to `data` the addresses that the bridge has seen frames from.
pub(crate) fn add_learned(data: &mut Element, hardware: &Hardware, learned: &[Learned]) {
    let by_key: BTreeMap<_, _> = (learned.iter())
        .filter_map(|(address, vlan, port)| Some(((vlan, address), hardware.port(port)?.reference)))
        .collect();
    let entries = by_key.iter().map(|((vlan, address), port)| {
        Element::new(BRIDGE, "filtering-entry")
            .with_leaf("database-id", vlan)
            .with_leaf("vids", vlan)
            .with_leaf("address", address)
            .with_leaf("entry-type", "dynamic")
            .with(Element::new(BRIDGE, "port-map").with_leaf("port-ref", port))
    });
    if let Some(component) = descend(data, &COMPONENT).filter(|_| !by_key.is_empty()) {
        let database = child(component.children_mut(), BRIDGE, "filtering-database");
        database.children_mut().extend(entries);
    }
}

pub(crate) fn ptp(clock: Clock) -> Element {
    let node = |name| Element::new(PTP, name);
    let offset = match clock {
        // PTP counts in 2⁻¹⁶ ns.
        Clock::Follows { offset } => Some(offset.get().min(1 << 46) << 16),
        Clock::Lost => None,
    };
    let current = node("current-ds")
        .with_leaves("offset-from-time-transmitter", offset)
        .with_leaf("synchronization-uncertain", offset.is_none());
    let instance = node("instance").with_leaf("instance-index", 0);
    node("ptp").with(node("instances").with(instance.with(current)))
}

fn interfaces<'a>(
    data: &'a mut Element,
    list: &str,
    hardware: &'a Hardware,
) -> impl Iterator<Item = (&'a mut Element, &'a Port)> + use<'a> {
    let entries = (descend(data, &[list]).into_iter()).flat_map(|all| all.children_mut());
    entries.filter_map(|entry| {
        let port = hardware.port(entry.leaf("name")?)?;
        Some((entry, port))
    })
}

/// Gives the node at `path` the children that `build` adds to an empty one like it.
fn append(from: &mut Element, path: &[&str], build: impl FnOnce(Element) -> Element) {
    if let Some(node) = descend(from, path) {
        let mut more = build(node.sibling(node.name()));
        node.children_mut().append(more.children_mut());
    }
}

fn descend<'a>(from: &'a mut Element, path: &[&str]) -> Option<&'a mut Element> {
    path.iter().try_fold(from, |node, name| {
        (node.children_mut().iter_mut()).find(|child| child.name() == *name)
    })
}
