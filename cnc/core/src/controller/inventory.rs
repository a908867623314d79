//! Following changes of the network itself: its topology, and what its bridges can do.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bridge_model::PortCapabilities;
use cnc_api::plan::Cause;
use planner::Network;

use super::{Controller, Declined, Planned, TopologyChange};
use crate::admission::{self, Planning};
use crate::datastore::{Batch, PlanStep};
use crate::rollout::FirstChecks;
use crate::topology::Inventory;

impl Controller {
    /// A topology is taken only if every running stream can stay where it is.
    /// Unless it is a dry run, it returns the bridges that are new.
    pub(super) async fn change_topology(
        &mut self,
        change: TopologyChange,
    ) -> Result<Option<FirstChecks>, Declined> {
        let old = self.context.datastore.read().inventory.clone();
        let mut inventory = Inventory::clone(&old);
        let (drivers, is_dry) = match change {
            TopologyChange::Edit { from, .. } if *from != old.topology => {
                return Err(Declined::Conflict(
                    "the topology has just changed; try again".into(),
                ));
            }
            TopologyChange::Edit { mut to, is_dry, .. } => {
                for bridge in &mut to.bridge {
                    self.context.drivers.normalise(bridge)?;
                }
                inventory.topology = *to;
                (None, is_dry)
            }
            TopologyChange::Reload(file, drivers) => {
                inventory.follow(*file);
                (Some(drivers), false)
            }
        };
        let network = Arc::new(inventory.topology.network(&inventory.capabilities)?);
        let bridges =
            (inventory.topology).drivers(drivers.as_deref().unwrap_or(&*self.context.drivers))?;
        inventory
            .capabilities
            .retain(|name, _| bridges.contains_key(name));
        let resumed = self
            .plan(|planning, _| Ok(Planning::resume(network, &planning.deployment().document())));
        let in_the_way = |cause| {
            Declined::Conflict(format!(
                "running streams are in the way; remove them first: {cause}"
            ))
        };
        let planning = resumed
            .await
            .map_err(Declined::Failed)?
            .0
            .map_err(in_the_way)?;
        if is_dry {
            return Ok(None);
        }
        self.store_inventory(inventory, planning)
            .await
            .map_err(Declined::Failed)?;
        if let Some(drivers) = drivers {
            self.context.drivers = drivers;
        }
        tracing::info!("the topology has changed");
        Ok(Some(self.context.southbound.manage(bridges)))
    }

    /// Plans within what the bridges now say that they can do.
    pub(super) async fn follow_capabilities(&mut self) -> Result<(), String> {
        let old = self.context.datastore.read().inventory.clone();
        let reported = (self.context.southbound.health().into_iter())
            .filter_map(|(name, it)| Some((name, it.capabilities?)));
        let changed: Vec<_> = reported
            .filter(|(name, it)| old.capabilities.get(name) != Some(it))
            .collect();
        if !changed.is_empty() && Instant::now() < self.next_limits {
            return Ok(());
        }
        let names: Vec<_> = changed.iter().map(|(name, _)| name.clone()).collect();
        let followed = self.plan_within(&old, changed).await;
        let mut limit_faults = BTreeMap::new();
        if let Err(cause) = &followed {
            self.next_limits =
                Instant::now() + Duration::from(self.context.timing.reconcile_interval);
            let cause = format!("the plan does not follow its new limits yet: {cause}");
            limit_faults.extend(names.into_iter().map(|name| (name, cause.clone())));
        }
        self.context.southbound.note_limit_faults(&limit_faults);
        followed
    }

    async fn plan_within(
        &mut self,
        old: &Inventory,
        changed: Vec<(String, Arc<BTreeMap<String, PortCapabilities>>)>,
    ) -> Result<(), String> {
        if changed.is_empty() {
            return Ok(());
        }
        let mut inventory = old.clone();
        for (name, mut ports) in changed {
            // A port without a link tells no speed, and may have been down since the CNC started.
            for (port, can) in Arc::make_mut(&mut ports)
                .iter_mut()
                .filter(|it| it.1.speed.is_none())
            {
                let earlier = old.capabilities.get(&name).and_then(|it| it.get(port));
                (can.speed, can.delay) = earlier.map_or((None, None), |it| (it.speed, it.delay));
            }
            inventory
                .capabilities
                .insert(name, Arc::unwrap_or_clone(ports));
        }
        if inventory.capabilities == old.capabilities {
            return Ok(());
        }
        let network =
            (inventory.topology.network(&inventory.capabilities)).map_err(|it| it.to_string())?;
        if is_alike(&network, self.planning.network()) {
            return self.store_inventory(inventory, self.planning.clone()).await;
        }
        let planned = self.plan(|planning, watch| planning.on_network(Arc::new(network), watch));
        let ((planning, lost), took) = planned.await?;
        if self.context.stop.is_cancelled() {
            return Ok(());
        } else if planning
            .deployment()
            .nodes_unlike(self.planning.deployment())
            .is_empty()
        {
            self.store_inventory(inventory, planning).await?;
        } else {
            let (answers, inventory) = (lost.clone(), Some(Arc::new(inventory)));
            let planned = Planned {
                inventory,
                ..Planned::new(planning, took)
            };
            let deployed = self.deploy(planned, Cause::Limits, |intent| {
                admission::edits(intent, answers)
            });
            deployed.await.map_err(|failed| failed.to_string())?;
            self.announce_failures(&lost);
        }
        tracing::info!("planning within the limits that the bridges report");
        Ok(())
    }

    /// Stores another inventory for the same plan.
    async fn store_inventory(
        &mut self,
        inventory: Inventory,
        planning: Planning,
    ) -> Result<(), String> {
        let batch = Batch {
            inventory: Some(Arc::new(inventory)),
            plan: Some(PlanStep::Keep(planning.deployment().clone())),
            actor: self.actor.clone(),
            ..Batch::default()
        };
        (self.context.datastore.write(|_| batch).await).map_err(|it| it.to_string())?;
        self.planning = planning;
        Ok(())
    }
}

/// For two networks of one topology.
fn is_alike(one: &Network, other: &Network) -> bool {
    (one.nodes().zip(other.nodes())).all(|((_, a), (_, b))| a.device == b.device)
        && (one.links().zip(other.links())).all(|([a, _], [b, _])| a.link == b.link)
}
