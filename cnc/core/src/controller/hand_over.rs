//! Seeing each moved stream from its former place to its new one, so that it loses no frame.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use cnc_api::plan::Cause;
use tokio::time::sleep;
use uni_model::StreamId;

use super::Controller;
use crate::admission::{MOST_STAGES, Planning};
use crate::deployment::HandOver;
use crate::rollout::Failed;

const POLL: Duration = Duration::from_millis(10);

/// A program that was told of a new offset may have planned so many intervals by the old one.
const INTERVALS_AHEAD: u32 = 2;

/// When hand-overs end, as far as that is known.
#[derive(Default)]
pub struct Endings {
    at: BTreeMap<StreamId, Instant>,
    /// After a failure, they are not tried again before this.
    retry: Option<Instant>,
}

impl Endings {
    /// How long it is until the next.
    pub fn next(&self) -> Option<Duration> {
        let first = self
            .at
            .values()
            .min()
            .copied()?
            .max(self.retry.unwrap_or_else(Instant::now));
        Some(first.saturating_duration_since(Instant::now()))
    }

    pub fn forget(&mut self, streams: &BTreeSet<StreamId>) {
        self.at.retain(|id, _| !streams.contains(id));
    }
}

impl Controller {
    /// `target` with the former places of the streams that it moves. Those whose places it cannot keep open are
    /// first moved out of the way, by plans of their own.
    pub(super) async fn hand_over_to(
        &mut self,
        target: Planning,
        cause: Cause,
    ) -> Result<Planning, Failed> {
        // These follow a fault, and wait for no talker.
        let is_urgent = matches!(cause, Cause::Reroute | Cause::Limits);
        for _ in 0..MOST_STAGES {
            let (old, outages) = (self.committed().clone(), self.southbound.outages());
            let next = self.with_formers(target.clone()).await?;
            let obstructed = next.obstructed(&old, &outages);
            let mut awaited = BTreeSet::from_iter(old.changed(target.deployment()));
            awaited.retain(|id| target.deployment().get(*id).is_some());
            awaited.extend(&obstructed);
            awaited.retain(|id| old.hand_over(*id).is_some_and(is_followed));
            if is_urgent || obstructed.is_empty() && awaited.is_empty() {
                return Ok(next);
            }
            if let Err(failed) = self.await_talkers(&awaited).await {
                // A stream whose talker has not moved yet can as well go straight to its next place.
                return obstructed
                    .iter()
                    .all(|id| !awaited.contains(id))
                    .then_some(next)
                    .ok_or(failed);
            } else if !awaited.is_empty() {
                continue;
            }
            let towards = target.clone();
            let search = self.plan(move |present, deadline| {
                Ok(present.stage_towards(&towards, &obstructed, deadline))
            });
            let Ok((Some(stage), took)) = search.await else {
                return Ok(next);
            };
            let moved = BTreeSet::from_iter(self.committed().changed(stage.deployment()));
            let stage = self.with_formers(stage).await?;
            self.roll_out(stage, took, Some(cause), |_, _| ()).await?;
            self.await_talkers(&moved).await?;
        }
        self.with_formers(target).await
    }

    /// Closes the former places that no talker uses any more.
    pub(super) async fn end_hand_overs(&mut self) -> Result<(), Failed> {
        let is_paused = self.endings.retry.is_some_and(|it| Instant::now() < it);
        if self.ended_hand_overs().is_empty() || is_paused {
            return Ok(());
        }
        let next = self.with_formers(self.planning.clone()).await?;
        let ended = self.roll_out(next, Duration::ZERO, None, |_, _| ()).await;
        let retry = Instant::now() + Duration::from(self.timing.reconcile_interval);
        self.endings.retry = ended.is_err().then_some(retry);
        ended
    }

    async fn with_formers(&mut self, next: Planning) -> Result<Planning, Failed> {
        let (over, outages) = (self.ended_hand_overs(), self.southbound.outages());
        let old = self.committed().clone();
        let following = tokio::task::spawn_blocking(move || next.following(&old, &over, &outages));
        (following.await).map_err(|error| Failed::HandOver(format!("the planner failed: {error}")))
    }

    /// Until the hand-overs of these streams have ended. A new fault is more urgent than that.
    async fn await_talkers(&mut self, streams: &BTreeSet<StreamId>) -> Result<(), Failed> {
        let (started, outages) = (Instant::now(), self.southbound.outages());
        loop {
            self.end_hand_overs().await?;
            let plan = self.committed();
            let mut left = streams.iter().filter_map(|id| plan.hand_over(*id));
            let Some(HandOver { to, .. }) = left.find(|it| is_followed(*it)) else {
                return Ok(());
            };
            let (id, limit) = (to.booking.id(), self.timing.hand_over);
            let is_ending = self.endings.at.contains_key(&id) && self.endings.retry.is_none();
            let cause =
                if self.stop.is_cancelled() || self.southbound.outages().down() != outages.down() {
                    "by the time that a link changed or the CNC stopped".to_owned()
                } else if !is_ending && started.elapsed() > limit.into() {
                    format!("within {limit}")
                } else {
                    sleep(POLL).await;
                    continue;
                };
            let name = to
                .booking
                .request
                .request
                .name
                .clone()
                .unwrap_or_else(|| id.to_string());
            let talker = &to.booking.talker.station;
            return Err(Failed::HandOver(format!(
                "{name} must make way first, and {talker} had not switched to its new place {cause}"
            )));
        }
    }

    /// Also notes when those will end whose talkers have switched, or cannot say so.
    fn ended_hand_overs(&mut self) -> BTreeSet<StreamId> {
        let (plan, now) = (self.planning.deployment(), Instant::now());
        let state = self.datastore.read();
        for id in plan.formers().keys() {
            let wait = match plan.hand_over(*id) {
                None => (!state.intent.streams.contains_key(id)).then_some(Duration::ZERO),
                Some(it) if !it.concerns_talker() => Some(Duration::ZERO),
                Some(it) if state.has_switched(it) => {
                    let interval = it
                        .from
                        .booking
                        .request
                        .talker
                        .traffic_specification
                        .interval
                        .get();
                    let interval = interval
                        .filter(|_| it.is_kept)
                        .map(|it| Duration::from(it.longest()));
                    Some(interval.unwrap_or_default() * INTERVALS_AHEAD)
                }
                Some(it) if is_followed(it) || it.waits_for_person() => None,
                Some(_) => Some(self.timing.hand_over.into()),
            };
            if let Some(end) = wait.map(|it| now + it) {
                let known = self.endings.at.entry(*id).or_insert(end);
                *known = end.min(*known);
            }
        }
        self.endings
            .at
            .retain(|id, _| plan.formers().contains_key(id));
        let ended = self.endings.at.iter().filter(|(_, end)| **end <= now);
        ended.map(|(id, _)| *id).collect()
    }
}

/// Whether it ends soon, with no person's help and at a known time.
fn is_followed(hand_over: HandOver) -> bool {
    hand_over.to.booking.request.request.talker_follows || !hand_over.concerns_talker()
}
