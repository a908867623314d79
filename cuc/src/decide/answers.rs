//! What each end of one stream should hold now. This is where the order comes from: listeners are
//! set up before their talker, and taken down after it.

use station_model::{Answer, Assignment, Listener};
use uni_model::{Failure, FailureCode};

use super::intent::{Intent, StreamCase};
use super::pairing::End;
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
        Intent::Reserve(_) | Intent::Leave => set_up(case, verdict),
        Intent::Release => take_down(case),
    }
}

/// Whether a released stream's reservation can go: nothing may be sent into it any more. A talker
/// that cannot be reached may still be sending; a listener that cannot be reached does no harm.
pub(super) fn is_taken_down(case: &StreamCase) -> bool {
    let mut reachable = case.ends.listeners.iter().filter(|end| end.is_reachable());
    !is_sent(case) && !case.has_silent_talker && reachable.all(|end| end.assignment().is_none())
}

fn is_sent(case: &StreamCase) -> bool {
    case.ends.is_leaving || (case.ends.talkers.iter()).any(|end| end.assignment().is_some())
}

fn set_up(case: &StreamCase, verdict: &Verdict) -> Answers {
    let mut answers = Answers::default();
    let mut listeners_are_set = true;
    for end in &case.ends.listeners {
        let mut answer = answer(end, status::for_listener(case, end.interface), verdict);
        if let Some(given) = answer.assignment {
            listeners_are_set &= end.runs(&given) || !end.is_reachable();
            answer.data_set = match case.talker.filter(|_| *verdict == Verdict::Admitted) {
                Some(talker) => talker.declaration.publish.clone(),
                None => end.told.and_then(|it| it.data_set.clone()),
            };
        }
        answers.listeners.push(answer);
    }
    if let Some(end) = case.talker {
        answers.talker = answer(end, status::for_talker(case, end.interface), verdict);
        let given = &mut answers.talker.assignment;
        answers.withheld =
            (given.take_if(|given| !end.runs(given) && !listeners_are_set)).is_some();
    }
    answers
}

/// While a change is pending or after it was refused, the reservation is that of an earlier
/// request. It is good only for the ends that already run on it, and at the interval that they have.
fn answer<D>(end: &End<D>, granted: Option<Assignment>, verdict: &Verdict) -> Answer {
    if let Some(objection) = &end.objection {
        return Answer {
            refusal: Some(objection.failure.clone()),
            ..Answer::default()
        };
    }
    let refusal = match verdict {
        Verdict::Unasked | Verdict::Standby => None,
        // A retry need not make the last refusal flicker.
        Verdict::Pending => end.told.and_then(|told| told.refusal.clone()),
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
    let as_before = |given: Assignment| {
        let interval = end
            .assignment()
            .and_then(|it| it.interval)
            .or(given.interval);
        end.runs(&given).then_some(Assignment { interval, ..given })
    };
    Answer {
        assignment: if *verdict == Verdict::Admitted {
            granted
        } else {
            granted.and_then(as_before)
        },
        refusal,
        standby: *verdict == Verdict::Standby,
        data_set: None,
    }
}

fn take_down(case: &StreamCase) -> Answers {
    let objection = case.objection().map(|it| it.failure.clone());
    let answer = |end: &End<Listener>| {
        let own = end.objection.as_ref().map(|it| it.failure.clone());
        let kept = end.told.filter(|_| is_sent(case) && own.is_none());
        Answer {
            refusal: own.or(objection.clone()).or(case.conflict()),
            ..kept.cloned().unwrap_or_default()
        }
    };
    Answers {
        listeners: case.ends.listeners.iter().map(answer).collect(),
        talker: Answer {
            refusal: objection,
            ..Answer::default()
        },
        withheld: false,
    }
}
