//! The configuration that a bridge comes with: its ports with open gates, and one component.

use netconf::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF, SCHED_BRIDGE};
use netconf::xml::Element;
use uni_model::Nanos;

use crate::device::{Hardware, Port};

/// The model's own bounds: virtual hardware sets none on times.
const LONGEST: u32 = u32::MAX;

pub(super) fn config(hardware: &Hardware) -> Element {
    let interfaces = hardware.ports.iter().map(|port| interface(port, hardware));
    Element::new(NETCONF, "config")
        .with(Element::new(INTERFACES, "interfaces").with_all(interfaces))
        .with(Element::new(BRIDGE, "bridges").with(bridge(hardware)))
}

fn interface(port: &Port, hardware: &Hardware) -> Element {
    let kind = Element::new(INTERFACES, "type");
    let bridge_port = Element::new(BRIDGE, "bridge-port")
        .with_leaf("bridge-name", &hardware.name)
        .with_leaf("component-name", &hardware.name)
        .with(Element::new(BRIDGE, "traffic-class").with(classes()))
        .with(gates(hardware));
    Element::new(INTERFACES, "interface")
        .with_leaf("name", &port.name)
        .with(kind.with_identity("ianaift", INTERFACE_TYPES, "ethernetCsmacd"))
        .with(bridge_port)
}

/// Background traffic, priority 1, ranks below best effort.
fn classes() -> Element {
    let table = Element::new(BRIDGE, "traffic-class-table");
    let table = table.with_leaf("number-of-traffic-classes", 8);
    let classes = [1, 0, 2, 3, 4, 5, 6, 7].into_iter().enumerate();
    classes.fold(table, |table, (priority, class)| {
        table.with_leaf(&format!("priority{priority}"), class)
    })
}

/// The model's rules hold only if there is a cycle time, even with no list.
fn gates(hardware: &Hardware) -> Element {
    let seconds = |name, (top, bottom): (u32, u32)| {
        let fraction = Element::new(SCHED_BRIDGE, name);
        (fraction.with_leaf("numerator", top)).with_leaf("denominator", bottom)
    };
    let longest = hardware.longest;
    let cycle = longest.and_then(Nanos::to_fraction).unwrap_or((LONGEST, 1));
    Element::new(SCHED_BRIDGE, "gate-parameter-table")
        .with_leaf("gate-enabled", false)
        .with_leaf("admin-gate-states", 255)
        .with(seconds("admin-cycle-time", (0, 1)))
        .with_leaf("supported-list-max", hardware.gate_list_max)
        .with(seconds("supported-cycle-max", cycle))
        .with_leaf(
            "supported-interval-max",
            longest.map_or(LONGEST.into(), Nanos::get),
        )
}

fn bridge(hardware: &Hardware) -> Element {
    let component = Element::new(BRIDGE, "component")
        .with_leaf("name", &hardware.name)
        .with_leaf("type", "c-vlan-component");
    Element::new(BRIDGE, "bridge")
        .with_leaf("name", &hardware.name)
        .with_leaf("address", hardware.address)
        .with_leaf("bridge-type", "customer-vlan-bridge")
        .with(component)
}
