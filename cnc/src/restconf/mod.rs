//! RESTCONF (RFC 8040) and YANG Patch (RFC 8072). Inside, all data is JSON; `xml` is at the edge.
//!
//! Only `server`, `http` and `notifications` are async. A request is answered on a blocking thread,
//! so that it may wait for the store, and so that a client that hangs up cannot stop a change halfway.

mod body;
mod caller;
mod conditions;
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
use self::error::Error;
pub use self::server::serve;
pub use self::tls::acceptor;
use crate::{Settings, controller, events::Events, ledger::Ledger, rollout::Fleet};

/// What requests are answered from.
pub struct Api {
    pub ledger: Arc<Ledger>,
    pub fleet: Arc<Fleet>,
    pub controller: controller::Handle,
    pub events: Events,
    pub settings: Settings,
    pub stop: CancellationToken,
}
