//! The subtree filters for what the readers look at.

use bridge_model::Features;
use bridge_model::change::{Change, GateChange, QueueChange};
use uni_model::Dialect;
use yang_tree::xml::Element;

use super::values::container;
use super::{relay, streams};
use crate::namespace::{BRIDGE, INTERFACES};

fn state_list(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Draft2018 => "interfaces-state",
        Dialect::Draft202002 | Dialect::Draft2020 | Dialect::Published => "interfaces",
    }
}

/// All that can be configured, and its state. `ptp` is the namespace of the device's PTP module.
pub(crate) fn everything(dialect: Dialect, features: Features, ptp: Option<&str>) -> Vec<Element> {
    let mut tops = vec!["interfaces", state_list(dialect)];
    tops.dedup();
    let tops = tops.into_iter().map(|it| Element::new(INTERFACES, it));
    let bridges = Element::new(BRIDGE, "bridges");
    let tops = tops.chain([bridges]).chain(streams::all_tops(features));
    tops.chain(ptp.map(clock)).collect()
}

pub(crate) fn status(dialect: Dialect, ptp: Option<&str>) -> Vec<Element> {
    let links = Element::new(INTERFACES, "interface")
        .with_leaf("name", "")
        .with_leaf("oper-status", "");
    let links = Element::new(INTERFACES, state_list(dialect)).with(links);
    [links].into_iter().chain(ptp.map(clock)).collect()
}

fn clock(namespace: &str) -> Element {
    let sets = |it: Element| it.with_leaf("current-ds", "").with_leaf("parent-ds", "");
    let node = |name| Element::new(namespace, name);
    node("ptp").with(match namespace.contains("ietf") {
        true => sets(node("instance-list")),
        false => node("instances").with(sets(node("instance"))),
    })
}

/// Only the ports, VLANs, entries and rows of streams that a change writes.
pub(crate) fn touched(dialect: Dialect, change: &Change) -> Vec<Element> {
    let mut tops = vec!["interfaces", state_list(dialect)];
    tops.dedup();
    let ports = tops.into_iter().filter_map(|top| {
        let names = change.ports.keys();
        let entries = names.map(|name| {
            let gates = starts_lists_only(change, dialect).then(|| running_gates(dialect));
            let port = Element::new(INTERFACES, "interface").with_leaf("name", name);
            port.with_all(gates)
        });
        container(INTERFACES, top, entries)
    });
    let streams = streams::touched_tops(&change.streams);
    ports.chain(relay::filter(change)).chain(streams).collect()
}

/// A list that runs must have been configured, so the configured one need not travel back too.
fn running_gates(dialect: Dialect) -> Element {
    const NODES: [&str; 11] = [
        "gate-enabled",
        "admin-gate-states",
        "config-change",
        "oper-control-list",
        "oper-cycle-time",
        "oper-cycle-time-extension",
        "oper-base-time",
        "config-pending",
        "config-change-time",
        "config-change-error",
        "current-time",
    ];
    let (namespace, name) = super::translator(dialect).table;
    let table = Element::new(namespace, name).with_all(NODES.map(|it| Element::new(namespace, it)));
    Element::new(BRIDGE, "bridge-port").with(table)
}

/// Whether the lists that the change's ports then run tell all of what it does to them.
pub(crate) fn starts_lists_only(change: &Change, dialect: Dialect) -> bool {
    dialect != Dialect::Draft2018
        && change.ports.values().all(|port| {
            matches!(port.gates, Some(GateChange::Run { .. }))
                && port.classes.is_none()
                && port.queues == QueueChange::default()
                && port.before.gates.oper.is_some()
        })
}
