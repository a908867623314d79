//! A running stream that moves: its listeners expect frames from both places, then its talker switches, and then
//! the CNC is told that it may close the former place.

use cnc_api::change::SwitchedTalker;
use station_model::{Answer, Assignment, State, Talker};
use uni_model::uni::{HandOver, TalkerSettings};

use super::answers::Answers;
use super::end::End;
use super::intent::StreamCase;

fn of<'a>(case: &StreamCase<'a>) -> Option<&'a HandOver> {
    case.held?.outcome.hand_over.as_ref()
}

/// Whether a person must change an end's header before any other end may take the new one.
fn waits_for_person(hand_over: &HandOver) -> bool {
    let header = |of: TalkerSettings| (of.destination_mac_address, of.vlan_id, of.priority);
    hand_over.by_hand && header(hand_over.from) != header(hand_over.to)
}

/// What an end is to have of the former place: all of it while that waits for a person, and else its address.
pub(super) fn keep_former<D>(case: &StreamCase, end: &End<D>, answer: &mut Answer) {
    let Some(now) = end.assignment() else {
        return;
    };
    if of(case).is_some_and(|it| waits_for_person(it) && !it.loses_frames) {
        answer.assignment = Some(now);
        return;
    }
    let mut ends =
        (case.held.iter().flat_map(|it| &it.outcome.reservation)).flat_map(|it| &it.end_station);
    let is_open = ends.any(|it| it.latest_arrival.is_some());
    if let Some(next) = (answer.assignment.as_mut())
        .filter(|it| is_open && end.is_on_agent() && it.vlan == now.vlan)
    {
        let addresses = [now.destination].into_iter().chain(now.former_destination);
        next.former_destination = { addresses }.find(|it| *it != next.destination);
    }
}

/// Leaves the talker in its former place until each listener expects frames from the new one too.
pub(super) fn wait_for_listeners(case: &StreamCase, talker: &End<Talker>, answers: &mut Answers) {
    let (Some(hand_over), Some(now), Some(_)) =
        (of(case), talker.assignment(), answers.talker.assignment)
    else {
        return;
    };
    let is_in_former_place = (
        hand_over.from.offset,
        hand_over.from.destination_mac_address,
    ) == (now.offset.map(|it| it.get()), Some(now.destination));
    let window = |of: Option<Assignment>| of.map(|it| (it.earliest_arrival, it.latency));
    let mut listeners = case.ends.listeners.iter().zip(&answers.listeners);
    let is_expected = listeners.all(|(end, answer)| {
        let has_window =
            !end.is_on_agent() || window(end.assignment()) == window(answer.assignment);
        !end.is_reachable() || has_window && answer.assignment.is_none_or(|it| end.runs(&it))
    });
    if is_in_former_place && !hand_over.loses_frames && !is_expected {
        (answers.talker.assignment, answers.withheld) = (Some(now), true);
    }
}

/// The word for the CNC, once the talker's station has installed the new place.
pub(super) fn switched(case: &StreamCase, answers: &Answers) -> Option<SwitchedTalker> {
    let hand_over = of(case).filter(|it| !waits_for_person(it))?;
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
