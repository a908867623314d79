//! The secure OPC UA server of an agent or a CUC.

mod address_space;
mod auth;
mod backend;
mod channel;
mod check;
mod config;
mod core_namespace;
mod event;
mod event_filter;
mod front;
#[cfg(fuzzing)]
pub mod fuzz;
mod instance;
mod keys;
mod node_manager;
mod object_set;
mod relay;
mod sessions;
mod settings;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;

use opcua::types::{NodeId, ObjectId};
use tokio::net::TcpListener;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use self::backend::Backend;
use self::config::Config;
use self::event::RaisedEvent;
use self::instance::Instance;
pub use self::node_manager::{Call, ClientRequest};
use self::object_set::ObjectSet;
pub use self::settings::{ServerSettings, User};
use crate::nodes::{Event, Folder, Model, Object};
use crate::{Pki, StartError};

const WAITING_CALLS: usize = 16;

/// A running server. Dropping it stops it.
pub struct Server {
    config: Config,
    pki: Pki,
    /// Why the identity in the files is not the one in use.
    renewal_problem: Option<String>,
    instance: Instance,
    /// Where the front passes connections on to.
    backend_sender: watch::Sender<Backend>,
    front: JoinSet<Infallible>,
    objects: ObjectSet,
    live_objects: ObjectSet,
}

impl Server {
    /// Starts to serve `objects`. Calls and writes arrive on the returned channel.
    pub async fn start(
        name: &str,
        settings: &ServerSettings,
        pki: &Pki,
        model: &'static Model,
        objects: Vec<impl Into<Arc<Object>>>,
    ) -> Result<(Self, mpsc::Receiver<ClientRequest>), StartError> {
        let failed = |cause: &dyn ToString| StartError::Server(settings.listen, cause.to_string());
        let listener = TcpListener::bind(settings.listen).await;
        let listener = listener.map_err(|error| failed(&error))?;
        let (requests, requested) = mpsc::channel(WAITING_CALLS);
        let config = Config {
            name: name.to_owned(),
            settings: settings.clone(),
            model,
            address: listener.local_addr().map_err(|error| failed(&error))?,
            requests,
        };
        let instance = Instance::start(&config, pki).await;
        let instance = instance.map_err(|error| failed(&error))?;
        let mut server = Self {
            config,
            pki: pki.clone(),
            renewal_problem: None,
            backend_sender: watch::Sender::new(instance.backend.clone()),
            instance,
            front: JoinSet::new(),
            objects: ObjectSet::default(),
            live_objects: ObjectSet::default(),
        };
        // No client may see the address space before its objects are in it.
        server.set_objects(objects);
        let front = front::serve(listener, server.backend_sender.subscribe(), pki.clone());
        server.front.spawn(front);
        Ok((server, requested))
    }

    /// Takes a new certificate into use, if its files have one. That ends every connection.
    /// Its owner calls this every few seconds.
    pub async fn reload_certificate(&mut self) {
        let problem = self.renew().await.err();
        if let Some(problem) = problem.as_ref().filter(|_| problem != self.renewal_problem) {
            tracing::error!("the OPC UA server keeps its former certificate: {problem}");
        }
        self.renewal_problem = problem;
    }

    async fn renew(&mut self) -> Result<(), String> {
        let Some(pki) = self.pki.renewed().map_err(|it| it.to_string())? else {
            return Ok(());
        };
        let instance = Instance::start(&self.config, &pki).await?;
        self.objects.move_to(&instance);
        self.live_objects.move_to(&instance);
        self.backend_sender.send_replace(instance.backend.clone());
        let thumbprint = pki.certificate().thumbprint();
        tracing::info!(thumbprint, "the OPC UA server has a new certificate");
        (self.instance, self.pki) = (instance, pki);
        Ok(())
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.config.address
    }

    /// The endpoint URL that it advertises.
    pub fn url(&self) -> String {
        self.config.url()
    }

    /// Makes the address space hold exactly these objects. Subscribers hear of each changed value.
    /// An object that is shared with the last call costs nothing.
    pub fn set_objects(&mut self, objects: Vec<impl Into<Arc<Object>>>) {
        (self.objects).update(&self.instance, objects.into_iter().map(Into::into));
    }

    /// The same for a second set of objects, which change far more often.
    pub fn set_live_objects(&mut self, objects: Vec<Object>) {
        (self.live_objects).update(&self.instance, objects.into_iter().map(Arc::new));
    }

    /// The node id of an object.
    pub fn node(&self, folder: Folder, key: &str) -> NodeId {
        NodeId::new(self.instance.manager.inner().namespace, folder.path(key))
    }

    /// Tells those who subscribe to the events of the `Server` object, or of the source's folder.
    pub fn raise(&self, events: Vec<Event>) {
        let namespace = self.instance.manager.inner().namespace;
        let raise = |event: Event| {
            let mut notifier = ObjectId::Server.into();
            if let Folder::Own(name) = event.source.folder {
                notifier = NodeId::new(namespace, name);
            }
            (RaisedEvent::new(event, namespace), notifier)
        };
        let raised: Vec<_> = events.into_iter().map(raise).collect();
        let items =
            (raised.iter()).map(|(event, notifier)| (event as &dyn opcua::nodes::Event, notifier));
        self.instance.handle.subscriptions().notify_events(items);
    }

    /// Closes every connection and frees the port.
    pub async fn stop(mut self) {
        self.instance.stop().await;
        self.front.shutdown().await;
    }
}
