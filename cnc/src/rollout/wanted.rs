//! What a plan asks of each bridge.

use std::collections::BTreeMap;

use netconf::BridgeConfig;
use uni_model::PortName;

use crate::deployment::{Deployment, hops};

/// The configuration of every node that a stream touches. Callers pick the bridges.
pub fn by_node(deployment: &Deployment) -> BTreeMap<String, BridgeConfig> {
    let mut nodes = Nodes::default();
    for planned in &deployment.document().plan.ports {
        let (node, port) = nodes.of(&planned.port);
        // The verifier has accepted the entries, so they do make a list.
        node.ports.entry(port).or_default().gates = planned.gate_list().ok();
    }
    for (_, reservation) in deployment.streams() {
        for hop in hops(reservation) {
            let (sender, egress) = nodes.of(&hop.from);
            sender
                .ports
                .entry(egress.clone())
                .or_default()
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
