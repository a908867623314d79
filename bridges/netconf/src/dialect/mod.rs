//! The versions of the IEEE model that bridges speak, and the translation to and from each.
//!
//! The gate table is what sets them apart, and a [`Layout`] says how. The table of traffic
//! classes changed on its own schedule, and is in `classes`. VLANs and entries are in `relay`.
//! What `queues` and `streams` translate is in the published dialect alone.

mod classes;
pub(crate) mod detect;
pub(crate) mod filter;
mod first_edit;
mod interfaces;
mod layout;
mod lldp;
mod queues;
mod relay;
pub(crate) mod status;
mod streams;
mod table;
#[cfg(test)]
mod tests;
mod values;

use bridge_model::change::Change;
use bridge_model::state::{BridgeState, Limits};
use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

pub use self::classes::ClassTable;
pub use self::first_edit::first_edit;
pub(crate) use self::interfaces::read;
pub use self::layout::Layout;
pub use self::lldp::read_neighbours;
use self::table::Setting;
pub use self::table::with_limits;
pub use self::values::{child, fraction, instant};
use crate::error::Cause;
use crate::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF};

const ETHERNET: &str = "ethernetCsmacd";

/// What a bridge holds, from the `<data>` of a `<get>` or `<get-config>`.
pub fn read_state(dialect: Dialect, data: &Element) -> Result<BridgeState, Cause> {
    Ok(read(dialect, data).map_err(Cause::Malformed)?.0)
}

/// The content of the `<config>` that makes the change, with gate lists that start from `at` on.
pub fn write_edit(change: &Change, dialect: Dialect, at: TaiInstant) -> Vec<Element> {
    write_edit_with(change, dialect, None, at)
}

/// The same for a device whose table of traffic classes may be another than that of its dialect.
pub(crate) fn write_edit_with(
    change: &Change,
    dialect: Dialect,
    class_table: Option<ClassTable>,
    at: TaiInstant,
) -> Vec<Element> {
    let layout = Layout::of(dialect);
    let ports = change.ports.iter().map(|(name, port)| {
        let before = &port.before;
        let (shape, count) = (
            class_table.unwrap_or(layout.classes),
            before.class_count.unwrap_or(8),
        );
        let classes = port.classes.and_then(|map| shape.write(map, count));
        let setting = port.gates.as_ref().map(|it| Setting::of(it, dialect, at));
        let gates = setting.map(|it| it.write(layout, before.limits));
        let queues = queues::write(&port.queues, &before.queues);
        layout.with_port(interface(name, before.is_ethernet), classes, gates, queues)
    });
    let ports = values::container(INTERFACES, "interfaces", ports);
    let tops = ports.into_iter().chain(relay::write(change, at));
    tops.chain(streams::write_tops(&change.streams)).collect()
}

/// The edit that deletes the lists which the change replaces, if there are any.
pub(crate) fn clearing(change: &Change, dialect: Dialect) -> Option<Vec<Element>> {
    let layout = Layout::of(dialect);
    let ports = change.replaced_lists().map(|(name, port)| {
        let (limits, is_ethernet) = (port.before.limits, port.before.is_ethernet);
        let gates = Setting::empty(limits.idle_cycle()).write(layout, limits);
        layout.with_port(interface(name, is_ethernet), None, Some(gates), None)
    });
    values::container(INTERFACES, "interfaces", ports).map(|edit| vec![edit])
}

/// An entry of `interfaces` or `interfaces-state`, with its type if that is Ethernet.
pub fn interface(name: &str, is_ethernet: bool) -> Element {
    let interface = Element::new(INTERFACES, "interface").with_leaf("name", name);
    interface.with_all(is_ethernet.then(ethernet))
}

fn ethernet() -> Element {
    Element::new(INTERFACES, "type").with_identity("ianaift", INTERFACE_TYPES, ETHERNET)
}

/// Adds what a device has already and the model's rules need, so that an edit can be judged alone.
pub(crate) fn complete(dialect: Dialect, edit: &mut Vec<Element>) {
    streams::complete(edit);
    for top in edit {
        if top.is(BRIDGE, "bridges") {
            top.children_mut().iter_mut().for_each(relay::complete);
        } else if top.is(INTERFACES, "interfaces") {
            complete_interfaces(dialect, top);
        }
    }
}

fn complete_interfaces(dialect: Dialect, all: &mut Element) {
    for interface in all.children_mut() {
        if interface.child("type").is_none() {
            interface.children_mut().push(ethernet());
        }
        let layout = Layout::of(dialect);
        if dialect == Dialect::Published && layout.table_of(interface).is_none() {
            let table = Setting::empty((1, 1000)).write(layout, Limits::default());
            let port = child(interface.children_mut(), BRIDGE, "bridge-port");
            port.children_mut().push(table);
        }
    }
}

/// Marks a node with an `<edit-config>` operation.
fn operation(name: &str, node: Element) -> Element {
    node.with_attribute_in(NETCONF, "nc:operation", name)
}
