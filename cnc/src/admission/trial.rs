//! One run of the planner and the verifier, and the verdicts that follow from it.

use std::sync::Arc;

use planner::{Change, Schedule, Stream};
use uni_model::StreamPlan;

use super::{Planning, Verdict, ports};
use crate::deployment::{Booking, Bookings};

/// A wish in the planner's terms.
pub struct Asked {
    pub stream: Arc<Stream>,
    pub booking: Booking,
}

impl Planning {
    /// The planning that `solve` makes of this one. It fails only if the verifier rejects that.
    pub(super) fn trial(
        &self,
        asked: &[Asked],
        solve: impl Fn(&Schedule, Vec<Arc<Stream>>) -> (Schedule, Change),
    ) -> Result<(Self, Vec<Verdict>), String> {
        let (mut asked, mut verdicts) = (Vec::from_iter(asked), Vec::new());
        let (schedule, change) = loop {
            let streams = asked.iter().map(|asked| asked.stream.clone()).collect();
            let (schedule, change) = solve(&self.schedule, streams);
            let (count, mut answers) = (asked.len(), change.streams.iter());
            asked.retain(|Asked { booking, .. }| {
                let given = answers.next().and_then(|(_, answer)| answer.reservation());
                let Some(Err(stray)) =
                    given.map(|given| ports::check(self.network(), booking, given))
                else {
                    return true;
                };
                verdicts.push(Verdict::Refused(booking.request.clone(), stray));
                false
            });
            // A stream on the wrong port must take no room and displace nobody, so the rest go again.
            if asked.len() == count {
                break (schedule, change);
            }
        };
        let mut bookings = self.bookings().clone();
        verdicts.extend(book(&mut bookings, &asked, &change));
        Ok((self.verified(schedule, bookings, change)?, verdicts))
    }
}

/// A change answers the streams asked for in order, and then those that it displaced or moved.
fn book(bookings: &mut Bookings, asked: &[&Asked], change: &Change) -> Vec<Verdict> {
    let mut asked = asked.iter().map(|asked| &asked.booking);
    let judge = |answer: &StreamPlan| match (asked.next(), answer.failure().cloned()) {
        (Some(booking), Some(failure)) => {
            bookings.remove(&booking.request.stream_id);
            Some(Verdict::Refused(booking.request.clone(), failure.into()))
        }
        (Some(booking), None) => {
            let latency =
                (booking.first_latency).or(answer.reservation().and_then(|given| given.latency));
            let id = booking.request.stream_id;
            bookings.insert(id, Arc::new(booking.with_first_latency(latency)));
            Some(Verdict::Admitted(booking.request.clone()))
        }
        (None, failure) => {
            let (id, failure) = answer.name.parse().ok().zip(failure)?;
            bookings.remove(&id);
            Some(Verdict::Displaced(id, failure))
        }
    };
    let answers = change.streams.iter().map(|(_, answer)| answer);
    answers.filter_map(judge).collect()
}
