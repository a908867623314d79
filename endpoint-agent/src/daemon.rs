//! Starting and stopping an agent, and its one task.

use std::net::SocketAddr;
use std::time::Duration;

use futures::future::OptionFuture;
use linux_tsn::{ChangeMonitor, Command};
use opcua::types::{StatusCode, Variant};
use opcua_support::{Call, ClientRequest, DiscoveryHandle, Pki, Server};
use station_model::nodes::{STATION_MODEL, objects};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{JoinError, JoinHandle, spawn_blocking};
use tokio::time::{MissedTickBehavior, interval};

use crate::driver::{Driver, MemoryDriver};
use crate::reconciler::{self, Declined, Reconciler};
use crate::server::CucAuth;
use crate::{Backend, Error, Interface, Settings, store};

/// How often the clock is asked. The interfaces are checked then, and whenever the kernel tells of a change.
const RECONCILE_INTERVAL: Duration = Duration::from_secs(2);
/// How often the values of data sets are put into the address space.
const SAMPLING_INTERVAL: Duration = Duration::from_millis(250);

/// A running agent. Dropping it stops it, too. Its interfaces keep what they hold.
pub struct Running {
    address: SocketAddr,
    url: String,
    reloads: mpsc::Sender<Reload>,
    task: JoinHandle<Result<(), JoinError>>,
    _announcing: DiscoveryHandle,
}

type Reload = (Box<Settings>, oneshot::Sender<Result<(), String>>);

/// What the agent's task wakes for.
enum Event {
    Tick,
    KernelChange,
    Call(Call),
    Reload(Reload),
}

/// The `tc` and `ip` commands that do what [`start`] would do first. Nothing is written.
pub fn dry_run(settings: &Settings) -> Result<Vec<String>, Error> {
    let (station, _) = store::restore(settings)?;
    let mut commands = Vec::new();
    for (interface, wanted) in reconciler::wanted_of_interfaces(settings, &station) {
        let device = interface.device().to_owned();
        let own = in_kernel(settings, interface).commands(&wanted);
        commands.extend(own.map_err(|cause| Error::Interface { device, cause })?);
    }
    Ok(Command::script(commands))
}

