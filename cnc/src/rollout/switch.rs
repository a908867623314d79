//! One switch-over of several bridges: prepare, commit, wait, read back, confirm.

use std::time::Duration;

use futures::future::join_all;
use netconf::{Prepared, ReadBack, Trial};
use tokio::time::{Instant, sleep};
use tracing::Instrument;
use uni_model::TaiInstant;

use super::fault::split;
use super::instant::{Clock, switch_over};
use super::{Fault, Fleet, Link, Survey};

const PENDING_POLL: Duration = Duration::from_millis(20);
/// The commits, the read-back with its patience, and the confirmations.
const DEADLINES_ON_TRIAL: u32 = 6;

pub(super) struct Setback {
    pub faults: Vec<Fault>,
    /// Whether any bridge may have made the change.
    pub has_committed: bool,
}

/// One bridge at one step of the way.
struct Part<'a, Step> {
    name: String,
    survey: &'a Survey,
    step: Step,
}

impl<Step> Part<'_, Step> {
    fn fault(&self, error: &netconf::Error) -> Fault {
        Fault::during(&self.name, &self.survey.change, error)
    }
}

impl Fleet {
    /// Returns how long it waited for the instant. With `shares_boundary`, that starts a cycle on
    /// every port. After a setback, the bridges that offer confirmed commits are back where they were.
    pub(super) async fn switch<'a>(
        &self,
        mut bridges: Vec<(&'a mut Link, &'a Survey)>,
        shares_boundary: bool,
    ) -> Result<Duration, Setback> {
        bridges.retain(|(_, it)| !it.change.is_empty());
        let surveys: Vec<_> = bridges.iter().map(|(_, survey)| *survey).collect();
        let clock = Clock::leading(surveys.iter().filter_map(|it| it.clock));
        let shared = surveys.iter().flat_map(|it| it.cycles.clone());
        let lead = self.lead(surveys.iter().copied());
        let at = switch_over(clock.now(), lead, shared.filter(|_| shares_boundary));
        let until_switched = || {
            let each = surveys.iter().filter_map(|survey| {
                let last = (survey.change.new_cycles())
                    .filter_map(|it| at.next_boundary(it))
                    .max()?;
                Some(survey.clock.unwrap_or(clock).until(last))
            });
            each.max().unwrap_or_default()
        };

        let prepared = self.prepare(bridges, at, clock).await?;
        // Dropping what is prepared ends the sessions, and with them the edits.
        if let Some((error, part)) = self.ledger.tenure.check().err().zip(prepared.first()) {
            return Err(Setback {
                faults: vec![Fault::new(&part.name, error)],
                has_committed: false,
            });
        }
        let deadline = Duration::from(self.timing.bridge_deadline);
        let mut trials = commit(prepared, until_switched() + deadline * DEADLINES_ON_TRIAL).await?;
        let waiting = Instant::now();
        sleep(until_switched()).await;
        let waited = waiting.elapsed();

        let (_, faults) =
            split(join_all(trials.iter_mut().map(|it| read_back(it, deadline))).await);
        if !faults.is_empty() {
            return Err(cancel(trials, faults).await);
        }
        let confirm = async |Part { name, survey, step }: Part<'_, Trial<'_>>| {
            let confirmed = step.confirm().await;
            confirmed.map_err(|error| Fault::during(&name, &survey.change, &error))
        };
        match split(join_all(trials.into_iter().map(confirm)).await).1 {
            faults if faults.is_empty() => Ok(waited),
            faults => Err(cancel(Vec::new(), faults).await),
        }
    }

    /// Has every bridge check its edit, or leaves none with one.
    async fn prepare<'a>(
        &self,
        bridges: Vec<(&'a mut Link, &'a Survey)>,
        at: TaiInstant,
        network: Clock,
    ) -> Result<Vec<Part<'a, Prepared<'a>>>, Setback> {
        let prepare = async |(link, survey): (&'a mut Link, &'a Survey)| {
            let name = link.name.clone();
            let lag = (survey.clock).map_or(Duration::ZERO, |it| it.until(network.now()));
            if lag > Duration::from(self.timing.bridge_deadline) {
                return Err(Fault::new(
                    &name,
                    format!("its clock is {lag:?} behind another bridge's"),
                ));
            }
            link.may_be_unsaved = true;
            let prepared = link.session().await?.prepare(&survey.change, at).await;
            let step = prepared.map_err(|error| Fault::during(&name, &survey.change, &error))?;
            Ok(Part { name, survey, step })
        };
        let (prepared, faults) = split(join_all(bridges.into_iter().map(prepare)).await);
        if faults.is_empty() {
            return Ok(prepared);
        }
        join_all(prepared.into_iter().map(|it| it.step.abort())).await;
        Err(Setback {
            faults,
            has_committed: false,
        })
    }
}

/// The bridges that see their edit only now go first, as they are the likeliest to refuse.
async fn commit<'a>(
    prepared: Vec<Part<'a, Prepared<'a>>>,
    time: Duration,
) -> Result<Vec<Part<'a, Trial<'a>>>, Setback> {
    let commit = async |Part { name, survey, step }: Part<'a, Prepared<'a>>| {
        let made = step.commit_on_trial(time).await;
        let step = made.map_err(|error| Fault::during(&name, &survey.change, &error))?;
        Ok(Part { name, survey, step })
    };
    let (staged, unstaged): (Vec<_>, Vec<_>) =
        prepared.into_iter().partition(|it| it.step.is_staged());
    let (mut trials, faults) = split(join_all(unstaged.into_iter().map(commit)).await);
    if !faults.is_empty() {
        join_all(staged.into_iter().map(|it| it.step.abort())).await;
        return Err(cancel(trials, faults).await);
    }
    let (more, faults) = split(join_all(staged.into_iter().map(commit)).await);
    trials.extend(more);
    match faults.is_empty() {
        true => Ok(trials),
        false => Err(cancel(trials, faults).await),
    }
}

async fn cancel(trials: Vec<Part<'_, Trial<'_>>>, faults: Vec<Fault>) -> Setback {
    join_all(trials.into_iter().map(|it| it.step.cancel())).await;
    Setback {
        faults,
        has_committed: true,
    }
}

async fn read_back(part: &mut Part<'_, Trial<'_>>, deadline: Duration) -> Result<(), Fault> {
    // A list that came after its base time starts up to a cycle later.
    let longest_cycle = part.survey.change.new_cycles().max().unwrap_or_default();
    let (patience, started) = (deadline + Duration::from(longest_cycle), Instant::now());
    loop {
        let span = tracing::warn_span!("bridge", name = part.name);
        let read = part
            .step
            .read_back(&part.survey.change)
            .instrument(span)
            .await;
        match read.map_err(|error| part.fault(&error))? {
            ReadBack::Running | ReadBack::Stored => return Ok(()),
            ReadBack::Pending { .. } if started.elapsed() < patience => sleep(PENDING_POLL).await,
            ReadBack::Pending { .. } => {
                let cause =
                    format!("its gate lists are still pending {patience:?} after their base time");
                return Err(Fault::new(&part.name, cause));
            }
        }
    }
}
