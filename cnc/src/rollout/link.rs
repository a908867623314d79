//! One bridge: its session, and the steps that every change takes on it.

use std::fmt::Display;
use std::time::Duration;

use netconf::{Bridge, BridgeConfig, Cause, Change, Footprint, Held, Prepared, ReadBack, Target};
use tokio::time::{Instant, sleep};
use tracing::Instrument;
use uni_model::{Nanos, TaiInstant};

use super::Fault;
use super::instant::Clock;

const PENDING_POLL: Duration = Duration::from_millis(20);
/// Two locks, the edit and the commit. Each is taken to be as slow as a read.
const REQUESTS_PER_CHANGE: u32 = 4;

pub struct Link {
    pub name: String,
    target: Target,
    session: Option<Bridge>,
    /// Its share of the committed plan.
    pub wanted: BridgeConfig,
    /// What Tactus may have left on it, as the store has it.
    pub made: Footprint,
}

/// What a bridge lacks, and its time.
pub struct Survey {
    pub change: Change,
    pub clock: Option<Clock>,
    /// The cycles of the gate lists that it is to run.
    pub cycles: Vec<Nanos>,
    /// How long a change may take to reach it, going by how long it took to read.
    pub notice: Duration,
}

impl Link {
    pub fn new(name: String, target: Target, wanted: BridgeConfig, made: Footprint) -> Self {
        Self {
            name,
            target,
            session: None,
            wanted,
            made,
        }
    }

    pub fn fault(&self, cause: impl Display) -> Fault {
        Fault {
            bridge: self.name.clone(),
            cause: cause.to_string(),
        }
    }

    /// Reads the bridge, and works out what takes it to `config`.
    pub async fn survey(&mut self, config: &BridgeConfig) -> Result<Survey, Fault> {
        let (held, took) = self.read().await.map_err(|error| self.fault(error))?;
        let clock = held.clock.map(Clock::showing);
        let change =
            Change::between(&held, config, &self.made).map_err(|conflict| self.fault(conflict))?;
        let cycles = config
            .ports
            .values()
            .filter_map(|port| Some(port.gates.as_ref()?.cycle()));
        Ok(Survey {
            change,
            clock,
            cycles: cycles.collect(),
            notice: (took * REQUESTS_PER_CHANGE).min(self.target.deadline),
        })
    }

    /// What the bridge holds, and how long it took to say so once it was connected.
    async fn read(&mut self) -> Result<(Held, Duration), netconf::Error> {
        let timed = async |session: &mut Bridge| {
            let started = Instant::now();
            Ok((session.read().await?, started.elapsed()))
        };
        if let Some(session) = self.session.as_mut().filter(|session| session.is_open()) {
            match timed(session).await {
                // The bridge may have restarted while the session lay idle.
                Err(netconf::Error {
                    cause: Cause::Connection(_),
                    ..
                }) => self.session = None,
                read => return read,
            }
        }
        timed(self.session().await?).await
    }

    async fn session(&mut self) -> Result<&mut Bridge, netconf::Error> {
        let session = match self.session.take().filter(Bridge::is_open) {
            Some(session) => session,
            None => Bridge::connect(&self.target).await?,
        };
        Ok(self.session.insert(session))
    }

    pub async fn prepare(
        &mut self,
        survey: &Survey,
        at: TaiInstant,
    ) -> Result<Prepared<'_>, netconf::Error> {
        self.session().await?.prepare(&survey.change, at).await
    }

    /// Waits until the last port has switched, and checks that the bridge runs what it was given.
    pub async fn confirm(
        &mut self,
        survey: &Survey,
        at: TaiInstant,
        network: Clock,
    ) -> Result<(), Fault> {
        let last_switch = survey
            .cycles
            .iter()
            .filter_map(|cycle| at.next_boundary(*cycle))
            .max();
        sleep(
            survey
                .clock
                .unwrap_or(network)
                .until(last_switch.unwrap_or_default()),
        )
        .await;

        // A list that came after its base time starts up to a cycle later.
        let longest_cycle = survey.cycles.iter().max().copied().unwrap_or_default();
        let patience = self.target.deadline + Duration::from(longest_cycle);
        let started = Instant::now();
        loop {
            let span = tracing::warn_span!("bridge", name = self.name);
            let read = async { self.session().await?.read_back(&survey.change).await };
            match read
                .instrument(span)
                .await
                .map_err(|error| self.fault(error))?
            {
                ReadBack::Running | ReadBack::Stored => return Ok(()),
                ReadBack::Pending { .. } if started.elapsed() < patience => {
                    sleep(PENDING_POLL).await
                }
                ReadBack::Pending { .. } => {
                    return Err(self.fault(format!(
                        "its gate lists are still pending {patience:?} after their base time"
                    )));
                }
            }
        }
    }

    pub async fn close(&mut self) {
        if let Some(session) = self.session.take()
            && let Err(error) = session.close().await
        {
            tracing::debug!(bridge = self.name, %error, "the session did not end in good order");
        }
    }
}