/// Installs the stored configuration, then serves OPC UA.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let (name, opcua) = (settings.name.clone(), settings.opcua.clone());
    let announce = settings.announce.clone();
    let on_kernel = settings.backend == Backend::Kernel;
    if on_kernel && settings.clock.is_none() {
        tracing::warn!("the settings have no [clock], so nothing tells if it is out of sync");
    }
    // Watching starts before the first pass, so that no change falls between the two.
    let watch = on_kernel.then(ChangeMonitor::open).and_then(|watch| {
        (watch.inspect_err(|cause| tracing::warn!("repairs will be slower: {cause}"))).ok()
    });
    let (reconciler, pki, cuc) = spawn_blocking(move || prepare(settings)).await??;
    let shown = objects(reconciler.station());
    let (server, calls) = Server::start(&name, &opcua, &pki, &STATION_MODEL, shown).await?;
    tracing::info!(station = name, url = server.url(), "listening");
    let (reloads, reloaded) = mpsc::channel(1);
    Ok(Running {
        _announcing: announce.announce(&pki, server.address(), server.url())?,
        address: server.address(),
        url: server.url().to_owned(),
        reloads,
        task: tokio::spawn(serve((reconciler, cuc), server, (calls, reloaded), watch)),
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

    /// Takes the talkers, listeners, filters and CUC of these settings, which must otherwise be the same.
    /// Streams that ask for the same as before run on. After an error, all do.
    pub async fn reload(&self, settings: Settings) -> Result<(), String> {
        let (answer, answered) = oneshot::channel();
        let _stopped = self.reloads.send((Box::new(settings), answer)).await;
        (answered.await).unwrap_or_else(|_| Err("the agent has stopped".to_owned()))
    }

    /// Finishes the change in hand, if any, and frees the port.
    pub async fn stop(self) {
        drop(self.reloads);
        if let Err(error) = self.task.await.flatten() {
            tracing::error!("the agent had failed: {error}");
        }
    }
}

fn prepare(settings: Settings) -> Result<(Reconciler, Pki, CucAuth), Error> {
    let certificates = CucAuth::certificates_in(&settings)?;
    let pki = settings.opcua.open_pki(&settings.name)?;
    let mut cuc = CucAuth::new(pki.clone());
    cuc.change_to(certificates)?;
    let port = |interface| -> Box<dyn Driver> {
        match settings.backend {
            Backend::Kernel => Box::new(in_kernel(&settings, interface)),
            Backend::Memory => Box::new(MemoryDriver::default()),
        }
    };
    let ports = settings.interfaces.iter().map(port).collect();
    Ok((Reconciler::resume(settings, ports)?, pki, cuc))
}

fn in_kernel(settings: &Settings, interface: &Interface) -> linux_tsn::Interface {
    // No interface has a slash in its name, and no file can.
    let note = format!("{}.note", interface.device().replace('/', "-"));
    linux_tsn::Interface::monitored(
        interface.device(),
        settings.state.with_added_extension(note),
    )
}

async fn serve(
    (mut reconciler, mut cuc): (Reconciler, CucAuth),
    mut server: Server,
    (mut calls, mut reloads): (mpsc::Receiver<ClientRequest>, mpsc::Receiver<Reload>),
    watch: Option<ChangeMonitor>,
) -> Result<(), JoinError> {
    let mut ticks = interval(RECONCILE_INTERVAL);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut samples = interval(SAMPLING_INTERVAL);
    samples.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        server.set_live_objects(reconciler.pubsub.objects());
        let event = tokio::select! {
            reload = reloads.recv() => match reload {
                Some(reload) => Event::Reload(reload),
                None => break,
            },
            _ = ticks.tick() => {
                server.reload_certificate().await;
                Event::Tick
            }
            Some(()) = OptionFuture::from(watch.as_ref().map(ChangeMonitor::changed)) => Event::KernelChange,
            _ = samples.tick(), if !reconciler.pubsub.is_idle() => continue,
            Some(request) = calls.recv() => match request {
                ClientRequest::Call(call) => Event::Call(call),
                ClientRequest::Write(values, answer) => {
                    let statuses = reconciler.pubsub.write(&values);
                    server.set_live_objects(reconciler.pubsub.objects());
                    let _asker_left = answer.send(statuses);
                    continue;
                }
            },
        };
        let revision = reconciler.station().revision;
        let reply;
        (reconciler, cuc, reply) = spawn_blocking(move || {
            let reply = handle(&mut reconciler, &mut cuc, event);
            (reconciler, cuc, reply)
        })
        .await?;
        // Whoever asked may read the states as soon as it has its answer.
        if reconciler.station().revision != revision {
            server.set_objects(objects(reconciler.station()));
        }
        reply();
    }
    drop(calls);
    server.stop().await;
    Ok(())
}

/// Returns what tells the asker, if there is one and it still waits.
fn handle(
    reconciler: &mut Reconciler,
    cuc: &mut CucAuth,
    event: Event,
) -> Box<dyn FnOnce() + Send> {
    match event {
        Event::Tick => reconciler.check_clock_and_reconcile(),
        Event::KernelChange => reconciler.reconcile(),
        Event::Call(call) => {
            let answer = answer(reconciler, cuc, &call);
            return Box::new(move || drop(call.answer.send(answer)));
        }
        Event::Reload((settings, asker)) => {
            let answer = reload(reconciler, cuc, *settings);
            return Box::new(move || drop(asker.send(answer)));
        }
    }
    Box::new(|| ())
}

fn reload(
    reconciler: &mut Reconciler,
    cuc: &mut CucAuth,
    settings: Settings,
) -> Result<(), String> {
    let certificates = CucAuth::certificates_in(&settings).map_err(|it| it.to_string())?;
    reconciler.redeclare(settings)?;
    cuc.change_to(certificates).map_err(|it| it.to_string())
}

/// Answers a call of `Configure`, which is a station's only method.
fn answer(reconciler: &mut Reconciler, cuc: &CucAuth, call: &Call) -> (StatusCode, Vec<Variant>) {
    if !cuc.holds(&call.caller) {
        let caller = call.caller.application_uri();
        tracing::warn!(caller, "only the CUC may configure this station");
        return (StatusCode::BadUserAccessDenied, Vec::new());
    }
    match &call.arguments[..] {
        [Variant::UInt64(revision), Variant::String(json)] => {
            match reconciler.configure(*revision, json.as_ref()) {
                Ok(()) => (StatusCode::Good, vec!["".into()]),
                Err(Declined::Outdated) => (StatusCode::BadInvalidState, Vec::new()),
                Err(Declined::Objection(why)) => (StatusCode::Uncertain, vec![why.into()]),
            }
        }
        [] | [_] => (StatusCode::BadArgumentsMissing, Vec::new()),
        _ => (StatusCode::BadInvalidArgument, Vec::new()),
    }
}
