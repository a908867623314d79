//! Room for a refused stream, by moving the fewest streams whose talkers follow.

use std::time::Duration;

use itertools::Itertools;
use planner::{Deadline, Objective, Stream};
use uni_model::{FailureCode, Kind, StreamId};

use super::admit::options;
use super::{PendingRequest, Planning, Verdict};

/// A refusal waits no longer than this for its offer. A re-plan has the whole time limit.
const OFFER_TIME: Duration = Duration::from_millis(500);
/// Of the refusals of one round.
const MOST_OFFERS: usize = 4;

impl Planning {
    /// The plan that has all of `pending`, if moves that lose no frame and need no person give one.
    pub(super) fn with_room_for(
        &self,
        pending: Vec<PendingRequest>,
        deadline: &dyn Deadline,
    ) -> Option<(Self, Vec<Verdict>)> {
        let follows = |id: StreamId| {
            self.deployment
                .get(id)
                .is_some_and(|(it, _)| it.request.request.talker_follows)
        };
        self.bookings()
            .keys()
            .any(|id| follows(*id))
            .then_some(())?;
        let (asked, refused) = self.translate(pending);
        let may_move = |stream: &Stream| stream.name.parse().is_ok_and(follows);
        let solved = self.attempt(&asked, |schedule, streams| {
            let room =
                schedule.make_room(streams, may_move, &options(Objective::Admission), deadline);
            (room.schedule, room.change)
        });
        solved.ok().filter(|(_, verdicts)| {
            refused.is_empty() && verdicts.iter().all(|it| it.failure().is_none())
        })
    }

    /// Adds to each refusal for want of room the moves that would make some.
    pub(super) fn offer_moves(
        &self,
        pending: &[PendingRequest],
        verdicts: &mut [Verdict],
        deadline: &dyn Deadline,
    ) {
        let lacks_room = [
            FailureCode::BANDWIDTH,
            FailureCode::BRIDGE_RESOURCES,
            FailureCode::MAX_LATENCY_EXCEEDED,
        ];
        let refusals = verdicts.iter_mut().filter_map(|verdict| match verdict {
            Verdict::Refused(request, refusal) => Some((&*request, &mut refusal.failure)),
            Verdict::Admitted(_) | Verdict::Displaced(..) => None,
        });
        let refusals = refusals.filter(|(request, failure)| {
            request.kind() == Kind::Scheduled
                && lacks_room.contains(&failure.code)
                && !self.bookings().contains_key(&request.stream_id)
        });
        for (request, failure) in refusals.take(MOST_OFFERS) {
            let own = pending.iter().filter(|it| it.request == *request).cloned();
            let until = deadline.time_left().saturating_sub(OFFER_TIME);
            let Some((next, _)) = self.with_room_for(own.collect(), &|| {
                deadline.time_left().saturating_sub(until)
            }) else {
                continue;
            };
            let moved = self
                .deployment
                .unlike(&next.deployment)
                .filter(|id| *id != request.stream_id)
                .join(", ");
            if !moved.is_empty() {
                failure.reason += &format!(
                    "; a re-plan for it would make room with no frame lost, by moving {moved}"
                );
            }
        }
    }
}
