//! One stream's entry in the snapshot.

use station_model::{Assignment, Limits, State};
use uni_model::Nanos;

use super::answers::Answers;
use super::checks;
use super::configurations::Configurations;
use super::intent::{Intent, StreamCase};
use super::status::{self, Verdict};
use super::stream_state::stream_state;
use crate::StreamReport;
use crate::registry::FIRST_UNIQUE;

pub(super) fn report(
    case: &StreamCase,
    verdict: &Verdict,
    answers: &Answers,
    configurations: &Configurations,
    default_limits: Limits,
) -> StreamReport {
    let served = case
        .ends
        .listeners
        .iter()
        .zip(&answers.listeners)
        .filter(|(end, _)| end.exclusion.is_none());
    let mut all = [&answers.talker]
        .into_iter()
        .chain(served.map(|(_, answer)| answer));
    let refusal = match (verdict, case.exclusion()) {
        (_, Some(exclusion)) => Some(exclusion.failure.clone()),
        (Verdict::Refused(failure), _) => Some(failure.clone()),
        _ if case.talker.is_none() && matches!(case.intent, Intent::Release) => case.conflict(),
        _ => all.find_map(|answer| answer.refusal.clone()),
    };
    let (state, reason) = stream_state(case, verdict, answers, configurations, refusal.as_ref());
    let held_talker = case
        .held
        .and_then(|it| it.talker.end_station_interfaces.first());
    let assignment = held_talker.and_then(|it| status::for_talker(case, it));
    let reservation = case.held.and_then(|held| held.outcome.reservation.as_ref());
    let second_tree = reservation.and_then(|it| it.other_tree.first());
    let [route, second_route] =
        [reservation.map(|it| &it.hop), second_tree.map(|it| &it.hop)].map(|hops| {
            let mut hops = hops.cloned().unwrap_or_default();
            hops.sort_by_key(|hop| hop.index);
            hops
        });
    let ends = case.ends;
    let absent_listeners = ends.absent_listeners().map(|end| end.station);
    let listeners = ends.listeners.iter().map(|end| end.station);
    let declared = case.ends.listeners.iter().filter(|it| !it.is_added);
    let talker = case.talker.or(ends.talkers.first());
    let is_added =
        (talker.map(|end| end.is_added)).or(ends.absent_talker().map(|end| end.is_added));
    let station =
        (case.talker.map(|end| end.station)).or(ends.absent_talker().map(|end| end.station));
    StreamReport {
        state,
        reason,
        is_added: is_added.unwrap_or(
            case.ends.added_as.is_some() || case.id.unique >= FIRST_UNIQUE && case.held.is_some(),
        ),
        talker: station.map(str::to_owned),
        source: case.talker.map(|it| it.interface.clone()),
        needs: (case
            .talker
            .filter(|it| !matches!(it.state, State::Invalid(_))))
        .map(|it| it.declaration.clone()),
        listeners: listeners
            .chain(absent_listeners)
            .map(str::to_owned)
            .collect(),
        declared_listeners: declared.map(|it| it.interface.mac_address).collect(),
        route,
        second_route,
        shared_links: reservation
            .map(|it| it.shared_link.clone())
            .unwrap_or_default(),
        policing: reservation
            .map(|it| it.policing.clone())
            .unwrap_or_default(),
        bound: reservation.and_then(|it| it.bound).map(Nanos::from),
        assignment,
        schedule: (case.talker.filter(|_| assignment.is_some()))
            .and_then(|it| configurations.schedule(it).cloned()),
        offset: assignment.and_then(|it| it.offset).map(Nanos::from),
        latency: assignment.and_then(|it| it.latency).map(Nanos::from),
        transit: match reservation {
            Some(reservation) => reservation.transit.map(Nanos::from),
            None => assignment.and_then(|it| checks::transit(case, &it, default_limits)),
        },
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
    let header = |assigned: &Assignment| {
        format!(
            "{} on VLAN {} with priority {}",
            assigned.destination, assigned.vlan, assigned.priority
        )
    };
    let talker = case
        .talker
        .filter(|it| it.view.is_none())
        .zip(answers.talker.assignment);
    let talker = talker.map(|(end, assigned)| {
        let times = assigned.offset.zip(assigned.interval);
        let when = times.map(|(offset, interval)| {
            format!(", starting {offset} into every {interval} from the TAI epoch")
        });
        format!(
            "{}: send to {}{}",
            end.station,
            header(&assigned),
            when.unwrap_or_default()
        )
    });
    let listeners =
        (case.ends.listeners.iter().zip(&answers.listeners)).filter(|(end, _)| end.view.is_none());
    let listeners = listeners.filter_map(|(end, answer)| {
        Some(format!(
            "{}: receive what is sent to {}",
            end.station,
            header(&answer.assignment?)
        ))
    });
    talker.into_iter().chain(listeners).collect()
}
