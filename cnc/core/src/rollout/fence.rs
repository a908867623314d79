//! Keeping a former owner of the domain off the bridges, even if it was paused between two requests.
//!
//! A session is used only once the store has it on record, and the store takes that only from the
//! owner. So the next owner knows every session that could still write, and ends it before it reads.

use std::sync::Arc;

use bridge_model::driver::{ErrorKind, Session};

use super::Fault;
use crate::datastore::{Batch, Datastore};

/// Makes a new session the only one of the domain's CNCs.
pub async fn admit(
    datastore: &Arc<Datastore>,
    bridge: &str,
    session: &mut dyn Session,
) -> Result<(), Fault> {
    if !datastore.ownership.is_leased() {
        return Ok(());
    }
    (datastore.ownership.check()).map_err(|it| Fault::new(bridge, it))?;
    let former = datastore.read().former_sessions.get(bridge).cloned();
    if let Some(former) = former {
        match session.fence(&former).await {
            Err(error) if error.kind == ErrorKind::Refused => tracing::warn!(
                bridge, %error,
                "only its own clock keeps the former owner off this bridge"
            ),
            outcome => outcome.map_err(|error| Fault::of(bridge, &error))?,
        }
    }
    let mut batch = Batch::repair();
    batch.sessions = vec![(bridge.to_owned(), Some(session.id()))];
    let recorded = datastore.put(batch).await;
    recorded.map_err(|it| Fault::new(bridge, it))
}
