//! Following changes of the network itself: its topology, and what its bridges can do.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bridge_model::PortCapabilities;
use cnc_api::plan::Cause;
use planner::Network;
use uni_model::DeviceKeys;

use super::{Controller, Declined, TopologyChange};
use crate::admission::{self, PendingRequest, Planning};
use crate::datastore::{Batch, PlanStep};
use crate::health::Health;
use crate::rollout::FirstChecks;
use crate::topology::{Inventory, limits_of};

/// What is known of a bridge since it was read.
struct Found {
    ports: Arc<BTreeMap<String, PortCapabilities>>,
    profile_limits: Option<DeviceKeys>,
}

impl Controller {
    /// A topology is taken only if every running stream can stay where it is.
    /// Unless it is a dry run, it returns the bridges that are new.
    pub(super) async fn change_topology(
        &mut self,
        change: TopologyChange,
    ) -> Result<Option<FirstChecks>, Declined> {
        let old = self.datastore.read().inventory.clone();
        let mut inventory = Inventory::clone(&old);
        let (drivers, is_dry) = match change {
            TopologyChange::Edit { from, .. } if *from != old.topology => {
                let cause = "the topology has just changed; try again";
                return Err(Declined::Conflict(cause.into()));
            }
            TopologyChange::Edit { mut to, is_dry, .. } => {
                to.normalise(&*self.drivers)?;
                inventory.topology = *to;
                (None, is_dry)
            }
            TopologyChange::Reload(file, drivers) => {
                inventory.follow(*file);
                (Some(drivers), false)
            }
        };
        let network = Arc::new(inventory.network()?);
        let in_force = drivers.as_deref().unwrap_or(&*self.drivers);
        let bridges = inventory.topology.drivers(in_force)?;
        let capabilities = &mut inventory.capabilities;
        capabilities.retain(|name, _| bridges.contains_key(name));
        (inventory.profile_limits).retain(|name, _| bridges.contains_key(name));
        let is_station =
            |name: &String| inventory.topology.station.iter().any(|it| it.name == *name);
        inventory.nic_limits.retain(|name, _| is_station(name));
        let resumed = self.plan(|planning, _| Ok(planning.resumed_on(network)));
        let (planning, _) = resumed.await.map_err(Declined::Failed)?;
        let advice = "running streams are in the way; remove them first";
        let planning =
            planning.map_err(|cause| Declined::Conflict(format!("{advice}: {cause}")))?;
        if is_dry {
            return Ok(None);
        }
        let stored = self.store_inventory(inventory, planning).await;
        stored.map_err(Declined::Failed)?;
        if let Some(drivers) = drivers {
            self.drivers = drivers;
        }
        tracing::info!("the topology has changed");
        Ok(Some(self.southbound.manage(bridges)))
    }

    /// Plans within what the bridges now say that they can do.
    pub(super) async fn follow_capabilities(&mut self) -> Result<(), String> {
        let old = self.datastore.read().inventory.clone();
        let reported = self.southbound.health().into_iter();
        let found = |(name, health): (String, Health)| {
            let profile_limits = health.profile.map(|profile| profile.limits.clone());
            Some((
                name,
                Found {
                    ports: health.capabilities?,
                    profile_limits,
                },
            ))
        };
        let mut changed = Vec::from_iter(reported.filter_map(found));
        changed.retain(|(name, found)| {
            old.capabilities.get(name) != Some(&found.ports)
                || old.profile_limits.get(name) != found.profile_limits.as_ref()
        });
        if !changed.is_empty() && Instant::now() < self.next_limits {
            return Ok(());
        }
        let names: Vec<_> = changed.iter().map(|(name, _)| name.clone()).collect();
        let followed = self.plan_within(&old, changed).await;
        let mut limit_faults = BTreeMap::new();
        if let Err(cause) = &followed {
            self.next_limits = Instant::now() + Duration::from(self.timing.reconcile_interval);
            let cause = format!("the plan does not follow its new limits yet: {cause}");
            limit_faults.extend(names.into_iter().map(|name| (name, cause.clone())));
        }
        self.southbound.note_limit_faults(&limit_faults);
        followed
    }

