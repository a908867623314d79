//! Bringing streams back to where they were, once the fault that moved them has stayed away.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use cnc_api::plan::Cause;
use uni_model::PortName;

use super::Controller;
use crate::admission::repair::Situation;
use crate::deployment::Deployment;

type Ports = BTreeSet<PortName>;

/// When faults were last seen, and what has been tried since. It has no clock of its own.
#[derive(Default)]
pub struct Returns {
    /// Nothing is known of the faults before this term.
    start: Option<Instant>,
    /// When each port was first found in order again. None while it is not.
    mended: BTreeMap<PortName, Option<Instant>>,
    tried: Option<Try>,
}

struct Try {
    /// The ports that streams could not return to.
    closed: Ports,
    /// None if the bridges have not taken the change.
    plan: Option<Arc<Deployment>>,
    at: Instant,
}

impl Returns {
    /// The ports that have a fault, or had one within the `delay`.
    pub fn recent(&mut self, faulty: Ports, now: Instant, delay: Duration) -> Ports {
        self.mended
            .retain(|_, since| now < *since.get_or_insert(now) + delay);
        self.mended
            .extend(faulty.into_iter().map(|port| (port, None)));
        self.mended.keys().cloned().collect()
    }

    /// A repair has just moved all that it had to.
    pub fn pause(&mut self) {
        self.start = Some(Instant::now());
    }

    /// A home that is taken is not tried again after each change of the plan, but once in a `delay`.
    fn is_due(
        &mut self,
        closed: &Ports,
        plan: &Arc<Deployment>,
        now: Instant,
        delay: Duration,
    ) -> bool {
        let has_news = |tried: &Try| {
            let is_same = tried.plan.as_ref().is_some_and(|it| Arc::ptr_eq(it, plan));
            !tried.closed.is_subset(closed) || !is_same && now >= tried.at + delay
        };
        now >= *self.start.get_or_insert(now) + delay && self.tried.as_ref().is_none_or(has_news)
    }
}

impl Controller {
    pub(super) fn recent_faults(&mut self) -> Ports {
        let faulty = self.southbound.outages().faulty(self.planning.network());
        (self.returns).recent(faulty, Instant::now(), self.timing.return_delay.into())
    }

    pub(super) async fn bring_home(&mut self) -> Result<(), String> {
        let (recent, situation, plan) = (
            self.recent_faults(),
            self.situation(),
            self.committed().clone(),
        );
        let Situation {
            doubtful, drained, ..
        } = &situation;
        let (closed, delay) = (
            &(&recent | doubtful) | drained,
            self.timing.return_delay.into(),
        );
        let is_due = self.returns.is_due(&closed, &plan, Instant::now(), delay);
        if plan.homes().next().is_none() && plan.leaving(drained).is_empty() {
            self.returns.tried = None;
            return Ok(());
        } else if !is_due {
            if let Some(tried) = &mut self.returns.tried {
                tried.closed.extend(closed);
            }
            return Ok(());
        }
        let outcome = self.move_home(situation, recent).await;
        self.returns.tried = Some(Try {
            closed,
            plan: outcome.is_ok().then(|| self.committed().clone()),
            at: Instant::now(),
        });
        outcome
    }

    async fn move_home(&mut self, situation: Situation, recent: Ports) -> Result<(), String> {
        let known = situation.clone();
        let planned =
            self.plan(move |planning, deadline| planning.returned(&known, &recent, deadline));
        let (repair, took) = planned.await?;
        let Some(planning) = repair.next.filter(|_| !self.stop.is_cancelled()) else {
            return Ok(());
        };
        if self.situation() != situation {
            return Err("the state of a link or a bridge has just changed".into());
        }
        let (before, after) = (self.committed(), planning.deployment());
        let has_home = |id| {
            before
                .bookings()
                .get(&id)
                .is_some_and(|it| it.home.is_some())
        };
        let count = before.moves(after).count();
        let cause = match count > 0 && !before.unlike(after).any(has_home) {
            true => Cause::Drain,
            false => Cause::Return,
        };
        self.actor = Default::default();
        self.because(match cause {
            Cause::Drain => "the streams can now leave what is drained",
            _ => "the streams' former routes are in order again",
        });
        let deployed = self.deploy(planning, took, cause, |_, _| ()).await;
        deployed.map_err(|failed| failed.to_string())?;
        tracing::info!(count, %cause, "moved streams now that the network is in order");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flap_starts_the_delay_anew() {
        let (start, mut returns) = (Instant::now(), Returns::default());
        let mut is_recent = |(second, is_down): (u64, bool)| {
            let faulty = Ports::from_iter(is_down.then(|| "sw1:p1".parse().unwrap()));
            let now = start + Duration::from_secs(second);
            !returns
                .recent(faulty, now, Duration::from_secs(30))
                .is_empty()
        };
        let readings = [
            (0, false),
            (1, true),
            (100, false),
            (129, true),
            (130, false),
            (159, false),
            (160, false),
        ];
        assert_eq!(
            readings.map(&mut is_recent),
            [false, true, true, true, true, true, false]
        );
    }
}
