//! What a port's gates are doing, in each dialect.

use bridge_model::Schedule;
use netconf::namespace::SCHED;
use uni_model::{Dialect, GateEntry, Nanos, TaiInstant};
use yang_tree::xml::Element;

use crate::device::GateStatus;

/// The way from an interface to its gate table.
pub(super) fn table(dialect: Dialect) -> &'static [&'static str] {
    match dialect {
        Dialect::Draft2018 => &["gate-parameters"],
        Dialect::Draft202002 => &["bridge-port", "gate-parameters"],
        Dialect::Draft2020 | Dialect::Published => &["bridge-port", "gate-parameter-table"],
    }
}

pub(super) fn with_status(
    table: Element,
    dialect: Dialect,
    gates: &GateStatus,
    now: TaiInstant,
) -> Element {
    let instant = |name, time: TaiInstant| {
        let (seconds, nanoseconds) = time.to_parts();
        let part = match dialect {
            Dialect::Draft2018 => "fractional-seconds",
            Dialect::Draft202002 | Dialect::Draft2020 | Dialect::Published => "nanoseconds",
        };
        (table.sibling(name).with_leaf("seconds", seconds)).with_leaf(part, nanoseconds)
    };
    let times = [
        instant("oper-base-time", gates.oper.base_time),
        instant("config-change-time", gates.change_time),
        instant("current-time", now),
    ];
    let (top, bottom) = (gates.oper.cycle.and_then(Nanos::to_fraction)).unwrap_or((0, 1));
    let cycle = table.sibling("oper-cycle-time").with_leaf("numerator", top);
    let list = list(&table, dialect, &gates.oper);
    table
        .with_leaf("oper-gate-states", gates.open.mask())
        .with_all(list)
        .with(cycle.with_leaf("denominator", bottom))
        .with_leaf("oper-cycle-time-extension", gates.oper.extension.get())
        .with_all(times)
        .with_leaf("config-pending", gates.is_pending)
        .with_leaf("config-change-error", gates.late_changes)
}

fn list(
    table: &Element,
    dialect: Dialect,
    Schedule { entries, holds, .. }: &Schedule,
) -> Vec<Element> {
    let kind = |holds| {
        (table.sibling("operation-name")).with_identity("sched", SCHED, Schedule::operation(holds))
    };
    let plain = kind(None);
    let row = |name, index: usize| {
        let kind = holds
            .get(index)
            .map_or_else(|| plain.clone(), |it| kind(*it));
        (table.sibling(name).with_leaf("index", index)).with(kind)
    };
    let values = |node: Element, mask, entry: &GateEntry| {
        (node.with_leaf("time-interval-value", entry.duration.get()))
            .with_leaf(mask, entry.open.mask())
    };
    let numbered = entries.iter().enumerate();
    if dialect == Dialect::Draft2018 {
        let length = table.sibling("oper-control-list-length");
        let rows = numbered.map(|(index, entry)| {
            let values = values(table.sibling("sgs-params"), "gate-states-value", entry);
            row("oper-control-list", index).with(values)
        });
        return [length.with_text(entries.len())]
            .into_iter()
            .chain(rows)
            .collect();
    }
    let mask = match dialect {
        Dialect::Draft202002 => "gate-state-value",
        Dialect::Draft2018 | Dialect::Draft2020 | Dialect::Published => "gate-states-value",
    };
    let rows = numbered.map(|(index, entry)| values(row("gate-control-entry", index), mask, entry));
    vec![table.sibling("oper-control-list").with_all(rows)]
}
