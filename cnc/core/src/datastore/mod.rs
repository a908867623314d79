//! The state that requests read, kept in step with the store: nothing shows before it is durable.

mod batch;
mod changes;
mod merge;
mod rows;
mod stored;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::time::{Duration, SystemTime};

use bridge_model::Footprint;
use cnc_api::audit::{self, Actor};
use cnc_store::{Error, Ownership, Store};
use uni_model::StreamId;

pub use self::batch::{Batch, Contents, PlanStep};
pub use self::stored::{Retention, Snapshot};
use crate::deployment::{Delta, Deployment};
use crate::history::Entry;
use crate::intent::{Edit, Intent};
use crate::topology::Inventory;

/// For how many streams the latest request is remembered, until the controller comes to them.
const TRACES: usize = 4096;
/// How many requests the logs name for one change.
const REQUESTS_NAMED: usize = 16;

/// The state in memory, and the store behind it.
pub struct Datastore {
    /// Held through a whole change, so that changes happen one by one. Readers never wait for the disk.
    store: Mutex<Option<Store>>,
    state: RwLock<State>,
    keep: Retention,
    /// Why the store takes no more, as of the latest try.
    fault: Mutex<Option<String>>,
    /// Once that is lost, nothing more is written.
    pub ownership: Ownership,
}

/// All that is durable, as of the latest change.
pub struct State {
    /// What clients have asked for.
    pub intent: Intent,
    /// The plan that the bridges are to run.
    pub committed: Arc<Deployment>,
    /// What that was planned on.
    pub inventory: Arc<Inventory>,
    /// The latest plans, oldest first.
    pub history: VecDeque<Entry>,
    /// What Tactus may have left on each bridge.
    pub footprints: BTreeMap<String, Footprint>,
    /// No configuration has changed since.
    pub modified: SystemTime,
    /// By bridge: the session of an earlier term, until this one has put its own on record.
    pub former_sessions: BTreeMap<String, String>,
    /// The number of the audit log's latest entry.
    pub audited: u64,
    /// Which request has lately edited which stream, oldest first.
    pub traces: VecDeque<(StreamId, Arc<str>)>,
}

/// What a term begins with.
pub struct Start<'a> {
    /// What the store holds.
    pub contents: Contents,
    /// Its inventory, with what has changed in the plant file since.
    pub inventory: Inventory,
    /// Its committed plan, verified on that.
    pub committed: Arc<Deployment>,
    /// The configuration domain to create, enabled, if the store lacks it.
    pub domain: &'a str,
}

impl State {
    /// The number of the committed plan.
    pub fn plan_number(&self) -> u32 {
        self.history.back().map_or(0, |entry| entry.number)
    }

    pub(crate) fn footprint(&self, bridge: &str) -> Footprint {
        self.footprints.get(bridge).cloned().unwrap_or_default()
    }

    /// Whether there is a way back to this plan.
    pub(crate) fn remembers(&self, plan: u32) -> bool {
        let oldest = self
            .history
            .front()
            .map_or(0, |entry| entry.number.saturating_sub(1));
        (oldest..=self.plan_number()).contains(&plan)
    }

    /// The CNC, at work for the latest requests about these streams.
    pub(crate) fn on_behalf_of(&self, streams: impl IntoIterator<Item = StreamId>) -> Actor {
        let mut left = BTreeSet::from_iter(streams);
        let latest = self.traces.iter().rev().filter(|it| left.remove(&it.0));
        let requests = BTreeSet::from_iter(latest.map(|it| &*it.1));
        let requests = Vec::from_iter(requests.into_iter().take(REQUESTS_NAMED));
        Actor {
            request: (!requests.is_empty()).then(|| requests.join(",")),
            ..Actor::default()
        }
    }

