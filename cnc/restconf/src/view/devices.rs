//! The JSON of the `tactus-device` module.

use cnc_core::health::Health;
use cnc_core::outages::Outages;
use serde_json::{Value, json};
use uni_model::Nanos;

use super::{narrow, without_absent};

/// The `devices` container.
pub fn devices(bridges: &[(String, Health)], outages: &Outages) -> Value {
    let bridges = bridges.iter().map(|(name, health)| {
        let netconf = health.description.as_ref().filter(|it| it.protocol == "netconf");
        let clock = health.status.clock.as_ref().map(|it| {
            without_absent(json!({
                "fault": outages.clock_fault(name),
                "offset": narrow(it.offset),
                "grandmaster": it.grandmaster,
            }))
        });
        without_absent(json!({
            "name": name,
            "host": health.address.0,
            "netconf-port": health.address.1,
            "reachable": health.is_reachable,
            "in-sync": health.fault.is_none() && health.checks > 0,
            "fault": (health.fault.as_deref()).or((health.checks == 0).then_some("it has not answered yet")),
            "unsaved": health.unsaved,
            "checks": health.checks,
            "repairs": health.repairs,
            "netconf": netconf.map(|it| &it.details),
            "clock": clock,
            "port": ports(health),
        }))
    });
    without_absent(json!({ "bridge": bridges.collect::<Value>() }))
}

fn ports(health: &Health) -> Value {
    let text = |time: Option<Nanos>| time.map(|it| it.to_string());
    let ports = health
        .capabilities
        .iter()
        .flat_map(|it| it.iter())
        .map(|(name, can)| {
            without_absent(json!({
                "name": name,
                "down": health.status.down.contains(name),
                "speed": can.speed,
                "gate-list-max": can.gate_list_max,
                "gate-entry-max": text(can.gate_entry_max),
                "cycle-max": text(can.cycle_max),
                "tick": text(can.tick),
                "classes": can.classes,
                "shaping": can.shaping,
                "policing": can.policing,
                "redundancy": can.redundancy,
                "preemption": can.preemption,
                "delay": text(can.delay.map(|it| it.most)),
                "delay-min": text(can.delay.map(|it| it.least)),
            }))
        });
    ports.collect()
}
