//! The rules of shapers, frame preemption, PSFP and FRER.

use std::collections::{BTreeMap, BTreeSet};

use netconf::RpcError;
use netconf::namespace::{
    CBSA_BRIDGE, FRER, PREEMPTION_BRIDGE, PSFP_BRIDGE, STREAM_IDENTIFICATION,
};
use uni_model::Identification;
use yang_tree::{Tree, Value};

use super::rules::is_within_limits;
use super::schema::streams::{FUNCTIONS, GATES, METERS};
use crate::hardware::Hardware;
use crate::software::identification;

/// Refuses the nodes and the identities of a feature that the bridge lacks.
pub(super) fn is_offered(node: &Tree, hardware: &Hardware) -> Result<(), String> {
    let has = hardware.features;
    let (is_there, feature) = match (node.schema.module.map(|it| it.namespace), &node.value) {
        (Some(CBSA_BRIDGE), _) | (_, Some(Value::Identity(_, "credit-based-shaper"))) => {
            (has.shaping, "credit-based shapers")
        }
        (Some(PREEMPTION_BRIDGE), _)
        | (_, Some(Value::Identity(_, "set-and-hold-mac" | "set-and-release-mac"))) => {
            (has.preemption, "frame preemption")
        }
        (Some(PSFP_BRIDGE), _) => (has.policing, "policing"),
        (Some(FRER), _) => (has.redundancy, "redundancy"),
        (Some(STREAM_IDENTIFICATION), _) => (has.identifies_streams(), "policing or redundancy"),
        _ => return Ok(()),
    };
    let which = if hardware.is_linux { " Linux" } else { "" };
    (is_there.then_some(())).ok_or_else(|| format!("this{which} bridge has no {feature}"))
}

/// For the nodes of the tables that are about streams.
pub(super) fn fits(node: &Tree, hardware: &Hardware) -> Result<(), String> {
    let rows = || node.children.values().filter(|it| it.schema.is_many());
    match (node.schema.name, &node.value) {
        ("port" | "input-port" | "output-port", Some(Value::Text(name))) => {
            hardware.check_port(name)
        }
        ("dmac-vlan-stream-identification", _) if hardware.is_linux => {
            Err("this Linux bridge has no active stream identification".into())
        }
        (name @ ("flow-meters" | "stream-gates" | "stream-filters"), _) => {
            let (count, most) = (rows().count() as u64, hardware.filters_max);
            if count > most.into() {
                return Err(format!(
                    "{name} has {count} rows, and the bridge holds {most}"
                ));
            }
            let mut gates = rows().filter(|_| name == "stream-gates");
            gates.try_for_each(|gate| is_within_limits(gate, node, hardware))
        }
        _ => Ok(()),
    }
}

pub(super) fn shapers_fit(interface: &Tree, hardware: &Hardware) -> Result<(), String> {
    let rows = interface.all(&["bridge-port", "cbsa", "cbsa-parameter-table"]);
    let slopes = rows.iter().filter_map(|it| it.number("admin-idle-slope"));
    let total = slopes.fold(0, u64::saturating_add);
    match interface.text("name").and_then(|it| hardware.port(it)) {
        Some(port) if total > port.speed.bits_per_second() => Err(format!(
            "the idle slopes add up to {total} bit/s, and the link has {}",
            port.speed
        )),
        _ => Ok(()),
    }
}

/// The model's leafrefs. `root` is a whole configuration.
pub(super) fn check_references(root: &Tree) -> Result<(), RpcError> {
    let handles = numbers(root, &["stream-identity", "handle"]);
    for function in FUNCTIONS {
        refer(root, &["frer", function.name, "stream"], &handles)?;
    }
    for component in root.all(&["bridges", "bridge", "component"]) {
        for (reference, all) in [("stream-gate-ref", GATES), ("flow-meter-ref", METERS)] {
            // The list comes first in its container, and its key first in the list.
            let list = all.children[0];
            let known = numbers(component, &[all.name, list.name, list.children[0].name]);
            let path = ["stream-filters", "stream-filter-instance-table", reference];
            refer(component, &path, &known)?;
        }
    }
    Ok(())
}

fn refer(from: &Tree, path: &[&str], known: &BTreeSet<u64>) -> Result<(), RpcError> {
    match numbers(from, path).difference(known).next() {
        None => Ok(()),
        Some(number) => {
            let message = format!("{} is {number}, and there is no such row", path.join("/"));
            Err(RpcError::application("data-missing", message))
        }
    }
}

fn numbers(from: &Tree, path: &[&str]) -> BTreeSet<u64> {
    let values = from.all(path).into_iter().flat_map(|leaf| &leaf.value);
    values.filter_map(Value::number).collect()
}

/// The frames that each stream handle in a configuration stands for.
pub(crate) fn streams(config: &Tree) -> BTreeMap<u64, Identification> {
    let rows = config.all(&["stream-identity"]).into_iter();
    rows.filter_map(|row| row.number("handle").zip(identification(row)))
        .collect()
}
