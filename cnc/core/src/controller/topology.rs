//! Changes of the topology: those that leave every stream in its place, and those that a preview moves streams for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bridge_model::driver::Driver;
use futures::future::join_all;
use planner::Network;

use super::{Controller, Declined, Report, TopologyChange};
use crate::datastore::Batch;
use crate::intent::{Edit, Intent, swaps};
use crate::outages::Outages;
use crate::rollout::{DryRun, FirstChecks};
use crate::topology::{Flaw, Inventory, Topology};

type ByBridge = BTreeMap<String, Arc<dyn Driver>>;

/// A topology that is not in force yet.
#[derive(Clone)]
pub(super) struct NextTopology {
    pub inventory: Arc<Inventory>,
    pub network: Arc<Network>,
    /// Its links are not the present ones, so other ports may be down.
    pub outages: Arc<Outages>,
    pub drivers: ByBridge,
    /// The bridges that are new, or are reached in a new way.
    pub added: BTreeSet<String>,
    /// The bridges that go and cannot be reached, so that they keep what they hold.
    pub abandoned: BTreeSet<String>,
}

impl NextTopology {
    /// Adds to a preview what the present bridges cannot tell.
    pub async fn complete(&mut self, report: &mut Report) {
        report.outages = self.outages.clone();
        let dry_runs = report.dry_runs.get_or_insert_default();
        dry_runs.retain(|it| !self.added.contains(&it.bridge));
        let is_gone = |it: &mut DryRun| it.edits.is_err() && !self.drivers.contains_key(&it.bridge);
        for DryRun { bridge, .. } in dry_runs.extract_if(.., is_gone) {
            report.warnings.push(format!(
                "Bridge {bridge} cannot be reached, so it keeps its configuration. Reset it before you use it again."
            ));
            self.abandoned.insert(bridge);
        }
        let added = self.drivers.iter().filter(|it| self.added.contains(it.0));
        let tried = added.map(|(name, driver)| async move {
            match driver.connect().await {
                Ok(session) => session.close().await.ok().and(None),
                Err(error) => Some((name.clone(), error.to_string())),
            }
        });
        for (bridge, cause) in join_all(tried).await.into_iter().flatten() {
            if report.after.config_of(&bridge) == Default::default() {
                (report.warnings).push(format!("Bridge {bridge} cannot be reached: {cause}."));
            } else {
                dry_runs.push(DryRun {
                    bridge,
                    edits: Err(cause),
                    interrupts: false,
                });
            }
        }
    }
}

impl Controller {
    /// Without a preview, a topology is taken only if every running stream can stay where it is.
    pub(super) async fn change_topology(
        &mut self,
        change: TopologyChange,
    ) -> Result<FirstChecks, Declined> {
        let mut inventory = Inventory::clone(&self.datastore.read().inventory);
        let drivers = match change {
            TopologyChange::Edit { from, .. } if *from != inventory.topology => {
                let cause = "the topology has just changed; try again";
                return Err(Declined::Conflict(cause.into()));
            }
            TopologyChange::Edit { mut to, .. } => {
                to.normalise(&*self.drivers)?;
                inventory.topology = *to;
                None
            }
            TopologyChange::Reload(file, drivers) => {
                inventory.follow(*file);
                Some(drivers)
            }
        };
        let network = Arc::new(inventory.network()?);
        let in_force = drivers.as_deref().unwrap_or(&*self.drivers);
        let bridges = inventory.topology.drivers(in_force)?;
        inventory.forget_all_but(&bridges);
        let resumed = self.plan(|planning, _| Ok(planning.resumed_on(network)));
        let (planning, _) = resumed.await.map_err(Declined::Failed)?;
        let advice =
            "running streams are in the way; `tactus apply` and `tactus topology` can move them";
        let planning =
            planning.map_err(|cause| Declined::Conflict(format!("{advice}: {cause}")))?;
        let stored = self.store_inventory(inventory, planning).await;
        stored.map_err(Declined::Failed)?;
        if let Some(drivers) = drivers {
            self.drivers = drivers;
        }
        tracing::info!("the topology has changed");
        Ok(self.southbound.manage(bridges))
    }

    pub(super) fn present_drivers(&self) -> Result<ByBridge, Flaw> {
        let inventory = self.datastore.read().inventory.clone();
        inventory.topology.drivers(&*self.drivers)
    }

    pub(super) fn next_topology(&self, mut to: Topology) -> Result<NextTopology, Flaw> {
        to.normalise(&*self.drivers)?;
        let mut inventory = Inventory::clone(&self.datastore.read().inventory);
        inventory.topology = to;
        let network = Arc::new(inventory.network()?);
        let (present, drivers) = (
            self.present_drivers()?,
            inventory.topology.drivers(&*self.drivers)?,
        );
        inventory.forget_all_but(&drivers);
        let is_added = |(name, new): &(&String, &Arc<dyn Driver>)| {
            present.get(*name).is_none_or(|old| !old.is_same(&***new))
        };
        let added = BTreeSet::from_iter(drivers.iter().filter(is_added).map(|it| it.0.clone()));
        let mut health = self.southbound.health();
        health.retain(|(name, _)| drivers.contains_key(name) && !added.contains(name));
        Ok(NextTopology {
            inventory: inventory.into(),
            outages: Outages::of(&network, &health).into(),
            network,
            drivers,
            added,
            abandoned: BTreeSet::new(),
        })
    }

    /// Has streams follow the stations whose addresses have changed, by whatever way they have.
    pub(super) async fn follow_swaps(&mut self) -> Result<(), cnc_store::Error> {
        let plan = self.committed().clone();
        if swaps::to_compute(&self.datastore.read().intent, &plan).is_empty() {
            return Ok(());
        }
        let follow = move |intent: &Intent, batch: &mut Batch| {
            let records = swaps::to_compute(intent, &plan).into_iter();
            batch.edits = records.map(Edit::stream).collect();
        };
        self.datastore.write(Batch::default(), follow).await
    }
}
