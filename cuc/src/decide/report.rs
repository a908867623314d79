//! One stream's entry in the snapshot.

use itertools::chain;
use station_model::{Assignment, Schedule, State};
use uni_model::Nanos;

use super::answers::Answers;
use super::intent::{Intent, StreamCase};
use super::status::{self, Verdict};
use super::stream_state::stream_state;
use crate::StreamReport;
use crate::registry::FIRST_UNIQUE;

/// `gates` is the schedule of the talker's interface.
pub(super) fn report(
    case: &StreamCase,
    verdict: &Verdict,
    answers: &Answers,
    gates: Option<&Schedule>,
) -> StreamReport {
    let ends = case.ends;
    let listeners = ends.listeners.iter().zip(&answers.listeners);
    let served = listeners.filter(|(end, _)| end.exclusion.is_none());
    let mut all = chain([&answers.talker], served.map(|(_, answer)| answer));
    let refusal = match (verdict, case.exclusion()) {
        (_, Some(exclusion)) => Some(exclusion.failure.clone()),
        (Verdict::Refused(failure), _) => Some(failure.clone()),
        _ if case.talker.is_none() && matches!(case.intent, Intent::Release) => case.conflict(),
        _ => all.find_map(|answer| answer.refusal.clone()),
    };
    let (state, reason) = stream_state(case, verdict, answers, gates, refusal.as_ref());
    let held_talker = (case.held).and_then(|it| it.talker.end_station_interfaces.first());
    let assignment = held_talker.and_then(|it| status::for_talker(case, it));
    let reservation = case.held.and_then(|held| held.outcome.reservation.as_ref());
    let second_tree = reservation.and_then(|it| it.other_tree.first());
    let [route, second_route] =
        [reservation.map(|it| &it.hop), second_tree.map(|it| &it.hop)].map(|hops| {
            let mut hops = hops.cloned().unwrap_or_default();
            hops.sort_by_key(|hop| hop.index);
            hops
        });
    let absent_listeners = ends.absent_listeners().map(|end| end.station);
    let listeners = chain(
        ends.listeners.iter().map(|end| end.station),
        absent_listeners,
    );
    let declared = ends.listeners.iter().filter(|it| !it.is_added);
    let is_added = match (case.talker.or(ends.talkers.first()), ends.absent_talker()) {
        (Some(talker), _) => talker.is_added,
        (None, Some(absent)) => absent.is_added,
        (None, None) => {
            ends.added_as.is_some() || case.id.unique >= FIRST_UNIQUE && case.held.is_some()
        }
    };
    let station =
        (case.talker.map(|end| end.station)).or(ends.absent_talker().map(|end| end.station));
    let valid_talker = (case.talker).filter(|it| !matches!(it.state, State::Invalid(_)));
    StreamReport {
        state,
        reason,
        is_added,
        talker: station.map(str::to_owned),
        source: case.talker.map(|it| it.interface.clone()),
        needs: valid_talker.map(|it| it.declaration.clone()),
        listeners: listeners.map(str::to_owned).collect(),
        declared_listeners: declared.map(|it| it.interface.mac_address).collect(),
        route,
        second_route,
        shared_links: reservation.map_or(Vec::new(), |it| it.shared_link.clone()),
        policing: (reservation.map(|it| it.policing.clone())).unwrap_or_default(),
        bound: reservation.and_then(|it| it.bound).map(Nanos::from),
        assignment,
        schedule: assignment.and(gates).cloned(),
        transit: status::transit(case),
        by_hand: by_hand(case, answers),
        refusal,
        ..StreamReport::new(case.id, name(case).unwrap_or(&case.id.to_string()))
    }
}

fn name<'a>(case: &StreamCase<'a>) -> Option<&'a str> {
    let talker = case.talker.or(case.ends.talkers.first());
    (talker.map(|end| end.declaration.name.as_str()))
        .or_else(|| case.held?.request.name.as_deref())
        .or(case.ends.added_as)
        .or_else(|| Some(case.ends.absent.first()?.stream))
        .or_else(|| Some(&case.ends.listeners.first()?.declaration.name))
}

fn by_hand(case: &StreamCase, answers: &Answers) -> Vec<String> {
    let header = |assigned: Assignment| {
        let (to, vlan, priority) = (assigned.destination, assigned.vlan, assigned.priority);
        format!("{to} on VLAN {vlan} with priority {priority}")
    };
    let mut steps = Vec::new();
    if let Some(end) = case.talker.filter(|it| it.view.is_none())
        && let Some(assigned) = answers.talker.assignment
    {
        let mut step = format!("{}: send to {}", end.station, header(assigned));
        if let Some((offset, interval)) = assigned.offset.zip(assigned.interval) {
            step += &format!(", starting {offset} into every {interval} from the TAI epoch");
        }
        if let Some(spacing) = assigned.frame_spacing {
            step += &format!(", one frame every {spacing}");
        }
        steps.push(step);
    }
    for (end, answer) in case.ends.listeners.iter().zip(&answers.listeners) {
        if let Some(header) = answer.assignment.filter(|_| end.view.is_none()).map(header) {
            steps.push(format!("{}: receive what is sent to {header}", end.station));
        }
    }
    steps
}
