//! What a plan asks of each bridge.

use std::collections::BTreeSet;

use netconf::{BridgeConfig, PortConfig};
use uni_model::{Pcp, TrafficClass};

use super::{Deployment, hops};

impl Deployment {
    pub fn config_of(&self, bridge: &str) -> BridgeConfig {
        let (network, mut config) = (self.network(), BridgeConfig::default());
        let Some(node) = network.node_named(bridge) else {
            return config;
        };
        for (own, far) in network.ports_of(node) {
            let (name, mut vlans) = (own.name.interface(), BTreeSet::new());
            let mut port = plain_port(network.node(node).device.classes);
            // The verifier has accepted the entries, so they do make a list.
            port.gates = (self.verified.port(&own.name)).and_then(|it| it.gate_list().ok());
            let mut is_used = port.gates.is_some();
            for (stream, hop) in self.verified.leaving(&own.name) {
                let Some(reservation) = stream.reservation() else {
                    continue;
                };
                is_used = true;
                port.classes.set(reservation.pcp, hop.class);
                vlans.extend(reservation.vlan);
                if let Some(key) = reservation.destination.zip(reservation.vlan) {
                    config
                        .forwarding
                        .entry(key)
                        .or_default()
                        .insert(name.to_owned());
                }
            }
            let arriving = self.verified.leaving(&far.name);
            vlans.extend(arriving.filter_map(|(stream, _)| stream.reservation()?.vlan));
            for vlan in vlans {
                config
                    .vlans
                    .entry(vlan)
                    .or_default()
                    .insert(name.to_owned());
            }
            config
                .ports
                .extend(is_used.then(|| (name.to_owned(), port)));
        }
        config
    }

    /// The nodes whose share of the two plans may differ.
    pub fn nodes_unlike<'a>(&'a self, other: &'a Self) -> BTreeSet<&'a str> {
        let reservations = self.moves(other).flat_map(|(_, sides)| sides).flatten();
        let ports = reservations.flat_map(hops).map(|hop| &hop.from);
        let ports = ports.chain(self.verified.ports_unlike(&other.verified));
        ports.map(|port| port.node()).collect()
    }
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
