//! A port's counters, from `ietf-interfaces`, `ieee802-dot1q-bridge` and `ieee802-dot1q-sched`.

use bridge_model::state::{PortCounter, PortCounters};
use uni_model::TrafficClass;
use yang_tree::xml::Element;

use super::Layout;
use crate::namespace::{BRIDGE, INTERFACES};

/// `state` is the interface's entry in the list that has its state. A counter that is no number is left out, since
/// it must not keep the bridge from being configured.
pub(super) fn read(layout: &Layout, interface: &Element, state: &Element) -> PortCounters {
    let port = interface.find(BRIDGE, "bridge-port");
    let of_interface = |names: &[&str]| sum(state.find(INTERFACES, "statistics"), names);
    let of_port = |names: &[&str]| sum(port.and_then(|it| it.child("statistics")), names);
    let packets = |way: &str| {
        let names = ["unicast", "multicast", "broadcast"].map(|it| format!("{way}-{it}-pkts"));
        of_interface(&names.each_ref().map(String::as_str))
    };
    let unsent = [
        "discard-lack-of-buffers",
        "discard-transit-delay-exceeded",
        "discard-on-error",
    ];
    // A frame may be counted in both places, or in either.
    let all = [
        (
            PortCounter::InFrames,
            packets("in").max(of_port(&["frame-rx"])),
        ),
        (
            PortCounter::OutFrames,
            packets("out").max(of_port(&["frame-tx"])),
        ),
        (PortCounter::InErrors, of_interface(&["in-errors"])),
        (
            PortCounter::InDiscards,
            of_interface(&["in-discards"]).max(of_port(&["discard-inbound"])),
        ),
        (PortCounter::OutErrors, of_interface(&["out-errors"])),
        (
            PortCounter::OutDiscards,
            of_interface(&["out-discards"]).max(of_port(&unsent)),
        ),
    ];
    let (path, list) = layout.queue_table();
    // Each step is into another module's namespace.
    let parent = path.iter().try_fold(interface, |node, name| {
        node.children().iter().find(|it| it.name() == *name)
    });
    let overruns = parent
        .into_iter()
        .flat_map(Element::children)
        .filter(|it| it.is(layout.namespace, list))
        .filter_map(|row| {
            let class = TrafficClass::new(row.leaf("traffic-class")?.parse().ok()?)?;
            Some((
                PortCounter::Overruns(class),
                sum(Some(row), &["transmission-overrun"]),
            ))
        });
    let all = all.into_iter().chain(overruns);
    all.filter_map(|(counter, count)| Some((counter, count?)))
        .collect()
}

/// None if it has none of these leaves.
fn sum(node: Option<&Element>, names: &[&str]) -> Option<u64> {
    let each = names
        .iter()
        .filter_map(|name| node?.leaf(name)?.parse().ok());
    each.reduce(u64::saturating_add)
}

#[cfg(test)]
mod tests {
    use uni_model::Dialect;

    use super::*;

    #[test]
    fn the_greater_of_two_counts_holds_and_nonsense_is_left_out() {
        let interface: Element = format!(
            "<interface xmlns='{INTERFACES}'><statistics><in-unicast-pkts>5</in-unicast-pkts>\
             <in-multicast-pkts>2</in-multicast-pkts><in-errors>-1</in-errors><out-discards>0</out-discards>\
             </statistics><bridge-port xmlns='{BRIDGE}'><statistics><frame-rx>6</frame-rx>\
             <discard-lack-of-buffers>3</discard-lack-of-buffers><discard-on-error>1</discard-on-error>\
             </statistics></bridge-port></interface>"
        )
        .parse()
        .unwrap();
        let counted = read(Layout::of(Dialect::Published), &interface, &interface);
        assert_eq!(
            counted,
            [(PortCounter::InFrames, 7), (PortCounter::OutDiscards, 4)].into()
        );
    }
}
