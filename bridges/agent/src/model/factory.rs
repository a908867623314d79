//! The configuration that a bridge comes with: its ports with open gates, and one component.

use netconf::namespace::{
    BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF, PSFP_BRIDGE, SCHED, SCHED_BRIDGE,
};
use uni_model::Dialect;
use yang_tree::xml::Element;

use crate::hardware::{Hardware, Port};

pub(super) fn config(hardware: &Hardware) -> Element {
    let interfaces = hardware.ports.iter().map(|port| interface(port, hardware));
    Element::new(NETCONF, "config")
        .with(Element::new(INTERFACES, "interfaces").with_all(interfaces))
        .with(Element::new(BRIDGE, "bridges").with(bridge(hardware)))
}

fn interface(port: &Port, hardware: &Hardware) -> Element {
    let kind = Element::new(INTERFACES, "type");
    let interface = Element::new(INTERFACES, "interface")
        .with_leaf("name", &port.name)
        .with(kind.with_identity("ianaift", INTERFACE_TYPES, "ethernetCsmacd"));
    let bridge_port =
        Element::new(BRIDGE, "bridge-port").with_leaf("component-name", &hardware.name);
    let table = |namespace| with_limits(gates(namespace, "gate-parameter-table"), hardware);
    match hardware.dialect {
        Dialect::Draft2018 => interface
            .with(bridge_port.with(classes_by_count(hardware.classes)))
            .with(gates(SCHED, "gate-parameters")),
        Dialect::Draft202002 => interface.with(
            bridge_port
                .with(classes_by_count(hardware.classes))
                .with(gates(SCHED, "gate-parameters")),
        ),
        // Its class table has no fixed rows that could be put back after an edit.
        Dialect::Draft2020 => interface.with(
            bridge_port
                .with_leaf("bridge-name", &hardware.name)
                .with(table(SCHED)),
        ),
        Dialect::Published => interface.with(
            bridge_port
                .with_leaf("bridge-name", &hardware.name)
                .with(classes_by_priority(hardware.classes))
                .with(table(SCHED_BRIDGE)),
        ),
    }
}

/// Each priority with its class. Background traffic, priority 1, ranks below best effort.
fn classes(count: u8) -> impl Iterator<Item = (u8, u8)> {
    (0..).zip([1, 0, 2, 3, 4, 5, 6, 7].map(|rank| rank * count / 8))
}

fn classes_by_count(count: u8) -> Element {
    let rows = classes(count).map(|(priority, class)| {
        let cell = Element::new(BRIDGE, "available-traffic-class")
            .with_leaf("num-traffic-class", count)
            .with_leaf("traffic-class", class);
        let row = Element::new(BRIDGE, "traffic-class-map");
        row.with_leaf("priority", priority).with(cell)
    });
    Element::new(BRIDGE, "traffic-class").with_all(rows)
}

fn classes_by_priority(count: u8) -> Element {
    let table = Element::new(BRIDGE, "traffic-class-table");
    let table = table.with_leaf("number-of-traffic-classes", count);
    Element::new(BRIDGE, "traffic-class").with(
        classes(count).fold(table, |table, (priority, class)| {
            table.with_leaf(&format!("priority{priority}"), class)
        }),
    )
}

/// The model's rules hold only if there is a cycle time, even with no list.
fn gates(namespace: &str, name: &str) -> Element {
    let cycle = Element::new(namespace, "admin-cycle-time");
    Element::new(namespace, name)
        .with_leaf("gate-enabled", false)
        .with_leaf("admin-gate-states", 255)
        .with(cycle.with_leaf("numerator", 0).with_leaf("denominator", 1))
}

/// They are configuration in the two later dialects, and state in one before.
pub(crate) fn with_limits(table: Element, hardware: &Hardware) -> Element {
    let (top, bottom) = hardware.longest_cycle();
    let cycle = table.sibling("supported-cycle-max");
    table
        .with_leaf("supported-list-max", hardware.gate_list_max)
        .with(
            cycle
                .with_leaf("numerator", top)
                .with_leaf("denominator", bottom),
        )
        .with_leaf("supported-interval-max", hardware.longest_entry())
}

fn bridge(hardware: &Hardware) -> Element {
    let meters = Element::new(PSFP_BRIDGE, "flow-meters");
    let limits = [
        meters.with_leaf("max-flow-meter-instances", hardware.filters_max),
        with_limits(Element::new(PSFP_BRIDGE, "stream-gates"), hardware),
    ];
    let component = Element::new(BRIDGE, "component")
        .with_leaf("name", &hardware.name)
        .with_leaf("type", "c-vlan-component")
        .with_all(limits.into_iter().filter(|_| hardware.features.policing));
    Element::new(BRIDGE, "bridge")
        .with_leaf("name", &hardware.name)
        .with_leaf("address", hardware.address)
        .with_leaf("bridge-type", "customer-vlan-bridge")
        .with(component)
}
