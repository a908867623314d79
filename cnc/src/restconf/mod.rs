//! RESTCONF (RFC 8040) and YANG Patch (RFC 8072). Inside, all data is JSON; `xml` is at the edge.
//!
//! Only `server`, `door`, `http` and `notifications` are async. A request is answered on a blocking thread,
//! so that it may wait for the store, and so that a client that hangs up cannot stop a change halfway.

mod body;
mod caller;
mod conditions;
mod door;
mod error;
mod http;
mod library;
mod media;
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
mod streams;
mod tls;
mod tree;
mod write;
mod xml;
mod yang_patch;

use std::sync::Arc;

use tokio_util::sync::CancellationToken;

use self::caller::Caller;
pub use self::caller::Rights;
pub use self::error::Error;
pub use self::server::serve;
pub use self::tls::acceptors;
use crate::console::{Drawings, Sessions};
use crate::{Settings, controller, events::Events, ledger::Ledger, rollout::Fleet};

/// What requests are answered from.
pub struct Api {
    pub ledger: Arc<Ledger>,
    pub fleet: Arc<Fleet>,
    pub controller: controller::Handle,
    pub events: Events,
    pub settings: Settings,
    pub sessions: Sessions,
    pub drawings: Drawings,
    pub stop: CancellationToken,
}
