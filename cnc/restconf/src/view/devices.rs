//! The data of the `tactus-device` module.

use cnc_api::device::{Bridge, Clock, Devices, ManualStation, Netconf, Port, Tables};
use cnc_core::datastore::State;
use cnc_core::health::Health;
use cnc_core::outages::Outages;
use serde::Deserialize;

use super::narrow;

/// The `devices` container.
pub fn devices(bridges: &[(String, Health)], outages: &Outages, state: &State) -> Devices {
    let bridges = (bridges.iter()).map(|(name, health)| bridge(name, health, outages));
    Devices {
        bridge: bridges.collect(),
        manual_station: (outages.manual_stations().iter())
            .filter_map(|it| manual_station(it, state))
            .collect(),
    }
}

/// What a person is to set on this bridged station.
pub fn manual_station(name: &str, state: &State) -> Option<ManualStation> {
    let settings = state.committed.manual_settings(name)?;
    Some(ManualStation {
        name: name.to_owned(),
        settings: settings.text.clone(),
        fingerprint: settings.fingerprint.clone(),
        confirmed: state.confirmations.is_current(&state.committed, name),
    })
}

fn bridge(name: &str, health: &Health, outages: &Outages) -> Bridge {
    let netconf = (health.description.as_ref()).filter(|it| it.protocol == "netconf");
    let unanswered = || (health.checks == 0).then(|| "it has not answered yet".to_owned());
    Bridge {
        name: name.to_owned(),
        host: health.address.0.clone(),
        netconf_port: health.address.1,
        reachable: health.is_reachable,
        in_sync: health.fault.is_none() && health.checks > 0,
        fault: health.fault.clone().or_else(unanswered),
        unsaved: health.unsaved.clone(),
        profile: health.profile.as_ref().map(|it| it.name.clone()),
        unconfirmed: health.is_unconfirmed,
        unseen: health.unseen.clone(),
        checks: health.checks,
        repairs: health.repairs,
        netconf: netconf.and_then(|it| Netconf::deserialize(&it.details).ok()),
        clock: health.status.clock.as_ref().map(|clock| Clock {
            fault: outages.clock_fault(name).map(Into::into),
            offset: narrow(clock.offset),
            grandmaster: clock.grandmaster.clone(),
        }),
        tables: tables(health),
        port: ports(health),
    }
}

fn tables(health: &Health) -> Option<Tables> {
    let sizes = &health.table_sizes;
    let tables = Tables {
        vlans_max: sizes.vlans,
        fids_max: sizes.databases,
        static_entries_max: sizes.static_entries.values().min().copied(),
        redundant_streams_max: sizes.redundant_streams,
    };
    (tables != Tables::default()).then_some(tables)
}

fn ports(health: &Health) -> Vec<Port> {
    let ports = health.capabilities.iter().flat_map(|ports| ports.iter());
    Vec::from_iter(ports.map(|(name, can)| Port {
        name: name.clone(),
        down: health.status.down.contains(name),
        speed: can.speed,
        gate_list_max: can.gate_list_max,
        gate_entry_max: can.gate_entry_max,
        cycle_max: can.cycle_max,
        tick: can.tick,
        classes: can.classes,
        shaping: can.shaping,
        policing: can.policing,
        redundancy: can.redundancy,
        preemption: can.preemption,
        delay: can.delay.map(|delay| delay.most),
        delay_min: can.delay.map(|delay| delay.least),
        gate_entry_min: can.gate_entry_min,
        cycle_min: can.cycle_min,
        phy_latency: can.phy_latency,
    }))
}
