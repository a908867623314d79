//! Stream filters, stream gates and flow meters, in `ieee802-dot1q-psfp-bridge`.

use std::collections::BTreeMap;

use bridge_model::change::{Edit, Rows, StreamChange};
use bridge_model::state::{
    Counters, FlowMeter, Limits, PsfpLimits, StreamFilter, StreamGate, StreamTables,
};
use uni_model::{Meter, Nanos, TaiInstant, Window};
use yang_tree::xml::Element;

use super::{List, are_at};
use crate::dialect::values::{
    container, fraction, optional, read_fraction, read_instant, required,
};
use crate::namespace::{PSFP, PSFP_BRIDGE};

pub(super) const ALL_FILTERS: &str = "stream-filters";
pub(super) const ALL_GATES: &str = "stream-gates";
pub(super) const ALL_METERS: &str = "flow-meters";
pub(super) const FILTERS: List = list("stream-filter-instance-table", "stream-filter-instance-id");
pub(super) const GATES: List = list("stream-gate-instance-table", "stream-gate-instance-id");
pub(super) const METERS: List = list("flow-meter-instance-table", "flow-meter-instance-id");

const fn list(name: &'static str, key: &'static str) -> List {
    let namespace = PSFP_BRIDGE;
    List {
        namespace,
        name,
        key,
    }
}

fn node(name: &str) -> Element {
    Element::new(PSFP_BRIDGE, name)
}

pub(super) fn read(component: &Element, tables: &mut StreamTables) -> Result<(), String> {
    let [filters, gates, meters] =
        [ALL_FILTERS, ALL_GATES, ALL_METERS].map(|it| component.find(PSFP_BRIDGE, it));
    tables.filters = FILTERS.read(filters, read_filter)?;
    tables.gates = GATES.read(gates, read_gate)?;
    tables.meters = METERS.read(meters, read_meter)?;
    let counted = FILTERS.read(filters, read_counters)?.into_iter();
    tables.counters = counted.filter_map(|(id, it)| Some((id, it?))).collect();
    let limit = |table: Option<&Element>, name| table.map_or(Ok(None), |it| optional(it, name));
    tables.psfp_limits = PsfpLimits {
        filters: limit(filters, "max-stream-filter-instances")?,
        gates: limit(gates, "max-stream-gate-instances")?,
        meters: limit(meters, "max-flow-meter-instances")?,
        limits: Limits {
            list: limit(gates, "supported-list-max")?,
            interval: limit(gates, "supported-interval-max")?,
            cycle: gates.map_or(Ok(None), |it| read_fraction(it, "supported-cycle-max"))?,
            tick: None,
        },
    };
    Ok(())
}

fn read_filter(row: &Element) -> Result<StreamFilter, String> {
    Ok(StreamFilter {
        handle: optional(row, "stream-handle")?,
        max_sdu: optional(row, "max-sdu-size")?.unwrap_or(0),
        gate: optional(row, "stream-gate-ref")?,
        meter: optional(row, "flow-meter-ref")?,
        is_plain: are_at(row, "wildcard", &["priority-spec"])
            && are_at(
                row,
                "false",
                &["stream-blocked-due-to-oversize-frame-enabled"],
            )
            && row.leaf("flow-meter-enable") == Some("true"),
    })
}

/// None if the device does not count.
fn read_counters(row: &Element) -> Result<Option<Counters>, String> {
    let mut dropped: u64 = 0;
    for name in [
        "not-passing-sdu-count",
        "not-passing-frames-count",
        "red-frames-count",
    ] {
        dropped = dropped.saturating_add(optional(row, name)?.unwrap_or(0));
    }
    Ok(optional(row, "matching-frames-count")?.map(|matching| Counters { matching, dropped }))
}

fn read_gate(row: &Element) -> Result<StreamGate, String> {
    let latches = [
        "gate-closed-due-to-invalid-rx-enable",
        "gate-closed-due-octets-exceeded-enable",
    ];
    let mut is_plain = are_at(row, "false", &latches) && are_at(row, "null", &["admin-ipv"]);
    let is_open_without_list = are_at(row, "open", &["admin-gate-states"]);
    if row.leaf("gate-enable") != Some("true") {
        let (window, is_plain) = (None, is_plain && is_open_without_list);
        return Ok(StreamGate { window, is_plain });
    }
    let mut entries = BTreeMap::<u32, _>::new();
    for entry in row
        .child("admin-control-list")
        .into_iter()
        .flat_map(|it| it.list("gate-control-entry"))
    {
        is_plain &=
            are_at(entry, "null", &["ipv-spec"]) && entry.child("interval-octet-max").is_none();
        let time = optional::<u32>(entry, "time-interval-value")?.unwrap_or(0);
        let is_open = entry.leaf("gate-state-value") == Some("open");
        entries.insert(required(entry, "index")?, (is_open, u64::from(time)));
    }
    let entries: Vec<_> = entries.into_values().collect();
    let base = read_instant(row, "admin-base-time", "nanoseconds")?.unwrap_or_default();
    let window = read_fraction(row, "admin-cycle-time")?
        .and_then(|(top, bottom)| Nanos::from_fraction(top, bottom))
        .and_then(|cycle| StreamGate::window_of(&entries, cycle, base.since_epoch()));
    let is_plain = is_plain && window.is_some() && (is_open_without_list || !has_no_list(row));
    Ok(StreamGate { window, is_plain })
}

/// Whether the device says that the gate is closed, and that no list runs or is about to.
fn has_no_list(gate: &Element) -> bool {
    let entries = gate.child("oper-control-list").map(Element::children);
    let cycle = gate
        .child("oper-cycle-time")
        .and_then(|it| it.leaf("numerator"));
    gate.leaf("oper-gate-state") == Some("closed")
        && gate.leaf("config-pending") == Some("false")
        && entries.is_none_or(<[_]>::is_empty)
        && cycle.is_none_or(|numerator| numerator == "0")
}

