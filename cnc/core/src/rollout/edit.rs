//! The steps of one edit on one bridge.

use std::time::Duration;

use cnc_store::Ownership;
use netconf::{Prepared, ReadBack, Trial};
use tokio::time::{Instant, sleep};
use tracing::Instrument;

use super::instant::Timetable;
use super::{Fault, Link, Survey};

const PENDING_POLL: Duration = Duration::from_millis(20);

/// What one bridge is to change, and when.
pub(super) struct Edit<'a> {
    pub bridge: String,
    pub survey: &'a Survey,
    pub timetable: &'a Timetable,
}

impl Edit<'_> {
    /// All steps, for a bridge that changes alone.
    pub async fn make(&self, link: &mut Link, ownership: &Ownership) -> Result<(), Fault> {
        let prepared = self.prepare(link).await?;
        (ownership.check()).map_err(|it| Fault::new(&self.bridge, it))?;
        let committed = prepared.commit_on_trial(self.timetable.trial()).await;
        let mut trial = committed.map_err(|it| self.fault(&it))?;
        sleep(self.timetable.until_switched()).await;
        if let Err(fault) = self.read_back(&mut trial).await {
            trial.cancel().await;
            return Err(fault);
        }
        trial.confirm().await.map_err(|it| self.fault(&it))
    }

    pub async fn prepare<'a>(&self, link: &'a mut Link) -> Result<Prepared<'a>, Fault> {
        let Timetable { at, clock, .. } = self.timetable;
        let lag = (self.survey.clock).map_or(Duration::ZERO, |own| own.until(clock.now()));
        if lag > self.timetable.deadline {
            let cause = format!("its clock is {lag:?} behind another bridge's");
            return Err(Fault::new(&self.bridge, cause));
        }
        link.may_be_unsaved = true;
        let prepared = link
            .session()
            .await?
            .prepare(&self.survey.change, *at)
            .await;
        prepared.map_err(|it| self.fault(&it))
    }

    pub async fn read_back(&self, trial: &mut Trial<'_>) -> Result<(), Fault> {
        // A list that came after its base time starts up to a cycle later.
        let longest_cycle = self.survey.change.new_cycles().max().unwrap_or_default();
        let patience = self.timetable.deadline + Duration::from(longest_cycle);
        let started = Instant::now();
        loop {
            let span = tracing::warn_span!("bridge", name = self.bridge);
            let read = trial.read_back(&self.survey.change).instrument(span).await;
            match read.map_err(|it| self.fault(&it))? {
                ReadBack::Running | ReadBack::Stored => return Ok(()),
                ReadBack::Pending { .. } if started.elapsed() < patience => {
                    sleep(PENDING_POLL).await
                }
                ReadBack::Pending { .. } => {
                    let cause = format!(
                        "its gate lists are still pending {patience:?} after their base time"
                    );
                    return Err(Fault::new(&self.bridge, cause));
                }
            }
        }
    }

    pub fn fault(&self, error: &netconf::Error) -> Fault {
        Fault::during(&self.bridge, &self.survey.change, error)
    }
}
