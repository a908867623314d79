//! RESTCONF (RFC 8040) and YANG Patch (RFC 8072). Inside, all data is JSON; `xml` is at the edge.
//!
//! Only `server`, `storeless`, `door`, `intake`, `http` and `notifications` are async. A request is answered on a blocking
//! thread, so that it may wait for the store, and so that a client that hangs up cannot stop a change halfway.
#![allow(missing_docs)]

pub mod access;
mod audit;
mod body;
mod bounds;
mod caller;
mod conditions;
mod counts;
mod door;
mod error;
#[cfg(fuzzing)]
pub mod fuzz;
mod http;
mod intake;
mod library;
pub mod limits;
mod media;
mod names;
mod notifications;
mod openapi;
mod operations;
mod path;
mod plans;
mod query;
mod read;
mod route;
mod schema;
mod select;
mod server;
mod store;
mod storeless;
mod streams;
mod tree;
pub mod view;
mod visit;
mod write;
mod xml;
mod yang_patch;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::http::request::Parts;
use axum::response::Response;
use cnc_core::metrics::Metrics;
use cnc_core::{controller, datastore::Datastore, events::Events, rollout::Southbound};
use tokio_util::sync::CancellationToken;
use uni_model::StreamId;

use self::caller::Caller;
pub use self::error::Error;
pub use self::server::serve;
pub use self::storeless::{NO_STORE, refuse_all};
use crate::access::{Clients, Console, Gate, Rights, Tls};

/// The server's share of the CNC's settings.
#[derive(Debug, Clone)]
pub struct Settings {
    pub listen: SocketAddr,
    pub domain: String,
    pub stream_ids: [StreamId; 2],
    pub uni_augment: bool,
    pub tls: Tls,
    pub clients: Clients,
    pub console: Option<Console>,
}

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

/// What requests are answered from.
pub struct Api {
    pub datastore: Arc<Datastore>,
    pub southbound: Arc<Southbound>,
    pub controller: controller::Handle,
    pub events: Events,
    /// As they were at the start. What a reload changes of access is in `gate`.
    pub settings: Settings,
    pub gate: Arc<Gate>,
    pub metrics: Metrics,
    pub pages: Box<dyn Pages>,
    pub stop: CancellationToken,
}
