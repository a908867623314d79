//! A running stream that moves: its listeners expect frames from both places, then its talker switches, and then
//! the CNC is told that it may close the former place.

use cnc_api::change::SwitchedTalker;
use station_model::{Assignment, State, Talker};

use super::answers::Answers;
use super::end::End;
use super::intent::StreamCase;

/// Leaves the talker in its former place until each agent that listens has the wider window.
pub(super) fn wait_for_listeners(case: &StreamCase, talker: &End<Talker>, answers: &mut Answers) {
    let hand_over = case.held.and_then(|it| it.outcome.hand_over.as_ref());
    let (Some(now), Some(next)) = (talker.assignment(), answers.talker.assignment) else {
        return;
    };
    let is_still_in_place = hand_over
        .is_some_and(|it| !it.loses_frames && it.from.offset == now.offset.map(|it| it.get()));
    let window = |of: Option<Assignment>| of.map(|it| (it.earliest_arrival, it.latency));
    let mut listeners = case.ends.listeners.iter().zip(&answers.listeners);
    let is_expected = listeners.all(|(end, answer)| {
        !end.is_on_agent()
            || !end.is_reachable()
            || window(end.assignment()) == window(answer.assignment)
    });
    if is_still_in_place && !is_expected && now.has_same_header(&next) {
        (answers.talker.assignment, answers.withheld) = (Some(now), true);
    }
}

/// The word for the CNC, once the talker's station has installed the new place.
pub(super) fn switched(case: &StreamCase, answers: &Answers) -> Option<SwitchedTalker> {
    let hand_over = case.held?.outcome.hand_over.as_ref()?;
    let talker = case
        .talker
        .filter(|end| end.view.is_some() && end.is_reachable())?;
    let is_installed = match talker.state {
        State::Ready | State::Degraded(_) => true,
        // An agent shows a configuration only once that is installed. It may be waiting for another answer.
        State::Configuring | State::Standby => {
            talker.is_on_agent() || talker.assignment().is_none()
        }
        State::Error(cause) => talker.shows_refusal(cause),
        State::Invalid(_) => false,
    };
    let size = (talker.assignment().and_then(|it| it.frames)).map(|it| it.max_size);
    let has_switched = is_installed
        && !answers.withheld
        && talker.delivered == talker.deliverable(&answers.talker).as_ref()
        && size.is_none_or(|it| Some(it) == hand_over.to.max_frame_size);
    has_switched.then(|| SwitchedTalker {
        stream_id: case.id,
        fingerprint: hand_over.fingerprint.clone(),
    })
}
