//! Keeping a former owner of the domain off the bridges, even if it was paused between two requests.
//!
//! A session is used only once the store has it on record, and the store takes that only from the
//! owner. So the next owner knows every session that could still write, and ends it before it reads.

use std::sync::Arc;

use bridge_model::driver::{ErrorKind, Session};

use super::Fault;
use crate::datastore::{Batch, Datastore};

pub struct Fence {
    datastore: Arc<Datastore>,
    bridge: String,
}

impl Fence {
    pub fn new(datastore: Arc<Datastore>, bridge: &str) -> Self {
        Self {
            bridge: bridge.to_owned(),
            datastore,
        }
    }

    pub fn check(&self) -> Result<(), Fault> {
        (self.datastore.ownership.check()).map_err(|it| Fault::new(&self.bridge, it))
    }

    /// Makes a new session the only one of the domain's CNCs.
    pub async fn admit(&self, session: &mut dyn Session) -> Result<(), Fault> {
        if !self.datastore.ownership.is_leased() {
            return Ok(());
        }
        self.check()?;
        let former = self
            .datastore
            .read()
            .former_sessions
            .get(&self.bridge)
            .cloned();
        if let Some(former) = former {
            match session.fence(&former).await {
                Err(error) if error.kind == ErrorKind::Refused => tracing::warn!(
                    bridge = self.bridge, %error,
                    "only its own clock keeps the former owner off this bridge"
                ),
                outcome => outcome.map_err(|error| Fault::of(&self.bridge, &error))?,
            }
        }
        let sessions = vec![(self.bridge.clone(), Some(session.id()))];
        let recorded = self.datastore.write(|_| Batch {
            sessions,
            is_repair: true,
            ..Batch::default()
        });
        recorded.await.map_err(|it| Fault::new(&self.bridge, it))
    }
}
