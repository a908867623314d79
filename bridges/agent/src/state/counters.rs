//! What the ports have counted, where each dialect has it.

use std::collections::BTreeMap;

use bridge_model::state::{PortCounter, PortCounters};
use netconf::nodes::Layout;
use yang_tree::xml::Element;

use super::{append, descend, interfaces};
use crate::hardware::Hardware;

/// `data` must have its status already.
pub(crate) fn add_port_counters(
    data: &mut Element,
    hardware: &Hardware,
    all: &BTreeMap<String, PortCounters>,
) {
    let layout = Layout::of(hardware.dialect);
    let counted = |port: &str| all.get(port).into_iter().flatten();
    for (interface, port) in interfaces(data, layout.state_list, hardware) {
        for (counter, count) in counted(&port.name) {
            let name = match counter {
                PortCounter::InErrors => "in-errors",
                PortCounter::InDiscards => "in-discards",
                PortCounter::OutErrors => "out-errors",
                PortCounter::OutDiscards => "out-discards",
                PortCounter::InFrames | PortCounter::OutFrames | PortCounter::Overruns(_) => {
                    continue;
                }
            };
            // These have 32 bits, and wrap.
            append(interface, &["statistics"], |it| {
                it.with_leaf(name, count & u64::from(u32::MAX))
            });
        }
    }
    for (interface, port) in interfaces(data, "interfaces", hardware) {
        let mut frames = Vec::new();
        for (counter, count) in counted(&port.name) {
            match counter {
                PortCounter::InFrames => frames.push(("frame-rx", count)),
                PortCounter::OutFrames => frames.push(("frame-tx", count)),
                PortCounter::Overruns(class) => {
                    add_overruns(interface, layout, &class.to_string(), *count)
                }
                PortCounter::InErrors
                | PortCounter::InDiscards
                | PortCounter::OutErrors
                | PortCounter::OutDiscards => {}
            }
        }
        append(interface, &["bridge-port"], |port| {
            let leaves = frames
                .iter()
                .map(|(name, count)| port.sibling(name).with_text(count));
            let statistics = port.sibling("statistics").with_all(leaves);
            port.with_all((!frames.is_empty()).then_some(statistics))
        });
    }
}

fn add_overruns(interface: &mut Element, layout: &Layout, class: &str, count: u64) {
    let (path, list) = layout.queue_table();
    let Some(rows) = descend(interface, path).map(Element::children_mut) else {
        return;
    };
    let is_it = |row: &Element| row.name() == list && row.leaf("traffic-class") == Some(class);
    let row = match rows.iter().position(is_it) {
        Some(configured) => rows.remove(configured),
        None => Element::new(layout.namespace, list).with_leaf("traffic-class", class),
    };
    rows.push(row.with_leaf("transmission-overrun", count));
}
