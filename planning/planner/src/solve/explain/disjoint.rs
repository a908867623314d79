//! Why a redundant stream that has one tree has no two that are disjoint.

use uni_model::{Failure, FailureCode};

use super::refusal;
use crate::{
    network::PortId,
    solve::{demand::Demand, route::Router, topology::Topology},
};

/// `None` if it has not even one tree.
pub fn why_no_disjoint_trees(
    topology: &Topology,
    router: &mut Router,
    demand: &Demand,
) -> Option<Failure> {
    let (network, stream) = (&topology.network, &demand.stream);
    let tree = router.cheapest_tree(topology, demand, |_| Some(0))?;
    let ports = || tree.iter().map(|hop| hop.port);
    let links = |ports: &[PortId]| {
        let link = |port: &PortId| {
            format!(
                "{} to {}",
                network.port(*port).name,
                network.port(port.peer()).name
            )
        };
        Vec::from_iter(ports.iter().map(link)).join(", ")
    };
    let trunks = Vec::from_iter(ports().filter(|port| network.is_trunk(*port)));
    let mut unavoidable = trunks.clone();
    unavoidable.retain(|port| {
        let without = |other| (other != *port).then_some(0);
        router.cheapest_tree(topology, demand, without).is_none()
    });
    let last_hops = ports()
        .map(|port| topology.port(port))
        .filter(|egress| !egress.to_bridge);
    let edge_bridges = [topology.port(tree[0].port).to]
        .into_iter()
        .chain(last_hops.map(|egress| egress.from));
    let without_frer = edge_bridges
        .map(|bridge| network.node(bridge))
        .find(|bridge| !bridge.device.redundancy);
    let mut stations = stream.listeners.iter().chain([&stream.talker]);
    let multihomed = stations.find(|station| topology.neighbours(**station).len() > 1);
    let any_lacks_frer =
        (network.nodes()).any(|(id, node)| network.is_bridge(id) && !node.device.redundancy);

    let refuse = |reason: &str, is_proved| {
        let reason = format!("it needs two disjoint trees, but {reason}");
        Some(refusal(FailureCode::FEATURE_UNSUPPORTED, reason, is_proved))
    };
    if !unavoidable.is_empty() {
        let reason = "these links cannot be disjoint, as there is no way round them";
        refuse(&format!("{reason}: {}", links(&unavoidable)), true)
    } else if let Some(bridge) = without_frer.filter(|_| !trunks.is_empty()) {
        let reason = format!(
            "{} lacks frame replication and elimination (802.1CB)",
            bridge.name
        );
        refuse(&reason, multihomed.is_none())
    } else if let Some(station) = multihomed {
        let ports = topology.neighbours(*station).iter();
        let ports = Vec::from_iter(ports.map(|(port, _)| network.port(*port).name.to_string()));
        let reason = format!(
            "none were found that share one port of {}, which has {}; Tactus replicates and eliminates frames in bridges, and not in a station",
            network.node(*station).name,
            ports.join(" and ")
        );
        refuse(&reason, false)
    } else if trunks.is_empty() {
        let reason = "it crosses no link between bridges, and its own cannot be disjoint";
        refuse(
            &format!("{reason}: {}", links(&Vec::from_iter(ports()))),
            true,
        )
    } else if any_lacks_frer {
        refuse(
            "none were found that meet only at bridges that can eliminate frames (802.1CB)",
            false,
        )
    } else {
        refuse(
            "none were found that reach all its listeners and form no loop",
            false,
        )
    }
}
