//! RESTCONF (RFC 8040) and YANG Patch (RFC 8072). Inside, all data is JSON; `xml` is at the edge.
//!
//! Only `server`, `storeless`, `door`, `intake`, `http` and `notifications` are async. A request is answered on a blocking
//! thread, so that it may wait for the store, and so that a client that hangs up cannot stop a change halfway.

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
mod visit;
mod write;
mod xml;
mod yang_patch;

use std::sync::Arc;

use tokio_util::sync::CancellationToken;

use self::caller::Caller;
pub use self::error::Error;
pub use self::server::serve;
pub use self::storeless::{NO_STORE, refuse_all};
use crate::access::Gate;
use crate::console::Drawings;
use crate::metrics::Metrics;
use crate::{Settings, controller, events::Events, ledger::Ledger, rollout::Fleet};

/// What requests are answered from.
pub struct Api {
    pub ledger: Arc<Ledger>,
    pub fleet: Arc<Fleet>,
    pub controller: controller::Handle,
    pub events: Events,
    /// As they were at the start. What a reload changes of access is in `gate`.
    pub settings: Settings,
    pub gate: Arc<Gate>,
    pub metrics: Metrics,
    pub drawings: Drawings,
    pub stop: CancellationToken,
}
