//! The parts of a gate table that the dialects share.

use std::collections::BTreeMap;

use bridge_model::change::GateChange;
use bridge_model::state::{Fraction, GateTable, Limits, PortState, Schedule};
use uni_model::{ClassSet, GateEntry, Nanos, TaiInstant};
use yang_tree::xml::Element;

use super::values::{fraction, optional, read_fraction, read_instant, required};
use super::{Translator, operation};
use crate::namespace::{NETCONF, SCHED};

pub const MASK: &str = "gate-states-value";

/// What a gate table is to say.
pub struct Setting<'a> {
    pub entries: &'a [GateEntry],
    pub holds: &'a [Option<bool>],
    /// No entry may stay, even where the model asks for one.
    pub must_empty: bool,
    cycle: Fraction,
    base_time: TaiInstant,
}

impl<'a> Setting<'a> {
    pub fn of(change: &'a GateChange, at: TaiInstant) -> Self {
        let (entries, cycle, base_time) = match change {
            GateChange::Run { list, cycle, .. } => {
                (list.entries(), *cycle, at.next_boundary(list.cycle()))
            }
            GateChange::Open { cycle } | GateChange::Delete { cycle } => (&[][..], *cycle, None),
        };
        Self {
            entries,
            holds: match change {
                GateChange::Run { holds, .. } => holds,
                GateChange::Open { .. } | GateChange::Delete { .. } => &[],
            },
            must_empty: matches!(change, GateChange::Delete { .. }),
            cycle,
            base_time: base_time.unwrap_or_default(),
        }
    }

    pub fn write(&self, dialect: &Translator, list: impl IntoIterator<Item = Element>) -> Element {
        let (namespace, name) = dialect.table;
        let runs = !self.entries.is_empty();
        let (seconds, nanoseconds) = self.base_time.to_parts();
        let base_time = Element::new(namespace, "admin-base-time")
            .with_leaf("seconds", seconds)
            .with_leaf(dialect.nanoseconds, nanoseconds);
        let cycle = Element::new(namespace, "admin-cycle-time");
        Element::new(namespace, name)
            .with_leaf("gate-enabled", runs)
            .with_leaf("admin-gate-states", ClassSet::ALL.mask())
            .with_all(list)
            .with(fraction(cycle, self.cycle))
            .with_leaf("admin-cycle-time-extension", 0)
            .with(base_time)
            .with_leaf("config-change", runs)
    }
}

/// The list is replaced, or a longer old one would leave its tail behind. The table around it is
/// merged, which spares what others have set there, such as `queue-max-sdu-table`.
pub fn list(namespace: &str, entries: &[GateEntry], holds: &[Option<bool>], mask: &str) -> Element {
    let rows = entries.iter().enumerate().map(|(index, entry)| {
        row(
            namespace,
            "gate-control-entry",
            index,
            holds.get(index).copied().flatten(),
        )
        .with_leaf("time-interval-value", entry.duration.get())
        .with_leaf(mask, entry.open.mask())
    });
    let list = Element::new(namespace, "admin-control-list");
    operation("replace", list.with_all(rows))
}

pub fn row(namespace: &str, name: &str, index: usize, holds: Option<bool>) -> Element {
    let kind = Element::new(namespace, "operation-name");
    Element::new(namespace, name)
        .with_leaf("index", index)
        // netconfd refuses any prefix but the module's own.
        .with(kind.with_identity("sched", SCHED, Schedule::operation(holds)))
}

/// Where the limits are configuration, the model's rules refuse every list without them. So they go
/// back as they were read, and one that the device does not state goes as the largest there is.
pub fn with_limits(table: Element, limits: Limits) -> Element {
    let cycle = Element::new(table.namespace(), "supported-cycle-max");
    let interval = limits.interval.unwrap_or(u32::MAX);
    table
        .with_leaf("supported-list-max", limits.list.unwrap_or(u32::MAX))
        .with(fraction(cycle, limits.cycle.unwrap_or((u32::MAX, 1))))
        .with_leaf("supported-interval-max", interval)
}

