//! What a well-typed configuration must keep to besides: the hardware, and the model's `must` rules.

use std::sync::Arc;

use netconf::RpcError;
use netconf::namespace::{FRER, PSFP_BRIDGE, STREAM_IDENTIFICATION};
use uni_model::{Dialect, Nanos};
use yang_tree::{Path, Tree, Value};

use super::features;
use crate::hardware::Hardware;

/// Refuses what this bridge can never run. It is checked on every edit, so that a controller
/// learns of it before it has committed on any bridge.
pub(super) fn check(tree: &Tree, passed: &Tree, hardware: &Hardware) -> Result<(), RpcError> {
    walk(
        tree,
        Some(passed),
        &Path::root(tree.schema),
        &|node, namespace| {
            let verdict = features::is_offered(node, hardware).and_then(|()| match namespace {
                FRER | PSFP_BRIDGE | STREAM_IDENTIFICATION => features::fits(node, hardware),
                _ => fits(node, hardware),
            });
            verdict.map_err(|message| RpcError::application("invalid-value", message))
        },
    )
}

pub(super) fn check_complete(tree: &Tree, passed: &Tree) -> Result<(), RpcError> {
    walk(tree, Some(passed), &Path::root(tree.schema), &|node, _| {
        let mut needed = node.schema.children.iter().filter(|it| it.is_mandatory);
        if let Some(leaf) = needed.find(|leaf| node.child(leaf.name).is_none()) {
            let message = format!("<{}> needs <{}>", node.schema.name, leaf.name);
            let error = RpcError::application("missing-element", message);
            return Err(error.with_info("bad-element", leaf.name));
        }
        if node.schema.name.starts_with("gate-parameter") && !can_start(node) {
            let message = "enabled gates need an admin-cycle-time of whole nanoseconds, above 0";
            return Err(RpcError::application("invalid-value", message));
        }
        Ok(())
    })
}

/// Each rule looks at one node and what is below it, so a subtree that has passed needs no other look.
fn walk(
    tree: &Tree,
    passed: Option<&Tree>,
    path: &Path,
    rule: &impl Fn(&Tree, &str) -> Result<(), RpcError>,
) -> Result<(), RpcError> {
    rule(tree, path.namespace()).map_err(|error| error.at(path.to_string()))?;
    tree.children.iter().try_for_each(|(slot, child)| {
        match passed.and_then(|it| it.children.get(slot)) {
            Some(same) if Arc::ptr_eq(same, child) => Ok(()),
            other => walk(
                child,
                other.map(Arc::as_ref),
                &path.join(child.schema, &slot.keys),
                rule,
            ),
        }
    })
}

fn fits(node: &Tree, hardware: &Hardware) -> Result<(), String> {
    let is_our_name = |name: &str| match name == hardware.name {
        true => Ok(()),
        false => Err(format!(
            "the one bridge and component here are named {}",
            hardware.name
        )),
    };
    if hardware.is_linux {
        fits_linux(node)?;
    }
    let name = || node.text("name").unwrap_or_default();
    match (node.schema.name, &node.value) {
        ("interface", _) => {
            hardware.check_port(name())?;
            features::shapers_fit(node, hardware)
        }
        ("bridge" | "component", _) => is_our_name(name()),
        ("bridge-name" | "component-name", Some(Value::Text(name))) => is_our_name(name),
        ("port-ref", Some(Value::Number(number)))
            if !(hardware.ports.iter()).any(|port| u64::from(port.number) == *number) =>
        {
            Err(format!(
                "there is no port {number}; there are {}",
                hardware.ports.len()
            ))
        }
        ("supported-list-max", Some(Value::Number(max)))
            if *max > hardware.gate_list_max.into() =>
        {
            Err(format!(
                "the port holds {} entries at most",
                hardware.gate_list_max
            ))
        }
        ("time-interval-value", Some(Value::Number(time)))
            if !time.is_multiple_of(hardware.tick.get()) =>
        {
            Err(format!(
                "{time} ns is not in whole ticks of {}",
                hardware.tick
            ))
        }
        ("number-of-traffic-classes" | "num-traffic-class", Some(Value::Number(count)))
            if *count != u64::from(hardware.classes) =>
        {
            Err(format!("the port has {} traffic classes", hardware.classes))
        }
        ("gate-parameter-table" | "gate-parameters", _) => is_within_limits(node, node, hardware),
        _ => Ok(()),
    }
}

/// What Linux would not carry out is refused, and never merely stored.
fn fits_linux(node: &Tree) -> Result<(), String> {
    let is = |text: &str| matches!(&node.value, Some(Value::Text(value)) if value == text);
    let is_not = |number| node.value != Some(Value::Number(number));
    let cause = match node.schema.name {
        "enabled" if is("false") => "ports are set up and down with `ip link`",
        "pvid" | "default-priority" | "aging-time" => "this is set with `bridge` and `ip link`",
        "vlan-transmitted" if is("untagged") => "untagged members are set with `bridge vlan`",
        "queue-max-sdu" | "admin-cycle-time-extension" if is_not(0) => "this must be 0",
        "admin-gate-states" if is_not(255) => "all gates are open while no list runs",
        _ => return Ok(()),
    };
    Err(format!("on a Linux bridge, {cause}"))
}

/// `limits` is the node that states them. Where they are state, they are the hardware's.
pub(super) fn is_within_limits(
    table: &Tree,
    limits: &Tree,
    hardware: &Hardware,
) -> Result<(), String> {
    let lists = (table.children.values()).filter(|it| it.schema.name == "admin-control-list");
    let times: Vec<_> = match hardware.dialect {
        Dialect::Draft2018 => lists.map(|it| it.child("sgs-params")).collect(),
        Dialect::Draft202002 | Dialect::Draft2020 | Dialect::Published => (lists
            .flat_map(|it| it.children.values())
            .map(|it| Some(&**it)))
        .collect(),
    };
    let count = times.len() as u64;
    let max = (limits.number("supported-list-max")).unwrap_or(hardware.gate_list_max.into());
    if count > max {
        return Err(format!(
            "admin-control-list has {count} entries, and supported-list-max is {max}"
        ));
    }
    let times = (times.into_iter()).filter_map(|it| it?.number("time-interval-value"));
    let max = (limits.number("supported-interval-max")).unwrap_or(hardware.longest_entry().into());
    if let Some(time) = times.max().filter(|time| *time > max) {
        return Err(format!(
            "an entry lasts {time} ns, and supported-interval-max is {max}"
        ));
    }
    let (top, bottom) = hardware.longest_cycle();
    let (c, d) = fraction(limits, "supported-cycle-max").unwrap_or((top.into(), bottom.into()));
    match fraction(table, "admin-cycle-time") {
        Some((a, b)) if a * d > c * b => Err(format!(
            "admin-cycle-time is {a}/{b} s, and supported-cycle-max is {c}/{d} s"
        )),
        _ => Ok(()),
    }
}

fn can_start(table: &Tree) -> bool {
    let cycle = fraction(table, "admin-cycle-time").and_then(|(top, bottom)| {
        Nanos::from_fraction(top.try_into().ok()?, bottom.try_into().ok()?)
    });
    table.text("gate-enabled") != Some("true") || cycle.is_some_and(|cycle| cycle > Nanos::ZERO)
}

/// Both parts are below 2³², so their products fit.
fn fraction(table: &Tree, name: &str) -> Option<(u64, u64)> {
    let fraction = table.child(name)?;
    fraction
        .number("numerator")
        .zip(fraction.number("denominator"))
}
