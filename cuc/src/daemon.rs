//! Starting and stopping a CUC.

use std::net::SocketAddr;
use std::sync::Arc;

use opcua_support::Pki;
use tokio::net::TcpListener;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::task::{JoinSet, spawn_blocking};

use crate::decide::{Identification, Lifecycle, Recovery};
use crate::metrics::Metrics;
use crate::reconciler::Reconciler;
use crate::registry::Registry;
use crate::restconf::Cnc;
use crate::server::EngineeringServer;
use crate::stations::StationManager;
use crate::store::Store;
use crate::{Error, Settings, Snapshot, identity};

/// The reconciler blocks only once the server is this many snapshots behind.
const WAITING_SNAPSHOTS: usize = 8;

/// A running CUC. Dropping it stops it, too. Its streams run on.
#[derive(Debug)]
pub struct Running {
    address: SocketAddr,
    url: String,
    snapshot: watch::Receiver<Snapshot>,
    stop: oneshot::Sender<()>,
    tasks: JoinSet<()>,
    /// It ends when this is dropped.
    monitor: JoinSet<std::convert::Infallible>,
}

/// Starts to serve OPC UA, and to look for the stations and the CNC.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let cnc = Cnc::new(&settings.cnc, &settings.id)?;
    let own = settings.clone();
    let opened = spawn_blocking(move || Ok::<_, Error>((registry(&own)?, identity::open(&own)?)));
    let (registry, (pki, server_pki)) = opened.await??;
    let store = Store::new(settings.registry_file(), registry);
    let mut stations = StationManager::start(&settings, &pki)?;
    let first = Snapshot {
        stations: stations.views().into_iter().map(|it| it.report).collect(),
        ..Snapshot::default()
    };
    let (snapshot_sender, snapshot) = watch::channel(first.clone());
    let mut monitor = JoinSet::new();
    if let Some(monitor::Settings { listen, .. }) = settings.monitor {
        let cannot_listen = |cause| Error::Monitor(listen, cause);
        let listener = TcpListener::bind(listen).await.map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;
        tracing::info!(%address, "serving health and metrics");
        let metrics = Arc::new(Metrics(snapshot.clone()));
        monitor.spawn(monitor::serve(listener, metrics));
    }
    let (server, requests) =
        EngineeringServer::open(&settings, server_pki, store.clone(), snapshot_sender).await?;
    let (address, url) = (server.server.address(), server.server.url());
    tracing::info!(cuc = settings.id, url, "listening");

    let (reports, reported) = mpsc::channel(WAITING_SNAPSHOTS);
    let mut reconciler = Reconciler {
        cnc,
        timing: settings.timing,
        stations,
        lifecycle: Lifecycle::new(settings.timing, settings.limits),
        recovery: Recovery::default(),
        identification: Identification::default(),
        registry: store.watch(),
        store,
        snapshot: first,
        rpc_error: None,
        snapshots: reports,
    };
    let ((stop, stopped), mut tasks) = (oneshot::channel(), JoinSet::new());
    tasks.spawn(async move {
        tokio::select! {
            _ = reconciler.run() => {}
            _ = stopped => {}
        }
        reconciler.stations.stop().await;
        reconciler.store.flush().await;
    });
    // It ends when the reconciler does.
    tasks.spawn(server.serve(requests, reported));
    Ok(Running {
        address,
        url,
        snapshot,
        stop,
        tasks,
        monitor,
    })
}

/// Loads the registry. With a new identity, or a trust list without roles, the stations must be trusted
/// again. Until then their silence must release no stream, even across a restart.
fn registry(settings: &Settings) -> Result<Registry, Error> {
    let file = settings.registry_file();
    let mut registry = Registry::load(&file)?;
    let has_roles = Pki::open(&settings.opcua.pki).map(|pki| pki.has_roles());
    if !registry.is_in_doubt && matches!(has_roles, Err(_) | Ok(Ok(false))) {
        registry.is_in_doubt = true;
        registry.save(&file)?;
    }
    Ok(registry)
}

impl Running {
    /// The address that its OPC UA server listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// That server's endpoint URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Its stations and streams, now and as they change.
    pub fn watch(&self) -> watch::Receiver<Snapshot> {
        self.snapshot.clone()
    }

    /// Closes its sessions and frees the port.
    pub async fn stop(mut self) {
        drop(self.stop);
        self.monitor.shutdown().await;
        while let Some(ended) = self.tasks.join_next().await {
            if let Err(error) = ended {
                tracing::error!("a task of the CUC had failed: {error}");
            }
        }
    }
}
