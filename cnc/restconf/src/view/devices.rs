//! The data of the `tactus-device` module.

use bridge_model::Topics;
use bridge_model::state::{PortCounter, PortCounters};
use cnc_api::device::{
    Bridge, Clock, Counters, Devices, ManualStation, Netconf, Notifications, Port, Tables,
};
use cnc_core::datastore::State;
use cnc_core::health::{Health, Symptoms};
use cnc_core::outages::Outages;
use serde::Deserialize;
use uni_model::PortName;

use super::narrow;

/// The `devices` container.
pub fn devices(
    bridges: &[(String, Health)],
    outages: &Outages,
    symptoms: &Symptoms,
    state: &State,
) -> Devices {
    let bridges = (bridges.iter()).map(|(name, health)| bridge(name, health, outages, symptoms));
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

fn bridge(name: &str, health: &Health, outages: &Outages, symptoms: &Symptoms) -> Bridge {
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
        notifications: health
            .subscribed
            .clone()
            .map(|subscribed| match subscribed {
                Ok(Topics { events, links }) => Notifications {
                    events,
                    links,
                    fault: None,
                },
                Err(cause) => Notifications {
                    fault: Some(cause),
                    ..Notifications::default()
                },
            }),
        port: ports(name, health, symptoms),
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

fn counters(counted: &PortCounters) -> Counters {
    let mut all = Counters::default();
    for (counter, count) in counted {
        let sum = match counter {
            PortCounter::InFrames => &mut all.in_frames,
            PortCounter::OutFrames => &mut all.out_frames,
            PortCounter::InErrors => &mut all.in_errors,
            PortCounter::InDiscards => &mut all.in_discards,
            PortCounter::OutErrors => &mut all.out_errors,
            PortCounter::OutDiscards => &mut all.out_discards,
            PortCounter::Overruns(_) => &mut all.overruns,
        };
        *sum = Some(sum.unwrap_or(0).saturating_add(*count));
    }
    all
}

fn neighbour(health: &Health, port: &str) -> Option<String> {
    let heard = health
        .heard
        .as_ref()?
        .neighbours
        .iter()
        .find(|it| it.heard_on == port)?;
    let device = heard.system.name.as_ref().or(heard.system.id.as_ref())?;
    Some(
        heard
            .port_id
            .as_ref()
            .map_or(device.clone(), |far| format!("{device}, port {far}")),
    )
}

fn ports(bridge: &str, health: &Health, symptoms: &Symptoms) -> Vec<Port> {
    let whole = |name: &str| format!("{bridge}:{name}").parse::<PortName>().ok();
    let rising = |port: PortName| {
        let all = symptoms.ports.get(&port)?.iter();
        Some(Vec::from_iter(all.map(|(counter, rise)| {
            Symptoms::describe(&port, *counter, *rise)
        })))
    };
    let ports = health.capabilities.iter().flat_map(|ports| ports.iter());
    Vec::from_iter(ports.map(|(name, can)| Port {
        name: name.clone(),
        down: health.status.down.contains(name),
        counters: health.counters.of_port(name).map(counters),
        rising: whole(name).and_then(rising).unwrap_or_default(),
        neighbour: neighbour(health, name),
        cabling: whole(name).and_then(|it| symptoms.cabling.get(&it).cloned()),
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
