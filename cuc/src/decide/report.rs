//! How one stream stands, in the words of the snapshot.

use station_model::{Answer, State};
use uni_model::uni::InterfaceId;
use uni_model::{Failure, Nanos};

use super::answers::Answers;
use super::intent::{Case, Intent};
use super::pairing::End;
use super::status::Verdict;
use crate::{StreamReport, StreamState};

/// One end against what it should hold.
struct Progress<'a> {
    station: &'a str,
    unreachable: Option<&'a str>,
    is_told: bool,
    state: &'a State,
}

pub(super) fn report(case: &Case, verdict: &Verdict, answers: &Answers) -> StreamReport {
    let mut all = [&answers.talker].into_iter().chain(&answers.listeners);
    let refusal = match verdict {
        Verdict::Refused(failure) => Some(failure.clone()),
        _ if case.talker.is_none() && matches!(case.intent, Intent::Release) => case.conflict(),
        _ => all.find_map(|answer| answer.refusal.clone()),
    };
    let (state, reason) = standing(case, verdict, answers, refusal.as_ref());
    let reservation = case.held.and_then(|held| held.outcome.reservation.as_ref());
    let talker = reservation.and(case.held).map(|held| &held.talker);
    let offset = talker.and_then(|talker| {
        let mut interfaces = talker.interface_configuration.interface_list.iter();
        interfaces.find_map(|interface| interface.time_aware_offset())
    });
    let mut route = reservation.map_or_else(Vec::new, |reservation| reservation.hop.clone());
    route.sort_by_key(|hop| hop.index);
    let listeners = case.ends.listeners.iter();
    StreamReport {
        id: case.id,
        name: name(case).map_or_else(|| case.id.to_string(), String::clone),
        state,
        reason,
        talker: case.talker.map(|end| end.station.name.clone()),
        listeners: listeners.map(|end| end.station.name.clone()).collect(),
        route,
        offset: offset.map(Nanos::from),
        latency: talker
            .and_then(|talker| talker.accumulated_latency)
            .map(Nanos::from),
        transit: reservation
            .and_then(|reservation| reservation.transit)
            .map(Nanos::from),
        refusal,
    }
}

fn name<'a>(case: &Case<'a>) -> Option<&'a String> {
    let talker = case.talker.or(case.ends.talkers.first());
    let declared = talker.map(|end| &end.endpoint.declaration.name);
    declared
        .or_else(|| case.held?.request.name.as_ref())
        .or_else(|| Some(&case.ends.listeners.first()?.endpoint.declaration.name))
}

fn standing(
    case: &Case,
    verdict: &Verdict,
    answers: &Answers,
    refusal: Option<&Failure>,
) -> (StreamState, String) {
    let ends = progress(case, answers);
    let unreachable =
        (ends.iter()).find_map(|end| Some(format!("{}: {}", end.station, end.unreachable?)));
    let released = matches!(case.intent, Intent::Release);
    if released && case.held.is_some() {
        return (StreamState::Removing, unreachable.unwrap_or_default());
    }
    if let Some(reason) = unreachable {
        return (StreamState::Waiting, reason);
    }
    if case.has_unheard_end {
        return (
            StreamState::Waiting,
            "one of its stations has not answered".into(),
        );
    }
    if released && refusal.is_none() {
        let missing = if case.talker.is_some() {
            "listener"
        } else {
            "talker"
        };
        return (
            StreamState::Waiting,
            format!("no station declares a {missing}"),
        );
    }
    if matches!(verdict, Verdict::Unasked | Verdict::Pending) && refusal.is_none() {
        return (StreamState::Planning, String::new());
    }
    if answers.withheld || ends.iter().any(|end| !end.is_told) {
        return (StreamState::Configuring, String::new());
    }
    if let Some(refusal) = refusal {
        return (StreamState::Refused, refusal.reason.clone());
    }
    let troubles = ends.iter().filter_map(|end| match end.state {
        State::Error(cause) => Some((0, StreamState::Failed, format!("{}: {cause}", end.station))),
        State::Configuring => Some((1, StreamState::Configuring, String::new())),
        State::Degraded(cause) => Some((
            2,
            StreamState::Degraded,
            format!("{}: {cause}", end.station),
        )),
        State::Ready => None,
    });
    let in_the_network = case.held.and_then(|held| held.outcome.degraded.clone());
    let troubles = troubles.chain(in_the_network.map(|cause| (2, StreamState::Degraded, cause)));
    match troubles.min_by_key(|(rank, ..)| *rank) {
        Some((_, state, reason)) => (state, reason),
        None => {
            let conflict = case.conflict().map(|failure| failure.reason);
            (StreamState::Ready, conflict.unwrap_or_default())
        }
    }
}

fn progress<'a>(case: &Case<'a>, answers: &Answers) -> Vec<Progress<'a>> {
    let talker = case.talker.map(|end| {
        let InterfaceId { interface_name, .. } = &end.endpoint.interface;
        let schedule = end.station.configuration.schedules.get(interface_name);
        let mut progress = Progress::of(end, &answers.talker);
        progress.is_told &= answers.schedule.is_none() || answers.schedule.as_ref() == schedule;
        progress
    });
    let listeners = case.ends.listeners.iter().zip(&answers.listeners);
    let listeners = listeners.map(|(end, answer)| Progress::of(end, answer));
    talker.into_iter().chain(listeners).collect()
}

impl<'a> Progress<'a> {
    fn of<D>(end: &End<'a, D>, answer: &Answer) -> Self {
        let problem = end.view.problem.as_deref();
        Self {
            station: &end.station.name,
            unreachable: (!end.is_reachable()).then(|| problem.unwrap_or("not connected")),
            is_told: end.told.unwrap_or(&Answer::default()) == answer,
            state: &end.endpoint.state,
        }
    }
}
