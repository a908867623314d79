//! How one stream stands, in the words of the snapshot.

use station_model::{Answer, Assignment, Limits, State};
use uni_model::{Failure, Nanos};

use super::answers::Answers;
use super::checks;
use super::configurations::Configurations;
use super::intent::{Intent, StreamCase};
use super::pairing::End;
use super::status::{self, Verdict};
use crate::registry::FIRST_UNIQUE;
use crate::{StreamReport, StreamState};

/// One end against what it should hold.
struct Progress<'a> {
    station: &'a str,
    unreachable: Option<&'a str>,
    is_told: bool,
    /// `None` if it is left out.
    state: Option<&'a State>,
}

pub(super) fn report(
    case: &StreamCase,
    (verdict, answers): (&Verdict, &Answers),
    configurations: &Configurations,
    usual: Limits,
) -> StreamReport {
    let served = case
        .ends
        .listeners
        .iter()
        .zip(&answers.listeners)
        .filter(|(end, _)| end.objection.is_none());
    let mut all = [&answers.talker].into_iter().chain(served.map(|it| it.1));
    let refusal = match (verdict, case.objection()) {
        (_, Some(objection)) => Some(objection.failure.clone()),
        (Verdict::Refused(failure), _) => Some(failure.clone()),
        _ if case.talker.is_none() && matches!(case.intent, Intent::Release) => case.conflict(),
        _ => all.find_map(|answer| answer.refusal.clone()),
    };
    let (state, reason) = standing(
        case,
        (verdict, answers),
        &progress(case, answers, configurations),
        refusal.as_ref(),
    );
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
    let absent = |is_talker| {
        case.ends
            .absent
            .iter()
            .filter(move |it| it.is_talker == is_talker)
    };
    let listeners =
        (case.ends.listeners.iter().map(|it| it.station)).chain(absent(false).map(|it| it.station));
    let declared = case.ends.listeners.iter().filter(|it| !it.is_added);
    let is_added = (case
        .talker
        .or(case.ends.talkers.first())
        .map(|it| it.is_added))
    .or(absent(true).next().map(|it| it.is_added));
    StreamReport {
        state,
        reason,
        is_added: is_added.unwrap_or(
            case.ends.added_as.is_some() || case.id.unique >= FIRST_UNIQUE && case.held.is_some(),
        ),
        talker: (case
            .talker
            .map(|it| it.station)
            .or(absent(true).next().map(|it| it.station)))
        .map(str::to_owned),
        source: case.talker.map(|it| it.interface.clone()),
        needs: (case
            .talker
            .filter(|it| !matches!(it.state, State::Invalid(_))))
        .map(|it| it.declaration.clone()),
        listeners: listeners.map(str::to_owned).collect(),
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
            None => assignment.and_then(|it| checks::transit(case, &it, usual)),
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
    let header = |it: &Assignment| {
        format!(
            "{} on VLAN {} with priority {}",
            it.destination, it.vlan, it.priority
        )
    };
    let talker = case
        .talker
        .filter(|it| it.view.is_none())
        .zip(answers.talker.assignment);
    let talker = talker.map(|(end, given)| {
        let times = given.offset.zip(given.interval);
        let when = times.map(|(offset, interval)| {
            format!(", starting {offset} into every {interval} from the TAI epoch")
        });
        format!(
            "{}: send to {}{}",
            end.station,
            header(&given),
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

fn standing(
    case: &StreamCase,
    (verdict, answers): (&Verdict, &Answers),
    ends: &[Progress],
    refusal: Option<&Failure>,
) -> (StreamState, String) {
    let is_told = !answers.withheld
        && ends
            .iter()
            .all(|end| end.is_told || end.unreachable.is_some());
    match case.objection() {
        Some(it) if it.is_fault => return (StreamState::Failed, it.failure.reason.clone()),
        Some(it) if is_told => return (StreamState::Refused, it.failure.reason.clone()),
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
    } else if case.has_unheard_end {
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
    } else if matches!(verdict, Verdict::Unasked | Verdict::Pending) && refusal.is_none() {
        return (StreamState::Planning, String::new());
    } else if !is_told {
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
    let troubles = ends.iter().filter_map(|end| match end.state? {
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
        .filter_map(|it| Some(it.objection.as_ref()?.failure.reason.clone()));
    let in_the_network = case.held.and_then(status::degradation);
    // A station that has been taken out of service has also taken its own wish with it.
    let (wanted, forgone): (Vec<_>, Vec<_>) = missing(false)
        .into_iter()
        .partition(|(_, is_added)| *is_added);
    let lesser = in_the_network
        .into_iter()
        .chain(left_out)
        .chain(wanted.into_iter().map(|it| it.0));
    let troubles = troubles.chain(lesser.map(|cause| (2, StreamState::Degraded, cause)));
    match troubles.min_by_key(|(rank, ..)| *rank) {
        Some((_, state, reason)) => (state, reason),
        None => {
            let remark = case
                .conflict()
                .map(|it| it.reason)
                .or(forgone.into_iter().next().map(|it| it.0));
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
        let held = station.map(|it| {
            it.configuration
                .schedules
                .get(&end.interface.interface_name)
        });
        // A running stream has its windows in the list that it came with, and in each later one.
        let has_gates = answers.talker.assignment.is_none()
            || held.is_none_or(|it| it.is_some() == configurations.schedule(end).is_some());
        let is_behind = answers.talker.refusal.is_none() && end.running != end.declaration;
        let mut progress = Progress::of(end, &answers.talker);
        progress.is_told &= has_gates && !is_behind;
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
            is_told: end.view.is_none() || end.told == end.deliverable(answer).as_ref(),
            state: end.objection.is_none().then_some(end.state),
        }
    }
}
