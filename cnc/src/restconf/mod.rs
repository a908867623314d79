//! RESTCONF (RFC 8040) in JSON.
//!
//! Only `server` and `http` are async. A request is answered on a blocking thread, so that it may
//! wait for the store, and so that a client that hangs up cannot stop a change halfway.

mod body;
mod error;
mod http;
mod library;
mod operations;
mod path;
mod read;
mod replan;
mod route;
mod schema;
mod server;
mod streams;
mod tls;
mod tree;
mod write;

use std::sync::Arc;

use self::error::Error;
pub use self::server::serve;
pub use self::tls::acceptor;
use crate::intent::{Edit, Intent};
use crate::{controller, ledger::Ledger, rollout::Fleet};

/// What requests are answered from.
pub struct Api {
    pub ledger: Arc<Ledger>,
    pub fleet: Arc<Fleet>,
    pub controller: controller::Handle,
    /// The domain that the settings name.
    pub home_domain: String,
}

impl Api {
    /// Stores the edits that `decide` returns, and has the controller act on them.
    fn change<T>(
        &self,
        decide: impl FnOnce(&Intent) -> Result<(T, Vec<Edit>), Error>,
    ) -> Result<T, Error> {
        let answer = self.ledger.edit(decide)?;
        self.controller.wake();
        Ok(answer)
    }
}
