//! From a port's change to its `bridge-port` edit.

use uni_model::{ClassSet, GateEntry, Pcp, TaiInstant};

use super::SET_GATES;
use crate::change::{GateChange, PortChange};
use crate::config::ClassMap;
use crate::dialect::operation;
use crate::dialect::values::{fraction, instant};
use crate::held::Limits;
use crate::namespace::{BRIDGE, SCHED, SCHED_BRIDGE};
use crate::xml::Element;

pub fn write(change: &PortChange, at: TaiInstant) -> Element {
    let count = change.before.class_count.unwrap_or(8);
    let gates = change.gates.as_ref();
    Element::new(BRIDGE, "bridge-port")
        .with_all(change.classes.map(|map| classes(map, count)))
        .with_all(gates.map(|gates| with_limits(table(gates, at), change.before.limits)))
}

fn node(name: &str) -> Element {
    Element::new(SCHED_BRIDGE, name)
}

fn classes(map: ClassMap, count: u8) -> Element {
    let table = Element::new(BRIDGE, "traffic-class-table");
    let table = table.with_leaf("number-of-traffic-classes", count);
    Element::new(BRIDGE, "traffic-class").with(Pcp::all().fold(table, |table, priority| {
        table.with_leaf(&format!("priority{priority}"), map.get(priority))
    }))
}

/// The table is merged, which spares what others have set in it, such as `queue-max-sdu-table`.
/// The list in it is replaced, or a longer old one would leave its tail behind.
fn table(change: &GateChange, at: TaiInstant) -> Element {
    let (entries, cycle, base_time) = match change {
        GateChange::Run { list, cycle } => (list.entries(), *cycle, at.next_boundary(list.cycle())),
        GateChange::Open { cycle } => (&[][..], *cycle, None),
    };
    let runs = !entries.is_empty();
    let list = node("admin-control-list").with_all(entries.iter().enumerate().map(entry));
    node("gate-parameter-table")
        .with_leaf("gate-enabled", runs)
        .with_leaf("admin-gate-states", ClassSet::ALL.mask())
        .with(operation("replace", list))
        .with(fraction(node("admin-cycle-time"), cycle))
        .with_leaf("admin-cycle-time-extension", 0)
        .with(instant(
            node("admin-base-time"),
            base_time.unwrap_or_default(),
        ))
        .with_leaf("config-change", runs)
}

fn entry((index, entry): (usize, &GateEntry)) -> Element {
    node("gate-control-entry")
        .with_leaf("index", index)
        // netconfd refuses any prefix but the module's own.
        .with(node("operation-name").with_identity("sched", SCHED, SET_GATES))
        .with_leaf("time-interval-value", entry.duration.get())
        .with_leaf("gate-states-value", entry.open.mask())
}

/// The limits are configuration, and the model's rules refuse every list without them. So they go
/// back as they were read, and one that the device does not state goes as the largest there is.
fn with_limits(table: Element, limits: Limits) -> Element {
    let cycle = limits.cycle.unwrap_or((u32::MAX, 1));
    table
        .with_leaf("supported-list-max", limits.list.unwrap_or(u32::MAX))
        .with(fraction(node("supported-cycle-max"), cycle))
        .with_leaf(
            "supported-interval-max",
            limits.interval.unwrap_or(u32::MAX),
        )
}
