//! What each end of one stream should hold now. This is where the order comes from: listeners are
//! set up before their talker, and taken down after it.

use station_model::{Answer, Assignment, Schedule};
use uni_model::{Failure, FailureCode};

use super::intent::{Case, Intent};
use super::pairing::End;
use super::status::{self, Verdict};

#[derive(Default)]
pub(super) struct Answers {
    pub talker: Answer,
    /// The schedule of the talker's interface, if the talker has an assignment.
    pub schedule: Option<Schedule>,
    /// In the order of the case's listeners.
    pub listeners: Vec<Answer>,
    /// Whether the talker's assignment waits for a listener.
    pub withheld: bool,
}

pub(super) fn answers(case: &Case, verdict: &Verdict) -> Answers {
    match case.intent {
        Intent::Reserve(_) | Intent::Leave => set_up(case, verdict),
        Intent::Release => take_down(case),
    }
}

/// Whether a released stream's reservation can go: nothing may be sent into it any more. A talker
/// that cannot be reached may still be sending; a listener that cannot be reached does no harm.
pub(super) fn is_taken_down(case: &Case) -> bool {
    let mut reachable = case.ends.listeners.iter().filter(|end| end.is_reachable());
    !is_sent(case) && reachable.all(|end| end.assignment().is_none())
}

fn is_sent(case: &Case) -> bool {
    (case.ends.talkers.iter()).any(|end| end.assignment().is_some())
}

fn set_up(case: &Case, verdict: &Verdict) -> Answers {
    let mut answers = Answers::default();
    let mut listeners_are_set = true;
    for end in &case.ends.listeners {
        let granted =
            (case.held).and_then(|held| status::for_listener(held, &end.endpoint.interface));
        let answer = answer(end, granted, verdict);
        let is_set = answer.assignment.is_none_or(|given| end.runs(&given));
        listeners_are_set &= is_set || !end.is_reachable();
        answers.listeners.push(answer);
    }
    if let Some(end) = case.talker {
        let granted =
            (case.held).and_then(|held| status::for_talker(held, &end.endpoint.interface));
        let (granted, schedule) = granted.unzip();
        answers.talker = answer(end, granted, verdict);
        let given = &mut answers.talker.assignment;
        answers.withheld = given
            .take_if(|given| !end.runs(given) && !listeners_are_set)
            .is_some();
        answers.schedule = schedule.filter(|_| given.is_some());
    }
    answers
}

/// While a change is pending or after it was refused, the reservation is that of an earlier
/// request. It is good only for the ends that already run on it.
fn answer<D>(end: &End<D>, granted: Option<Assignment>, verdict: &Verdict) -> Answer {
    let refusal = match verdict {
        Verdict::Unasked => None,
        // A retry need not make the last refusal flicker.
        Verdict::Pending => end.told.and_then(|told| told.refusal.clone()),
        Verdict::Refused(failure) => Some(failure.clone()),
        Verdict::Admitted if granted.is_some() => None,
        Verdict::Admitted => Some(Failure::unproved(
            FailureCode::NO_STREAM_TRANSFORMATION,
            format!(
                "the CNC admitted the stream, but gave {} no whole configuration",
                end.station.name
            ),
        )),
    };
    Answer {
        assignment: granted.filter(|given| *verdict == Verdict::Admitted || end.runs(given)),
        refusal,
    }
}

fn take_down(case: &Case) -> Answers {
    let answer = |end: &End<_>| Answer {
        assignment: end.assignment().filter(|_| is_sent(case)),
        refusal: case.conflict(),
    };
    Answers {
        listeners: case.ends.listeners.iter().map(answer).collect(),
        ..Answers::default()
    }
}
