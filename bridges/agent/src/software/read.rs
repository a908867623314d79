//! The values of a configuration, in any dialect.

use bridge_model::{GateTable, Schedule};
use uni_model::{
    ClassSet, GateEntry, Identification, IpFlow, MacAddress, Nanos, Protocol, TaiInstant, VlanId,
};
use yang_tree::Tree;

use crate::hardware::PriorityMap;
use crate::switch::view::StreamGate;

pub(super) const TE_MSTID: u64 = 4094;

pub(super) const INTERFACE: &[&str] = &["interfaces", "interface"];
pub(super) const BRIDGE: &[&str] = &["bridges", "bridge"];
pub(super) const COMPONENT: &[&str] = &["bridges", "bridge", "component"];
pub(super) const REGISTRATION: &[&str] = &["filtering-database", "vlan-registration-entry"];
pub(super) const FILTERING_ENTRY: &[&str] = &["filtering-database", "filtering-entry"];
pub(super) const FILTER: &[&str] = &["stream-filters", "stream-filter-instance-table"];
pub(super) const STREAM_GATE: &[&str] = &["stream-gates", "stream-gate-instance-table"];
pub(super) const METER: &[&str] = &["flow-meters", "flow-meter-instance-table"];

pub(crate) fn is_true(node: &Tree, leaf: &str) -> bool {
    node.text(leaf) == Some("true")
}

/// The first node that these names lead to.
pub(super) fn at<'a>(node: &'a Tree, path: &[&str]) -> Option<&'a Tree> {
    path.iter().try_fold(node, |node, name| node.child(name))
}

pub(crate) fn gate_table(interface: &Tree) -> Option<&Tree> {
    at(interface, &["bridge-port", "gate-parameter-table"])
        .or(at(interface, &["bridge-port", "gate-parameters"]))
        .or(interface.child("gate-parameters"))
}

pub(super) fn gates(table: &Tree) -> GateTable {
    let rows = rows(table);
    let mut holds = Vec::from_iter(rows.iter().map(|row| holds(row)));
    if holds.iter().all(Option::is_none) {
        holds.clear();
    }
    GateTable {
        enabled: is_true(table, "gate-enabled"),
        config_change: is_true(table, "config-change"),
        idle: (table.number("admin-gate-states")).map_or(ClassSet::ALL, class_set),
        admin: Schedule {
            entries: rows.into_iter().map(entry).collect(),
            holds,
            cycle: cycle(table),
            extension: Nanos::new(table.number("admin-cycle-time-extension").unwrap_or(0)),
            base_time: base_time(table),
        },
        ..GateTable::default()
    }
}

/// Those of a table's administrative list, in order.
pub(super) fn rows(table: &Tree) -> Vec<&Tree> {
    let mut rows = table.all(&["admin-control-list"]);
    rows.retain(|row| row.schema.is_many());
    rows.extend(table.all(&["admin-control-list", "gate-control-entry"]));
    rows
}

pub(super) fn entry(row: &Tree) -> GateEntry {
    let values = row.child("sgs-params").unwrap_or(row);
    let mask = (values.number("gate-states-value")).or(values.number("gate-state-value"));
    GateEntry {
        open: class_set(mask.unwrap_or(0)),
        duration: Nanos::new(values.number("time-interval-value").unwrap_or(0)),
    }
}

fn holds(row: &Tree) -> Option<bool> {
    match row
        .child("operation-name")?
        .value
        .as_ref()?
        .to_string()
        .as_str()
    {
        "set-and-hold-mac" => Some(true),
        "set-and-release-mac" => Some(false),
        _ => None,
    }
}

fn class_set(mask: u64) -> ClassSet {
    ClassSet::from_mask(mask.try_into().unwrap_or(u8::MAX))
}

