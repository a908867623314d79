//! The state of one stream from end to end, and the reason for it.

use station_model::{Answer, Schedule, State};
use uni_model::Failure;
use uni_model::uni::Outcome;

use super::answers::Answers;
use super::end::{Absent, End, Exclusion};
use super::intent::{Intent, StreamCase};
use super::status::{self, Verdict};
use crate::StreamState::{
    self, Configuring, Degraded, Expired, Failed, Planning, Ready, Refused, Removing, Standby,
    Unconfirmed, Waiting,
};

/// How far one end has got with its configuration.
struct Progress<'a> {
    station: &'a str,
    unreachable: Option<&'a str>,
    is_delivered: bool,
    /// `None` if it is left out.
    state: Option<&'a State>,
}

pub(super) fn stream_state(
    case: &StreamCase,
    verdict: &Verdict,
    answers: &Answers,
    gates: Option<&Schedule>,
    refusal: Option<&Failure>,
) -> (StreamState, String) {
    let ends = progress(case, answers, gates);
    let is_done = |end: &Progress| end.is_delivered || end.unreachable.is_some();
    let is_delivered = !answers.withheld && ends.iter().all(is_done);
    if let Some(Exclusion { failure, is_fault }) = case.exclusion() {
        return match (is_fault, is_delivered) {
            (true, _) => (Failed, failure.reason.clone()),
            (false, true) => (Refused, failure.reason.clone()),
            (false, false) => (Configuring, String::new()),
        };
    }
    let mut served = ends.iter().filter(|end| end.state.is_some());
    let unreachable = served.find_map(|end| Some(format!("{}: {}", end.station, end.unreachable?)));
    let is_released = matches!(case.intent, Intent::Release);
    let is_undeclared = case.ends.talkers.is_empty()
        && case.ends.listeners.is_empty()
        && case.ends.absent.is_empty();
    if is_released && (case.held.is_some() || case.ends.is_leaving || is_undeclared) {
        let silent_talker = case.ends.absent_talker().map(does_not_answer);
        (Removing, unreachable.or(silent_talker).unwrap_or_default())
    } else if let Some(reason) = unreachable {
        (Waiting, reason)
    } else if case.has_silent_end {
        (Waiting, "one of its stations has not answered".into())
    } else if is_released && refusal.is_none() {
        (Waiting, missing_end(case))
    } else if matches!(verdict, Verdict::NotRequested | Verdict::Pending) && refusal.is_none() {
        match why_waiting(case).filter(|_| case.held.is_some_and(|it| !it.outcome.computing)) {
            Some(reason) => (Waiting, reason),
            None => (Planning, String::new()),
        }
    } else if !is_delivered {
        (Configuring, String::new())
    } else if let Some(refusal) = refusal {
        match case.held.is_some_and(status::has_expired) {
            true => (Expired, refusal.reason.clone()),
            false => (Refused, refusal.reason.clone()),
        }
    } else if *verdict == Verdict::Standby {
        (Standby, String::new())
    } else {
        admitted_state(case, &ends)
    }
}

/// Why a stream that lacks its talker, or has no listener, is not requested.
fn missing_end(case: &StreamCase) -> String {
    let (absent, role) = match case.talker {
        Some(_) => (case.ends.absent_listeners().next(), "listener"),
        None => (case.ends.absent_talker(), "talker"),
    };
    absent.map_or(format!("no station declares a {role}"), does_not_answer)
}

/// For a stream that is admitted, and whose stations all have their configuration. The worst end decides.
fn admitted_state(case: &StreamCase, ends: &[Progress]) -> (StreamState, String) {
    let (mut is_installing, mut degraded) = (false, None);
    for Progress { station, state, .. } in ends {
        match state {
            Some(State::Error(cause) | State::Invalid(Failure { reason: cause, .. })) => {
                return (Failed, format!("{station}: {cause}"));
            }
            Some(State::Configuring | State::Standby) => is_installing = true,
            Some(State::Degraded(cause)) => {
                degraded = degraded.or(Some(format!("{station}: {cause}")))
            }
            Some(State::Ready) | None => {}
        }
    }
    if is_installing {
        return (Configuring, String::new());
    }
    let absent = case.ends.absent_listeners().next();
    // A listener that a station declares is withdrawn along with that station, so only an added one is missed.
    let degraded = degraded
        .or_else(|| case.held.and_then(status::degradation))
        .or_else(|| Some(case.ends.excluded_listener()?.failure.reason.clone()))
        .or_else(|| absent.filter(|end| end.is_added).map(does_not_answer));
    if let Some(cause) = degraded {
        return (Degraded, cause);
    }
    let conflict = case.conflict().map(|failure| failure.reason);
    let remark = conflict.or(absent.map(does_not_answer));
    let blind = (case.held).and_then(|it| Outcome::why_unconfirmed(&it.outcome.unconfirmed));
    match why_waiting(case).or(blind) {
        Some(cause) => (
            Unconfirmed,
            remark
                .into_iter()
                .fold(cause, |all, it| format!("{all}; {it}")),
        ),
        None => (Ready, remark.unwrap_or_default()),
    }
}

fn why_waiting(case: &StreamCase) -> Option<String> {
    Outcome::why_waiting(&case.held?.outcome.waits_for_person)
}

fn does_not_answer(end: &Absent) -> String {
    format!("{} does not answer", end.station)
}

fn progress<'a>(
    case: &StreamCase<'a>,
    answers: &Answers,
    gates: Option<&Schedule>,
) -> Vec<Progress<'a>> {
    let talker = case.talker.map(|end| {
        let station = end.view.and_then(|it| it.station.as_ref());
        let name = &end.interface.interface_name;
        // A running stream has its windows in the list that it came with, and in each later one.
        let has_gates = answers.talker.assignment.is_none()
            || station
                .is_none_or(|it| it.configuration.schedules.contains_key(name) == gates.is_some());
        let is_behind = answers.talker.refusal.is_none() && end.running != end.declaration;
        let mut progress = Progress::of(end, &answers.talker);
        progress.is_delivered &= has_gates && !is_behind;
        progress
    });
    let listeners = case.ends.listeners.iter().zip(&answers.listeners);
    let listeners = listeners.map(|(end, answer)| Progress::of(end, answer));
    talker.into_iter().chain(listeners).collect()
}

impl<'a> Progress<'a> {
    fn of<D>(end: &End<'a, D>, answer: &Answer) -> Self {
        let problem = end.view.and_then(|it| it.report.problem.as_deref());
        Self {
            station: end.station,
            unreachable: (!end.is_reachable()).then(|| problem.unwrap_or("not connected")),
            is_delivered: end.view.is_none() || end.delivered == end.deliverable(answer).as_ref(),
            state: end.exclusion.is_none().then_some(end.state),
        }
    }
}
