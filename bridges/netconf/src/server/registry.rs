//! The open sessions, so that one can end another.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::watch;

/// The number of a session, never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SessionId(pub u32);

impl fmt::Display for SessionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

#[derive(Default)]
pub(super) struct Registry(Mutex<Sessions>);

struct Sessions {
    last: u32,
    /// Whether each has been killed.
    open: BTreeMap<u32, watch::Sender<bool>>,
}

impl Default for Sessions {
    /// A client may end a session whose id it learnt before a restart, so each run counts from elsewhere.
    fn default() -> Self {
        let start = RandomState::new().hash_one(()) % (1 << 30) + (1 << 20);
        Self {
            last: u32::try_from(start).unwrap_or_default(),
            open: BTreeMap::new(),
        }
    }
}

/// A session's place in the registry, which it leaves when this is dropped.
pub(super) struct Registration<'a> {
    pub id: SessionId,
    killed: watch::Receiver<bool>,
    registry: &'a Registry,
}

impl Registry {
    fn sessions(&self) -> MutexGuard<'_, Sessions> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn register(&self) -> Registration<'_> {
        let mut sessions = self.sessions();
        let mut id = sessions.last;
        while id == sessions.last || sessions.open.contains_key(&id) {
            id = id.checked_add(1).unwrap_or(1);
        }
        let (kill, killed) = watch::channel(false);
        sessions.last = id;
        sessions.open.insert(id, kill);
        Registration {
            id: SessionId(id),
            killed,
            registry: self,
        }
    }

    /// Tells a session to end. The future is ready when it has; `None` if there is no such session.
    pub fn kill(&self, id: u32) -> Option<impl Future<Output = ()> + use<>> {
        let kill = self.sessions().open.get(&id)?.clone();
        kill.send_replace(true);
        Some(async move { kill.closed().await })
    }
}

impl Registration<'_> {
    pub async fn killed(&self) {
        // The registry keeps the sender for as long as this registration lives.
        let _ = self.killed.clone().wait_for(|killed| *killed).await;
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        self.registry.sessions().open.remove(&self.id.0);
    }
}
