//! The secure OPC UA server of an agent or a CUC.

mod config;
mod manager;
mod settings;
pub(crate) mod space;
mod standard;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use opcua::server::ServerHandle;
use opcua::server::address_space::AddressSpace;
use opcua::server::diagnostics::DiagnosticsNodeManagerBuilder;
use opcua::server::node_manager::ServerContext;
use opcua::server::node_manager::memory::{InMemoryNodeManager, InMemoryNodeManagerBuilder};
use opcua::types::{DataValue, NodeId};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

pub use self::manager::Call;
use self::manager::Manager;
pub use self::settings::{ServerSettings, User};
use self::space::{Space, member};
use self::standard::Standard;
use crate::Pki;
use crate::nodes::{Object, ObjectType};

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
    /// The types of its objects.
    pub types: &'static [&'static ObjectType],
    /// The names of its own folders under `Objects`.
    pub folders: &'static [&'static str],
}

/// A running server. Dropping it stops it.
pub struct Server {
    address: SocketAddr,
    url: String,
    handle: ServerHandle,
    manager: Arc<InMemoryNodeManager<Manager>>,
    shown: BTreeMap<String, Object>,
    task: JoinHandle<Result<(), String>>,
}

impl Server {
    /// Starts to serve `objects`. Method calls arrive on the returned channel.
    pub async fn start(
        name: &str,
        settings: &ServerSettings,
        pki: &Pki,
        model: &'static Model,
        objects: Vec<Object>,
    ) -> Result<(Self, mpsc::Receiver<Call>), ServerError> {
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
        let manager = move |context: ServerContext, nodes: &mut AddressSpace| {
            Manager::new(model, calls, &context, nodes)
        };
        let (name, settings, pki) = (name.to_owned(), settings.clone(), pki.clone());
        let discovery_urls = vec![url.clone()];
        // Filling in the standard's own nodes takes too long for an async thread.
        let built = tokio::task::spawn_blocking(move || {
            config::builder(&name, &settings, &pki)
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
        let manager = handle.node_managers().get_of_type();
        let manager = manager.ok_or_else(|| failed(&"its node manager is missing"))?;

        // No client may see the address space before its objects are in it.
        let mut shown = BTreeMap::new();
        update(&manager, &handle, &mut shown, objects);
        let task = tokio::spawn(server.run_with(listener));
        let server = Self {
            address,
            url,
            handle,
            manager,
            shown,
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
    pub fn show(&mut self, objects: Vec<Object>) {
        update(&self.manager, &self.handle, &mut self.shown, objects);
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

fn update(
    manager: &InMemoryNodeManager<Manager>,
    handle: &ServerHandle,
    shown: &mut BTreeMap<String, Object>,
    objects: Vec<Object>,
) {
    let by_path = |object: Object| (object.folder.path(&object.key), object);
    let mut before = std::mem::replace(shown, objects.into_iter().map(by_path).collect());
    let namespace = manager.inner().namespace;
    let mut changes = Vec::new();
    let mut nodes = manager.address_space().write();
    let mut space = Space {
        nodes: &mut nodes,
        namespace,
    };
    for (path, object) in &*shown {
        match before.remove(path) {
            Some(old) if old.name == object.name => {
                let fields = object.object_type.all_fields();
                for field in fields.filter(|field| old.value(field) != object.value(field)) {
                    let id = NodeId::new(namespace, member(path, field.name));
                    changes.push((id, object.value(field).clone()));
                }
            }
            Some(renamed) => {
                space.remove_object(&renamed);
                space.add_object(object);
            }
            None => space.add_object(object),
        }
    }
    for gone in before.values() {
        space.remove_object(gone);
    }
    drop(nodes);

    let changes = changes.iter();
    let values = changes.map(|(id, value)| (id, None, DataValue::new_now(value.clone())));
    if let Err(status) = manager.set_values(handle.subscriptions(), values) {
        tracing::error!("the OPC UA address space is out of date: {status}");
    }
}
