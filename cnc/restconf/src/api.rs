//! What the server answers requests from.

use std::sync::Arc;

use axum::http::request::Parts;
use axum::response::Response;
use cnc_core::metrics::Metrics;
use cnc_core::{controller, datastore::Datastore, rollout::Southbound};
use tokio_util::sync::CancellationToken;

use crate::auth::{Authenticator, Rights};
use crate::config::Settings;
use crate::error::Error;

/// What is served beside RESTCONF: the web console.
pub trait Pages: Send + Sync {
    /// The file at this path, which needs no login.
    fn file(&self, url_path: &str) -> Option<Response>;

    /// `route` is what follows `/console/`. This blocks.
    fn answer(
        &self,
        api: &Api,
        rights: &Rights,
        route: &str,
        parts: &Parts,
        body: &[u8],
    ) -> Result<Response, Error>;
}

/// The parts of the CNC that requests reach, for as long as it owns its domain.
pub struct Api {
    /// The requested streams, the topology and the plans.
    pub datastore: Arc<Datastore>,
    /// What is known of the bridges.
    pub southbound: Arc<Southbound>,
    /// The task that changes the plan, and the source of notifications.
    pub controller: controller::Handle,
    /// As they were at the start. What a reload can change is in `auth`.
    pub settings: Settings,
    /// Finds out who a client is.
    pub auth: Arc<Authenticator>,
    /// Counts the requests.
    pub metrics: Metrics,
    /// The web console.
    pub pages: Box<dyn Pages>,
    /// Cancelled when the server is to stop.
    pub stop: CancellationToken,
}
