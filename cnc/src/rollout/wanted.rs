//! What a plan asks of each bridge.

use std::collections::BTreeMap;

use netconf::{BridgeConfig, PortConfig};
use uni_model::{Pcp, PortName, TrafficClass};

use crate::deployment::{Deployment, hops};

/// The configuration of every node that a stream touches. Callers pick the bridges.
pub fn by_node(deployment: &Deployment) -> BTreeMap<String, BridgeConfig> {
    let mut nodes = Nodes::default();
    let plain =
        |port: &PortName| plain_port(deployment.device(port.node()).map_or(8, |it| it.classes));
    for planned in &deployment.document().plan.ports {
        let (node, port) = nodes.of(&planned.port);
        // The verifier has accepted the entries, so they do make a list.
        node.ports
            .entry(port)
            .or_insert_with(|| plain(&planned.port))
            .gates = planned.gate_list().ok();
    }
    for (_, reservation) in deployment.streams() {
        for hop in hops(reservation) {
            let (sender, egress) = nodes.of(&hop.from);
            sender
                .ports
                .entry(egress.clone())
                .or_insert_with(|| plain(&hop.from))
                .classes
                .set(reservation.pcp, hop.class);
            let Some(vlan) = reservation.vlan else {
                continue;
            };
            if let Some(destination) = reservation.destination {
                sender
                    .forwarding
                    .entry((destination, vlan))
                    .or_default()
                    .insert(egress.clone());
            }
            sender.vlans.entry(vlan).or_default().insert(egress);
            let (receiver, ingress) = nodes.of(&hop.to);
            receiver.vlans.entry(vlan).or_default().insert(ingress);
        }
    }
    nodes.0
}

/// With fewer than eight classes, the highest priorities have one each, as the planner has it.
/// Left in the class of its own number, a low priority would share the windows of a high one.
fn plain_port(classes: u8) -> PortConfig {
    let mut port = PortConfig::default();
    for priority in Pcp::all() {
        let class = TrafficClass::new((priority.get() + classes).saturating_sub(8));
        port.classes
            .set(priority, class.unwrap_or(TrafficClass::MAX));
    }
    port
}

#[derive(Default)]
struct Nodes(BTreeMap<String, BridgeConfig>);

impl Nodes {
    fn of(&mut self, port: &PortName) -> (&mut BridgeConfig, String) {
        (
            self.0.entry(port.node().to_owned()).or_default(),
            port.interface().to_owned(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_with_four_classes_keeps_the_low_priorities_out_of_the_high_classes() {
        let map = plain_port(4).classes;
        let classes: Vec<_> = Pcp::all().map(|priority| map.get(priority).get()).collect();
        assert_eq!(classes, [0, 0, 0, 0, 0, 1, 2, 3]);
        assert_eq!(plain_port(8), PortConfig::default());
    }
}
