//! The state nodes that `<get>` shows beside the running configuration.

mod date;
mod library;
mod lldp;

use std::time::SystemTime;

use netconf::namespace::{BRIDGE, INTERFACES, SCHED, SCHED_BRIDGE};
use netconf::xml::Element;
use uni_model::{Nanos, TaiInstant};

pub(crate) use library::{capabilities, library};
pub(crate) use lldp::lldp;

use crate::device::{GateStatus, Hardware, Status};

const TABLE: [&str; 2] = ["bridge-port", "gate-parameter-table"];

/// Adds to `data` the state that never changes.
pub(crate) fn add_hardware(data: &mut Element, hardware: &Hardware) {
    for interface in interfaces(data) {
        let Some(port) = interface.leaf("name").and_then(|name| hardware.port(name)) else {
            continue;
        };
        let speed = port.speed.bits_per_second();
        append(interface, &[], |it| {
            it.with_leaf("if-index", port.number)
                .with_leaf("speed", speed)
        });
        append(interface, &TABLE[..1], |it| {
            it.with_leaf("port-number", port.number)
        });
        append(interface, &TABLE, |it| {
            it.with_leaf("tick-granularity", hardware.tick.get() * 10)
        });
    }
    let count = hardware.ports.len();
    append(data, &["bridges", "bridge"], |it| {
        it.with_leaf("ports", count).with_leaf("components", 1)
    });
    append(data, &["bridges", "bridge", "component"], |it| {
        let names = (hardware.ports.iter())
            .map(|port| Element::new(BRIDGE, "bridge-port").with_text(&port.name));
        it.with_leaf("ports", count).with_all(names)
    });
}

/// Adds to `data` what the device is doing.
pub(crate) fn add_status(data: &mut Element, status: &Status, started: SystemTime) {
    let statistics = Element::new(INTERFACES, "statistics");
    let statistics = statistics.with_leaf("discontinuity-time", date::rfc_3339(started));
    for interface in interfaces(data) {
        let is_enabled = interface.leaf("enabled") != Some("false");
        let has_link = (interface.leaf("name")).is_some_and(|name| !status.down.contains(name));
        let word = |is_up| if is_up { "up" } else { "down" };
        append(interface, &[], |it| {
            it.with_leaf("admin-status", word(is_enabled))
                .with_leaf("oper-status", word(is_enabled && has_link))
                .with(statistics.clone())
        });
        if let Some(gates) = interface
            .leaf("name")
            .and_then(|name| status.gates.get(name))
        {
            append(interface, &TABLE, |table| {
                with_gates(table, gates, status.now)
            });
        }
    }
}

fn with_gates(table: Element, gates: &GateStatus, now: TaiInstant) -> Element {
    let node = |name| Element::new(SCHED_BRIDGE, name);
    let instant = |name, time: TaiInstant| {
        let (seconds, nanoseconds) = time.to_parts();
        node(name)
            .with_leaf("seconds", seconds)
            .with_leaf("nanoseconds", nanoseconds)
    };
    let entries = gates.oper.entries.iter().enumerate().map(|(index, entry)| {
        node("gate-control-entry")
            .with_leaf("index", index)
            .with(node("operation-name").with_identity("sched", SCHED, "set-gate-states"))
            .with_leaf("time-interval-value", entry.duration.get())
            .with_leaf("gate-states-value", entry.open.mask())
    });
    let (top, bottom) = gates
        .oper
        .cycle
        .and_then(Nanos::to_fraction)
        .unwrap_or((0, 1));
    table
        .with_leaf("oper-gate-states", gates.open.mask())
        .with(node("oper-control-list").with_all(entries))
        .with(
            node("oper-cycle-time")
                .with_leaf("numerator", top)
                .with_leaf("denominator", bottom),
        )
        .with_leaf("oper-cycle-time-extension", gates.oper.extension.get())
        .with(instant("oper-base-time", gates.oper.base_time))
        .with(instant("config-change-time", gates.change_time))
        .with(instant("current-time", now))
        .with_leaf("config-pending", gates.is_pending)
        .with_leaf("config-change-error", gates.late_changes)
}

fn interfaces(data: &mut Element) -> impl Iterator<Item = &mut Element> {
    (descend(data, &["interfaces"]).into_iter()).flat_map(|all| all.children_mut())
}

/// Gives the node at `path` the children that `build` adds to an empty one like it.
fn append(from: &mut Element, path: &[&str], build: impl FnOnce(Element) -> Element) {
    if let Some(node) = descend(from, path) {
        let mut more = build(Element::new(node.namespace(), node.name()));
        node.children_mut().append(more.children_mut());
    }
}

fn descend<'a>(from: &'a mut Element, path: &[&str]) -> Option<&'a mut Element> {
    path.iter().try_fold(from, |node, name| {
        node.children_mut()
            .iter_mut()
            .find(|child| child.name() == *name)
    })
}
