//! One run of the planner and the verifier, and the verdicts that follow from it.

use std::sync::Arc;

use planner::{Change, Network, Schedule, Stream};
use uni_model::{Failure, FailureCode, Reservation, StreamPlan};

use super::{Planning, Verdict, modes, ports, translate};
use crate::deployment::{Booking, Bookings, unpoliced};
use crate::intent::Refusal;

/// A request in the planner's terms.
pub struct Candidate {
    pub stream: Arc<Stream>,
    pub booking: Booking,
}

impl Candidate {
    pub fn new(network: &Network, booking: Booking) -> Result<Self, Refusal> {
        let stream = Arc::new(translate::stream(network, &booking)?);
        Ok(Self { stream, booking })
    }
}

impl Planning {
    /// The planning that `solve` makes of this one. It fails only if the verifier rejects that.
    pub(super) fn attempt(
        &self,
        asked: &[Candidate],
        solve: impl Fn(&Schedule, Vec<Arc<Stream>>) -> (Schedule, Change),
    ) -> Result<(Self, Vec<Verdict>), String> {
        let (mut asked, mut verdicts) = (Vec::from_iter(asked), Vec::new());
        let (schedule, change) = loop {
            let streams = asked.iter().map(|asked| asked.stream.clone()).collect();
            let (schedule, change) = solve(&self.schedule, streams);
            let (count, mut answers) = (asked.len(), change.streams.iter());
            asked.retain(|Candidate { booking, .. }| {
                let given = answers.next().and_then(|(_, answer)| answer.place());
                let Some(Err(stray)) =
                    given.map(|given| check_place(self.network(), booking, given))
                else {
                    return true;
                };
                verdicts.push(Verdict::Refused(booking.request.clone(), stray));
                false
            });
            // A stream in the wrong place must take no room and displace nobody, so the rest go again.
            if asked.len() == count {
                break (schedule, change);
            }
        };
        let mut bookings = self.bookings().clone();
        verdicts.extend(book(&mut bookings, &asked, &change));
        let next = self.verified(schedule, bookings, change)?;
        modes::check_others(&next.schedule, next.deployment.verified())?;
        Ok((next, verdicts))
    }
}

/// Refuses a place for what the request asks and the planner does not know of.
pub(super) fn check_place(
    network: &Network,
    booking: &Booking,
    given: &Reservation,
) -> Result<(), Refusal> {
    ports::check(network, booking, given)?;
    let timeout = booking.request.request.idle_timeout;
    let Some(cause) = timeout.and_then(|_| unpoliced(network, booking, given)) else {
        return Ok(());
    };
    let reason = format!("its idle-timeout needs a filter that counts its frames, and {cause}");
    Err(Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason).into())
}

/// A change answers the streams asked for in order, and then those that it displaced or moved.
fn book(bookings: &mut Bookings, asked: &[&Candidate], change: &Change) -> Vec<Verdict> {
    let mut asked = asked.iter().map(|asked| &asked.booking);
    let judge = |answer: &StreamPlan| match (asked.next(), answer.failure().cloned()) {
        (Some(booking), Some(failure)) => {
            bookings.remove(&booking.id());
            Some(Verdict::Refused(booking.request.clone(), failure.into()))
        }
        (Some(booking), None) => {
            let latency =
                (booking.first_latency).or(answer.place().and_then(|given| given.latency));
            bookings.insert(booking.id(), Arc::new(booking.with_first_latency(latency)));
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