    fn trace(&mut self, Batch { edits, actor, .. }: &Batch) {
        let Some(request) = actor.client.as_ref().and(actor.request.as_deref()) else {
            return;
        };
        let request = Arc::<str>::from(request);
        let streams = edits.iter().filter_map(|edit| match edit {
            Edit::Stream(record) => Some(record.id()),
            Edit::RemoveStream(id) => Some(*id),
            Edit::Domain { .. }
            | Edit::Cuc(_)
            | Edit::RemoveCuc(_)
            | Edit::RemoveDomain(_)
            | Edit::IssuedIds(_) => None,
        });
        (self.traces).extend(streams.take(TRACES).map(|id| (id, request.clone())));
        self.traces
            .drain(..self.traces.len().saturating_sub(TRACES));
    }

    fn apply(&mut self, batch: Batch, keep: Retention) {
        self.trace(&batch);
        let has_new_topology =
            (batch.inventory.as_ref()).is_some_and(|it| it.topology != self.inventory.topology);
        if has_new_topology
            || batch
                .edits
                .iter()
                .any(|edit| self.intent.is_reconfigured_by(edit))
        {
            self.modified = SystemTime::now();
        }
        (batch.edits.into_iter()).for_each(|edit| self.intent.apply(edit));
        self.footprints.extend(batch.footprints);
        for (bridge, _) in &batch.sessions {
            self.former_sessions.remove(bridge);
        }
        if let Some(inventory) = batch.inventory {
            self.inventory = inventory;
        }
        match batch.plan {
            Some(PlanStep::Commit { next, entry, .. }) => {
                self.committed = next;
                self.history.push_back(*entry);
                let surplus = self.history.len().saturating_sub(keep.plans.max(1).into());
                self.history.drain(..surplus);
            }
            Some(PlanStep::Keep(same)) => self.committed = same,
            Some(PlanStep::Propose(_) | PlanStep::Abandon) | None => {}
        }
    }
}

impl Datastore {
    /// Begins a term: it abandons any pending plan, and stores what is new. This blocks.
    pub fn open(
        store: Store,
        ownership: Ownership,
        start: Start,
        keep: Retention,
    ) -> Result<Arc<Self>, Error> {
        let Start {
            contents,
            inventory,
            committed,
            domain,
        } = start;
        if contents.has_pending {
            // Its footprints stay on record, so the first pass takes it off the bridges.
            tracing::warn!("undoing a change that was under way when the CNC last ran");
        }
        let home = Edit::Domain {
            id: domain.to_owned(),
            enabled: Some(true),
        };
        let is_missing = !contents.intent.domains.contains_key(domain);
        let batch = Batch {
            edits: Vec::from_iter(is_missing.then_some(home)),
            plan: contents.has_pending.then_some(PlanStep::Abandon),
            inventory: (inventory != contents.inventory).then(|| Arc::new(inventory)),
            actor: Actor::local("start"),
            is_repair: true,
            ..Batch::default()
        };
        let state = State {
            intent: contents.intent,
            committed,
            inventory: Arc::new(contents.inventory),
            history: contents.history.into(),
            footprints: contents.footprints,
            modified: SystemTime::now(),
            former_sessions: contents.sessions,
            audited: contents.audited,
            traces: Default::default(),
        };
        let datastore = Self {
            store: Mutex::new(Some(store)),
            state: RwLock::new(state),
            keep,
            fault: Mutex::default(),
            ownership,
        };
        datastore.change::<_, Error>(|_| Ok(((), batch)))?;
        // This also sets the reserve aside.
        if let Some(cause) = datastore.store_fault() {
            tracing::error!(cause, "the store takes no requests");
        }
        Ok(Arc::new(datastore))
    }

    /// Changes wait while this is held, so hold it briefly.
    pub fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the batch that `decide` makes of the intent as it then is, off the async threads.
    pub async fn write(
        self: &Arc<Self>,
        decide: impl FnOnce(&Intent) -> Batch + Send + 'static,
    ) -> Result<(), Error> {
        let datastore = self.clone();
        let write = move || datastore.change(|state| Ok(((), decide(&state.intent))));
        (tokio::task::spawn_blocking(write).await).map_err(Error::Interrupted)?
    }

