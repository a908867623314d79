//! The tables that describe the network: `defaults`, `network`, `budget`, `bridge`, `station` and `link`.

use std::{collections::BTreeMap, path::Path, sync::Arc};

use devices::Profile;
use planner::{Budget, Link, NetworkBuilder, Policy, Role};
use uni_model::{DEVICE_KEYS, Device, Dialect, MacAddress, PortName, VlanId};

use super::{
    addresses::{Station, addresses},
    fields::Fields,
    nodes::{Lookup, Nodes},
    profiles::Profiles,
    value::PerCent,
};
use crate::Access;

#[derive(Default)]
pub struct Topology<'a> {
    pub builder: NetworkBuilder,
    pub access: BTreeMap<String, Access>,
    pub dialects: BTreeMap<String, Dialect>,
    pub profiles: BTreeMap<String, Arc<Profile>>,
    pub defaults: (Device, Link),
    lookup: Lookup<'a>,
}

pub fn read<'a>(root: &mut Fields<'a>, file: &Path) -> Topology<'a> {
    let mut profiles = Profiles::beside(file);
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
        topology.add_node(fields, name, Role::Bridge, &device, &mut profiles);
    }
    let mut tables = root.tables("station");
    let identity = |fields: &mut Fields<'a>| Station {
        name: fields.required("name"),
        mac: fields.optional("mac"),
    };
    let stations: Vec<_> = tables.iter_mut().map(identity).collect();
    for ((fields, station), mac) in tables.into_iter().zip(&stations).zip(addresses(&stations)) {
        topology.add_node(
            fields,
            station.name,
            Role::Station(mac),
            &device,
            &mut profiles,
        );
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
        profiles: &mut Profiles<'_>,
    ) {
        let profile = profiles.of(&mut fields);
        let of_profile = profile.as_ref().map(|it| it.limits.over(defaults));
        let mut device = read_device(&mut fields, of_profile.as_ref().unwrap_or(defaults));
        let access = fields.table("netconf").and_then(read_access);
        let dialect = fields.optional::<Dialect>("dialect");
        for (key, is_stated) in [
            ("netconf", access.is_some()),
            ("dialect", dialect.is_some()),
        ] {
            if is_stated && role != Role::Bridge && !device.bridged {
                fields.refuse(key, "only a station with `bridged = true` has a bridge");
            }
        }
        let key = || name.map(str::to_owned);
        self.profiles.extend(key().zip(profile));
        self.access.extend(key().zip(access));
        self.dialects.extend(key().zip(dialect));
        // The drafts have gates and nothing else, whatever the bridge itself can do.
        if dialect.is_some_and(|it| it != Dialect::Published) {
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
    for key in DEVICE_KEYS {
        fields.device_key(key, &mut device);
    }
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
    let mut access = Access::at(fields.required("host").unwrap_or_default());
    access.certificate = fields.optional("certificate");
    access.ca = fields.optional("ca");
    access.host_certificate = fields.optional("host-certificate");
    access.server_name = fields.optional("server-name");
    let tls_files = [&access.certificate, &access.ca, &access.host_certificate];
    let is_tls = tls_files.iter().any(|it| it.is_some());
    (access.user, access.host_key) = match is_tls {
        true => (fields.optional("user"), fields.optional("host-key")),
        false => (fields.required("user"), fields.required("host-key")),
    };
    access.port = Access::usual_port(is_tls);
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
    if let Some((key, cause)) = access.flaw().filter(|_| fields.is_valid) {
        fields.refuse(key, cause);
    }
    fields.finish();
    fields.is_valid.then_some(access)
}
