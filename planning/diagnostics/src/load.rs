//! How much of each port is taken.

use std::cmp::Reverse;

use cnc_api::diagnostics::{PortLoad, Share, StreamLoad};
use planner::{Port, VerifiedPlan};
use uni_model::{PortName, PortPlan, TrafficClass};

use crate::Names;

/// Every port that has a link, the fullest first.
pub fn port_loads(plan: &VerifiedPlan, names: Names) -> Vec<PortLoad> {
    let mut all = Vec::from_iter(ends(plan).map(|[port, peer]| load_of(plan, port, peer, names)));
    all.sort_by_cached_key(|it| (Reverse((it.load, it.reserved)), it.port.clone()));
    all
}

/// None if no link has this port.
pub fn port_load(plan: &VerifiedPlan, name: &PortName, names: Names) -> Option<PortLoad> {
    let [port, peer] = ends(plan).find(|[port, _]| port.name == *name)?;
    Some(load_of(plan, port, peer, names))
}

fn ends(plan: &VerifiedPlan) -> impl Iterator<Item = [&Port; 2]> {
    plan.network().links().flat_map(|[a, b]| [[a, b], [b, a]])
}

fn load_of(plan: &VerifiedPlan, port: &Port, peer: &Port, names: Names) -> PortLoad {
    let each = plan.loads(&port.name).into_iter();
    let stream = Vec::from_iter(each.filter_map(|(name, hop, load)| {
        Some(StreamLoad {
            named: names(name),
            kind: plan.asked(name)?.kind,
            class: hop.class,
            load: Share(load),
        })
    }));
    let (stated, device) = (
        plan.port(&port.name),
        &plan.network().node(port.node).device,
    );
    let gated = stated.filter(|it| !it.gates.is_empty());
    let windows = gated.map(closed_to_best_effort).unwrap_or_default();
    let slopes = stated.into_iter().flat_map(PortPlan::mean_slopes);
    let shapers = Share::of(
        slopes.map(|it| it.1).sum(),
        port.link.speed.bits_per_second(),
    );
    PortLoad {
        port: port.name.clone(),
        peer: peer.name.clone(),
        speed: port.link.speed,
        load: stream.iter().map(|it| it.load).sum(),
        reserved: [windows, shapers].into_iter().sum(),
        windows,
        shapers,
        cycle: gated.map(|it| it.cycle.into()),
        gate_entries: gated.map_or(0, |it| it.gates.len().try_into().unwrap_or(u32::MAX)),
        gate_list_max: device.gates.then_some(device.gate_list_max),
        stream,
    }
}

fn closed_to_best_effort(port: &PortPlan) -> Share {
    let closed = (port.gates.iter()).filter(|entry| !entry.open.contains(TrafficClass::MIN));
    Share::of(closed.map(|it| it.duration.get()).sum(), port.cycle.get())
}
