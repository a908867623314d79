//! Starting and stopping a CUC.

use std::net::SocketAddr;

use station_model::{Pki, PkiError, Server, ServerError};
use tokio::sync::{oneshot, watch};
use tokio::task::{JoinError, JoinSet, spawn_blocking};

use crate::address_space::{MODEL, objects};
use crate::decide::{Order, Rejected, StationView};
use crate::link::Link;
use crate::reconciler::Reconciler;
use crate::restconf::Cnc;
use crate::{Settings, Snapshot, StationReport};

/// Why a CUC did not start. A station or CNC that does not answer is no such reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file for TLS cannot be used.
    #[error(transparent)]
    File(#[from] settings::Error),
    /// An OPC UA certificate or key cannot be used.
    #[error(transparent)]
    Pki(#[from] PkiError),
    /// The OPC UA server cannot listen.
    #[error(transparent)]
    Server(#[from] ServerError),
    /// The runtime is shutting down.
    #[error(transparent)]
    Interrupted(#[from] JoinError),
}

/// A running CUC. Dropping it stops it, too. Its streams run on.
#[derive(Debug)]
pub struct Running {
    address: SocketAddr,
    url: String,
    snapshot: watch::Receiver<Snapshot>,
    stop: oneshot::Sender<()>,
    tasks: JoinSet<()>,
}

/// Starts to serve OPC UA, and to look for the stations and the CNC.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let cnc = Cnc::new(&settings.cnc, &settings.id)?;
    let (id, opcua) = (settings.id.clone(), settings.opcua.clone());
    let pki = spawn_blocking(move || opcua.open_pki(&id)).await??;
    let (snapshots, snapshot) = watch::channel(first_snapshot(&settings));
    let shown = objects(&snapshot.borrow());
    let (server, _) = Server::start(&settings.id, &settings.opcua, &pki, &MODEL, shown).await?;
    let (address, url) = (server.address(), server.url().to_owned());
    tracing::info!(cuc = settings.id, url, "listening");

    let mut tasks = JoinSet::new();
    let (viewer, views) = watch::channel(vec![StationView::default(); settings.stations.len()]);
    let mut reconciler = Reconciler {
        cnc,
        timing: settings.timing,
        views,
        orders: spawn_links(&settings, &pki, &viewer, &mut tasks),
        snapshot: snapshots,
        rejected: Rejected::new(),
    };
    let (stop, stopped) = oneshot::channel();
    // The other tasks end when the reconciler's channels close.
    tasks.spawn(async move {
        let _open_even_with_no_stations = viewer;
        tokio::select! {
            _ = reconciler.run() => {}
            _ = stopped => {}
        }
    });
    tasks.spawn(show(server, snapshot.clone()));
    Ok(Running {
        address,
        url,
        snapshot,
        stop,
        tasks,
    })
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
        while let Some(ended) = self.tasks.join_next().await {
            if let Err(error) = ended {
                tracing::error!("a task of the CUC had failed: {error}");
            }
        }
    }
}

fn first_snapshot(settings: &Settings) -> Snapshot {
    let stations = settings.stations.iter().map(|address| StationReport {
        url: address.url.clone(),
        name: None,
        connected: false,
        problem: None,
    });
    Snapshot {
        stations: stations.collect(),
        ..Snapshot::default()
    }
}

fn spawn_links(
    settings: &Settings,
    pki: &Pki,
    views: &watch::Sender<Vec<StationView>>,
    tasks: &mut JoinSet<()>,
) -> Vec<watch::Sender<Option<Order>>> {
    let mut senders = Vec::new();
    for (place, address) in settings.stations.iter().enumerate() {
        let (sender, orders) = watch::channel(None);
        let link = Link {
            address: address.clone(),
            pki: pki.clone(),
            poll_interval: settings.timing.poll_interval.into(),
            place,
            views: views.clone(),
            orders,
        };
        tasks.spawn(link.run());
        senders.push(sender);
    }
    senders
}

async fn show(mut server: Server, mut snapshot: watch::Receiver<Snapshot>) {
    while snapshot.changed().await.is_ok() {
        let shown = objects(&snapshot.borrow_and_update());
        server.show(shown);
    }
    server.stop().await;
}
