//! The state of one stream from end to end, and the reason for it.

use station_model::{Answer, State};
use uni_model::Failure;

use super::answers::Answers;
use super::configurations::Configurations;
use super::end::End;
use super::intent::{Intent, StreamCase};
use super::status::{self, Verdict};
use crate::StreamState;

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
    configurations: &Configurations,
    refusal: Option<&Failure>,
) -> (StreamState, String) {
    let ends = progress(case, answers, configurations);
    let is_delivered = !answers.withheld
        && ends
            .iter()
            .all(|end| end.is_delivered || end.unreachable.is_some());
    match case.exclusion() {
        Some(it) if it.is_fault => return (StreamState::Failed, it.failure.reason.clone()),
        Some(it) if is_delivered => return (StreamState::Refused, it.failure.reason.clone()),
        Some(_) => return (StreamState::Configuring, String::new()),
        None => {}
    }
    let mut served = ends.iter().filter(|end| end.state.is_some());
    let unreachable = served.find_map(|end| Some(format!("{}: {}", end.station, end.unreachable?)));
    let released = matches!(case.intent, Intent::Release);
    let missing = |is_talker| {
        let absent = case.ends.absent.iter().find(|it| it.is_talker == is_talker);
        absent.map(|it| (format!("{} does not answer", it.station), it.is_added))
    };
    let is_undeclared = case.ends.talkers.is_empty()
        && case.ends.listeners.is_empty()
        && case.ends.absent.is_empty();
    if released && (case.held.is_some() || case.ends.is_leaving || is_undeclared) {
        return (
            StreamState::Removing,
            unreachable
                .or(missing(true).map(|it| it.0))
                .unwrap_or_default(),
        );
    } else if let Some(reason) = unreachable {
        return (StreamState::Waiting, reason);
    } else if case.has_silent_end {
        return (
            StreamState::Waiting,
            "one of its stations has not answered".into(),
        );
    } else if released && refusal.is_none() {
        let role = if case.talker.is_some() {
            "listener"
        } else {
            "talker"
        };
        let reason = missing(case.talker.is_none())
            .map_or(format!("no station declares a {role}"), |it| it.0);
        return (StreamState::Waiting, reason);
    } else if matches!(verdict, Verdict::NotRequested | Verdict::Pending) && refusal.is_none() {
        return (StreamState::Planning, String::new());
    } else if !is_delivered {
        return (StreamState::Configuring, String::new());
    } else if let Some(refusal) = refusal {
        let state = match case.held.is_some_and(status::has_expired) {
            true => StreamState::Expired,
            false => StreamState::Refused,
        };
        return (state, refusal.reason.clone());
    } else if *verdict == Verdict::Standby {
        return (StreamState::Standby, String::new());
    }
    let problems = ends.iter().filter_map(|end| match end.state? {
        State::Error(cause) | State::Invalid(Failure { reason: cause, .. }) => {
            Some((0, StreamState::Failed, format!("{}: {cause}", end.station)))
        }
        State::Configuring | State::Standby => Some((1, StreamState::Configuring, String::new())),
        State::Degraded(cause) => Some((
            2,
            StreamState::Degraded,
            format!("{}: {cause}", end.station),
        )),
        State::Ready => None,
    });
    let left_out = case
        .ends
        .listeners
        .iter()
        .filter_map(|it| Some(it.exclusion.as_ref()?.failure.reason.clone()));
    let in_network = case.held.and_then(status::degradation);
    // A listener that a station declares is withdrawn along with that station, so only an added one is missed.
    let (added, declared): (Vec<_>, Vec<_>) = missing(false)
        .into_iter()
        .partition(|(_, is_added)| *is_added);
    let degradations = in_network
        .into_iter()
        .chain(left_out)
        .chain(added.into_iter().map(|it| it.0));
    let problems = problems.chain(degradations.map(|cause| (2, StreamState::Degraded, cause)));
    match problems.min_by_key(|(rank, ..)| *rank) {
        Some((_, state, reason)) => (state, reason),
        None => {
            let remark = case
                .conflict()
                .map(|it| it.reason)
                .or(declared.into_iter().next().map(|it| it.0));
            (StreamState::Ready, remark.unwrap_or_default())
        }
    }
}

fn progress<'a>(
    case: &StreamCase<'a>,
    answers: &Answers,
    configurations: &Configurations,
) -> Vec<Progress<'a>> {
    let talker = case.talker.map(|end| {
        let station = end.view.and_then(|it| it.station.as_ref());
        let held = station.map(|station| {
            station
                .configuration
                .schedules
                .get(&end.interface.interface_name)
        });
        // A running stream has its windows in the list that it came with, and in each later one.
        let has_gates = answers.talker.assignment.is_none()
            || held.is_none_or(|it| it.is_some() == configurations.schedule(end).is_some());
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