    /// Writes the batch that `decide` makes, with no other change in between. This blocks.
    pub fn change<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&State) -> Result<(T, Batch), E>,
    ) -> Result<T, E> {
        let mut store = self.store();
        self.ownership.check()?;
        let (answer, batch) = decide(&self.read())?;
        let noted = batch.audit_entry(&self.read());
        let written = batch.write(
            store.as_mut().ok_or(Error::Closed)?,
            noted.as_ref(),
            self.keep,
        );
        // A repair may have come out of the reserve.
        if written
            .as_ref()
            .map_or(true, |wrote| *wrote && !batch.is_repair)
        {
            self.note(written.as_ref().err());
        }
        written?;
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        state.apply(batch, self.keep);
        state.audited += u64::from(noted.is_some());
        drop(state);
        noted.iter().for_each(log);
        Ok(answer)
    }

    /// Why the store cannot be written. This looks at its disk, and waits for no write.
    pub fn store_fault(&self) -> Option<String> {
        if let Ok(mut store) = self.store.try_lock()
            && self.fault().is_none()
            && let Some(Err(error)) = store.as_mut().map(Store::check_room)
        {
            self.note(Some(&error));
        }
        self.known_store_fault()
    }

    /// Why the store cannot be written, as of the latest try.
    pub fn known_store_fault(&self) -> Option<String> {
        self.fault().clone().or_else(|| self.ownership.fault())
    }

    /// Tries a store that has failed at this interval, so that its fault ends without a request.
    pub async fn watch_store(self: Arc<Self>, interval: Duration) {
        loop {
            tokio::time::sleep(interval).await;
            if self.fault().is_none() {
                continue;
            }
            let datastore = self.clone();
            let probe = move || {
                if let Some(store) = datastore.store().as_mut() {
                    datastore.note(store.probe().as_ref().err());
                }
            };
            let _stopping = tokio::task::spawn_blocking(probe).await;
        }
    }

    fn note(&self, error: Option<&Error>) {
        // Memory may no longer match the store, and the next term reads that afresh.
        if matches!(error, Some(Error::Deposed | Error::Unconfirmed { .. })) {
            self.ownership.lost.cancel();
        }
        *self.fault() = error.map(Error::to_string);
    }

    fn fault(&self) -> MutexGuard<'_, Option<String>> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Enters in the audit log what has happened without a change, or why nothing has. This blocks.
    pub fn remark(&self, actor: Actor, remark: Result<String, String>) {
        let batch = Batch {
            actor,
            remark: Some(remark),
            ..Batch::default()
        };
        if let Err(error) = self.change::<_, Error>(|_| Ok(((), batch))) {
            tracing::error!(%error, "an entry of the audit log could not be stored");
        }
    }

    /// The newest entries below that number. This blocks.
    pub fn audit(&self, before: u64, most: u32) -> Result<Vec<audit::Entry>, Error> {
        stored::audit(self.store().as_mut().ok_or(Error::Closed)?, before, most)
    }

    /// What takes the committed plan back to this one, in order. This blocks.
    pub(crate) fn undos_after(&self, plan: u32) -> Result<Vec<Delta>, Error> {
        stored::undos_after(self.store().as_mut().ok_or(Error::Closed)?, plan)
    }

    /// Lets go of the store once the change under way is done, so that another CNC may open it.
    pub fn close(&self) {
        self.store().take();
    }

    fn store(&self) -> MutexGuard<'_, Option<Store>> {
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A copy in the log can be sent to a machine that the CNC's administrators do not control.
fn log(entry: &audit::Entry) {
    let Actor {
        client,
        request,
        action,
        ..
    } = &entry.actor;
    let (number, result, count) = (entry.number, entry.result, entry.details.len());
    let first = entry.details.first().map_or("", String::as_str);
    tracing::info!(target: "audit", number, client, request, action, ?result, count, first);
}
