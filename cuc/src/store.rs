//! The registry in force, and its file. Engineers' edits and the CUC's own amendments take turns.

use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::{Mutex, watch};
use tokio::task::spawn_blocking;

use crate::registry::Registry;

#[derive(Clone)]
pub(crate) struct Store {
    file: PathBuf,
    present: watch::Sender<Arc<Registry>>,
    turn: Arc<Mutex<()>>,
}

impl Store {
    pub fn new(file: PathBuf, registry: Registry) -> Self {
        Self {
            file,
            present: watch::Sender::new(Arc::new(registry)),
            turn: Arc::default(),
        }
    }

    pub fn present(&self) -> Arc<Registry> {
        self.present.borrow().clone()
    }

    pub fn watch(&self) -> watch::Receiver<Arc<Registry>> {
        self.present.subscribe()
    }

    /// An edit counts only once it is durable.
    pub async fn edit<T>(
        &self,
        edit: impl FnOnce(&Registry) -> Result<(Registry, T), String>,
    ) -> Result<T, String> {
        let turn = self.turn.clone().lock_owned().await;
        let ((next, outcome), store) = (edit(&self.present())?, self.clone());
        let saved = spawn_blocking(move || {
            let _held_to_the_end = turn;
            let saved = next.save(&store.file);
            saved.map(|()| drop(store.present.send_replace(Arc::new(next))))
        });
        (saved.await.map_err(|it| it.to_string())?)
            .map_err(|cause| format!("it cannot be stored: {cause}"))?;
        Ok(outcome)
    }

    /// An amendment follows from the network, so it counts even on a full disk: the next start makes it again.
    pub async fn amend(&self, amend: impl FnOnce(&Registry) -> Option<Registry>) {
        let turn = self.turn.clone().lock_owned().await;
        let Some(next) = amend(&self.present()).map(Arc::new) else {
            return;
        };
        self.present.send_replace(next.clone());
        let file = self.file.clone();
        let saved = spawn_blocking(move || {
            let _held_to_the_end = turn;
            next.save(&file)
        });
        if let Ok(Err(cause)) = saved.await {
            tracing::error!("the registry cannot be stored: {cause}");
        }
    }

    /// Returns once nothing is being written.
    pub async fn flush(&self) {
        drop(self.turn.lock().await);
    }
}
