//! The state that requests read, kept in step with the store: nothing shows before it is durable.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::time::SystemTime;

use netconf::Footprint;
use serde::{Deserialize, Serialize};

use crate::deployment::{Delta, Deployment};
use crate::history::Entry;
use crate::intent::Intent;
use crate::store::{Batch, Error, PlanStep, Store};
use crate::topology::{Abilities, Topology};

pub struct Ledger {
    /// Held through a whole change, so that changes happen one by one. Readers never wait for the disk.
    store: Mutex<Option<Box<dyn Store>>>,
    state: RwLock<State>,
    /// How many plans the history holds.
    history: u16,
}

pub struct State {
    pub intent: Intent,
    pub committed: Arc<Deployment>,
    pub ground: Arc<Ground>,
    /// The latest plans, oldest first.
    pub history: VecDeque<Entry>,
    /// What Tactus may have left on each bridge.
    pub footprints: BTreeMap<String, Footprint>,
    /// No configuration has changed since.
    pub modified: SystemTime,
}

/// All that the committed plan's network is made of.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Ground {
    pub topology: Topology,
    /// The plant file as it was last read, to tell its changes from those of clients.
    file: Topology,
    /// So that a bridge that cannot be reached at a start has the limits that it had.
    pub abilities: Abilities,
}

impl Ground {
    /// Takes in what has changed in the plant file.
    pub fn follow(&mut self, file: Topology) {
        self.topology = match self.topology == self.file {
            true => file.clone(),
            false => self.topology.following(&self.file, &file),
        };
        self.file = file;
    }
}

impl State {
    pub fn plan_number(&self) -> u32 {
        self.history.back().map_or(0, |entry| entry.number)
    }

    /// Whether there is a way back to this plan.
    pub fn remembers(&self, plan: u32) -> bool {
        let oldest = self
            .history
            .front()
            .map_or(0, |entry| entry.number.saturating_sub(1));
        (oldest..=self.plan_number()).contains(&plan)
    }
}

impl Ledger {
    pub fn new(store: Box<dyn Store>, state: State, history: u16) -> Self {
        Self {
            store: Mutex::new(Some(store)),
            state: RwLock::new(state),
            history,
        }
    }

    pub fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the batch that `decide` makes of the intent as it then is, off the async threads.
    pub async fn write(
        self: &Arc<Self>,
        decide: impl FnOnce(&Intent) -> Batch + Send + 'static,
    ) -> Result<(), Error> {
        let ledger = self.clone();
        let write = move || ledger.change(|state| Ok(((), decide(&state.intent))));
        (tokio::task::spawn_blocking(write).await).map_err(Error::Interrupted)?
    }

    /// Writes the batch that `decide` makes, with no other change in between. This blocks.
    pub fn change<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&State) -> Result<(T, Batch), E>,
    ) -> Result<T, E> {
        let mut store = self.store();
        let (answer, batch) = decide(&self.read())?;
        store.as_mut().ok_or(Error::Closed)?.write(&batch)?;
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        let is_rewired =
            (batch.ground.as_ref()).is_some_and(|it| it.topology != state.ground.topology);
        if is_rewired
            || batch
                .edits
                .iter()
                .any(|edit| state.intent.is_reconfigured_by(edit))
        {
            state.modified = SystemTime::now();
        }
        (batch.edits.into_iter()).for_each(|edit| state.intent.apply(edit));
        state.footprints.extend(batch.footprints);
        if let Some(ground) = batch.ground {
            state.ground = ground;
        }
        match batch.plan {
            Some(PlanStep::Commit { next, entry, .. }) => {
                state.committed = next;
                state.history.push_back(*entry);
                let surplus = state
                    .history
                    .len()
                    .saturating_sub(self.history.max(1).into());
                state.history.drain(..surplus);
            }
            Some(PlanStep::Keep(same)) => state.committed = same,
            _ => {}
        }
        Ok(answer)
    }

    /// What takes the committed plan back to this one, in order. This blocks.
    pub fn undos_after(&self, plan: u32) -> Result<Vec<Delta>, Error> {
        self.store()
            .as_mut()
            .ok_or(Error::Closed)?
            .undos_after(plan)
    }

    /// Lets go of the store once the change under way is done, so that another CNC may open it.
    pub fn close(&self) {
        self.store().take();
    }

    fn store(&self) -> MutexGuard<'_, Option<Box<dyn Store>>> {
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
