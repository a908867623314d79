//! The state that requests read, kept in step with the store: nothing shows before it is durable.

mod batch;
mod changes;
mod merge;
mod rows;
mod stored;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bridge_model::Footprint;
use cnc_api::audit::{self, Actor};
use cnc_store::{Error, Ownership, Store};
use itertools::Itertools;
use parking_lot::{Mutex, RwLock, RwLockReadGuard};
use uni_model::StreamId;

pub use self::batch::{Batch, Contents, PlanStep};
pub use self::stored::{Retention, Snapshot};
use crate::confirmation::Confirmations;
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
    /// What people have set by hand.
    pub confirmations: Arc<Confirmations>,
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
        let first = self.history.front().map_or(0, |entry| entry.number);
        (first.saturating_sub(1)..=self.plan_number()).contains(&plan)
    }

    /// The CNC, at work for the latest requests about these streams.
    pub(crate) fn on_behalf_of(&self, streams: impl IntoIterator<Item = StreamId>) -> Actor {
        let mut left = BTreeSet::from_iter(streams);
        let latest = self.traces.iter().rev().filter(|it| left.remove(&it.0));
        let requests = BTreeSet::from_iter(latest.map(|it| &*it.1));
        Actor {
            request: (!requests.is_empty()).then(|| requests.iter().take(REQUESTS_NAMED).join(",")),
            ..Actor::default()
        }
    }

    fn trace(&mut self, Batch { edits, actor, .. }: &Batch) {
        let Some(request) = actor.client.as_ref().and(actor.request.as_deref()) else {
            return;
        };
        let request = Arc::<str>::from(request);
        let streams = edits.iter().filter_map(Edit::stream_id).take(TRACES);
        self.traces.extend(streams.map(|id| (id, request.clone())));
        let surplus = self.traces.len().saturating_sub(TRACES);
        self.traces.drain(..surplus);
    }

    fn apply(&mut self, batch: Batch, keep: Retention) {
        self.trace(&batch);
        let has_new_topology =
            (batch.inventory.as_ref()).is_some_and(|it| it.topology != self.inventory.topology);
        let reconfigures = |edit| self.intent.is_reconfigured_by(edit);
        if has_new_topology || batch.edits.iter().any(reconfigures) {
            self.modified = SystemTime::now();
        }
        (batch.edits.into_iter()).for_each(|edit| self.intent.apply(edit));
        self.footprints.extend(batch.footprints);
        for (bridge, _) in &batch.sessions {
            self.former_sessions.remove(bridge);
        }
        for (station, confirmation) in batch.confirmations {
            let all = &mut Arc::make_mut(&mut self.confirmations).0;
            all.remove(&station);
            all.extend(confirmation.map(|it| (station, it)));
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
        let (contents, inventory) = (start.contents, start.inventory);
        if contents.has_pending {
            // Its footprints stay on record, so the first pass takes it off the bridges.
            tracing::warn!("undoing a change that was under way when the CNC last ran");
        }
        let home = Edit::Domain {
            id: start.domain.to_owned(),
            enabled: Some(true),
        };
        let is_missing = !contents.intent.domains.contains_key(start.domain);
        let batch = Batch {
            edits: Vec::from_iter(is_missing.then_some(home)),
            plan: contents.has_pending.then_some(PlanStep::Abandon),
            inventory: (inventory != contents.inventory).then(|| Arc::new(inventory)),
            actor: Actor::local("start"),
            ..Batch::repair()
        };
        let state = State {
            intent: contents.intent,
            committed: start.committed,
            inventory: Arc::new(contents.inventory),
            history: contents.history.into(),
            footprints: contents.footprints,
            confirmations: Arc::new(contents.confirmations),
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
        self.state.read()
    }

    /// Writes the batch, off the async threads.
    pub(crate) async fn put(self: &Arc<Self>, batch: Batch) -> Result<(), Error> {
        self.write(batch, |_, _| ()).await
    }

    /// The same, once `amend` has added what depends on the intent as it then is.
    pub(crate) async fn write(
        self: &Arc<Self>,
        mut batch: Batch,
        amend: impl FnOnce(&Intent, &mut Batch) + Send + 'static,
    ) -> Result<(), Error> {
        let datastore = self.clone();
        let decide = |state: &State| {
            amend(&state.intent, &mut batch);
            Ok(((), batch))
        };
        tokio::task::spawn_blocking(move || datastore.change(decide)).await?
    }

    /// Writes the batch that `decide` makes, with no other change in between. This blocks.
    pub fn change<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&State) -> Result<(T, Batch), E>,
    ) -> Result<T, E> {
        let mut store = self.store.lock();
        self.ownership.check()?;
        let (answer, batch) = decide(&self.read())?;
        let noted = batch.audit_entry(&self.read());
        let store = store.as_mut().ok_or(Error::Closed)?;
        let written = batch.write(store, noted.as_ref(), self.keep);
        // A repair may have come out of the reserve.
        if !matches!(written, Ok(wrote) if !wrote || batch.is_repair) {
            self.note(written.as_ref().err());
        }
        written?;
        let mut state = self.state.write();
        state.apply(batch, self.keep);
        state.audited += u64::from(noted.is_some());
        drop(state);
        noted.iter().for_each(log);
        Ok(answer)
    }

    /// Why the store cannot be written. This looks at its disk, and waits for no write.
    pub fn store_fault(&self) -> Option<String> {
        if let Some(mut store) = self.store.try_lock()
            && self.fault.lock().is_none()
            && let Some(Err(error)) = store.as_mut().map(Store::check_room)
        {
            self.note(Some(&error));
        }
        self.known_store_fault()
    }

    /// Why the store cannot be written, as of the latest try.
    pub fn known_store_fault(&self) -> Option<String> {
        self.fault.lock().clone().or_else(|| self.ownership.fault())
    }

    /// Tries a store that has failed at this interval, so that its fault ends without a request.
    pub async fn watch_store(self: Arc<Self>, interval: Duration) {
        loop {
            tokio::time::sleep(interval).await;
            if self.fault.lock().is_none() {
                continue;
            }
            let datastore = self.clone();
            let probe = move || {
                if let Some(store) = datastore.store.lock().as_mut() {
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
        *self.fault.lock() = error.map(Error::to_string);
    }

    /// Enters in the audit log what has happened without a change, or why nothing has. This blocks.
    pub fn remark(&self, actor: Actor, remark: Result<String, String>) {
        let mut batch = Batch::by(actor);
        batch.remark = Some(remark);
        if let Err(error) = self.change::<_, Error>(|_| Ok(((), batch))) {
            tracing::error!(%error, "an entry of the audit log could not be stored");
        }
    }

    /// The newest entries below that number. This blocks.
    pub fn audit(&self, before: u64, most: u32) -> Result<Vec<audit::Entry>, Error> {
        let mut store = self.store.lock();
        stored::audit(store.as_mut().ok_or(Error::Closed)?, before, most)
    }

    /// What takes the committed plan back to this one, in order. This blocks.
    pub(crate) fn undos_after(&self, plan: u32) -> Result<Vec<Delta>, Error> {
        stored::undos_after(self.store.lock().as_mut().ok_or(Error::Closed)?, plan)
    }

    /// Lets go of the store once the change under way is done, so that another CNC may open it.
    pub fn close(&self) {
        self.store.lock().take();
    }
}

/// A copy in the log can be sent to a machine that the CNC's administrators do not control.
fn log(entry: &audit::Entry) {
    let actor = &entry.actor;
    let (client, request, action) = (&actor.client, &actor.request, &actor.action);
    let (number, result, count) = (entry.number, entry.result, entry.details.len());
    let first = entry.details.first().map_or("", String::as_str);
    tracing::info!(target: "audit", number, client, request, action, ?result, count, first);
}
