//! One bridge: its session, and what it lacks of a plan.

use std::sync::Arc;
use std::time::Duration;

use netconf::{Bridge, BridgeConfig, Cause, Change, Footprint, Held, Target};
use tokio::time::Instant;
use uni_model::Nanos;

use super::instant::Clock;
use super::{Fault, Fence, Member};
use crate::datastore::Batch;
use crate::datastore::Datastore;

/// Two locks, the edit and the commit. Each is taken to be as slow as a read.
const REQUESTS_PER_CHANGE: u32 = 4;

pub struct Link {
    pub name: String,
    target: Target,
    session: Option<Bridge>,
    fence: Fence,
    datastore: Arc<Datastore>,
    /// Its startup datastore may lag behind.
    pub may_be_unsaved: bool,
    /// As of the last full reading.
    clock: Option<Clock>,
    notice: Duration,
}

/// What a bridge lacks, and its time.
pub struct Survey {
    pub change: Change,
    pub clock: Option<Clock>,
    /// The cycles of all the gate lists that it is to run.
    pub cycles: Vec<Nanos>,
    /// How long a change may take to reach it, going by how long it took to read.
    pub notice: Duration,
}

impl Link {
    pub fn new(name: String, target: Target, datastore: Arc<Datastore>) -> Self {
        Self {
            fence: Fence::new(datastore.clone(), &name),
            name,
            target,
            session: None,
            datastore,
            may_be_unsaved: true,
            clock: None,
            notice: Duration::ZERO,
        }
    }

    /// What Tactus may have left on it, as the store has it.
    pub fn made(&self) -> Footprint {
        self.datastore.read().footprint(&self.name)
    }

    pub async fn record(&self, made: Footprint) -> Result<(), cnc_store::Error> {
        let batch = Batch {
            footprints: vec![(self.name.clone(), made)],
            is_repair: true,
            ..Batch::default()
        };
        self.datastore.write(|_| batch).await
    }

    /// Whether a restart could bring back what has been removed, which must then stay on record.
    pub(super) fn may_start_stale(&self, member: &Member) -> bool {
        let has_startup = (self.session.as_ref()).is_some_and(|it| it.profile().has_startup);
        has_startup && member.contact.saves && self.may_be_unsaved
    }

    pub fn open_session(&mut self) -> Option<&mut Bridge> {
        self.session.as_mut().filter(|it| it.is_open())
    }

    pub async fn session(&mut self) -> Result<&mut Bridge, Fault> {
        self.fence.check()?;
        let session = match self.session.take().filter(Bridge::is_open) {
            Some(session) => session,
            None => {
                self.may_be_unsaved = true;
                let connected = Bridge::connect(&self.target).await;
                let mut session = connected.map_err(|error| Fault::of(&self.name, &error))?;
                self.fence.admit(&mut session).await?;
                session
            }
        };
        Ok(self.session.insert(session))
    }

    /// What takes the bridge to `config`, going by its last reading if that is good enough.
    /// The read-back finds out if it was not.
    pub async fn survey_quickly(&mut self, config: &BridgeConfig) -> Result<Survey, Fault> {
        // Only a bridge that stages an edit objects to an outdated one before it has made any of it.
        let stages = |it: &&Bridge| it.profile().has_candidate && !self.target.delete_first;
        let known = self.session.as_ref().filter(stages).and_then(Bridge::known);
        match known.map(|held| self.survey_of(held, config)) {
            Some(Ok(survey)) if !survey.change.needs_fresh_reading() => Ok(survey),
            _ => self.survey(config).await,
        }
    }

    pub async fn survey(&mut self, config: &BridgeConfig) -> Result<Survey, Fault> {
        let held = self.read().await?;
        self.survey_of(&held, config)
    }

    pub fn survey_of(&self, held: &Held, config: &BridgeConfig) -> Result<Survey, Fault> {
        let change = Change::between(held, config, &self.made());
        let lists = config.ports.values().filter_map(|port| port.gates.as_ref());
        Ok(Survey {
            change: change.map_err(|conflict| Fault::new(&self.name, conflict))?,
            clock: self.clock,
            cycles: lists.map(|it| it.cycle()).collect(),
            notice: self.notice,
        })
    }

    pub async fn read(&mut self) -> Result<Held, Fault> {
        let mut may_retry = self.open_session().is_some();
        loop {
            let session = self.session().await?;
            let started = Instant::now();
            match session.read().await {
                Ok(held) => {
                    self.clock = held.clock.map(Clock::showing);
                    self.notice =
                        (started.elapsed() * REQUESTS_PER_CHANGE).min(self.target.deadline);
                    self.complete_footprint(&held).await?;
                    return Ok(held);
                }
                // The bridge may have restarted while the session lay idle.
                Err(error) if may_retry && matches!(error.cause, Cause::Connection(_)) => {
                    may_retry = false
                }
                Err(error) => return Err(Fault::of(&self.name, &error)),
            }
        }
    }

    /// After a restore onto a lost store, only the bridge knows what was put on it since the backup.
    async fn complete_footprint(&self, held: &Held) -> Result<(), Fault> {
        let mut made = self.made();
        if !made.is_partial {
            return Ok(());
        }
        made.complete(held);
        (self.record(made).await).map_err(|error| Fault::new(&self.name, error))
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
