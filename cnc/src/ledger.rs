//! The state that requests read, kept in step with the store: nothing shows before it is durable.

use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

use crate::deployment::Deployment;
use crate::intent::{Edit, Intent};
use crate::store::{Batch, Error, PlanStep, Store};

pub struct Ledger {
    /// Held through a whole change, so that changes happen one by one. Readers never wait for the disk.
    store: Mutex<Option<Box<dyn Store>>>,
    state: RwLock<State>,
}

pub struct State {
    pub intent: Intent,
    pub committed: Arc<Deployment>,
}

impl Ledger {
    pub fn new(store: Box<dyn Store>, state: State) -> Self {
        Self {
            store: Mutex::new(Some(store)),
            state: RwLock::new(state),
        }
    }

    pub fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the intent as `decide` says, with no other change in between. This blocks.
    pub fn edit<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&Intent) -> Result<(T, Vec<Edit>), E>,
    ) -> Result<T, E> {
        self.change(|intent| {
            decide(intent).map(|(answer, edits)| {
                (
                    answer,
                    Batch {
                        edits,
                        ..Batch::default()
                    },
                )
            })
        })
    }

    /// Writes the batch that `decide` makes of the intent as it then is, off the async threads.
    pub async fn write(
        self: &Arc<Self>,
        decide: impl FnOnce(&Intent) -> Batch + Send + 'static,
    ) -> Result<(), Error> {
        let ledger = self.clone();
        let written =
            tokio::task::spawn_blocking(move || ledger.change(|intent| Ok(((), decide(intent)))));
        written.await.map_err(Error::Interrupted)?
    }

    fn change<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&Intent) -> Result<(T, Batch), E>,
    ) -> Result<T, E> {
        let mut store = self.store.lock().unwrap_or_else(PoisonError::into_inner);
        let (answer, batch) = decide(&self.read().intent)?;
        store.as_mut().ok_or(Error::Closed)?.write(&batch)?;
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        batch
            .edits
            .into_iter()
            .for_each(|edit| state.intent.apply(edit));
        if let Some(PlanStep::Commit(plan)) = batch.plan {
            state.committed = plan;
        }
        Ok(answer)
    }

    /// Lets go of the store once the change under way is done, so that another CNC may open it.
    pub fn close(&self) {
        self.store
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
    }
}
