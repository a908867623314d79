//! The current registry and its file. Engineers' edits and the CUC's own amendments are serialised.

use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::{Mutex, watch};
use tokio::task::spawn_blocking;

use crate::registry::Registry;

#[derive(Clone)]
pub(crate) struct Store {
    file: PathBuf,
    current: watch::Sender<Arc<Registry>>,
    write_lock: Arc<Mutex<()>>,
}

impl Store {
    pub fn new(file: PathBuf, registry: Registry) -> Self {
        Self {
            file,
            current: watch::Sender::new(Arc::new(registry)),
            write_lock: Arc::default(),
        }
    }

    pub fn current(&self) -> Arc<Registry> {
        self.current.borrow().clone()
    }

    pub fn watch(&self) -> watch::Receiver<Arc<Registry>> {
        self.current.subscribe()
    }

    /// An edit counts only once it is durable.
    pub async fn edit<T>(
        &self,
        edit: impl FnOnce(&Registry) -> Result<(Registry, T), String>,
    ) -> Result<T, String> {
        let guard = self.write_lock.clone().lock_owned().await;
        let ((next, outcome), store) = (edit(&self.current())?, self.clone());
        let saved = spawn_blocking(move || {
            let _held_to_the_end = guard;
            let saved = next.save(&store.file);
            saved.map(|()| drop(store.current.send_replace(Arc::new(next))))
        });
        (saved.await.map_err(|it| it.to_string())?)
            .map_err(|cause| format!("it cannot be stored: {cause}"))?;
        Ok(outcome)
    }

    /// An amendment is derived from the network, so it takes effect even if it cannot be stored: the next
    /// start derives it again.
    pub async fn amend(&self, amend: impl FnOnce(&Registry) -> Option<Registry>) {
        let guard = self.write_lock.clone().lock_owned().await;
        let Some(next) = amend(&self.current()).map(Arc::new) else {
            return;
        };
        self.current.send_replace(next.clone());
        let file = self.file.clone();
        let saved = spawn_blocking(move || {
            let _held_to_the_end = guard;
            next.save(&file)
        });
        if let Ok(Err(cause)) = saved.await {
            tracing::error!("the registry cannot be stored: {cause}");
        }
    }

    /// Returns once nothing is being written.
    pub async fn flush(&self) {
        drop(self.write_lock.lock().await);
    }
}
