//! One search for new places, with some of the streams' settings held.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use planner::{Deadline, Stream};
use uni_model::{Nanos, Reservation, StreamId};

use super::Obstacle;
use super::draft::{Draft, Ids};
use super::reach::{Ports, Way, reached};
use super::settings::{Keep, is_safe};
use crate::admission::admit::around_running;
use crate::admission::attempt::Candidate;
use crate::admission::{Planning, ports, translate};
use crate::deployment::Booking;

/// A stream that is to get another place.
pub struct Sought<'a> {
    pub id: StreamId,
    pub way: &'a Way,
    /// The settings that its stations have.
    pub told: &'a Reservation,
    pub keep: Keep,
    /// It is well where it is, and moves only so that another of its loop can.
    pub is_helper: bool,
}

/// One of the many searches of a repair. It leaves most of the time to those that follow.
struct Share<'a> {
    whole: &'a dyn Deadline,
    reserve: Duration,
}

impl Deadline for Share<'_> {
    fn time_left(&self) -> Duration {
        self.whole.time_left().saturating_sub(self.reserve)
    }

    fn is_overdue(&self) -> bool {
        self.whole.is_overdue()
    }
}

impl Draft<'_> {
    /// Returns those that have a new place, and notes the others' obstacles. Those stay as they were.
    /// The new routes must not leave by `bad` ports on the way to the listeners that they can reach.
    pub fn seek(&mut self, all: Vec<Sought>, bad: &Ports) -> Ids {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for sought in all {
            groups.entry(&sought.way.closed).or_default().push(sought);
        }
        let each = |(closed, group)| self.seek_together(group, closed, bad);
        groups.into_iter().flat_map(each).collect()
    }

    fn seek_together(&mut self, mut group: Vec<Sought>, closed: &Ports, bad: &Ports) -> Ids {
        let (planning, mut readdressed) = (self.avoiding(closed), Ids::new());
        // Those that fail keep their old places, which the others must not have taken. So the rest go again.
        while group.iter().any(|it| !it.is_helper) {
            let (next, mut failed) = self.attempt(&planning, &group, &readdressed);
            let (count, plan) = (readdressed.len(), next.deployment());
            for sought in &group {
                let Some(place) = plan
                    .place(sought.id)
                    .filter(|_| !failed.contains_key(&sought.id))
                else {
                    continue;
                };
                let serves = reached(place.booking, place.reservation, bad);
                if let Some(missed) =
                    (sought.way.listeners.iter()).find(|it| !serves.contains(it.as_str()))
                {
                    failed.insert(
                        sought.id,
                        format!("no route was found that reaches {missed}"),
                    );
                } else if !is_safe(plan, place.booking, sought.told) {
                    readdressed.insert(sought.id);
                }
            }
            if failed.is_empty() && readdressed.len() == count {
                let placed = Ids::from_iter(group.iter().map(|it| it.id));
                self.obstacles.retain(|id, _| !placed.contains(id));
                self.adopt(next, placed.iter().copied());
                return placed;
            }
            group.retain(|sought| match failed.remove(&sought.id) {
                Some(reason) if !sought.is_helper => {
                    let has_path = true;
                    self.obstacles
                        .insert(sought.id, Obstacle { has_path, reason });
                    false
                }
                failure => failure.is_none(),
            });
        }
        Ids::new()
    }

    /// With the reason for each stream that has failed.
    fn attempt(
        &self,
        planning: &Planning,
        group: &[Sought],
        readdressed: &Ids,
    ) -> (Planning, BTreeMap<StreamId, String>) {
        let ids = Ids::from_iter(group.iter().map(|it| it.id));
        let is_there = |id: &StreamId| ids.contains(id) || planning.deployment.place(*id).is_some();
        let (mut asked, mut failed, mut lacks_leader) = (Vec::new(), BTreeMap::new(), false);
        for sought in group {
            let Some(booking) = self.before().bookings().get(&sought.id) else {
                continue;
            };
            let mut booking = Booking::clone(booking);
            if booking.request.request.route.is_empty() {
                booking.route = ports::steer(self.network(), &booking, &planning.closed);
            }
            match translate::stream(self.network(), &booking) {
                Ok(mut stream) => {
                    (sought.keep).hold(&mut stream, sought.told, !readdressed.contains(&sought.id));
                    lacks_leader |= !booking.after.iter().all(is_there);
                    follow_only(&mut stream, booking.after.iter().copied().filter(is_there));
                    let stream = Arc::new(stream);
                    asked.push(Candidate { stream, booking });
                }
                Err(refusal) => drop(failed.insert(sought.id, refusal.failure.reason)),
            }
        }
        let share = Share {
            whole: self.deadline,
            reserve: self.deadline.time_left() / 4 * 3,
        };
        let tried = planning.attempt(&asked, around_running(&share));
        let tried = tried.and_then(|(next, verdicts)| {
            let reason =
                |it: &crate::admission::Verdict| Some((it.id(), it.failure()?.reason.clone()));
            failed.extend(verdicts.iter().filter_map(reason));
            // A leader that comes back must find its followers waiting for it.
            match lacks_leader && failed.is_empty() {
                true => next.afresh(),
                false => Ok(next),
            }
        });
        match tried {
            // The planner displaces nobody for an ordinary stream.
            Ok(next) if failed.keys().all(|id| ids.contains(id)) => (next, failed),
            outcome => {
                let cause = outcome
                    .err()
                    .unwrap_or_else(|| "it would displace another".into());
                let all = ids.iter().map(|id| (*id, cause.clone()));
                (planning.clone(), all.collect())
            }
        }
    }
}

/// The planner admits no stream whose leader is missing. To the verifier, that order has lapsed.
fn follow_only(stream: &mut Stream, leaders: impl Iterator<Item = StreamId>) {
    stream.after = leaders.map(|id| id.to_string()).collect();
    if stream.after.is_empty() {
        (stream.after_delay, stream.max_age) = (Nanos::ZERO, None);
    }
}
