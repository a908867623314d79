//! One stretch of owning the domain. All that it knows, it has read from the store at its start.

use std::sync::Arc;
use std::time::SystemTime;

use netconf::Shelf;
use tokio::task::JoinSet;
use tokio_util::sync::DropGuard;

use super::instance::{Doors, Instance, Standing};
use super::{Error, blocking};
use crate::Settings;
use crate::admission::Planning;
use crate::audit::Actor;
use crate::console::Drawings;
use crate::controller::{Controller, Surroundings};
use crate::events::Events;
use crate::intent::Edit;
use crate::ledger::{Ground, Ledger, State};
use crate::restconf::{self, Api};
use crate::rollout::Fleet;
use crate::store::{Batch, Contents, Holding, PlanStep, Retention, Store, Tenure};
use crate::topology::{Addresses, Topology};

pub struct Term {
    api: Arc<Api>,
    holding: Holding,
    tasks: JoinSet<()>,
    stop: DropGuard,
}

impl Term {
    pub async fn begin(
        instance: &Instance,
        doors: &Doors,
        store: Store,
        holding: Holding,
    ) -> Result<Self, Error> {
        let settings = instance.settings.lock().await;
        let (given, shelf, tenure) = (
            settings.clone(),
            instance.shelf.clone(),
            holding.tenure.clone(),
        );
        let (ledger, addresses, planning) =
            match blocking(move || open(&given, shelf, store, tenure)).await {
                Ok(opened) => opened,
                Err(error) => {
                    holding.release().await;
                    return Err(error);
                }
            };
        let (stop, events) = (holding.tenure.lost.child_token(), Events::new());
        let fleet = Arc::new(Fleet::new(ledger.clone(), settings.timing, stop.clone()));
        let contacts = addresses.contacts(&ledger.read().ground.topology);
        fleet
            .enlist(contacts.map_err(|it| about_plant(&settings, it))?)
            .checked()
            .await;

        let surroundings = Surroundings {
            ledger: ledger.clone(),
            fleet: fleet.clone(),
            events: events.clone(),
            addresses,
            timing: settings.timing,
            metrics: instance.metrics.clone(),
            stop: stop.clone(),
        };
        let (controller, control) = Controller::start(surroundings, planning);
        let api = Arc::new(Api {
            ledger,
            fleet,
            controller,
            events,
            settings: settings.clone(),
            gate: instance.gate.clone(),
            metrics: instance.metrics.clone(),
            drawings: Drawings::default(),
            stop: stop.clone(),
        });
        let serve = |(port, listener)| restconf::serve(listener, port, api.clone());
        let mut tasks: JoinSet<_> = doors.each().map(serve).collect();
        // Without the tenure, a change under way is dropped where it stands. The next term mends that.
        let control = holding
            .tenure
            .lost
            .clone()
            .run_until_cancelled_owned(control);
        tasks.spawn(async { control.await.unwrap_or_default() });
        let watch = (api.ledger.clone()).watch_store(settings.timing.watch_interval.into());
        let watch = stop.clone().run_until_cancelled_owned(watch);
        tasks.spawn(async { watch.await.unwrap_or_default() });
        instance.metrics.count_term();
        instance.stand(Standing::Owner(Arc::downgrade(&api)));
        Ok(Self {
            api,
            holding,
            tasks,
            stop: stop.drop_guard(),
        })
    }

    /// Until the CNC stops, or the domain is lost or wanted by a preferred CNC.
    pub async fn serve(mut self, instance: &Instance, is_preferred: bool) {
        let tenure = &self.holding.tenure;
        tokio::select! {
            biased;
            () = instance.stop.cancelled() => {}
            () = tenure.lost.cancelled() => tracing::warn!("this term as the domain's owner has ended"),
            () = tenure.wanted.cancelled(), if !is_preferred => tracing::info!("handing the domain to a preferred CNC"),
            _ = self.tasks.join_next() => tracing::error!("a task has failed, so the CNC starts over from its store"),
        }
        instance.stand(Standing::Waiting("its term has ended"));
        drop(self.stop);
        // `join_all` would panic on a task that the runtime cancels as it shuts down.
        while self.tasks.join_next().await.is_some() {}
        self.api.fleet.close().await;
        self.holding.release().await;
        self.api.ledger.close();
    }
}

