//! One instance of async-opcua's server. It cannot change its certificate, so a renewal starts a new
//! instance.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use opcua::server::ServerHandle;
use opcua::server::address_space::AddressSpace;
use opcua::server::diagnostics::DiagnosticsNodeManagerBuilder;
use opcua::server::node_manager::ServerContext;
use opcua::server::node_manager::memory::{InMemoryNodeManager, InMemoryNodeManagerBuilder};
use tokio::sync::mpsc;
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{sleep, timeout};

use super::backend::{Backend, closed_listener};
use super::core_namespace::CoreSubset;
use super::node_manager::NodeManager;
use super::{ClientRequest, ServerSettings, config, event_filter};
use crate::Pki;
use crate::nodes::Model;

const STOP_DEADLINE: Duration = Duration::from_secs(2);

/// What all instances have in common.
#[derive(Clone)]
pub(super) struct InstanceConfig {
    pub name: String,
    pub settings: ServerSettings,
    pub model: &'static Model,
    /// The address that the front listens on.
    pub address: SocketAddr,
    pub requests: mpsc::Sender<ClientRequest>,
}

/// Dropping it stops it.
pub(super) struct Instance {
    pub backend: Backend,
    pub handle: ServerHandle,
    pub manager: Arc<InMemoryNodeManager<NodeManager>>,
    task: JoinHandle<Result<(), String>>,
}

impl InstanceConfig {
    pub fn url(&self) -> String {
        format!("opc.tcp://{}:{}", self.host(), self.address.port())
    }

    fn host(&self) -> String {
        config::advertised_host(&self.settings, self.address)
    }

    fn build(&self, pki: &Pki) -> Result<(opcua::server::Server, ServerHandle), String> {
        let (model, own_pki, requests) = (self.model, pki.clone(), self.requests.clone());
        let manager = move |context: ServerContext, nodes: &mut AddressSpace| {
            NodeManager::new(model, own_pki, requests, &context, nodes)
        };
        config::builder(&self.name, &self.settings, pki, model)
            .host(self.host())
            .discovery_urls(vec![self.url()])
            .without_node_managers()
            .with_node_manager(InMemoryNodeManagerBuilder::new(CoreSubset(model)))
            .with_node_manager(DiagnosticsNodeManagerBuilder)
            .with_node_manager(InMemoryNodeManagerBuilder::new(manager))
            .build()
    }
}

impl Instance {
    /// Starts one that has no objects yet.
    pub async fn start(config: &InstanceConfig, pki: &Pki) -> Result<Self, String> {
        let (own, pki) = (config.clone(), pki.clone());
        // Filling in the standard's own nodes takes too long for an async thread.
        let built = spawn_blocking(move || {
            let (server, handle) = own.build(&pki)?;
            Ok::<_, String>((server, Backend::new(handle.clone(), &pki), handle))
        });
        let (server, backend, handle) = built.await.map_err(|it| it.to_string())??;
        event_filter::install(&mut handle.info().type_loaders.write());
        let manager = (handle.node_managers()).get_of_type::<InMemoryNodeManager<NodeManager>>();
        let listener = closed_listener().map_err(|it| it.to_string())?;
        let inner = listener.local_addr().map_err(|it| it.to_string())?.port();
        let instance = Self {
            backend,
            manager: manager.ok_or("its node manager is missing")?,
            handle,
            task: tokio::spawn(server.run_with(listener)),
        };
        // The library advertises the port that it has found itself on.
        let outer = config.address.port();
        let port = &instance.handle.info().port;
        while port.compare_exchange(inner, outer, SeqCst, SeqCst).is_err() {
            if instance.task.is_finished() {
                return Err("the OPC UA library has given up".into());
            }
            sleep(Duration::from_millis(1)).await;
        }
        Ok(instance)
    }

    /// Closes every connection.
    pub async fn stop(mut self) {
        self.handle.cancel();
        if timeout(STOP_DEADLINE, &mut self.task).await.is_err() {
            self.task.abort();
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.handle.cancel();
    }
}