pub fn read_list(table: &Element, list: &str, mask: &str) -> Result<Schedule, String> {
    let lists = table.child(list).into_iter();
    let rows = lists.flat_map(|list| list.list("gate-control-entry"));
    read_entries(rows.map(|row| (row, row)), mask)
}

/// Each row comes with the node that holds its values.
pub fn read_entries<'a>(
    rows: impl Iterator<Item = (&'a Element, &'a Element)>,
    mask: &str,
) -> Result<Schedule, String> {
    // The list is ordered by the system, which may sort 10 before 2.
    let mut by_index = BTreeMap::<u32, _>::new();
    // An edit may name entries only to delete them.
    let is_kept = |(row, _): &(&Element, _)| {
        !matches!(
            row.attribute(NETCONF, "operation"),
            Some("delete" | "remove")
        )
    };
    for (row, values) in rows.filter(is_kept) {
        let operation = row
            .leaf("operation-name")
            .unwrap_or(Schedule::operation(None));
        let operation = operation.rsplit(':').next();
        let is_it = |holds| operation == Some(Schedule::operation(holds));
        let holds = (!is_it(None)).then(|| is_it(Some(true)));
        let duration = optional::<u32>(values, "time-interval-value")?;
        let gates = GateEntry {
            open: ClassSet::from_mask(optional(values, mask)?.unwrap_or(0)),
            duration: duration.map_or(Nanos::ZERO, Nanos::from),
        };
        by_index.insert(required(row, "index")?, (gates, holds));
    }
    let (entries, mut holds): (Vec<_>, Vec<_>) = by_index.into_values().unzip();
    if holds.iter().all(Option::is_none) {
        holds.clear();
    }
    Ok(Schedule {
        entries,
        holds,
        ..Schedule::default()
    })
}

/// Fills in the gates and limits of `port`, and returns the time by its clock.
pub fn read(
    dialect: &Translator,
    table: &Element,
    port: &mut PortState,
) -> Result<Option<TaiInstant>, String> {
    let instant = |name| read_instant(table, name, dialect.nanoseconds);
    let admin = schedule(dialect, table, "admin")?;
    let tells_oper = ["oper-control-list", "oper-cycle-time"].map(|name| table.child(name));
    let pending = match optional(table, "config-pending")? {
        Some(true) => instant("config-change-time")?.or(Some(admin.base_time)),
        _ => None,
    };
    port.gates = GateTable {
        enabled: optional(table, "gate-enabled")?.unwrap_or(false),
        idle: optional(table, "admin-gate-states")?.map_or(ClassSet::ALL, ClassSet::from_mask),
        admin,
        config_change: optional(table, "config-change")?.unwrap_or(false),
        oper: match tells_oper {
            [None, None] => None,
            _ => Some(schedule(dialect, table, "oper")?),
        },
        pending,
        late_changes: optional(table, "config-change-error")?.unwrap_or(0),
    };
    port.limits = Limits {
        list: optional(table, "supported-list-max")?,
        interval: optional(table, "supported-interval-max")?,
        cycle: read_fraction(table, "supported-cycle-max")?,
        tick: optional(table, "tick-granularity")?,
    };
    instant("current-time")
}

/// `side` is `admin` or `oper`.
fn schedule(dialect: &Translator, table: &Element, side: &str) -> Result<Schedule, String> {
    let cycle = read_fraction(table, &format!("{side}-cycle-time"))?;
    let extension = optional::<u32>(table, &format!("{side}-cycle-time-extension"))?;
    let base_time = read_instant(table, &format!("{side}-base-time"), dialect.nanoseconds)?;
    Ok(Schedule {
        cycle: cycle.and_then(|(top, bottom)| Nanos::from_fraction(top, bottom)),
        extension: extension.unwrap_or(0).into(),
        base_time: base_time.unwrap_or_default(),
        ..(dialect.entries)(table, &format!("{side}-control-list"))?
    })
}
