//! What a bridge's configuration means for the kernel. No I/O.

use std::collections::BTreeMap;

use bridge_model::{BridgeConfig, BridgeState, GateTable};
use linux_tsn::{
    FilterAction, Filters, InterfaceConfig, Offload, Policer, Policers, Queuing, Relay, Schedule,
    Selector,
};
use uni_model::{ClassMap, ClassSet, Pcp, TrafficClass};

use super::switch_chip::ChipPorts;
use crate::settings::LinuxSettings;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Setup {
    pub ports: BTreeMap<String, InterfaceConfig>,
    pub relay: Relay,
    /// By the port that their streams come in by.
    pub policers: BTreeMap<String, Policers>,
}

impl Setup {
    /// A list that is not told to take over leaves the one of `earlier` running. There is none at the start.
    pub fn new(
        held: &BridgeState,
        earlier: Option<&Self>,
        settings: &LinuxSettings,
        chip: &ChipPorts,
    ) -> Result<Self, String> {
        let config = held.to_config();
        let mut ports = BTreeMap::new();
        for (name, port) in &held.ports {
            let about = |cause| format!("{name}: {cause}");
            let running = earlier.and_then(|it| it.schedule(name));
            let schedule = schedule(&port.gates, running).map_err(about)?;
            // A bridge must come up with the lists that it has stored.
            let is_new = |new: &&Schedule| {
                earlier.is_some() && running.map(|running| &running.gates) != Some(&new.gates)
            };
            let asked = chip.offload(name, settings.offload);
            let offload = offload(schedule.as_ref().filter(is_new), asked);
            let mut filters = forwarding(held, &config, name);
            let mut used = ClassSet::NONE;
            if schedule.is_some() || sends_streams(held, &config, name) {
                let map = port.classes.unwrap_or_default();
                if earlier.is_some() {
                    chip.check_classes(name, map).map_err(about)?;
                }
                filters.extend(classes(map));
                used = Pcp::all().map(|pcp| map.get(pcp)).collect();
            }
            let queuing = Queuing {
                schedule,
                classes: used,
                offload: offload.map_err(about)?,
                order: settings.queue_order,
                ..Queuing::default()
            };
            let wanted = InterfaceConfig {
                queuing,
                filters,
                expects_filters: true,
                ..InterfaceConfig::default()
            };
            ports.insert(name.clone(), wanted);
        }
        let policers = policers(held, &config)?;
        let relay = Relay {
            vlans: config.vlans,
            forwarding: config.forwarding,
        };
        Ok(Self {
            ports,
            relay,
            policers,
        })
    }

    pub fn schedule(&self, port: &str) -> Option<&Schedule> {
        self.ports.get(port)?.queuing.schedule.as_ref()
    }

    /// Refuses a new list for more classes than the port has queues. Some would share best effort's,
    /// and a bridge is not told which of them carry streams.
    pub fn check_classes(&self, running: &Self, port: &str, queues: u8) -> Result<(), String> {
        let [new, old] = [self, running].map(|setup| setup.schedule(port).map(|it| &it.gates));
        let entries = (new.filter(|_| new != old).into_iter()).flat_map(|it| it.entries());
        match entries.flat_map(|entry| entry.open.iter()).max() {
            Some(highest) if highest.get() >= queues => Err(format!(
                "{port}: too few transmit queues: it has {queues}, and its list opens class {highest}; \
                 raise them with `ethtool -L`, or give the bridge `classes = {queues}` in the plant file"
            )),
            _ => Ok(()),
        }
    }
}

fn schedule(table: &GateTable, earlier: Option<&Schedule>) -> Result<Option<Schedule>, String> {
    if !table.enabled || !table.config_change {
        return Ok(earlier.filter(|_| table.enabled).cloned());
    }
    let unfit = "Linux runs only a list of set-gate-states whose entries add up to its cycle";
    Ok(Some(Schedule {
        base_time: table.admin.base_time,
        gates: table.admin.gate_list().ok_or(unfit)?,
    }))
}

/// A list that was planned for a NIC's timing is never left to the kernel's timer.
fn offload(new: Option<&Schedule>, asked: Offload) -> Result<Offload, String> {
    match (new.and_then(Schedule::window_too_short_for_timer), asked) {
        (None, _) => Ok(asked),
        (Some(_), Offload::Required | Offload::Preferred) => Ok(Offload::Required),
        (Some(window), Offload::Off) => Err(format!(
            "its gates are in software, where a timer can be {} late, but a window lasts only {window}; \
             give the bridge `offload`, or plan with a larger `gate-entry-min` and `clock-error`",
            Schedule::TIMER_LATENESS
        )),
    }
}

/// Whether frames of a configured VLAN can leave by the port.
fn sends_streams(held: &BridgeState, config: &BridgeConfig, port: &String) -> bool {
    let floods = (config.vlans.iter())
        .any(|(vlan, members)| members.contains(port) && !held.is_engineered(*vlan));
    floods || config.forwarding.values().any(|ports| ports.contains(port))
}

fn policers(
    held: &BridgeState,
    config: &BridgeConfig,
) -> Result<BTreeMap<String, Policers>, String> {
    if let Some(id) = held.odd_filter() {
        return Err(format!(
            "stream filter {id}: on a Linux bridge, a stream has one filter on one port, for every priority, \
             with a size, a gate that opens once an interval or always, and a colour-blind meter with no excess"
        ));
    }
    let mut all = BTreeMap::<String, Policers>::new();
    let filters = (config.streams.iter()).filter_map(|(key, it)| Some((*key, it.filter.as_ref()?)));
    for (stream, filter) in filters {
        let policer = Policer {
            max_frame_size: filter.max_frame_size,
            window: filter.window,
            meter: filter.meter,
        };
        let port = all.entry(filter.port.interface().to_owned()).or_default();
        port.insert(stream, policer);
    }
    Ok(all)
}

/// Linux queues by a priority of its own and ignores the tag's. The bridge's own untagged frames
/// come with priorities as high as 7, and must keep out of the streams' windows.
fn classes(map: ClassMap) -> impl Iterator<Item = (Selector, FilterAction)> {
    let tagged = Pcp::all().filter(move |pcp| map.get(*pcp) != TrafficClass::MIN);
    let class_of = move |pcp: Option<Pcp>| {
        let selector = Selector {
            pcp,
            ..Selector::default()
        };
        let class = pcp.map_or(TrafficClass::MIN, |pcp| map.get(pcp));
        (selector, FilterAction::Class(class))
    };
    tagged.map(Some).chain([None]).map(class_of)
}

/// Linux floods a frame to an unknown address, and IP multicast whatever its table says of the
/// address. So each port drops what no entry sends by it.
fn forwarding(held: &BridgeState, config: &BridgeConfig, port: &String) -> Filters {
    let mut filters = Filters::new();
    for (&vlan, _) in (config.vlans.iter()).filter(|(_, members)| members.contains(port)) {
        let to = |destination| Selector {
            vlan: Some(vlan),
            destination,
            ..Selector::default()
        };
        let is_engineered = held.is_engineered(vlan);
        filters.extend(is_engineered.then_some((to(None), FilterAction::Drop)));
        for ((address, _), ports) in (config.forwarding.iter()).filter(|((_, it), _)| *it == vlan) {
            match (ports.contains(port), is_engineered) {
                (true, true) => filters.insert(to(Some(*address)), FilterAction::Pass),
                (false, false) => filters.insert(to(Some(*address)), FilterAction::Drop),
                _ => None,
            };
        }
    }
    filters
}
