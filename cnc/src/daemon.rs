//! Starting and stopping the CNC.

use std::net::SocketAddr;
use std::sync::Arc;

use netconf::Shelf;
use tokio::net::TcpListener;
use tokio::task::{JoinSet, spawn_blocking};
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::Settings;
use crate::access::{Gate, Policy, Port};
use crate::admission::Planning;
use crate::console::Drawings;
use crate::controller::{self, Controller, Rewiring, Surroundings};
use crate::events::Events;
use crate::intent::Edit;
use crate::ledger::{Ledger, State};
use crate::restconf::{self, Api};
use crate::rollout::Fleet;
use crate::store::{self, Batch, PlanStep, Sqlite, Store};
use crate::topology::{Addresses, Topology};

/// Why a CNC does not start, or does not reload.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plant file, a certificate or a key is wrong.
    #[error(transparent)]
    Input(#[from] settings::Error),
    /// The store cannot be used.
    #[error("{0}")]
    Store(String),
    /// The address is taken, or not ours to take.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address in the settings.
        address: SocketAddr,
        /// The system's reason.
        cause: std::io::Error,
    },
}

/// A CNC that serves RESTCONF. Dropping it stops it without waiting.
pub struct Running {
    address: SocketAddr,
    console: Option<SocketAddr>,
    settings: Settings,
    shelf: Arc<Shelf>,
    gate: Arc<Gate>,
    controller: controller::Handle,
    stop: DropGuard,
    task: tokio::task::JoinHandle<()>,
}

/// Starts a CNC. Before it answers a request, it has tried once to put every bridge on its plan.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let gate = Gate::open(&settings)?;
    let (listener, address) = listen(settings.listen).await?;
    let (console_listener, console) = match &settings.console {
        Some(console) => Some(listen(console.listen).await?),
        None => None,
    }
    .unzip();
    let shelf = Arc::new(Shelf::new(settings.yang_dir.clone()));
    let (given, modules) = (settings.clone(), shelf.clone());
    let opened = spawn_blocking(move || open(&given, modules)).await;
    let (ledger, addresses, planning) =
        opened.map_err(|error| Error::Store(error.to_string()))??;
    let (stop, events) = (CancellationToken::new(), Events::new());
    // If this start is given up, the watchers of the bridges end too.
    let guard = stop.clone().drop_guard();
    let fleet = Arc::new(Fleet::new(ledger.clone(), settings.timing, stop.clone()));
    let contacts = addresses.contacts(&ledger.read().ground.topology);
    fleet
        .enlist(contacts.map_err(|it| about_plant(&settings, it))?)
        .await;

    let surroundings = Surroundings {
        ledger: ledger.clone(),
        fleet: fleet.clone(),
        events: events.clone(),
        addresses,
        timing: settings.timing,
        stop: stop.clone(),
    };
    let (controller, control) = Controller::start(surroundings, planning);
    let api = Arc::new(Api {
        ledger: ledger.clone(),
        fleet: fleet.clone(),
        controller: controller.clone(),
        events,
        settings: settings.clone(),
        gate: gate.clone(),
        drawings: Drawings::default(),
        stop,
    });
    let mut tasks = JoinSet::new();
    tasks.spawn(control);
    if let Some((listener, address)) = console_listener.zip(console) {
        tracing::info!("serving the console at https://{address}/");
        tasks.spawn(restconf::serve(listener.into(), Port::Console, api.clone()));
    }
    tasks.spawn(restconf::serve(listener.into(), Port::Restconf, api));
    let task = tokio::spawn(async move {
        // `join_all` would panic on a task that the runtime cancels as it shuts down.
        while tasks.join_next().await.is_some() {}
        fleet.close().await;
        ledger.close();
    });
    tracing::info!(%address, "serving RESTCONF");
    Ok(Running {
        address,
        console,
        settings,
        shelf,
        gate,
        controller,
        stop: guard,
        task,
    })
}

async fn listen(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let cannot_listen = |cause| Error::Listen { address, cause };
    let listener = TcpListener::bind(address).await.map_err(cannot_listen)?;
    let bound = listener.local_addr().map_err(cannot_listen)?;
    Ok((listener, bound))
}

