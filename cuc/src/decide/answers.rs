//! What each end of one stream is told. This module enforces the order: listeners are set up before their
//! talker, and taken down after it.

use station_model::{Answer, Assignment, Listener};
use uni_model::{Failure, FailureCode};

use super::end::End;
use super::intent::{Intent, StreamCase};
use super::status::{self, Verdict};

#[derive(Default)]
pub(super) struct Answers {
    pub talker: Answer,
    /// In the order of the case's listeners.
    pub listeners: Vec<Answer>,
    /// Whether the talker's assignment waits for a listener.
    pub withheld: bool,
}

pub(super) fn answers(case: &StreamCase, verdict: &Verdict) -> Answers {
    match case.intent {
        Intent::Reserve(_) | Intent::Keep => set_up(case, verdict),
        Intent::Release => take_down(case),
    }
}

/// Whether a released stream's reservation can be removed, which needs the talker to have stopped. An
/// unreachable talker may still be sending; an unreachable listener does no harm.
pub(super) fn is_taken_down(case: &StreamCase) -> bool {
    let mut reachable = case.ends.listeners.iter().filter(|end| end.is_reachable());
    !is_sent(case) && !case.talker_may_be_sending && reachable.all(|end| end.assignment().is_none())
}

fn is_sent(case: &StreamCase) -> bool {
    case.ends.is_leaving || (case.ends.talkers.iter()).any(|end| end.assignment().is_some())
}

fn set_up(case: &StreamCase, verdict: &Verdict) -> Answers {
    let mut answers = Answers::default();
    let mut listeners_are_set = true;
    for end in &case.ends.listeners {
        let mut answer = answer(end, status::for_listener(case, end.interface), verdict);
        // A standard CNC knows only a message's frames, and its talker is not there to tell the rest.
        if let Some(held) = end
            .assignment()
            .filter(|_| !case.is_augmented && case.talker.is_none())
            && let Some(new) = answer
                .assignment
                .as_mut()
                .filter(|it| it.has_same_header(&held))
            && (held.frame_spacing.is_some() || end.is_on_agent() && held.interval != new.interval)
        {
            *new = held;
        }
        if let Some(assigned) = answer.assignment {
            answer.unconfirmed = unconfirmed(case, end);
            answer.interfaces = status::interfaces(case, end.interface);
            listeners_are_set &= end.runs(&assigned) || !end.is_reachable();
            answer.data_set = match case.talker.filter(|_| *verdict == Verdict::Admitted) {
                Some(talker) => talker.declaration.publish.clone(),
                None => end.delivered.and_then(|it| it.data_set.clone()),
            };
        }
        answer.waits_for_person = waits_for_person(case, end);
        answers.listeners.push(answer);
    }
    if let Some(end) = case.talker {
        answers.talker = answer(end, status::for_talker(case, end.interface), verdict);
        let assigned = &mut answers.talker.assignment;
        answers.withheld =
            (assigned.take_if(|assigned| !end.runs(assigned) && !listeners_are_set)).is_some();
        if answers.talker.assignment.is_some() {
            answers.talker.unconfirmed = unconfirmed(case, end);
            answers.talker.interfaces = status::interfaces(case, end.interface);
        }
        answers.talker.waits_for_person = waits_for_person(case, end);
    }
    answers
}

fn waits_for_person<D>(case: &StreamCase, end: &End<D>) -> Vec<String> {
    let station = end.view.and_then(|it| it.station.as_deref());
    let held = case
        .held
        .filter(|_| station.is_some_and(|it| it.shows_unconfirmed));
    held.map(|it| it.outcome.waits_for_person.clone())
        .unwrap_or_default()
}

/// Of a bridge that the CNC has yet to read, an end keeps what it was told. Otherwise every start of a CNC
/// would stop the programs that send only while their stream is ready.
fn unconfirmed<D>(case: &StreamCase, end: &End<D>) -> Vec<String> {
    let station = end.view.and_then(|it| it.station.as_deref());
    let shows_them = station.is_some_and(|it| it.shows_unconfirmed);
    let Some(outcome) = case.held.filter(|_| shows_them).map(|it| &it.outcome) else {
        return Vec::new();
    };
    let was_told = |bridge| (end.delivered).is_some_and(|it| it.unconfirmed.contains(bridge));
    let bridges = outcome.unconfirmed.iter();
    let known = bridges.filter(|bridge| !outcome.unread.contains(bridge) || was_told(*bridge));
    known.cloned().collect()
}

/// While a change is pending, or after it was refused, the reservation belongs to an earlier request. Only
/// ends that already use it keep it, at their present interval.
fn answer<D>(end: &End<D>, granted: Option<Assignment>, verdict: &Verdict) -> Answer {
    if let Some(exclusion) = &end.exclusion {
        return Answer::refused(Some(exclusion.failure.clone()));
    }
    let refusal = match verdict {
        Verdict::NotRequested | Verdict::Standby => None,
        // Keep the last refusal during a retry, so that it does not flicker.
        Verdict::Pending => end.delivered.and_then(|it| it.refusal.clone()),
        Verdict::Refused(failure) => Some(failure.clone()),
        Verdict::Admitted if granted.is_some() => None,
        Verdict::Admitted => Some(Failure::unproved(
            FailureCode::NO_STREAM_TRANSFORMATION,
            format!(
                "the CNC admitted the stream, but gave {} no whole configuration",
                end.station
            ),
        )),
    };
    let if_running = |mut assigned: Assignment| {
        if let Some(held) = end.assignment() {
            assigned.interval = held.interval.or(assigned.interval);
            assigned.frame_spacing = assigned.frame_spacing.and(held.frame_spacing);
        }
        end.runs(&assigned).then_some(assigned)
    };
    Answer {
        assignment: match *verdict == Verdict::Admitted {
            true => granted,
            false => granted.and_then(if_running),
        },
        refusal,
        standby: *verdict == Verdict::Standby,
        ..Answer::default()
    }
}

fn take_down(case: &StreamCase) -> Answers {
    let exclusion = case.exclusion().map(|it| it.failure.clone());
    let answer = |end: &End<Listener>| {
        let own = end.exclusion.as_ref().map(|it| it.failure.clone());
        let kept = end.delivered.filter(|_| is_sent(case) && own.is_none());
        Answer {
            refusal: own.or(exclusion.clone()).or(case.conflict()),
            ..kept.cloned().unwrap_or_default()
        }
    };
    Answers {
        listeners: case.ends.listeners.iter().map(answer).collect(),
        talker: Answer::refused(exclusion),
        withheld: false,
    }
}
