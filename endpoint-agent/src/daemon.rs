//! Starting and stopping an agent, and its one task.

use std::net::SocketAddr;
use std::time::Duration;

use opcua::types::{StatusCode, Variant};
use station_model::nodes::{STATION_MODEL, objects};
use station_model::{Call, Certificate, Pki, PkiError, Server, ServerError};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{JoinError, JoinHandle, spawn_blocking};
use tokio::time::{MissedTickBehavior, interval};

use crate::keeper::{Declined, Keeper};
use crate::port::{KernelPort, MemoryPort, Port};
use crate::{Backend, Settings};

/// How often the interfaces are compared with the configuration.
const RECONCILE_INTERVAL: Duration = Duration::from_secs(2);

/// Why an agent did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings contradict themselves, or the state file cannot be used.
    #[error(transparent)]
    File(#[from] settings::Error),
    /// A certificate or key cannot be used.
    #[error(transparent)]
    Pki(#[from] PkiError),
    /// The OPC UA server cannot listen.
    #[error(transparent)]
    Server(#[from] ServerError),
    /// The runtime is shutting down.
    #[error(transparent)]
    Interrupted(#[from] JoinError),
}

/// A running agent. Dropping it stops it, too. Its interfaces keep what they hold.
#[derive(Debug)]
pub struct Running {
    address: SocketAddr,
    url: String,
    stop: oneshot::Sender<()>,
    task: JoinHandle<Result<(), JoinError>>,
}

/// Installs the stored configuration, then serves OPC UA.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let (name, opcua) = (settings.name.clone(), settings.opcua.clone());
    let (keeper, pki, cuc) = spawn_blocking(move || prepare(&settings)).await??;
    let shown = objects(keeper.station());
    let (server, calls) = Server::start(&name, &opcua, &pki, &STATION_MODEL, shown).await?;
    tracing::info!(station = name, url = server.url(), "listening");
    let (stop, stopped) = oneshot::channel();
    Ok(Running {
        address: server.address(),
        url: server.url().to_owned(),
        stop,
        task: tokio::spawn(serve(keeper, cuc, server, calls, stopped)),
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

    /// Finishes the change in hand, if any, and frees the port.
    pub async fn stop(self) {
        drop(self.stop);
        if let Err(error) = self.task.await.flatten() {
            tracing::error!("the agent had failed: {error}");
        }
    }
}

fn prepare(settings: &Settings) -> Result<(Keeper, Pki, Certificate), Error> {
    let station = settings.station();
    let station = station.map_err(|flaw| settings::Error::about(&settings.name, flaw))?;
    let cuc = Certificate::read(&settings.cuc_certificate)?;
    let pki = settings.opcua.open_pki(&settings.name)?;
    pki.trust(&cuc)?;
    let ports = settings.interfaces.iter().map(|interface| {
        let port: Box<dyn Port> = match settings.backend {
            Backend::Kernel => Box::new(KernelPort::new(interface.device())),
            Backend::Memory => Box::new(MemoryPort::default()),
        };
        (interface.name.clone(), port)
    });
    let keeper = Keeper::resume(station, ports.collect(), settings.state.clone())?;
    Ok((keeper, pki, cuc))
}

async fn serve(
    mut keeper: Keeper,
    cuc: Certificate,
    mut server: Server,
    mut calls: mpsc::Receiver<Call>,
    mut stopped: oneshot::Receiver<()>,
) -> Result<(), JoinError> {
    let mut ticks = interval(RECONCILE_INTERVAL);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let call = tokio::select! {
            _ = &mut stopped => break,
            _ = ticks.tick() => None,
            Some(call) = calls.recv() => Some(call),
        };
        let (revision, cuc) = (keeper.station().revision, cuc.clone());
        let answered;
        (keeper, answered) = spawn_blocking(move || {
            let answered = call.map(|call| (answer(&mut keeper, &cuc, &call), call.answer));
            if answered.is_none() {
                keeper.reconcile();
            }
            (keeper, answered)
        })
        .await?;
        // The caller may read the states as soon as it has its answer.
        if keeper.station().revision != revision {
            server.show(objects(keeper.station()));
        }
        if let Some((answer, caller)) = answered {
            let _caller_left = caller.send(answer);
        }
    }
    drop(calls);
    server.stop().await;
    Ok(())
}

/// Answers a call of `Configure`, which is a station's only method.
fn answer(keeper: &mut Keeper, cuc: &Certificate, call: &Call) -> (StatusCode, Vec<Variant>) {
    if call.caller != *cuc {
        let caller = call.caller.application_uri();
        tracing::warn!(caller, "only the CUC may configure this station");
        return (StatusCode::BadUserAccessDenied, Vec::new());
    }
    match &call.arguments[..] {
        [Variant::UInt64(revision), Variant::String(json)] => {
            match keeper.configure(*revision, json.as_ref()) {
                Ok(()) => (StatusCode::Good, vec!["".into()]),
                Err(Declined::Outdated) => (StatusCode::BadInvalidState, Vec::new()),
                Err(Declined::Objection(why)) => (StatusCode::Uncertain, vec![why.into()]),
            }
        }
        [] | [_] => (StatusCode::BadArgumentsMissing, Vec::new()),
        _ => (StatusCode::BadInvalidArgument, Vec::new()),
    }
}