/// None unless it is whole nanoseconds, above 0.
fn cycle(table: &Tree) -> Option<Nanos> {
    let part = |name| {
        table
            .child("admin-cycle-time")?
            .number(name)?
            .try_into()
            .ok()
    };
    Nanos::from_fraction(part("numerator")?, part("denominator")?).filter(|it| *it > Nanos::ZERO)
}

pub(super) fn base_time(table: &Tree) -> TaiInstant {
    let part = |name| table.child("admin-base-time")?.number(name);
    let rest = part("nanoseconds").or(part("fractional-seconds"));
    let rest = rest.and_then(|it| it.try_into().ok()).unwrap_or(0);
    TaiInstant::from_parts(part("seconds").unwrap_or(0), rest).unwrap_or_default()
}

pub(super) fn stream_gate(row: &Tree) -> StreamGate {
    let is_open = |entry: &Tree| entry.text("gate-state-value") == Some("open");
    let entries = rows(row).into_iter();
    StreamGate {
        entries: (entries.map(|row| (is_open(row), entry(row).duration))).collect(),
        cycle: cycle(row).unwrap_or_default(),
        base_time: base_time(row),
    }
}

/// The destination and the VLAN of a `stream-identity`.
pub(super) fn stream(identity: &Tree) -> Option<(MacAddress, VlanId)> {
    address(identity.child("null-stream-identification")?)
}

/// The frames that a `stream-identity` picks, unless it is active.
pub(crate) fn identification(identity: &Tree) -> Option<Identification> {
    let Some(method) = identity.child("ip-stream-identification") else {
        return stream(identity).map(Identification::from);
    };
    let (destination, vlan) = address(method)?;
    let port = |name| method.number(name)?.try_into().ok();
    let flow = IpFlow {
        destination: method.text("ip-destination")?.parse().ok()?,
        source: method.text("ip-source").and_then(|it| it.parse().ok()),
        dscp: method.number("dscp").and_then(|it| it.try_into().ok()),
        protocol: Protocol::ALL
            .into_iter()
            .find(|it| method.text("next-protocol") == Some(it.name())),
        destination_port: port("destination-port"),
        source_port: port("source-port"),
    };
    Some(Identification(
        destination,
        vlan,
        Some(flow.without_wildcards()),
    ))
}

pub(super) fn address(method: &Tree) -> Option<(MacAddress, VlanId)> {
    let address = method.text("destination-mac")?.parse().ok()?;
    Some((address, vlan(method.number("vlan")?)?))
}

/// The values of the leaf-list at `path`.
pub(super) fn texts(node: &Tree, path: &[&str]) -> Vec<String> {
    let values = node.all(path).into_iter().flat_map(|leaf| &leaf.value);
    values.map(ToString::to_string).collect()
}

pub(super) fn vlan(number: u64) -> Option<VlanId> {
    VlanId::new(number.try_into().ok()?)
}

/// The numbers in a text such as `1,10-20`, whose type keeps them below 4095.
pub(super) fn range(text: &str) -> impl Iterator<Item = u64> {
    let ranges = text.split(',').filter_map(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(first.parse().ok()?..=last.parse().ok()?)
    });
    ranges.flatten()
}

pub(super) fn vids(row: &Tree) -> impl Iterator<Item = VlanId> {
    range(row.text("vids").unwrap_or_default()).filter_map(vlan)
}

/// `map`, with the values of the leaves `priority0` to `priority7` that are there.
pub(super) fn over(mut map: PriorityMap, table: Option<&Tree>) -> PriorityMap {
    for priority in 0..8 {
        let value = table.and_then(|it| it.number(&format!("priority{priority}")));
        set(&mut map, Some(priority), value);
    }
    map
}

pub(super) fn set(map: &mut PriorityMap, priority: Option<u64>, value: Option<u64>) {
    let place = priority.and_then(|it| map.get_mut(usize::try_from(it).ok()?));
    if let Some((place, value)) = place.zip(value.and_then(|it| it.try_into().ok())) {
        *place = value;
    }
}
