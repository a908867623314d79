//! How to reach each bridge: as the settings say, or else as the plant file does.

use std::collections::BTreeMap;

use netconf::{Credential, PrivateKey, PublicKey, Target};
use planner::Role;
use plant::Plant;
use settings::Error;

use crate::{BridgeAccess, Settings};

pub fn targets(settings: &Settings, plant: &Plant) -> Result<BTreeMap<String, Target>, Error> {
    let wrong = |message: String| Error::about(settings.plant.display(), message);
    let bridges = plant
        .network
        .nodes()
        .filter(|(_, node)| node.role == Role::Bridge);
    let names: Vec<&str> = bridges.map(|(_, node)| node.name.as_str()).collect();
    if let Some(stranger) = settings
        .bridges
        .keys()
        .find(|name| !names.contains(&name.as_str()))
    {
        let near = settings::closest(stranger, names).map(|name| format!("; did you mean {name}?"));
        return Err(wrong(format!(
            "it has no bridge {stranger}, which the CNC's settings name{}",
            near.unwrap_or_default()
        )));
    }
    let target = |name: &str| {
        let access = settings
            .bridges
            .get(name)
            .cloned()
            .or_else(|| from_plant(plant, name));
        let BridgeAccess { host, port, user, key, host_key } = access.ok_or_else(|| {
            wrong(format!("bridge {name} has no address; give it one here, or under [bridges.{name}] in the CNC's settings"))
        })?;
        let credential = Credential::Key(PrivateKey::load(&key)?);
        let deadline = settings.timing.bridge_deadline.into();
        Ok((
            name.to_owned(),
            Target {
                host,
                port,
                user,
                credential,
                host_key: PublicKey::load(&host_key)?,
                deadline,
            },
        ))
    };
    names.into_iter().map(target).collect()
}

fn from_plant(plant: &Plant, name: &str) -> Option<BridgeAccess> {
    let access = plant.access.get(name)?.clone();
    Some(BridgeAccess {
        host: access.host,
        port: access.port,
        user: access.user,
        key: access.key,
        host_key: access.host_key,
    })
}
