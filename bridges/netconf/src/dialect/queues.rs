//! A port's shapers and preemption, in `cbsa-bridge` and `preemption-bridge`.

use bridge_model::change::QueueChange;
use bridge_model::state::Queues;
use uni_model::{Pcp, TrafficClass};
use yang_tree::xml::Element;

use super::operation;
use super::values::{container, optional, required};
use crate::namespace::{BRIDGE, CBSA_BRIDGE, DOT1Q_TYPES, PREEMPTION_BRIDGE};

const ALGORITHMS: &str = "transmission-selection-algorithm-table";
const ALGORITHM_ROW: &str = "transmission-selection-algorithm-map";
const ALGORITHM: &str = "transmission-selection-algorithm";
const SHAPED: &str = "credit-based-shaper";
const STRICT: &str = "strict-priority";
const SLOPE_ROW: &str = "cbsa-parameter-table";
const PREEMPTION: &str = "frame-preemption-parameters";
const STATUS: &str = "frame-preemption-status-table";

/// From a `bridge-port`.
pub(super) fn read(port: &Element) -> Result<Queues, String> {
    let mut queues = Queues::default();
    let class_of = |row| required(row, "traffic-class").map(TrafficClass::new);
    for row in port.list_in(ALGORITHMS, ALGORITHM_ROW) {
        match row.leaf(ALGORITHM).and_then(|it| it.rsplit(':').next()) {
            None | Some(STRICT) => {}
            Some(SHAPED) => queues.shaped.extend(class_of(row)?),
            Some(_) => queues.otherwise.extend(class_of(row)?),
        }
    }
    let shapers = port.find(CBSA_BRIDGE, "cbsa");
    for row in shapers.iter().flat_map(|it| it.list(SLOPE_ROW)) {
        let slope = optional(row, "admin-idle-slope")?.unwrap_or(0);
        queues.slopes.extend(class_of(row)?.map(|it| (it, slope)));
    }
    let preemption = port.find(PREEMPTION_BRIDGE, PREEMPTION);
    if let Some(table) = preemption.and_then(|it| it.child(STATUS)) {
        let is_preemptable = |it: &Pcp| table.leaf(&format!("priority{it}")) == Some("preemptable");
        queues.preemptable = Pcp::all().filter(is_preemptable).collect();
    }
    Ok(queues)
}

/// The nodes for a `bridge-port` that holds `before`.
pub(super) fn write(
    change: &QueueChange,
    before: &Queues,
) -> impl Iterator<Item = Element> + use<> {
    let switched =
        (change.shapers.iter()).filter(|(class, it)| it.is_some() != before.shaped.contains(class));
    let algorithms = switched.map(|(class, slope)| {
        let name = slope.map_or(STRICT, |_| SHAPED);
        let algorithm =
            Element::new(BRIDGE, ALGORITHM).with_identity("dot1q-types", DOT1Q_TYPES, name);
        (Element::new(BRIDGE, ALGORITHM_ROW).with_leaf("traffic-class", class)).with(algorithm)
    });
    let slopes = change.shapers.iter().filter_map(|(class, slope)| {
        let row = Element::new(CBSA_BRIDGE, SLOPE_ROW).with_leaf("traffic-class", class);
        match slope {
            Some(slope) => Some(row.with_leaf("admin-idle-slope", slope)),
            None => (before.slopes.contains_key(class)).then(|| operation("delete", row)),
        }
    });
    let preemption = change.preemptable.as_ref().map(|preemptable| {
        let parameters = Element::new(PREEMPTION_BRIDGE, PREEMPTION);
        let statuses = Pcp::all().map(|priority| {
            let leaf = Element::new(PREEMPTION_BRIDGE, &format!("priority{priority}"));
            match preemptable.contains(&priority) {
                true => leaf.with_text("preemptable"),
                false => leaf.with_text("express"),
            }
        });
        parameters.with_container(STATUS, statuses)
    });
    let nodes = [
        container(BRIDGE, ALGORITHMS, algorithms),
        container(CBSA_BRIDGE, "cbsa", slopes),
        preemption,
    ];
    nodes.into_iter().flatten()
}
