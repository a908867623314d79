//! Starting and stopping the CNC.

use std::net::SocketAddr;
use std::sync::Arc;

use plant::Plant;
use tokio::{net::TcpListener, task::JoinSet};
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::admission::Planning;
use crate::controller::Controller;
use crate::intent::Edit;
use crate::ledger::{Ledger, State};
use crate::restconf::{self, Api};
use crate::rollout::Fleet;
use crate::store::{self, Batch, PlanStep, Sqlite, Store};
use crate::{Settings, targets::targets};

/// Why a CNC does not start.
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
    stop: DropGuard,
    task: tokio::task::JoinHandle<()>,
}

/// Starts a CNC. Before it answers a request, it has tried once to put every bridge on its plan.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let tls = restconf::acceptor(&settings.tls)?;
    let address = settings.listen;
    let cannot_listen = |cause| Error::Listen { address, cause };
    let listener = TcpListener::bind(address).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;

    let (timing, home_domain) = (settings.timing, settings.domain.clone());
    let opened = tokio::task::spawn_blocking(move || open(&settings)).await;
    let (ledger, fleet, planning) = opened.map_err(|error| Error::Store(error.to_string()))??;
    fleet.reconcile().await;

    let stop = CancellationToken::new();
    let (controller, control) = Controller::new(
        ledger.clone(),
        fleet.clone(),
        planning,
        timing,
        stop.clone(),
    )
    .start();
    let api = Api {
        ledger: ledger.clone(),
        fleet: fleet.clone(),
        controller,
        home_domain,
    };
    let mut tasks = JoinSet::new();
    tasks.spawn(control);
    tasks.spawn(restconf::serve(listener, tls, api, stop.clone()));
    let stopping = stop.clone();
    let task = tokio::spawn(async move {
        stopping.run_until_cancelled(fleet.keep_reconciled()).await;
        // `join_all` would panic on a task that the runtime cancels as it shuts down.
        while tasks.join_next().await.is_some() {}
        fleet.close().await;
        ledger.close();
    });
    tracing::info!(%address, "serving RESTCONF");
    Ok(Running {
        address,
        stop: stop.drop_guard(),
        task,
    })
}

impl Running {
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Lets the change under way finish. The bridges keep their configuration.
    pub async fn stop(self) {
        drop(self.stop);
        if let Err(error) = self.task.await {
            tracing::error!(%error, "the CNC did not stop in good order");
        }
    }
}

fn open(settings: &Settings) -> Result<(Arc<Ledger>, Arc<Fleet>, Planning), Error> {
    let plant = Plant::load(&settings.plant)?;
    let targets = targets(settings, &plant)?;
    let unusable = |error: store::Error| Error::Store(error.to_string());
    let mut store = Sqlite::open(&settings.store).map_err(unusable)?;
    let contents = store.load().map_err(unusable)?;
    let planning =
        Planning::resume(plant.network.clone(), &contents.committed).map_err(|cause| {
            let store = settings.store.display();
            let advice = "start with the earlier plant file, and remove the streams at fault first";
            settings::Error::about(
                settings.plant.display(),
                format!("the plan in {store} does not fit this plant; {advice}: {cause}"),
            )
        })?;
    if contents.has_pending {
        // Its footprints stay on record, so the first pass takes it off the bridges.
        tracing::warn!("undoing a change that was under way when the CNC last ran");
        store
            .write(&Batch {
                plan: Some(PlanStep::Abandon),
                ..Batch::default()
            })
            .map_err(unusable)?;
    }
    let state = State {
        intent: contents.intent,
        committed: planning.deployment(),
    };
    let ledger = Arc::new(Ledger::new(Box::new(store), state));
    let home = Edit::Domain {
        id: settings.domain.clone(),
        enabled: Some(true),
    };
    let is_missing = !ledger.read().intent.domains.contains_key(&settings.domain);
    ledger
        .edit(|_| Ok(((), Vec::from_iter(is_missing.then_some(home)))))
        .map_err(unusable)?;
    let fleet = Fleet::new(
        targets,
        contents.footprints,
        ledger.clone(),
        settings.timing,
    );
    Ok((ledger, Arc::new(fleet), planning))
}
