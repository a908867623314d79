//! The versions of the IEEE model that bridges speak, and the translation to and from each.
//!
//! The gate table is what sets them apart, and a [`Layout`] says how. The table of traffic
//! classes changed on its own schedule, and is in `classes`. VLANs and entries are in `relay`.
//! What `queues` and `streams` translate is in the published dialect alone. A device whose ways are
//! not the standard's needs several commits for one change, and [`Form::edits`] puts those in order.

mod classes;
pub(crate) mod detect;
pub(crate) mod filter;
mod first_edit;
mod iec60802;
mod ingress;
mod interfaces;
mod layout;
mod lldp;
pub(crate) mod operational;
mod queues;
pub(crate) mod real_time_edge;
mod relay;
pub(crate) mod status;
mod streams;
mod table;
#[cfg(test)]
mod tests;
mod values;

use bridge_model::change::Change;
use bridge_model::state::{BridgeState, Limits};
use devices::{LimitLeaves, ListStart, Vlans, Ways};
use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

pub use self::classes::ClassTable;
pub use self::first_edit::first_edit;
pub(crate) use self::interfaces::read;
pub use self::layout::Layout;
pub use self::lldp::read_neighbours;
use self::real_time_edge::Run;
use self::table::Setting;
pub use self::table::with_limits;
pub use self::values::{child, fraction, instant};
use crate::error::Cause;
use crate::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF};

const ETHERNET: &str = "ethernetCsmacd";

/// What a bridge that keeps to the standard holds, from the `<data>` of a `<get>` or `<get-config>`.
pub fn read_state(dialect: Dialect, data: &Element) -> Result<BridgeState, Cause> {
    Ok((read(dialect, data, Ways::standard()).map_err(Cause::Malformed)?).0)
}

/// The content of the `<config>` that makes the change on such a bridge, with gate lists that start from `at` on.
pub fn write_edit(change: &Change, dialect: Dialect, at: TaiInstant) -> Vec<Element> {
    let (class_table, run) = (None, Run::default());
    Form {
        dialect,
        class_table,
        run,
    }
    .edits(change, at)
    .concat()
}

/// What is known of how to write to a device, besides its ways.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub dialect: Dialect,
    /// It may be another than that of its dialect.
    pub class_table: Option<ClassTable>,
    pub run: Run,
}

impl Form {
    /// The content of each `<config>` that makes the change, in order.
    pub fn edits(self, change: &Change, at: TaiInstant) -> Vec<Vec<Element>> {
        let ways = change.ways();
        let [first, second] = self.ports(change, at);
        if ways.vlans == Vlans::PortAsName {
            return real_time_edge::edits(change, [first, second].concat(), self.run, at);
        }
        let ports = [first, second].map(|it| values::container(INTERFACES, "interfaces", it));
        let streams = streams::write_tops(&change.streams);
        let mut edits = Vec::from_iter(ports.into_iter().flatten().map(|it| vec![it]));
        if ways.vlans == Vlans::SharedDatabase {
            edits.extend(relay::shared_edits(change).map(|it| vec![it]));
        } else {
            let rest = relay::write(change, at).into_iter().chain(streams);
            let last = edits.pop().into_iter().flatten();
            edits.push(last.chain(rest).collect());
        }
        edits
    }

    /// The interfaces of the first edit and, where a list starts on a rising edge, of the second.
    fn ports(self, change: &Change, at: TaiInstant) -> [Vec<Element>; 2] {
        let (layout, ways) = (Layout::of(self.dialect), change.ways());
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for (name, port) in &change.ports {
            let before = &port.before;
            let shape = self.class_table.unwrap_or(layout.classes);
            let classes =
                (port.classes).and_then(|it| shape.write(it, before.class_count.unwrap_or(8)));
            let setting = port
                .gates
                .as_ref()
                .map(|it| Setting::of(it, self.dialect, at));
            let [gates, start] = setting.map_or([None, None], |setting| match ways.list_start {
                ListStart::AnyWrite => [
                    Some(setting.write(layout, before.limits, ways.limit_leaves)),
                    None,
                ],
                ListStart::RisingEdge => setting.write_in_two(layout, &before.gates),
            });
            let tables = ingress::write(&port.ingress).chain(classes);
            let queues = queues::write(&port.queues, &before.queues);
            let named = || interface(name, before.is_ethernet);
            first.push(layout.with_port(named(), tables, gates, queues));
            second.extend(start.map(|start| layout.with_port(named(), None, Some(start), None)));
        }
        [first, second]
    }
}

/// The edit that deletes the lists which the change replaces, if there are any.
pub(crate) fn clearing(change: &Change, dialect: Dialect) -> Option<Vec<Element>> {
    let (layout, leaves) = (Layout::of(dialect), change.ways().limit_leaves);
    let ports = change.replaced_lists().map(|(name, port)| {
        let (limits, is_ethernet) = (port.before.limits, port.before.is_ethernet);
        let gates = Setting::empty(limits.idle_cycle()).write(layout, limits, leaves);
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
#[cfg_attr(not(feature = "libyang"), allow(dead_code))]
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
        let (none, leaves) = (Limits::default(), LimitLeaves::Needed);
        if dialect == Dialect::Published && layout.table_of(interface).is_none() {
            let table = Setting::empty((1, 1000)).write(layout, none, leaves);
            let port = child(interface.children_mut(), BRIDGE, "bridge-port");
            port.children_mut().push(table);
        } else if matches!(dialect, Dialect::Published | Dialect::Draft2020)
            && layout.table_of(interface).is_some()
        {
            let port = child(interface.children_mut(), BRIDGE, "bridge-port");
            let table = child(port.children_mut(), layout.namespace, layout.table);
            let limits = table::limit_leaves(layout.namespace, none, leaves);
            let unstated = Vec::from_iter(limits.filter(|it| table.child(it.name()).is_none()));
            table.children_mut().extend(unstated);
        }
    }
}

/// Marks a node with an `<edit-config>` operation.
fn operation(name: &str, node: Element) -> Element {
    node.with_attribute_in(NETCONF, "nc:operation", name)
}
