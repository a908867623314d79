//! How to reach each bridge: as the topology says, or else the settings, or else the plant file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use cnc_core::topology::{Bridge, Contact, Drivers, Flaw, Netconf, Topology};
use netconf::{Credential, PrivateKey, PublicKey, Shelf, Target};
use plant::{Access, Plant};
use settings::Error;

use crate::{Login, Settings};

/// What the CNC's own files say of bridges and logins, with every key and password read.
pub struct Addresses {
    bridges: BTreeMap<String, Contact>,
    logins: BTreeMap<String, (Login, Credential)>,
    deadline: Duration,
    shelf: Arc<Shelf>,
}

impl Addresses {
    pub fn load(settings: &Settings, plant: &Plant, shelf: Arc<Shelf>) -> Result<Self, Error> {
        let mut given = plant.access.clone();
        given.extend(settings.bridges.clone());
        let contact = |(name, access): (String, Access)| {
            let place = format!("bridge {name}");
            let credential = credential(
                access.key.as_deref(),
                access.password_file.as_deref(),
                &place,
            )?;
            let (address, host_key) = (
                (&*access.host, access.port),
                PublicKey::load(&access.host_key)?,
            );
            let mut target = Target::new(address, &access.user, credential, host_key);
            (target.legacy_ssh, target.delete_first) = (access.legacy_ssh, access.delete_first);
            let saves = access.save;
            Ok((name, Contact { target, saves }))
        };
        let login = |(name, login): (&String, &Login)| {
            let place = format!("[logins.{name}]");
            let credential =
                credential(login.key.as_deref(), login.password_file.as_deref(), &place)?;
            Ok((name.clone(), (login.clone(), credential)))
        };
        Ok(Self {
            bridges: given
                .into_iter()
                .map(contact)
                .collect::<Result<_, Error>>()?,
            logins: settings
                .logins
                .iter()
                .map(login)
                .collect::<Result<_, Error>>()?,
            deadline: settings.timing.bridge_deadline.into(),
            shelf,
        })
    }
}

impl Drivers for Addresses {
    fn contacts(&self, topology: &Topology) -> Result<BTreeMap<String, Contact>, Flaw> {
        let contact = |Bridge {
                           name,
                           dialect,
                           netconf,
                           ..
                       }: &Bridge| {
            let contact = match netconf {
                Some(netconf) => self.by_login(netconf),
                None => self.bridges.get(name).cloned().ok_or_else(|| {
                    format!("it has no address; give it `netconf`, or [bridges.{name}] in the CNC's settings")
                }),
            };
            let mut contact = contact.map_err(|cause| Flaw::of_bridge(name, cause))?;
            let target = &mut contact.target;
            (target.dialect, target.deadline) = (*dialect, self.deadline);
            (target.shelf, target.silence) = (self.shelf.clone(), Arc::default());
            Ok((name.clone(), contact))
        };
        topology.bridge.iter().map(contact).collect()
    }
}

impl Addresses {
    /// A client must not be able to have a password sent to a machine of its own.
    fn by_login(&self, netconf: &Netconf) -> Result<Contact, String> {
        let Netconf {
            host, login: name, ..
        } = netconf;
        let (login, credential) = (self.logins.get(name))
            .ok_or_else(|| format!("the CNC's settings have no [logins.{name}]"))?;
        if !login.networks.iter().any(|it| it.contains(host)) {
            return Err(format!("{host} is outside the networks of login {name}"));
        }
        let host_key = (netconf.host_key.parse()).map_err(|cause| format!("host-key: {cause}"))?;
        let address = (&*host.to_string(), netconf.port.unwrap_or(Access::PORT));
        let mut target = Target::new(address, &login.user, credential.clone(), host_key);
        target.legacy_ssh = login.legacy_ssh;
        target.delete_first = netconf.delete_first.unwrap_or(false);
        let saves = netconf.save.unwrap_or(true);
        Ok(Contact { target, saves })
    }
}

fn credential(
    key: Option<&Path>,
    password: Option<&Path>,
    place: &str,
) -> Result<Credential, Error> {
    match (key, password) {
        (Some(key), None) => PrivateKey::load(key).map(Credential::Key),
        (None, Some(file)) => Credential::password_in(file),
        _ => Err(Error::about(place, "give either `key` or `password-file`")),
    }
}