pub fn about_plant(settings: &Settings, cause: impl std::fmt::Display) -> settings::Error {
    settings::Error::about(settings.plant.display(), cause)
}

pub fn read_files(
    settings: &Settings,
    shelf: Arc<Shelf>,
) -> Result<(Topology, Addresses), settings::Error> {
    if let Some(folder) = settings.yang_dir.as_ref().filter(|it| !it.is_dir()) {
        return Err(settings::Error::about(
            folder.display(),
            "yang-dir is no folder",
        ));
    }
    let plant = settings.plant()?;
    Ok((
        Topology::of(&plant),
        Addresses::load(settings, &plant, shelf)?,
    ))
}

/// So that a slip leaves no new store behind, and a standby does not find it only when it is needed.
pub fn check_files(settings: &Settings, shelf: Arc<Shelf>) -> Result<(), Error> {
    let is_new = match settings.store.file() {
        Some(file) if file.exists() => return Ok(()),
        file => file.is_some(),
    };
    let (file, addresses) = read_files(settings, shelf)?;
    // A store may have addresses that the files lack.
    if is_new {
        addresses
            .contacts(&file)
            .map_err(|it| about_plant(settings, it))?;
    }
    Ok(())
}

/// The stored plan on today's plant file, once the verifier has seen it. `source` is where it was stored.
pub fn resume(
    settings: &Settings,
    (file, addresses): (Topology, &Addresses),
    (contents, source): (&Contents, impl std::fmt::Display),
) -> Result<(Ground, Planning), settings::Error> {
    let mut ground = contents.ground.clone();
    ground.follow(file);
    (addresses.contacts(&ground.topology)).map_err(|it| about_plant(settings, it))?;
    let network =
        (ground.topology.network(&ground.abilities)).map_err(|it| about_plant(settings, it))?;
    let planning = Planning::resume(Arc::new(network), &contents.committed).map_err(|cause| {
        let advice = "start with the earlier plant file, and remove the streams at fault first";
        about_plant(
            settings,
            format!("the plan in {source} does not fit this plant; {advice}: {cause}"),
        )
    })?;
    Ok((ground, planning))
}

fn open(
    settings: &Settings,
    shelf: Arc<Shelf>,
    mut store: Store,
    tenure: Tenure,
) -> Result<(Arc<Ledger>, Addresses, Planning), Error> {
    let (file, addresses) = read_files(settings, shelf)?;
    let contents = store.load()?;
    let (ground, planning) = resume(settings, (file, &addresses), (&contents, &settings.store))?;
    if contents.has_pending {
        // Its footprints stay on record, so the first pass takes it off the bridges.
        tracing::warn!("undoing a change that was under way when the CNC last ran");
    }
    let home = Edit::Domain {
        id: settings.domain.clone(),
        enabled: Some(true),
    };
    let is_missing = !contents.intent.domains.contains_key(&settings.domain);
    let batch = Batch {
        edits: Vec::from_iter(is_missing.then_some(home)),
        plan: contents.has_pending.then_some(PlanStep::Abandon),
        ground: (ground != contents.ground).then(|| Arc::new(ground)),
        actor: Actor::local("start"),
        is_repair: true,
        ..Batch::default()
    };
    let state = State {
        intent: contents.intent,
        committed: planning.deployment().clone(),
        ground: Arc::new(contents.ground),
        history: contents.history.into(),
        footprints: contents.footprints,
        modified: SystemTime::now(),
        former_sessions: contents.sessions,
        audited: contents.audited,
        traces: Default::default(),
    };
    let keep = Retention {
        plans: settings.history,
        audit: settings.audit,
    };
    let ledger = Ledger::new(store, tenure, state, keep);
    ledger.change::<_, Error>(|_| Ok(((), batch)))?;
    // This also sets the reserve aside.
    if let Some(cause) = ledger.store_fault() {
        tracing::error!(cause, "the store takes no requests");
    }
    Ok((Arc::new(ledger), addresses, planning))
}
