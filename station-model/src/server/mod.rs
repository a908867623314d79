//! The secure OPC UA server of an agent or a CUC.

mod access;
mod config;
mod event;
mod filter;
mod front;
mod manager;
mod settings;
mod shown;
pub(crate) mod space;
mod standard;

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use opcua::server::ServerHandle;
use opcua::server::address_space::AddressSpace;
use opcua::server::diagnostics::DiagnosticsNodeManagerBuilder;
use opcua::server::node_manager::ServerContext;
use opcua::server::node_manager::memory::{InMemoryNodeManager, InMemoryNodeManagerBuilder};
use opcua::types::{NodeId, ObjectId};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use self::event::Raised;
use self::manager::Manager;
pub use self::manager::{Call, Request};
pub use self::settings::{ServerSettings, User};
use self::shown::Shown;
use self::standard::Standard;
use crate::Pki;
use crate::nodes::{Event, Folder, Object, ObjectType};

const WAITING_CALLS: usize = 16;
const STOP_DEADLINE: Duration = Duration::from_secs(2);

/// Why a server did not start.
#[derive(Debug, thiserror::Error)]
#[error("cannot serve OPC UA on {address}: {cause}")]
pub struct ServerError {
    address: SocketAddr,
    cause: String,
}

/// The part of an address space that never changes.
#[derive(Debug)]
pub struct Model {
    /// A model whose types it has too, so that it shows the whole namespace.
    pub base: Option<&'static Model>,
    /// The types of its objects.
    pub types: &'static [&'static ObjectType],
    /// The types of its events.
    pub events: &'static [&'static ObjectType],
    /// The names of its own folders under `Objects`.
    pub folders: &'static [&'static str],
    /// How often subscribers are sent what has changed, in milliseconds. Each time wakes an idle server.
    pub tick: u32,
}

impl Model {
    fn all_types(&self) -> impl Iterator<Item = &'static ObjectType> {
        let inherited = self.base.map_or(&[][..], |it| it.types);
        inherited.iter().chain(self.types).copied()
    }
}

/// A running server. Dropping it stops it.
pub struct Server {
    address: SocketAddr,
    url: String,
    handle: ServerHandle,
    manager: Arc<InMemoryNodeManager<Manager>>,
    shown: Shown,
    live: Shown,
    task: JoinHandle<Result<(), String>>,
}

impl Server {
    /// Starts to serve `objects`. Calls and writes arrive on the returned channel.
    pub async fn start(
        name: &str,
        settings: &ServerSettings,
        pki: &Pki,
        model: &'static Model,
        objects: Vec<Object>,
    ) -> Result<(Self, mpsc::Receiver<Request>), ServerError> {
        let failed = |cause: &dyn std::fmt::Display| ServerError {
            address: settings.listen,
            cause: cause.to_string(),
        };
        let listener = TcpListener::bind(settings.listen).await;
        let listener = listener.map_err(|error| failed(&error))?;
        let address = listener.local_addr().map_err(|error| failed(&error))?;
        let host = config::advertised_host(settings, address);
        let url = format!("opc.tcp://{host}:{}", address.port());

        let (calls, called) = mpsc::channel(WAITING_CALLS);
        let calls = (pki.clone(), calls);
        let manager = move |context: ServerContext, nodes: &mut AddressSpace| {
            Manager::new(model, calls, &context, nodes)
        };
        let (name, settings, pki) = (name.to_owned(), settings.clone(), pki.clone());
        let discovery_urls = vec![url.clone()];
        // Filling in the standard's own nodes takes too long for an async thread.
        let built = tokio::task::spawn_blocking(move || {
            config::builder(&name, &settings, &pki, model)
                .host(host)
                .discovery_urls(discovery_urls)
                .without_node_managers()
                .with_node_manager(InMemoryNodeManagerBuilder::new(Standard(model)))
                .with_node_manager(DiagnosticsNodeManagerBuilder)
                .with_node_manager(InMemoryNodeManagerBuilder::new(manager))
                .build()
        });
        let built = built.await.map_err(|error| failed(&error))?;
        let (server, handle) = built.map_err(|error| failed(&error))?;
        filter::install(&mut handle.info().type_loaders.write());
        let manager = (handle.node_managers()).get_of_type::<InMemoryNodeManager<Manager>>();
        let manager = manager.ok_or_else(|| failed(&"its node manager is missing"))?;

        // No client may see the address space before its objects are in it.
        let mut shown = Shown::default();
        shown.update(&manager, &handle, objects.into_iter().map(Arc::new));
        let behind = front::behind().map_err(|error| failed(&error))?;
        let inner = behind.local_addr().map_err(|error| failed(&error))?;
        let info = handle.info().clone();
        let front = async move {
            // The library advertises the port that it has found itself on.
            while (info
                .port
                .compare_exchange(inner.port(), address.port(), SeqCst, SeqCst))
            .is_err()
            {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
            front::serve(listener, inner).await
        };
        let task = tokio::spawn(async move {
            tokio::select! {
                ended = server.run_with(behind) => ended,
                never = front => match never {},
            }
        });
        let server = Self {
            address,
            url,
            handle,
            manager,
            shown,
            live: Shown::default(),
            task,
        };
        Ok((server, called))
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The endpoint URL that it advertises.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Makes the address space hold exactly these objects. Subscribers hear of each changed value.
    /// An object that is shared with the last call costs nothing.
    pub fn show(&mut self, objects: Vec<impl Into<Arc<Object>>>) {
        self.shown.update(
            &self.manager,
            &self.handle,
            objects.into_iter().map(Into::into),
        );
    }

    /// The same for a second set of objects, which change far more often.
    pub fn show_live(&mut self, objects: Vec<Object>) {
        self.live.update(
            &self.manager,
            &self.handle,
            objects.into_iter().map(Arc::new),
        );
    }

    /// The node id of an object.
    pub fn node(&self, folder: Folder, key: &str) -> NodeId {
        NodeId::new(self.manager.inner().namespace, folder.path(key))
    }

    /// Tells those who subscribe to the events of the `Server` object, or of the source's folder.
    pub fn raise(&self, events: Vec<Event>) {
        let namespace = self.manager.inner().namespace;
        let raise = |event: Event| {
            let notifier = match event.source.folder {
                Folder::Own(name) => NodeId::new(namespace, name),
                _ => ObjectId::Server.into(),
            };
            (Raised::new(event, namespace), notifier)
        };
        let raised: Vec<_> = events.into_iter().map(raise).collect();
        let items = raised
            .iter()
            .map(|(it, notifier)| (it as &dyn opcua::nodes::Event, notifier));
        self.handle.subscriptions().notify_events(items);
    }

    /// Closes every connection and frees the port.
    pub async fn stop(mut self) {
        self.handle.cancel();
        if tokio::time::timeout(STOP_DEADLINE, &mut self.task)
            .await
            .is_err()
        {
            self.task.abort();
            let _cancelled = (&mut self.task).await;
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.handle.cancel();
    }
}