impl Running {
    /// Where its web console listens, if it has one.
    pub fn console_address(&self) -> Option<SocketAddr> {
        self.console
    }
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Reads the plant file and all keys and certificates again, and takes `tls`, `clients`, the console's
    /// users, `bridges` and `logins` from `settings`. Nothing else in them may differ. After an error, all is as it was.
    pub async fn reload(&self, settings: Settings) -> Result<(), Error> {
        let mut same = self.settings.clone();
        (same.bridges, same.logins) = (settings.bridges.clone(), settings.logins.clone());
        Policy::carry_over(&settings, &mut same);
        if settings.listen == self.address {
            same.listen = self.address;
        }
        let console = (settings.console.as_ref()).filter(|it| Some(it.listen) == self.console);
        if let Some((same, now)) = same.console.as_mut().zip(console) {
            same.listen = now.listen;
        }
        if same != settings {
            let cause = "only [tls], [clients], [console.users], [bridges], [logins] and the plant file change without a restart";
            return Err(settings::Error::about("the CNC's settings", cause).into());
        }
        let (controller, shelf) = (self.controller.clone(), self.shelf.clone());
        let gate = self.gate.clone();
        let reloaded = spawn_blocking(move || {
            let policy = Policy::read(&settings)?;
            let (file, addresses) = read_files(&settings, shelf)?;
            let rewired = controller.rewire(Rewiring::Reload(Box::new(file), addresses));
            rewired.map_err(|declined| about_plant(&settings, declined))?;
            gate.reload(policy);
            Ok(())
        });
        reloaded
            .await
            .map_err(|error| Error::Store(error.to_string()))?
    }

    /// Lets the change under way finish. The bridges keep their configuration.
    pub async fn stop(self) {
        drop(self.stop);
        if let Err(error) = self.task.await {
            tracing::error!(%error, "the CNC did not stop in good order");
        }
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

fn open(
    settings: &Settings,
    shelf: Arc<Shelf>,
) -> Result<(Arc<Ledger>, Addresses, Planning), Error> {
    let (file, addresses) = read_files(settings, shelf)?;
    if !settings.store.exists() {
        addresses
            .contacts(&file)
            .map_err(|it| about_plant(settings, it))?;
    }
    let unusable = |error: store::Error| Error::Store(error.to_string());
    let mut store = Sqlite::open(&settings.store, settings.history).map_err(unusable)?;
    let contents = store.load().map_err(unusable)?;
    let mut ground = contents.ground;
    ground.follow(file);
    addresses
        .contacts(&ground.topology)
        .map_err(|it| about_plant(settings, it))?;
    let network =
        (ground.topology.network(&ground.abilities)).map_err(|it| about_plant(settings, it))?;
    let planning = Planning::resume(Arc::new(network), &contents.committed).map_err(|cause| {
        let store = settings.store.display();
        let advice = "start with the earlier plant file, and remove the streams at fault first";
        about_plant(
            settings,
            format!("the plan in {store} does not fit this plant; {advice}: {cause}"),
        )
    })?;
    if contents.has_pending {
        // Its footprints stay on record, so the first pass takes it off the bridges.
        tracing::warn!("undoing a change that was under way when the CNC last ran");
    }
    let home = Edit::Domain {
        id: settings.domain.clone(),
        enabled: Some(true),
    };
    let is_missing = !contents.intent.domains.contains_key(&settings.domain);
    let ground = Arc::new(ground);
    let batch = Batch {
        edits: Vec::from_iter(is_missing.then_some(home)),
        plan: Some(PlanStep::Abandon),
        ground: Some(ground.clone()),
        ..Batch::default()
    };
    let state = State {
        intent: contents.intent,
        committed: planning.deployment().clone(),
        ground,
        history: contents.history.into(),
        footprints: contents.footprints,
        modified: std::time::SystemTime::now(),
    };
    let ledger = Ledger::new(Box::new(store), state, settings.history);
    ledger.change(|_| Ok(((), batch))).map_err(unusable)?;
    Ok((Arc::new(ledger), addresses, planning))
}