    async fn plan_within(
        &mut self,
        old: &Inventory,
        changed: Vec<(String, Found)>,
    ) -> Result<(), String> {
        if changed.is_empty() {
            return Ok(());
        }
        let mut inventory = old.clone();
        for (
            name,
            Found {
                ports,
                profile_limits,
            },
        ) in changed
        {
            inventory.profile_limits.remove(&name);
            (inventory.profile_limits).extend(profile_limits.map(|limits| (name.clone(), limits)));
            let mut ports = Arc::unwrap_or_clone(ports);
            // A port without a link tells no speed, and may have been down since the CNC started.
            for (port, can) in ports.iter_mut().filter(|it| it.1.speed.is_none()) {
                let earlier = old.capabilities.get(&name).and_then(|it| it.get(port));
                can.keep_link_of(earlier);
            }
            inventory.capabilities.insert(name, ports);
        }
        if inventory == *old {
            return Ok(());
        }
        let network = inventory.network().map_err(|it| it.to_string())?;
        if is_alike(&network, self.planning.network()) {
            return self.store_inventory(inventory, self.planning.clone()).await;
        }
        let planned = self.plan(|planning, deadline| planning.on_network(network.into(), deadline));
        let ((planning, lost), took) = planned.await?;
        if self.stop.is_cancelled() {
            return Ok(());
        }
        let next = planning.deployment();
        if next.nodes_unlike(self.committed()).is_empty() {
            self.store_inventory(inventory, planning).await?;
        } else {
            let answers = lost.clone();
            let deployed = self.deploy(planning, took, Cause::Limits, |intent, batch| {
                batch.edits = admission::edits(intent, answers);
                batch.inventory = Some(Arc::new(inventory));
            });
            deployed.await.map_err(|failed| failed.to_string())?;
            self.announce_failures(&lost);
        }
        tracing::info!("planning within the limits that the bridges report");
        Ok(())
    }

    /// Plans each talker's station within the limits that it tells, unless a running stream is beyond them.
    pub(super) async fn follow_nics(&mut self, pending: &[PendingRequest]) {
        let network = self.planning.network().clone();
        let told = pending.iter().filter_map(|PendingRequest { request, .. }| {
            let limits = limits_of(request.request.talker_nic.as_ref()?);
            let mut interfaces = request.talker.end_station_interfaces.iter();
            let station = interfaces.find_map(|it| network.station_with(it.mac_address))?;
            let station = Some(network.node(station)).filter(|it| !it.forwards())?;
            Some((station.name.clone(), limits))
        });
        let mut told = BTreeMap::from_iter(told);
        let known = self.datastore.read().inventory.clone();
        told.retain(|station, limits| known.nic_limits.get(station) != Some(limits));
        if told.is_empty() || told.len() > 1 && self.adopt_nics(told.clone()).await.is_ok() {
            return;
        }
        for (station, limits) in told {
            if let Err(cause) = self.adopt_nics([(station.clone(), limits)].into()).await {
                tracing::warn!(
                    station,
                    "not planning within the limits of its NIC yet: {cause}"
                );
            }
        }
    }

    async fn adopt_nics(&mut self, told: BTreeMap<String, DeviceKeys>) -> Result<(), String> {
        let mut inventory = Inventory::clone(&self.datastore.read().inventory);
        inventory.nic_limits.extend(told);
        let network = Arc::new(inventory.network().map_err(|it| it.to_string())?);
        let (planning, _) = self
            .plan(|planning, _| planning.resumed_on(network))
            .await?;
        self.store_inventory(inventory, planning).await
    }

    /// Stores another inventory for the same plan.
    async fn store_inventory(&mut self, inventory: Inventory, on: Planning) -> Result<(), String> {
        let mut batch = Batch::by(self.actor.clone());
        batch.inventory = Some(Arc::new(inventory));
        batch.plan = Some(PlanStep::Keep(on.deployment().clone()));
        let stored = self.datastore.put(batch).await;
        stored.map_err(|it| it.to_string())?;
        self.planning = on;
        Ok(())
    }
}

/// For two networks of one topology.
fn is_alike(one: &Network, other: &Network) -> bool {
    (one.nodes().zip(other.nodes())).all(|((_, a), (_, b))| a.device == b.device)
        && (one.links().zip(other.links())).all(|([a, _], [b, _])| a.link == b.link)
}
