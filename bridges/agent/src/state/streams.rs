//! The state of shapers, stream gates and stream filters.

use std::collections::BTreeMap;

use linux_tsn::PolicerCounters;
use netconf::namespace::PSFP_BRIDGE;
use netconf::nodes::child;
use yang_tree::xml::Element;

use super::{COMPONENT, append, descend, interfaces};
use crate::hardware::Hardware;

/// Adds to `data` what follows from the configuration alone.
pub(crate) fn add_features(data: &mut Element, hardware: &Hardware) {
    for (interface, _) in interfaces(data, "interfaces", hardware) {
        for row in rows(interface, &["bridge-port", "cbsa"]) {
            repeat(row, "admin-idle-slope", "oper-idle-slope");
        }
    }
    let Some(component) = descend(data, &COMPONENT).filter(|_| hardware.features.policing) else {
        return;
    };
    // The model's rules refuse a gate that reports no cycle.
    for row in rows(component, &["stream-gates"]) {
        repeat(row, "admin-cycle-time", "oper-cycle-time");
    }
    for (table, limit) in [
        ("stream-gates", "max-stream-gate-instances"),
        ("stream-filters", "max-stream-filter-instances"),
    ] {
        let table = child(component.children_mut(), PSFP_BRIDGE, table);
        let limit = table.sibling(limit).with_text(hardware.filters_max);
        table.children_mut().push(limit);
    }
}

/// Adds to the filters in `data` what has been counted for their handles.
pub(crate) fn add_counters(data: &mut Element, counters: &BTreeMap<u64, PolicerCounters>) {
    let component = descend(data, &COMPONENT).into_iter();
    for row in component.flat_map(|it| rows(it, &["stream-filters"])) {
        let Some(handle) = row.leaf("stream-handle").and_then(|it| it.parse().ok()) else {
            continue;
        };
        let counted = counters.get(&handle).copied().unwrap_or_default();
        let of_right_size = counted.frames.saturating_sub(counted.too_large);
        let in_window = of_right_size.saturating_sub(counted.out_of_window);
        append(row, &[], |row| {
            row.with_leaf("matching-frames-count", counted.frames)
                .with_leaf("passing-frames-count", in_window)
                .with_leaf("not-passing-frames-count", counted.out_of_window)
                .with_leaf("red-frames-count", counted.beyond_rate)
                .with_leaf("passing-sdu-count", of_right_size)
                .with_leaf("not-passing-sdu-count", counted.too_large)
        });
    }
}

fn rows<'a>(
    from: &'a mut Element,
    path: &[&str],
) -> impl Iterator<Item = &'a mut Element> + use<'a> {
    (descend(from, path).into_iter()).flat_map(|it| it.children_mut())
}

fn repeat(row: &mut Element, admin: &str, oper: &str) {
    let copy = row.child(admin).map(|admin| {
        let copy = admin.sibling(oper).with_text(admin.text());
        copy.with_all(admin.children().to_vec())
    });
    row.children_mut().extend(copy);
}
