//! Starting and stopping an agent, and its one task.

use std::net::SocketAddr;
use std::time::Duration;

use futures::future::OptionFuture;
use linux_tsn::{ChangeMonitor, Command};

use opcua_support::{Call, ClientRequest, DiscoveryHandle, Server};
use station_model::nodes::{STATION_MODEL, objects};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{JoinError, JoinHandle, spawn_blocking};
use tokio::time::{MissedTickBehavior, interval};

use crate::driver::{Driver, MemoryDriver};
use crate::reconciler::{self, Reconciler};
use crate::server::{CucAuth, answer_configure};
use crate::{Backend, Error, Interface, Settings, apply, store};

/// How often the clock is read. The interfaces are checked then, and whenever the kernel reports a change.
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

/// New settings, and where to send the result.
type Reload = (Box<Settings>, oneshot::Sender<Result<(), String>>);

/// The state that the agent's task lends to a blocking thread for each event.
struct Agent {
    reconciler: Reconciler,
    cuc: CucAuth,
}

/// What the agent's task wakes for.
enum Event {
    Tick,
    KernelChange,
    Call(Call),
    Reload(Reload),
}

/// The `tc` and `ip` commands that do what [`start`] would do first. Nothing is written.
pub fn dry_run(settings: &Settings) -> Result<Vec<String>, apply::Error> {
    let (station, _) = store::restore(settings)?;
    let mut commands = Vec::new();
    for (interface, desired) in reconciler::desired_of_interfaces(settings, &station) {
        let refused = |cause| apply::Error::Refused(format!("{}: {cause}", interface.device()));
        let own = kernel_interface(settings, interface).commands(&desired);
        commands.extend(own.map_err(refused)?);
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
    let monitor = on_kernel.then(ChangeMonitor::open).and_then(|monitor| {
        (monitor.inspect_err(|cause| tracing::warn!("repairs will be slower: {cause}"))).ok()
    });
    let agent = spawn_blocking(move || prepare(settings)).await??;
    let pki = agent.cuc.pki.clone();
    let objects_at_start = objects(&agent.reconciler.station);
    let (server, calls) =
        Server::start(&name, &opcua, &pki, &STATION_MODEL, objects_at_start).await?;
    tracing::info!(station = name, url = server.url(), "listening");
    let (reloads, reloaded) = mpsc::channel(1);
    Ok(Running {
        _announcing: announce.announce(&pki, server.address(), &server.url())?,
        address: server.address(),
        url: server.url(),
        reloads,
        task: tokio::spawn(serve(agent, server, calls, reloaded, monitor)),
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
        let (reply, answered) = oneshot::channel();
        let _stopped = self.reloads.send((Box::new(settings), reply)).await;
        (answered.await).unwrap_or_else(|_| Err("the agent has stopped".to_owned()))
    }

    /// Finishes any change in progress, and frees the port.
    pub async fn stop(self) {
        drop(self.reloads);
        if let Err(error) = self.task.await.flatten() {
            tracing::error!("the agent had failed: {error}");
        }
    }
}

fn prepare(settings: Settings) -> Result<Agent, Error> {
    let certificates = CucAuth::certificates_in(&settings)?;
    let mut cuc = CucAuth {
        pki: settings.opcua.open_pki(&settings.name)?,
        certificates: Vec::new(),
    };
    cuc.change_to(certificates)?;
    let driver = |interface: &Interface| -> Box<dyn Driver> {
        match settings.backend {
            Backend::Kernel => Box::new(kernel_interface(&settings, interface)),
            Backend::Memory => {
                let profile = interface.stated_profile().ok().flatten();
                Box::new(MemoryDriver::default().with_profile(profile))
            }
        }
    };
    let drivers = settings.interfaces.iter().map(driver).collect();
    let reconciler = Reconciler::resume(settings, drivers)?;
    Ok(Agent { reconciler, cuc })
}

fn kernel_interface(settings: &Settings, interface: &Interface) -> linux_tsn::Interface {
    // No interface has a slash in its name, and no file can.
    let extension = format!("{}.note", interface.device().replace('/', "-"));
    let link_record = settings.state.with_added_extension(extension);
    let profile = interface.stated_profile().ok().flatten();
    linux_tsn::Interface::monitored(interface.device(), link_record).with_profile(profile)
}

async fn serve(
    mut agent: Agent,
    mut server: Server,
    mut calls: mpsc::Receiver<ClientRequest>,
    mut reloads: mpsc::Receiver<Reload>,
    monitor: Option<ChangeMonitor>,
) -> Result<(), JoinError> {
    let mut ticks = interval(RECONCILE_INTERVAL);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut samples = interval(SAMPLING_INTERVAL);
    samples.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let pubsub = &agent.reconciler.pubsub;
        server.set_live_objects(pubsub.objects());
        let event = tokio::select! {
            reload = reloads.recv() => match reload {
                Some(reload) => Event::Reload(reload),
                None => break,
            },
            _ = ticks.tick() => {
                server.reload_certificate().await;
                Event::Tick
            }
            Some(()) = OptionFuture::from(monitor.as_ref().map(ChangeMonitor::changed)) => Event::KernelChange,
            _ = samples.tick(), if !pubsub.is_idle() => continue,
            Some(request) = calls.recv() => match request {
                ClientRequest::Call(call) => Event::Call(call),
                ClientRequest::Write(values, answer) => {
                    let statuses = pubsub.write(&values);
                    server.set_live_objects(pubsub.objects());
                    let _caller_left = answer.send(statuses);
                    continue;
                }
            },
        };
        let revision = agent.reconciler.station.revision;
        let reply;
        (agent, reply) = spawn_blocking(move || {
            let reply = agent.handle(event);
            (agent, reply)
        })
        .await?;
        // A caller may read the states as soon as it has its reply.
        if agent.reconciler.station.revision != revision {
            server.set_objects(objects(&agent.reconciler.station));
        }
        reply();
    }
    drop(calls);
    server.stop().await;
    Ok(())
}

impl Agent {
    /// Returns a function that sends the reply, if the event has one.
    fn handle(&mut self, event: Event) -> Box<dyn FnOnce() + Send> {
        match event {
            Event::Tick => self.reconciler.check_clock_and_reconcile(),
            Event::KernelChange => self.reconciler.reconcile(),
            Event::Call(call) => {
                let answer = answer_configure(&mut self.reconciler, &self.cuc, &call);
                return Box::new(move || drop(call.answer.send(answer)));
            }
            Event::Reload((settings, reply)) => {
                let result = self.reload(*settings);
                return Box::new(move || drop(reply.send(result)));
            }
        }
        Box::new(|| ())
    }

    fn reload(&mut self, settings: Settings) -> Result<(), String> {
        let certificates = CucAuth::certificates_in(&settings).map_err(|it| it.to_string())?;
        self.reconciler.redeclare(settings)?;
        (self.cuc.change_to(certificates)).map_err(|it| it.to_string())
    }
}