fn state(is_open: bool) -> &'static str {
    if is_open { "open" } else { "closed" }
}

fn read_meter(row: &Element) -> Result<FlowMeter, String> {
    Ok(FlowMeter {
        meter: Meter {
            rate: optional(row, "committed-information-rate")?.unwrap_or(0),
            burst: optional(row, "committed-burst-size")?.unwrap_or(0),
        },
        is_plain: are_at(row, "0", &["excess-information-rate", "excess-burst-size"])
            && are_at(row, "color-blind", &["color-mode"])
            && are_at(row, "false", &["mark-all-frames-red-enable"]),
    })
}

pub(super) fn write(change: &StreamChange, at: TaiInstant) -> [Option<Element>; 3] {
    let (psfp_limits, idle) = (change.psfp_limits, change.psfp_limits.limits.idle_cycle());
    let meters = METERS.write(&change.meters, |row, it| write_meter(row, it.meter));
    let gates = GATES.write(&change.gates, move |row, gate| match gate.window {
        Some(window) => {
            let id = row.leaf(GATES.key).and_then(|id| id.parse().ok());
            let is_closed = id.is_some_and(|id| change.closed_gates.contains(&id));
            write_window(row, window, is_closed, at)
        }
        None => write_open_gate(row, idle),
    });
    let filters = FILTERS.write(&change.filters, write_filter);
    let (meter_limit, gate_limits) = unstated_limits(psfp_limits);
    [
        container(
            PSFP_BRIDGE,
            ALL_METERS,
            meters.chain(meter_limit.filter(|_| sets_any(&change.meters))),
        ),
        container(
            PSFP_BRIDGE,
            ALL_GATES,
            gates.chain(gate_limits.filter(|_| sets_any(&change.gates))),
        ),
        container(PSFP_BRIDGE, ALL_FILTERS, filters),
    ]
}

fn sets_any<Row>(rows: &Rows<Row>) -> bool {
    rows.edits.values().any(|it| !matches!(it, Edit::Delete))
}

/// For `flow-meters` and for `stream-gates`. The model's rules refuse every row without these, so
/// one that the device does not state goes as the largest there is.
pub(super) fn unstated_limits(
    psfp_limits: PsfpLimits,
) -> (Option<Element>, impl Iterator<Item = Element>) {
    let largest =
        |stated: Option<u32>, name| stated.is_none().then(|| node(name).with_text(u32::MAX));
    let Limits {
        list,
        interval,
        cycle,
        ..
    } = psfp_limits.limits;
    let of_gates = [
        largest(list, "supported-list-max"),
        (cycle.is_none()).then(|| fraction(node("supported-cycle-max"), (u32::MAX, 1))),
        largest(interval, "supported-interval-max"),
    ];
    (
        largest(psfp_limits.meters, "max-flow-meter-instances"),
        of_gates.into_iter().flatten(),
    )
}

fn write_filter(row: Element, filter: &StreamFilter) -> Element {
    let leaf = |name, value: Option<u32>| value.map(|it| node(name).with_text(it));
    row.with_all(leaf("stream-handle", filter.handle))
        .with_leaf("priority-spec", "wildcard")
        .with_leaf("max-sdu-size", filter.max_sdu)
        .with_all(leaf("stream-gate-ref", filter.gate))
        .with_all(leaf("flow-meter-ref", filter.meter))
        .with_leaf("flow-meter-enable", true)
}

/// With no second bucket, a frame is green or is dropped.
pub(super) fn write_meter(row: Element, meter: Meter) -> Element {
    row.with_leaf("committed-information-rate", meter.rate)
        .with_leaf("committed-burst-size", meter.burst)
        .with_leaf("excess-information-rate", 0)
        .with_leaf("excess-burst-size", 0)
        .with_leaf("coupling-flag", "zero")
        .with_leaf("color-mode", "color-blind")
        .with_leaf("drop-on-yellow", true)
}

/// Every filter needs a gate, and the model's rules need a cycle even where no list runs.
pub(super) fn write_open_gate(row: Element, cycle: (u32, u32)) -> Element {
    row.with_leaf("gate-enable", false)
        .with_leaf("admin-gate-states", "open")
        .with(fraction(node("admin-cycle-time"), cycle))
}

/// The list starts when the ports' lists of that cycle do. Until then a gate with no other list is in
/// its admin state, which `is_closed` sets.
fn write_window(row: Element, window: Window, is_closed: bool, at: TaiInstant) -> Element {
    let entries = StreamGate::entries(window).into_iter().enumerate();
    let entries = entries.map(|(index, (is_open, time))| {
        node("gate-control-entry")
            .with_leaf("index", index)
            .with(node("operation-name").with_identity("psfp", PSFP, "set-gate-and-ipv"))
            .with_leaf("time-interval-value", time)
            .with_leaf("gate-state-value", state(is_open))
            .with_leaf("ipv-spec", "null")
    });
    let (seconds, nanoseconds) = at
        .next_boundary(window.cycle)
        .unwrap_or_default()
        .to_parts();
    let base_time = node("admin-base-time").with_leaf("seconds", seconds);
    row.with_leaf("gate-enable", true)
        .with_leaf("admin-gate-states", state(!is_closed))
        .with(node("admin-control-list").with_all(entries))
        .with_all((window.cycle.to_fraction()).map(|it| fraction(node("admin-cycle-time"), it)))
        .with(base_time.with_leaf("nanoseconds", nanoseconds))
        .with_leaf("config-change", true)
}
