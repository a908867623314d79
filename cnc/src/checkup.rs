//! Trying a CNC's settings without starting it.

use std::collections::BTreeMap;
use std::sync::Arc;

use futures::future::join_all;
use netconf::{Bridge, Profile, Shelf};
use planner::Network;

use crate::access::Policy;
use crate::daemon::{about_plant, read_files};
use crate::topology::Contact;
use crate::{Error, Settings};

/// Reads all the files that a start would, and then each bridge of the plant file. It takes no lock and
/// writes nothing, so a CNC may be running. Gives what each bridge speaks, or why it cannot serve.
pub async fn try_bridges(
    settings: &Settings,
) -> Result<BTreeMap<String, Result<Profile, String>>, Error> {
    Policy::read(settings)?;
    let (topology, addresses) =
        read_files(settings, Arc::new(Shelf::new(settings.yang_dir.clone())))?;
    let contacts = addresses
        .contacts(&topology)
        .map_err(|it| about_plant(settings, it))?;
    let network =
        &(topology.network(&Default::default())).map_err(|it| about_plant(settings, it))?;
    let tries = contacts.into_iter().map(|(name, contact)| async move {
        let found = try_bridge(&name, &contact, network).await;
        (name, found)
    });
    Ok(join_all(tries).await.into_iter().collect())
}

async fn try_bridge(name: &str, contact: &Contact, network: &Network) -> Result<Profile, String> {
    let mut bridge = Bridge::connect(&contact.target)
        .await
        .map_err(|it| it.to_string())?;
    let held = bridge.read().await.map_err(|it| it.to_string())?;
    let profile = bridge.profile().clone();
    bridge.close().await.map_err(|it| it.to_string())?;
    let cabled = (network.node_named(name).into_iter()).flat_map(|it| network.ports_of(it));
    let mut cabled = cabled.map(|(own, _)| own.name.interface());
    // A device that lists no port makes those that it is told of.
    match cabled.find(|it| !held.ports.is_empty() && !held.ports.contains_key(*it)) {
        Some(port) => {
            let known = Vec::from_iter(held.ports.keys().map(String::as_str)).join(", ");
            Err(format!("it has no port {port}, only {known}"))
        }
        None => Ok(profile),
    }
}
