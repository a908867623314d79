//! The versions of the IEEE model that bridges speak, and the translation to and from each.
//!
//! The gate table is what sets them apart, so each has a translator for it. The table of traffic
//! classes changed on its own schedule, and is in `classes`. VLANs and entries are in `relay`.
//! What `queues` and `streams` translate is in the published dialect alone.

mod classes;
pub(crate) mod detect;
mod draft_2018;
mod draft_2020;
mod draft_2020_02;
pub(crate) mod filter;
mod first_edit;
mod interfaces;
mod lldp;
mod published;
mod queues;
mod relay;
pub(crate) mod status;
mod streams;
mod table;
#[cfg(test)]
mod tests;
mod values;

use bridge_model::Features;
use bridge_model::change::{Change, GateChange, PortChange, QueueChange};
use bridge_model::state::{BridgeState, Limits, Schedule};
use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

pub(crate) use self::classes::ClassTable;
pub use self::first_edit::first_edit;
pub use self::lldp::read_neighbours;
use crate::error::Cause;
use crate::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF};

const ETHERNET: &str = "ethernetCsmacd";

/// How one dialect states a port's gates.
struct Translator {
    /// The namespace and the name of the gate table.
    table: (&'static str, &'static str),
    /// Whether that is in `bridge-port`, and not beside it.
    is_in_port: bool,
    /// What the part of a time below the second is called.
    nanoseconds: &'static str,
    /// The table of traffic classes in the IEEE modules of its day.
    classes: ClassTable,
    /// Reads the entries of the list with this name in a gate table.
    entries: fn(&Element, &str) -> Result<Schedule, String>,
    write: fn(&table::Setting, Limits) -> Element,
}

fn translator(dialect: Dialect) -> &'static Translator {
    match dialect {
        Dialect::Draft2018 => &draft_2018::TRANSLATOR,
        Dialect::Draft202002 => &draft_2020_02::TRANSLATOR,
        Dialect::Draft2020 => &draft_2020::TRANSLATOR,
        Dialect::Published => &published::TRANSLATOR,
    }
}

impl Translator {
    fn table_of<'a>(&self, interface: &'a Element) -> Option<&'a Element> {
        let parent = match self.is_in_port {
            true => interface.find(BRIDGE, "bridge-port")?,
            false => interface,
        };
        parent.find(self.table.0, self.table.1)
    }
}

/// What a bridge holds, from the `<data>` of a `<get>` or `<get-config>`.
pub fn read_state(dialect: Dialect, data: &Element) -> Result<BridgeState, Cause> {
    Ok(read_with_class_table(dialect, data)?.0)
}

/// Also the table of traffic classes that the reply shows, if it shows one.
pub(crate) fn read_with_class_table(
    dialect: Dialect,
    data: &Element,
) -> Result<(BridgeState, Option<ClassTable>), Cause> {
    let is_published = dialect == Dialect::Published;
    let (mut held, class_table) =
        interfaces::read(translator(dialect), data, is_published).map_err(Cause::Malformed)?;
    if !is_published {
        held.set_features(Features::NONE);
    }
    Ok((held, class_table))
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
    let translator = translator(dialect);
    let shape = class_table.unwrap_or(translator.classes);
    let ports =
        (change.ports.iter()).map(|(name, port)| interface(translator, shape, name, port, at));
    let ports = values::container(INTERFACES, "interfaces", ports);
    let streams = streams::write_tops(&change.streams);
    (ports
        .into_iter()
        .chain(relay::write(change, at))
        .chain(streams))
    .collect()
}

/// The edit that deletes the lists which the change replaces, if there are any.
pub(crate) fn clearing(change: &Change, dialect: Dialect) -> Option<Vec<Element>> {
    let translator = translator(dialect);
    let ports = change.replaced_lists().map(|(name, port)| {
        let cycle = port.before.limits.idle_cycle();
        let cleared = PortChange {
            gates: Some(GateChange::Delete { cycle }),
            classes: None,
            queues: QueueChange::default(),
            ..port.clone()
        };
        let shape = translator.classes;
        interface(translator, shape, name, &cleared, TaiInstant::EPOCH)
    });
    values::container(INTERFACES, "interfaces", ports).map(|edit| vec![edit])
}

fn interface(
    translator: &Translator,
    shape: ClassTable,
    name: &str,
    port: &PortChange,
    at: TaiInstant,
) -> Element {
    let setting = port.gates.as_ref().map(|it| table::Setting::of(it, at));
    let gates = setting.map(|it| (translator.write)(&it, port.before.limits));
    let (inside, beside) = match translator.is_in_port {
        true => (gates, None),
        false => (None, gates),
    };
    let count = port.before.class_count.unwrap_or(8);
    let classes = port.classes.and_then(|map| shape.write(map, count));
    let inside = classes.into_iter().chain(inside);
    let inside = inside.chain(queues::write(&port.queues, &port.before.queues));
    Element::new(INTERFACES, "interface")
        .with_leaf("name", name)
        .with_all(port.before.is_ethernet.then(ethernet))
        .with_all(values::container(BRIDGE, "bridge-port", inside))
        .with_all(beside)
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
        let lacks_table = published::TRANSLATOR.table_of(interface).is_none();
        if dialect == Dialect::Published && lacks_table {
            let idle = GateChange::Open { cycle: (1, 1000) };
            let setting = table::Setting::of(&idle, TaiInstant::EPOCH);
            let table = (published::TRANSLATOR.write)(&setting, Limits::default());
            let children = interface.children_mut();
            match children.iter_mut().find(|it| it.name() == "bridge-port") {
                Some(port) => port.children_mut().push(table),
                None => children.push(Element::new(BRIDGE, "bridge-port").with(table)),
            }
        }
    }
}

/// Marks a node with an `<edit-config>` operation.
fn operation(name: &str, node: Element) -> Element {
    node.with_attribute_in(NETCONF, "nc:operation", name)
}
