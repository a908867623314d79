//! One instance of async-opcua's server. It cannot change its certificate, so a renewal starts a new
//! instance.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use opcua::server::ServerHandle;
use opcua::server::node_manager::memory::InMemoryNodeManager;
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{sleep, timeout};

use super::backend::{Backend, closed_listener};
use super::config::Config;
use super::event_filter;
use super::node_manager::NodeManager;
use crate::Pki;

const STOP_DEADLINE: Duration = Duration::from_secs(2);

/// Dropping it stops it.
pub(super) struct Instance {
    pub backend: Backend,
    pub handle: ServerHandle,
    pub manager: Arc<InMemoryNodeManager<NodeManager>>,
    task: JoinHandle<Result<(), String>>,
}

impl Instance {
    /// Starts one that has no objects yet.
    pub async fn start(config: &Config, pki: &Pki) -> Result<Self, String> {
        let (own, pki) = (config.clone(), pki.clone());
        // Filling in the standard's own nodes takes too long for an async thread.
        let built = spawn_blocking(move || {
            let (server, handle) = own.builder(&pki).build()?;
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
