//! The one place that chooses a protocol for each bridge, and finds its address: in the topology, or
//! else in the settings, or else in the plant file.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use bridge_model::driver::Driver;
use cnc_core::topology::{Bridge, Drivers, Flaw, Topology};
use devices::Profile;
use netconf::{SchemaCache, Target};
use plant::{Access, Plant};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use settings::Error;
use uni_model::Dialect;

use crate::config::{Login, Settings};
use crate::logins::{self, Client, Server};

/// The members of a topology's bridge that concern its driver.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DriverMembers {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    dialect: Option<Dialect>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    netconf: Option<Netconf>,
    /// Only a built-in one, since clients must not name files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    profile: Option<String>,
}

/// It names no file and holds no secret, since clients write it.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct Netconf {
    host: std::net::IpAddr,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    port: Option<u16>,
    login: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    host_key: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fingerprint: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    server_name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    delete_first: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    save: Option<bool>,
}

/// What the CNC's own files say of bridges and logins, with every key and password read.
pub struct Addresses {
    bridges: BTreeMap<String, Target>,
    logins: BTreeMap<String, (Login, Client)>,
    /// By node: those that the plant file names by their paths.
    own_profiles: BTreeMap<String, Arc<Profile>>,
    deadline: Duration,
    schemas: Arc<SchemaCache>,
}

/// The plant's topology, with what it says to the drivers.
pub fn topology_of(plant: &Plant) -> Topology {
    let mut topology = Topology::of(plant);
    let bridges = (topology.bridge.iter_mut()).map(|it| (&it.name, &mut it.driver));
    let stations = (topology.station.iter_mut()).map(|it| (&it.name, &mut it.driver));
    let network = &plant.network;
    let forwards =
        |name: &str| (network.node_named(name)).is_some_and(|it| network.node(it).forwards());
    for (name, driver) in bridges.chain(stations).filter(|(name, _)| forwards(name)) {
        let profile = plant.profiles.get(name).filter(|it| it.is_built_in());
        let members = DriverMembers {
            dialect: plant.dialects.get(name).copied(),
            netconf: None,
            profile: profile.map(|it| it.name.clone()),
        };
        members.write_to(driver);
    }
    topology
}

impl DriverMembers {
    fn of(bridge: &Bridge) -> Result<Self, Flaw> {
        serde_path_to_error::deserialize(&bridge.driver).map_err(|error| {
            let path = Vec::from_iter(error.path().iter().map(ToString::to_string));
            let flaw = Flaw::of_bridge(&bridge.name, error.inner());
            Flaw {
                member: path.join("/"),
                is_missing: flaw.cause.starts_with("missing field"),
                ..flaw
            }
        })
    }

    fn write_to(&self, driver: &mut Map<String, Value>) {
        if let Value::Object(members) = json!(self) {
            *driver = members;
        }
    }
}

impl Drivers for Addresses {
    fn normalise(&self, bridge: &mut Bridge) -> Result<(), Flaw> {
        DriverMembers::of(bridge).map(|members| members.write_to(&mut bridge.driver))
    }

    fn has_address(&self, bridge: &Bridge) -> bool {
        bridge.driver.contains_key("netconf") || self.bridges.contains_key(&bridge.name)
    }

    fn driver(&self, bridge: &Bridge) -> Result<Arc<dyn Driver>, Flaw> {
        Ok(Arc::new(self.target(bridge)?))
    }
}

impl Addresses {
    pub fn load(
        settings: &Settings,
        plant: &Plant,
        schemas: Arc<SchemaCache>,
    ) -> Result<Self, Error> {
        let mut given = plant.access.clone();
        given.extend(settings.bridges.clone());
        let target = |(name, access): (String, Access)| {
            let login = logins::of_bridge(&name, &access)?;
            let mut target = Target::with_login((&access.host, access.port), login);
            (target.delete_first, target.save) = (access.delete_first, access.save);
            Ok((name, target))
        };
        let login = |(name, login): (&String, &Login)| {
            Ok((name.clone(), (login.clone(), Client::load(name, login)?)))
        };
        let bridges = given.into_iter().map(target);
        let logins = settings.logins.iter().map(login);
        let own_profiles = plant.profiles.clone().into_iter();
        Ok(Self {
            bridges: bridges.collect::<Result<_, Error>>()?,
            logins: logins.collect::<Result<_, Error>>()?,
            own_profiles: own_profiles.filter(|(_, it)| !it.is_built_in()).collect(),
            deadline: settings.timing.bridge_deadline.into(),
            schemas,
        })
    }

    pub fn target(&self, bridge: &Bridge) -> Result<Target, Flaw> {
        let (name, members) = (&bridge.name, DriverMembers::of(bridge)?);
        let target = match &members.netconf {
            Some(netconf) => self.by_login(netconf),
            None => self.bridges.get(name).cloned().ok_or_else(|| {
                format!("it has no address; give it `netconf`, or [bridges.{name}] in the CNC's settings")
            }),
        };
        let mut target = target.map_err(|cause| Flaw::of_bridge(name, cause))?;
        let named = members.profile.as_deref().map(devices::named).transpose();
        let named = named.map_err(|cause| Flaw {
            member: "profile".into(),
            ..Flaw::of_bridge(name, cause)
        })?;
        target.profile = named.or_else(|| self.own_profiles.get(name).cloned());
        (target.dialect, target.deadline) = (members.dialect, self.deadline);
        (target.schemas, target.response_timer) = (self.schemas.clone(), Arc::default());
        Ok(target)
    }

    /// A client must not be able to have a password sent to a machine of its own.
    fn by_login(&self, netconf: &Netconf) -> Result<Target, String> {
        let (host, name) = (netconf.host, &netconf.login);
        let (login, client) = (self.logins.get(name))
            .ok_or_else(|| format!("the CNC's settings have no [logins.{name}]"))?;
        if !login.networks.iter().any(|it| it.contains(&host)) {
            return Err(format!("{host} is outside the networks of login {name}"));
        }
        let server = Server {
            host_key: netconf.host_key.as_deref(),
            fingerprint: netconf.fingerprint.as_deref(),
            name: netconf.server_name.as_deref(),
        };
        let port = (netconf.port).unwrap_or(Access::usual_port(login.certificate.is_some()));
        let mut target = Target::with_login((&host.to_string(), port), client.login(&server)?);
        target.delete_first = netconf.delete_first.unwrap_or(false);
        target.save = netconf.save.unwrap_or(true);
        Ok(target)
    }
}
