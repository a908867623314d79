//! From an interface to what its port holds.

use std::collections::BTreeMap;

use uni_model::{ClassSet, GateEntry, Nanos, Pcp, TaiInstant, TrafficClass};

use super::SET_GATES;
use crate::config::ClassMap;
use crate::dialect::values::{optional, read_fraction, read_instant, required};
use crate::held::{GateTable, HeldPort, Limits, Schedule};
use crate::namespace::{BRIDGE, SCHED_BRIDGE};
use crate::xml::Element;

/// Fills in `port`, and returns the time by its clock.
pub fn read(interface: &Element, port: &mut HeldPort) -> Result<Option<TaiInstant>, String> {
    let Some(node) = interface.find(BRIDGE, "bridge-port") else {
        return Ok(None);
    };
    port.number = optional(node, "port-number")?;
    port.pvid = optional(node, "pvid")?;
    if let Some(table) =
        (node.child("traffic-class")).and_then(|it| it.child("traffic-class-table"))
    {
        port.class_count = optional(table, "number-of-traffic-classes")?;
        port.classes = classes(table)?;
    }
    let Some(table) = node.find(SCHED_BRIDGE, "gate-parameter-table") else {
        return Ok(None);
    };
    port.gates = gates(table)?;
    port.limits = Limits {
        list: optional(table, "supported-list-max")?,
        interval: optional(table, "supported-interval-max")?,
        cycle: read_fraction(table, "supported-cycle-max")?,
        tick: optional(table, "tick-granularity")?,
    };
    read_instant(table, "current-time")
}

fn classes(table: &Element) -> Result<Option<ClassMap>, String> {
    let mut map = ClassMap::default();
    for priority in Pcp::all() {
        match optional(table, &format!("priority{priority}"))?.and_then(TrafficClass::new) {
            Some(class) => map.set(priority, class),
            None => return Ok(None),
        }
    }
    Ok(Some(map))
}

fn gates(table: &Element) -> Result<GateTable, String> {
    let admin = schedule(table, "admin")?;
    let tells_oper = ["oper-control-list", "oper-cycle-time"].map(|name| table.child(name));
    let pending = match optional(table, "config-pending")? {
        Some(true) => read_instant(table, "config-change-time")?.or(Some(admin.base_time)),
        _ => None,
    };
    Ok(GateTable {
        enabled: optional(table, "gate-enabled")?.unwrap_or(false),
        idle: optional(table, "admin-gate-states")?.map_or(ClassSet::ALL, ClassSet::from_mask),
        admin,
        config_change: optional(table, "config-change")?.unwrap_or(false),
        oper: match tells_oper {
            [None, None] => None,
            _ => Some(schedule(table, "oper")?),
        },
        pending,
        late_changes: optional(table, "config-change-error")?.unwrap_or(0),
    })
}

/// `side` is `admin` or `oper`.
fn schedule(table: &Element, side: &str) -> Result<Schedule, String> {
    let list = table.child(&format!("{side}-control-list")).into_iter();
    // The list is ordered by the system, which may sort 10 before 2.
    let mut by_index = BTreeMap::<u32, _>::new();
    let mut preempts = false;
    for entry in list.flat_map(|list| list.list("gate-control-entry")) {
        let operation = entry.leaf("operation-name").unwrap_or(SET_GATES);
        preempts |= operation.rsplit(':').next() != Some(SET_GATES);
        let gates = GateEntry {
            open: ClassSet::from_mask(required(entry, "gate-states-value")?),
            duration: optional::<u32>(entry, "time-interval-value")?
                .map_or(Nanos::ZERO, Nanos::from),
        };
        by_index.insert(required(entry, "index")?, gates);
    }
    let cycle = read_fraction(table, &format!("{side}-cycle-time"))?;
    let extension = optional::<u32>(table, &format!("{side}-cycle-time-extension"))?;
    Ok(Schedule {
        entries: by_index.into_values().collect(),
        preempts,
        cycle: cycle.and_then(|(top, bottom)| Nanos::from_fraction(top, bottom)),
        extension: extension.unwrap_or(0).into(),
        base_time: read_instant(table, &format!("{side}-base-time"))?.unwrap_or_default(),
    })
}
