//! One stretch of owning the domain. All that it knows, it has read from the store at its start.

use std::sync::Arc;

use cnc_console::WebConsole;
use cnc_core::admission::Planning;
use cnc_core::controller::Controller;
use cnc_core::datastore::{Contents, Datastore, Retention, Start};
use cnc_core::topology::{Inventory, Topology};
use cnc_restconf::Api;
use cnc_store::{Ownership, OwnershipGuard, Store};
use futures::FutureExt;
use netconf::SchemaCache;
use tokio::task::JoinSet;
use tokio_util::sync::DropGuard;

use super::instance::{Instance, Listeners, Status};
use crate::Settings;
use crate::drivers::{Addresses, topology_of};
use crate::error::{Error, blocking};

pub struct Term {
    api: Arc<Api>,
    guard: OwnershipGuard,
    tasks: JoinSet<()>,
    stop: DropGuard,
}

impl Term {
    pub async fn begin(
        instance: &Instance,
        listeners: &Listeners,
        store: Store,
        guard: OwnershipGuard,
    ) -> Result<Self, Error> {
        let settings = instance.settings.lock().await;
        let (given, schemas) = (settings.clone(), instance.schemas.clone());
        let (ownership, lost) = (guard.ownership.clone(), guard.ownership.lost.clone());
        let (datastore, addresses, planning) =
            match blocking(move || open(&given, schemas, store, ownership)).await {
                Ok(opened) => opened,
                Err(error) => {
                    guard.release().await;
                    return Err(error);
                }
            };
        let (stop, timing) = (lost.child_token(), settings.timing);
        let (drivers, metrics) = (Box::new(addresses), instance.metrics.clone());
        let started = Controller::start(
            datastore.clone(),
            planning,
            drivers,
            timing,
            metrics,
            stop.clone(),
        );
        let (controller, control) = started.await.map_err(|it| about_plant(&settings, it))?;
        let api = Arc::new(Api {
            datastore,
            southbound: controller.southbound.clone(),
            controller,
            settings: settings.of_server(),
            auth: instance.auth.clone(),
            metrics: instance.metrics.clone(),
            pages: Box::new(WebConsole::default()),
            stop: stop.clone(),
        });
        let serve = |(port, listener)| cnc_restconf::serve(listener, port, api.clone());
        let mut tasks: JoinSet<_> = listeners.each().map(serve).collect();
        // Without the ownership, a change under way is dropped where it stands. The next term repairs that.
        tasks.spawn(lost.run_until_cancelled_owned(control).map(drop));
        let watch = (api.datastore.clone()).watch_store(timing.watch_interval.into());
        tasks.spawn(stop.clone().run_until_cancelled_owned(watch).map(drop));
        instance.metrics.count_term();
        instance.set_status(Status::Owner(Arc::downgrade(&api)));
        Ok(Self {
            api,
            guard,
            tasks,
            stop: stop.drop_guard(),
        })
    }

    /// Until the CNC stops, or the domain is lost or wanted by a preferred CNC.
    pub async fn serve(mut self, instance: &Instance, is_preferred: bool) {
        let ownership = &self.guard.ownership;
        tokio::select! {
            biased;
            () = instance.stop.cancelled() => {}
            () = ownership.lost.cancelled() => tracing::warn!("this term as the domain's owner has ended"),
            () = ownership.wanted.cancelled(), if !is_preferred => tracing::info!("handing the domain to a preferred CNC"),
            _ = self.tasks.join_next() => tracing::error!("a task has failed, so the CNC starts over from its store"),
        }
        instance.set_status(Status::Waiting("its term has ended"));
        drop(self.stop);
        // `join_all` would panic on a task that the runtime cancels as it shuts down.
        while self.tasks.join_next().await.is_some() {}
        self.api.southbound.close().await;
        self.guard.release().await;
        self.api.datastore.close();
    }
}

pub fn about_plant(settings: &Settings, cause: impl std::fmt::Display) -> settings::Error {
    settings::Error::about(settings.plant.display(), cause)
}

pub fn read_files(
    settings: &Settings,
    schemas: Arc<SchemaCache>,
) -> Result<(Topology, Addresses), settings::Error> {
    if let Some(folder) = settings.yang_dir.as_ref().filter(|it| !it.is_dir()) {
        return Err(settings::at(folder)("yang-dir is no folder"));
    }
    let plant = settings.plant()?;
    let addresses = Addresses::load(settings, &plant, schemas)?;
    Ok((topology_of(&plant), addresses))
}

/// So that a mistake leaves no new store behind, and a standby does not find it only when it is needed.
pub fn check_files(settings: &Settings, schemas: Arc<SchemaCache>) -> Result<(), Error> {
    let is_new = match settings.store.file() {
        Some(file) if file.exists() => return Ok(()),
        file => file.is_some(),
    };
    let (file, addresses) = read_files(settings, schemas)?;
    // A store may have addresses that the files lack.
    if is_new {
        file.drivers(&addresses)
            .map_err(|it| about_plant(settings, it))?;
    }
    Ok(())
}

/// The stored plan on today's plant file, once the verifier has seen it. `source` is where it was stored.
pub fn resume(
    settings: &Settings,
    file: Topology,
    addresses: &Addresses,
    contents: &Contents,
    source: impl std::fmt::Display,
) -> Result<(Inventory, Planning), settings::Error> {
    let mut inventory = contents.inventory.clone();
    inventory.follow(file);
    (inventory.topology.drivers(addresses)).map_err(|it| about_plant(settings, it))?;
    let network = inventory
        .network()
        .map_err(|it| about_plant(settings, it))?;
    let planning = Planning::resume(Arc::new(network), &contents.committed).map_err(|cause| {
        let advice = "start with the earlier plant file, and remove the streams at fault first";
        let cause = format!("the plan in {source} does not fit this plant; {advice}: {cause}");
        about_plant(settings, cause)
    })?;
    Ok((inventory, planning))
}

fn open(
    settings: &Settings,
    schemas: Arc<SchemaCache>,
    mut store: Store,
    ownership: Ownership,
) -> Result<(Arc<Datastore>, Addresses, Planning), Error> {
    let (file, addresses) = read_files(settings, schemas)?;
    let contents = Contents::load(&mut store)?;
    let (inventory, planning) = resume(settings, file, &addresses, &contents, &settings.store)?;
    let keep = Retention {
        plans: settings.history,
        audit: settings.audit,
    };
    let start = Start {
        contents,
        inventory,
        committed: planning.deployment().clone(),
        domain: &settings.domain,
    };
    let datastore = Datastore::open(store, ownership, start, keep)?;
    Ok((datastore, addresses, planning))
}
