//! The tables that describe the network: `defaults`, `network`, `budget`, `bridge`, `station` and `link`.

use std::collections::BTreeMap;

use planner::{Budget, Device, Link, NetworkBuilder, Policy, Role};
use uni_model::{Dialect, MacAddress, PortName, VlanId};

use super::{
    addresses::{Station, addresses},
    fields::Fields,
    nodes::{Lookup, Nodes},
    value::PerCent,
};
use crate::Access;

#[derive(Default)]
pub struct Topology<'a> {
    pub builder: NetworkBuilder,
    pub access: BTreeMap<String, Access>,
    pub dialects: BTreeMap<String, Dialect>,
    pub defaults: (Device, Link),
    lookup: Lookup<'a>,
}

pub fn read<'a>(root: &mut Fields<'a>) -> Topology<'a> {
    let (mut topology, mut device, mut link) =
        (Topology::default(), Device::default(), Link::default());
    if let Some(mut fields) = root.table("defaults") {
        let own_device = read_device(&mut fields, &device);
        let own_link = read_link(&mut fields, link);
        let checked = own_device.check().and(own_link.check());
        if fields.accept(checked).is_some() {
            (device, link) = (own_device, own_link);
        }
        fields.finish();
    }
    if let Some(mut fields) = root.table("network") {
        let policy = read_policy(&mut fields);
        fields.accept(topology.builder.policy(policy));
        fields.finish();
    }
    for mut fields in root.tables("budget") {
        let mut policy = topology.builder.network().policy().clone();
        if let Some(budget) = read_budget(&mut fields) {
            let added = policy.add_budget(budget);
            fields.accept(added.and_then(|()| topology.builder.policy(policy)));
        }
        fields.finish();
    }
    for mut fields in root.tables("bridge") {
        let name = fields.required("name");
        let access = fields.table("netconf").and_then(read_access);
        let dialect = fields.optional::<Dialect>("dialect");
        let key = || name.map(str::to_owned);
        topology.access.extend(key().zip(access));
        topology.dialects.extend(key().zip(dialect));
        topology.add_node(fields, name, Role::Bridge, &device);
    }
    let mut tables = root.tables("station");
    let identity = |fields: &mut Fields<'a>| Station {
        name: fields.required("name"),
        mac: fields.optional("mac"),
    };
    let stations: Vec<_> = tables.iter_mut().map(identity).collect();
    for ((fields, station), mac) in tables.into_iter().zip(&stations).zip(addresses(&stations)) {
        topology.add_node(fields, station.name, Role::Station(mac), &device);
    }
    for fields in root.tables("link") {
        topology.add_link(fields, link);
    }
    topology.defaults = (device, link);
    topology
}

impl<'a> Topology<'a> {
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes {
            network: self.builder.network(),
            lookup: &self.lookup,
        }
    }

    fn add_node(
        &mut self,
        mut fields: Fields<'a>,
        name: Option<&'a str>,
        role: Role,
        defaults: &Device,
    ) {
        let mut device = read_device(&mut fields, defaults);
        let dialect = name.and_then(|it| self.dialects.get(it));
        // The drafts have gates and nothing else, whatever the bridge itself can do.
        if dialect.is_some_and(|it| *it != Dialect::Published) {
            (device.shaping, device.policing) = (false, false);
            (device.redundancy, device.preemption) = (false, false);
        }
        if let Some(name) = name
            && fields
                .accept(self.builder.node(name, role, device))
                .is_none()
        {
            self.lookup.refused.insert(name);
        }
        fields.finish();
    }

    fn add_link(&mut self, mut fields: Fields<'a>, defaults: Link) {
        let ends: Option<[PortName; 2]> = fields.required("ends");
        let link = read_link(&mut fields, defaults);
        if let Some(ends) = ends
            && let [Some(_), Some(_)] = ends
                .each_ref()
                .map(|end| self.nodes().find(&mut fields, "ends", end.node()))
        {
            fields.accept(self.builder.link(ends, link));
        }
        fields.finish();
    }
}

fn read_device(fields: &mut Fields<'_>, defaults: &Device) -> Device {
    let mut device = defaults.clone();
    fields.update("delay", &mut device.delay);
    device.delay_min = fields.optional("delay-min").or(device.delay_min);
    fields.update("clock-error", &mut device.clock_error);
    fields.update("gate-list-max", &mut device.gate_list_max);
    fields.update("tick", &mut device.tick);
    fields.update("gate-entry-min", &mut device.gate_entry_min);
    device.gate_entry_max = fields.optional("gate-entry-max").or(device.gate_entry_max);
    fields.update("cycle-max", &mut device.cycle_max);
    fields.update("classes", &mut device.classes);
    fields.update("best-effort-max-frame", &mut device.best_effort_max_frame);
    fields.update("guard-band", &mut device.guard_band);
    fields.update("staggered-gates", &mut device.staggered_gates);
    fields.update("gate-wrap", &mut device.gate_wrap);
    fields.update("queue-size", &mut device.queue_size);
    fields.update("shaping", &mut device.shaping);
    fields.update("policing", &mut device.policing);
    device.policing_instant = (fields.optional("policing-instant")).or(device.policing_instant);
    fields.update("redundancy", &mut device.redundancy);
    fields.update("preemption", &mut device.preemption);
    device
}

fn read_link(fields: &mut Fields<'_>, mut link: Link) -> Link {
    fields.update("speed", &mut link.speed);
    fields.update("propagation", &mut link.propagation);
    link
}

fn read_policy(fields: &mut Fields<'_>) -> Policy {
    let mut policy = Policy::default();
    if let Some([first, last]) = fields.optional::<[VlanId; 2]>("vlans") {
        policy.vlans = first..=last;
    }
    if let Some([first, last]) = fields.optional::<[MacAddress; 2]>("destinations") {
        policy.destinations = first..=last;
    }
    fields.update("scheduled-priorities", &mut policy.scheduled_priorities);
    if let Some(PerCent(share)) = fields.optional("idle-slope-max") {
        policy.idle_slope_max = share;
    }
    fields.update("policing", &mut policy.policing);
    policy
}

fn read_budget(fields: &mut Fields<'_>) -> Option<Budget> {
    let (name, rate) = (fields.required("name"), fields.required("rate"));
    let within = fields.optional("within");
    Some(Budget {
        name: name?,
        rate: rate?,
        within,
    })
}

fn read_access(mut fields: Fields<'_>) -> Option<Access> {
    let mut access = Access::new(
        fields.required("host").unwrap_or_default(),
        fields.required("user").unwrap_or_default(),
        fields.required("host-key").unwrap_or_default(),
    );
    fields.update("port", &mut access.port);
    access.password_file = fields.optional("password-file");
    access.key = match access.password_file {
        Some(_) => fields.optional("key"),
        None => fields.required("key"),
    };
    if access.key.is_some() && access.password_file.is_some() {
        fields.refuse("password-file", "give either this or `key`");
    }
    fields.update("legacy-ssh", &mut access.legacy_ssh);
    fields.update("delete-first", &mut access.delete_first);
    fields.update("save", &mut access.save);
    fields.finish();
    fields.is_valid.then_some(access)
}
