//! One bridge: its session, and what it lacks of a plan.

use std::sync::Arc;
use std::time::Duration;

use bridge_model::driver::{Driver, ErrorKind, Session};
use bridge_model::{BridgeConfig, BridgeState, Change, Footprint};
use tokio::time::Instant;
use uni_model::Nanos;

use super::instant::Clock;
use super::{Fault, fence};
use crate::datastore::{Batch, Datastore};

/// Two locks, the edit and the commit. Each is taken to be as slow as a read.
const REQUESTS_PER_CHANGE: u32 = 4;

pub struct Connection {
    pub name: String,
    driver: Arc<dyn Driver>,
    session: Option<Box<dyn Session>>,
    /// For one request.
    deadline: Duration,
    datastore: Arc<Datastore>,
    /// The configuration that it would restart from may lag behind.
    pub may_be_unsaved: bool,
    /// As of the last full reading.
    clock: Option<Clock>,
    delivery_time: Duration,
}

/// What a bridge lacks, and its time.
pub struct Diff {
    pub change: Change,
    pub clock: Option<Clock>,
    /// The cycles of all the gate lists that it is to run.
    pub cycles: Vec<Nanos>,
    /// How long a change may take to reach it, going by how long it took to read.
    pub delivery_time: Duration,
}

impl Connection {
    pub fn new(
        name: &str,
        driver: Arc<dyn Driver>,
        datastore: Arc<Datastore>,
        deadline: Duration,
    ) -> Self {
        Self {
            name: name.to_owned(),
            driver,
            deadline,
            session: None,
            datastore,
            may_be_unsaved: true,
            clock: None,
            delivery_time: Duration::ZERO,
        }
    }

    /// What Tactus may have left on it, as the store has it.
    pub fn made(&self) -> Footprint {
        self.datastore.read().footprint(&self.name)
    }

    pub async fn record(&self, made: Footprint) -> Result<(), cnc_store::Error> {
        let mut batch = Batch::repair();
        batch.footprints = vec![(self.name.clone(), made)];
        self.datastore.put(batch).await
    }

    /// Whether a restart could bring back what has been removed, which must then stay on record.
    pub fn may_start_stale(&self) -> bool {
        self.may_be_unsaved && (self.session.as_ref()).is_some_and(|it| it.needs_saving())
    }

    pub fn open_session(&mut self) -> Option<&mut Box<dyn Session>> {
        self.session.as_mut().filter(|it| it.is_open())
    }

    pub async fn session(&mut self) -> Result<&mut Box<dyn Session>, Fault> {
        (self.datastore.ownership.check()).map_err(|it| Fault::new(&self.name, it))?;
        let session = match self.session.take().filter(|it| it.is_open()) {
            Some(session) => session,
            None => {
                self.may_be_unsaved = true;
                let connected = self.driver.connect().await;
                let mut session = connected.map_err(|error| Fault::of(&self.name, &error))?;
                fence::admit(&self.datastore, &self.name, &mut *session).await?;
                session
            }
        };
        Ok(self.session.insert(session))
    }

    /// What takes the bridge to `config`, going by its last reading if that is good enough.
    /// The read-back finds out if it was not.
    pub async fn diff_from_cache(&mut self, config: &BridgeConfig) -> Result<Diff, Fault> {
        let known = self.session.as_ref().and_then(|it| it.cached_state());
        match known.map(|held| self.diff_of(held, config)) {
            Some(Ok(diff)) if !diff.change.needs_fresh_reading() => Ok(diff),
            _ => self.diff(config).await,
        }
    }

    pub async fn diff(&mut self, config: &BridgeConfig) -> Result<Diff, Fault> {
        let held = self.read().await?;
        self.diff_of(&held, config)
    }

    pub fn diff_of(&self, held: &BridgeState, config: &BridgeConfig) -> Result<Diff, Fault> {
        let change = Change::between(held, config, &self.made());
        let lists = config.ports.values().filter_map(|port| port.gates.as_ref());
        Ok(Diff {
            change: change.map_err(|conflict| Fault::new(&self.name, conflict))?,
            clock: self.clock,
            cycles: lists.map(|it| it.cycle()).collect(),
            delivery_time: self.delivery_time,
        })
    }

    pub async fn read(&mut self) -> Result<BridgeState, Fault> {
        let mut may_retry = self.open_session().is_some();
        loop {
            let session = self.session().await?;
            let started = Instant::now();
            match session.read().await {
                Ok(held) => {
                    self.clock = held.clock.map(Clock::showing);
                    self.delivery_time =
                        (started.elapsed() * REQUESTS_PER_CHANGE).min(self.deadline);
                    self.update_footprint(&held).await?;
                    return Ok(held);
                }
                // The bridge may have restarted while the session lay idle.
                Err(error) if may_retry && error.kind == ErrorKind::Disconnected => {
                    may_retry = false
                }
                Err(error) => return Err(Fault::of(&self.name, &error)),
            }
        }
    }

    /// After a restore onto a lost store, only the bridge knows what was put on it since the backup.
    /// Against that day, each reading also puts on record what others have set.
    async fn update_footprint(&self, held: &BridgeState) -> Result<(), Fault> {
        let recorded = self.made();
        let mut made = recorded.clone();
        if made.is_partial {
            let committed = self.datastore.read().committed.clone();
            made.complete(held, &committed.config_of(&self.name));
        }
        made.note_foreign(held);
        if made == recorded {
            return Ok(());
        }
        match self.record(made).await {
            Err(error) if recorded.is_partial => Err(Fault::new(&self.name, error)),
            // The notes can wait for the next reading.
            Ok(()) | Err(_) => Ok(()),
        }
    }

    /// Returns whether a session has ended in good order.
    pub async fn close(&mut self) -> bool {
        let Some(session) = self.session.take() else {
            return false;
        };
        let note = |error: &_| tracing::debug!(bridge = self.name, %error, "the session did not end in good order");
        session.close().await.inspect_err(note).is_ok()
    }
}
