//! Starting, reloading and stopping the CNC.
//!
//! An `Instance` lasts as long as the process. In its `failover`, it either serves the domain for a
//! `term`, or `relay`s its clients to the CNC that does.

use std::net::SocketAddr;
use std::sync::Arc;

use cnc_api::audit::Actor;
use cnc_core::controller::TopologyChange;
use cnc_restconf::auth::Policy;
use futures::future::OptionFuture;
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use tokio_util::sync::DropGuard;

use crate::Settings;
use crate::error::{Error, blocking};
use crate::failover::Failover;
use crate::instance::{Instance, Listeners};
use crate::term::{about_plant, read_files};

/// A CNC that serves RESTCONF. Dropping it stops it without waiting.
pub struct Running {
    address: SocketAddr,
    console: Option<SocketAddr>,
    instance: Arc<Instance>,
    stop: DropGuard,
    task: JoinHandle<()>,
}

/// Starts a CNC. Before it answers a request, it has put every bridge that answers on its plan.
/// If another CNC owns the domain, this one stands by.
pub async fn start(settings: Settings) -> Result<Running, Error> {
    let instance = Arc::new(Instance::new(settings.clone())?);
    // If this start is given up, all that it has begun ends too.
    let stop = instance.stop.clone().drop_guard();
    let (restconf, address) = listen(settings.listen).await?;
    let console = maybe_listen(settings.console.as_ref().map(|it| it.listen)).await?;
    let (console_listener, console) = console.unzip();
    if let Some((listener, address)) = maybe_listen(settings.monitor.map(|it| it.listen)).await? {
        tracing::info!(%address, "serving health and metrics");
        let serving = monitor::serve(listener, instance.clone());
        tokio::spawn(instance.stop.clone().run_until_cancelled_owned(serving));
    }
    let listeners = Listeners {
        restconf: restconf.into(),
        console: console_listener.map(Arc::new),
    };
    let task = Failover::begin(instance.clone(), listeners, (address, console)).await?;
    if let Some(address) = console {
        tracing::info!("serving the console at https://{address}/");
    }
    tracing::info!(%address, "serving RESTCONF");
    Ok(Running {
        address,
        console,
        instance,
        stop,
        task: tokio::spawn(task),
    })
}

pub async fn listen(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let cannot_listen = |cause| Error::Listen { address, cause };
    let listener = TcpListener::bind(address).await.map_err(cannot_listen)?;
    let bound = listener.local_addr().map_err(cannot_listen)?;
    Ok((listener, bound))
}

async fn maybe_listen(at: Option<SocketAddr>) -> Result<Option<(TcpListener, SocketAddr)>, Error> {
    OptionFuture::from(at.map(listen)).await.transpose()
}

impl Running {
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where its web console listens, if it has one.
    pub fn console_address(&self) -> Option<SocketAddr> {
        self.console
    }

    /// Reads the plant file and all keys and certificates again, and takes `tls`, `clients`, the console's
    /// users, `bridges` and `logins` from `settings`. Nothing else in them may differ. After an error, all is as it was.
    pub async fn reload(&self, settings: Settings) -> Result<(), Error> {
        // No term begins meanwhile.
        let mut current = self.instance.settings.lock().await;
        let mut same = current.clone();
        (same.bridges, same.logins) = (settings.bridges.clone(), settings.logins.clone());
        (same.tls, same.clients) = (settings.tls.clone(), settings.clients.clone());
        if let Some((old, new)) = same.console.as_mut().zip(settings.console.as_ref()) {
            old.users.clone_from(&new.users);
        }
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
        let instance = self.instance.clone();
        let reloaded = blocking(move || {
            let policy = Policy::read(&settings.of_server())?;
            let (file, addresses) = read_files(&settings, instance.schemas.clone())?;
            if let Some(api) = instance.owned() {
                let reload = TopologyChange::Reload(Box::new(file), Box::new(addresses));
                let actor = Actor::local("reload");
                (api.controller.change_topology(reload, actor.clone()))
                    .map_err(|it| about_plant(&settings, it))?;
                let remark = "read the settings, keys and certificates again";
                api.datastore.remark(actor, Ok(remark.into()));
            }
            instance.auth.reload(policy);
            Ok(settings)
        });
        *current = reloaded.await?;
        Ok(())
    }

    /// Lets the change under way finish, and hands the domain over. The bridges keep their configuration.
    pub async fn stop(self) {
        drop(self.stop);
        if let Err(error) = self.task.await {
            tracing::error!(%error, "the CNC did not stop in good order");
        }
    }
}
