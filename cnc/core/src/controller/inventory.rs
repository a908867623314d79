//! Following changes of the network itself: its topology, and what its bridges can do.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use netconf::Abilities;
use planner::Network;

use super::{Controller, Declined, Planned, TopologyChange};
use crate::admission::{self, Planning};
use crate::datastore::{Batch, PlanStep};
use crate::history::Cause;
use crate::rollout::FirstChecks;
use crate::topology::Inventory;

impl Controller {
    /// A topology is taken only if every running stream can stay where it is.
    /// Unless it is a dry run, it returns the bridges that are new.
    pub(super) async fn change_topology(
        &mut self,
        change: TopologyChange,
    ) -> Result<Option<FirstChecks>, Declined> {
        let old = self.with.datastore.read().inventory.clone();
        let mut inventory = Inventory::clone(&old);
        let (addresses, is_dry) = match change {
            TopologyChange::Edit { from, .. } if *from != old.topology => {
                return Err(Declined::Conflict(
                    "the topology has just changed; try again".into(),
                ));
            }
            TopologyChange::Edit { to, is_dry, .. } => {
                inventory.topology = *to;
                (None, is_dry)
            }
            TopologyChange::Reload(file, addresses) => {
                inventory.follow(*file);
                (Some(addresses), false)
            }
        };
        let network = Arc::new(inventory.topology.network(&inventory.abilities)?);
        let contacts =
            (addresses.as_ref().unwrap_or(&self.with.addresses)).contacts(&inventory.topology)?;
        inventory
            .abilities
            .retain(|name, _| contacts.contains_key(name));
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
        self.stand_on(inventory, planning)
            .await
            .map_err(Declined::Failed)?;
        if let Some(addresses) = addresses {
            self.with.addresses = addresses;
        }
        tracing::info!("the topology has changed");
        Ok(Some(self.with.southbound.enlist(contacts)))
    }

    /// Plans within what the bridges now say that they can do.
    pub(super) async fn follow_abilities(&mut self) -> Result<(), String> {
        let old = self.with.datastore.read().inventory.clone();
        let reported = (self.with.southbound.health().into_iter())
            .filter_map(|(name, it)| Some((name, it.abilities?)));
        let news: Vec<_> = reported
            .filter(|(name, it)| old.abilities.get(name) != Some(it))
            .collect();
        if !news.is_empty() && Instant::now() < self.next_limits {
            return Ok(());
        }
        let names: Vec<_> = news.iter().map(|(name, _)| name.clone()).collect();
        let followed = self.plan_within(&old, news).await;
        let mut misfits = BTreeMap::new();
        if let Err(cause) = &followed {
            self.next_limits = Instant::now() + Duration::from(self.with.timing.reconcile_interval);
            let cause = format!("the plan does not follow its new limits yet: {cause}");
            misfits.extend(names.into_iter().map(|name| (name, cause.clone())));
        }
        self.with.southbound.note_misfits(&misfits);
        followed
    }

    async fn plan_within(
        &mut self,
        old: &Inventory,
        news: Vec<(String, Arc<BTreeMap<String, Abilities>>)>,
    ) -> Result<(), String> {
        if news.is_empty() {
            return Ok(());
        }
        let mut inventory = old.clone();
        for (name, mut ports) in news {
            // A port without a link tells no speed, and may have been down since the CNC started.
            for (port, can) in Arc::make_mut(&mut ports)
                .iter_mut()
                .filter(|it| it.1.speed.is_none())
            {
                let earlier = old.abilities.get(&name).and_then(|it| it.get(port));
                (can.speed, can.delay) = earlier.map_or((None, None), |it| (it.speed, it.delay));
            }
            inventory
                .abilities
                .insert(name, Arc::unwrap_or_clone(ports));
        }
        if inventory.abilities == old.abilities {
            return Ok(());
        }
        let network =
            (inventory.topology.network(&inventory.abilities)).map_err(|it| it.to_string())?;
        if is_alike(&network, self.planning.network()) {
            return self.stand_on(inventory, self.planning.clone()).await;
        }
        let planned = self.plan(|planning, watch| planning.transplanted(Arc::new(network), watch));
        let ((planning, lost), took) = planned.await?;
        if self.with.stop.is_cancelled() {
            return Ok(());
        } else if planning
            .deployment()
            .nodes_unlike(self.planning.deployment())
            .is_empty()
        {
            self.stand_on(inventory, planning).await?;
        } else {
            let (answers, how) = (lost.clone(), (Cause::Limits, Some(Arc::new(inventory))));
            let deployed = self.deploy(Planned { planning, took }, how, |it| {
                admission::edits(it, answers)
            });
            deployed.await.map_err(|failed| failed.to_string())?;
            self.announce_failures(&lost);
        }
        tracing::info!("planning within the limits that the bridges report");
        Ok(())
    }

    /// Stores another ground for the same plan.
    async fn stand_on(&mut self, inventory: Inventory, planning: Planning) -> Result<(), String> {
        let batch = Batch {
            inventory: Some(Arc::new(inventory)),
            plan: Some(PlanStep::Keep(planning.deployment().clone())),
            actor: self.actor.clone(),
            ..Batch::default()
        };
        (self.with.datastore.write(|_| batch).await).map_err(|it| it.to_string())?;
        self.planning = planning;
        Ok(())
    }
}

/// For two networks of one topology.
fn is_alike(one: &Network, other: &Network) -> bool {
    (one.nodes().zip(other.nodes())).all(|((_, a), (_, b))| a.device == b.device)
        && (one.links().zip(other.links())).all(|([a, _], [b, _])| a.link == b.link)
}
