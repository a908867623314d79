//! Bridges without static forwarding send a frame to every member of its VLAN. So streams share a VLAN
//! there only if they use the same ports.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use uni_model::{Failure, FailureCode, PortName, VlanId};

use super::Schedule;
use crate::{NodeId, network::PortId, solve::demand::StreamIndex};

/// By such a bridge and VLAN. `None` stands for the ports that have no link in the plant.
pub(super) type Members = BTreeMap<(NodeId, VlanId), BTreeSet<Option<PortId>>>;

/// The ports that one stream comes in and goes out by, on each such bridge.
type Needs = BTreeMap<NodeId, BTreeSet<Option<PortId>>>;

impl Schedule {
    /// Says which ports are members of which VLANs on bridges without static forwarding, and cannot leave
    /// them. A new stream gets a VLAN that has exactly its ports there, or that has never carried a frame.
    pub fn assume_members(&mut self, members: impl IntoIterator<Item = (VlanId, PortName)>) {
        let (network, mut lasting) = (self.network(), Members::new());
        for (vlan, port) in members {
            if let Some(node) = network.node_named(port.node()) {
                (lasting.entry((node, vlan)).or_default()).insert(network.port_named(&port));
            }
        }
        self.lasting_members = Arc::new(lasting);
    }

    /// Moves each of these streams, which have new routes, into a VLAN that keeps it to its route.
    pub(super) fn confine(&mut self, routed: BTreeSet<StreamIndex>) -> Result<(), Failure> {
        if !self.topology.confines_by_vlan {
            return Ok(());
        }
        let mut members = self.members_besides(&routed);
        for index in routed {
            let ports = self.route_of(index).into_iter().flat_map(|it| it.iter());
            let ports = Vec::from_iter(ports.map(|hop| hop.port));
            self.check_copies(&ports)?;
            let needs = self.needs(ports);
            let suits = |vlan| {
                needs.iter().all(|(bridge, ports)| {
                    let [used, lasting] =
                        [&members, &self.lasting_members].map(|all| all.get(&(*bridge, vlan)));
                    used.is_none_or(|it| it == ports)
                        && lasting
                            .is_none_or(|it| it == ports || it.len() == 1 && it.is_subset(ports))
                })
            };
            let (stream, policy) = (&self.streams[index].stream, self.topology.network.policy());
            match self.addresses.move_to(index, stream, policy, suits) {
                Some(vlan) => note(&mut members, vlan, needs),
                None => return Err(self.no_vlan(index, &needs)),
            }
        }
        Ok(())
    }

    /// What the other streams need, in this mode and in all others.
    fn members_besides(&self, routed: &BTreeSet<StreamIndex>) -> Members {
        let mut members = Members::new();
        let running = self
            .streams
            .iter()
            .filter_map(|it| self.streams.find(&it.name));
        for index in running.filter(|index| !routed.contains(index)) {
            if let Some((route, (_, vlan))) = self.route_of(index).zip(self.addresses.of(index)) {
                note(
                    &mut members,
                    vlan,
                    self.needs(route.iter().map(|hop| hop.port)),
                );
            }
        }
        for (_, place) in self.standby.values() {
            let ports = place
                .all_hops()
                .filter_map(|it| self.network().port_named(&it.from));
            if let Some(vlan) = place.vlan {
                note(&mut members, vlan, self.needs(ports));
            }
        }
        members
    }

    fn needs(&self, hops: impl IntoIterator<Item = PortId>) -> Needs {
        let (network, mut needs) = (self.network(), Needs::new());
        for port in hops.into_iter().flat_map(|port| [port, port.peer()]) {
            let node = network.port(port).node;
            if network.confines_by_vlan(node) {
                needs.entry(node).or_default().insert(Some(port));
            }
        }
        needs
    }

    /// Where two trees meet, each copy would also leave by the port that the other comes in by.
    fn check_copies(&self, hops: &[PortId]) -> Result<(), Failure> {
        let (network, mut reached) = (self.network(), BTreeSet::new());
        let mut nodes = hops.iter().map(|port| network.far_node(*port));
        let Some(bridge) = nodes.find(|it| network.confines_by_vlan(*it) && !reached.insert(*it))
        else {
            return Ok(());
        };
        let bridge = &network.node(bridge).name;
        let reason = format!("its two trees meet at {bridge}, which has no static-forwarding");
        Err(Failure::unproved(FailureCode::FEATURE_UNSUPPORTED, reason))
    }

    fn no_vlan(&self, index: StreamIndex, needs: &Needs) -> Failure {
        let network = self.network();
        let bridges = Vec::from_iter(needs.keys().map(|it| network.node(*it).name.as_str()));
        let (bridges, pool) = (bridges.join(", "), &network.policy().vlans);
        let (which, advice) = match self.streams[index].stream.vlan {
            Some(own) => (format!("its VLAN {own}"), "give it another"),
            None => (
                format!("each VLAN from {} to {}", pool.start(), pool.end()),
                "widen the plant's vlans",
            ),
        };
        let reason = format!(
            "without static-forwarding on {bridges}, only a VLAN can keep it to its route, \
             and {which} has other ports there; {advice}"
        );
        Failure::unproved(FailureCode::BRIDGE_RESOURCES, reason)
    }
}

fn note(members: &mut Members, vlan: VlanId, needs: Needs) {
    for (bridge, ports) in needs {
        members.entry((bridge, vlan)).or_default().extend(ports);
    }
}
