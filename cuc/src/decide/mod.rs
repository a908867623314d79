//! Works out the next step from what the stations and the CNC hold. No I/O, no clock, no memory:
//! a first start, a restart and a repair are all the same question.

mod answers;
mod intent;
mod pairing;
mod report;
mod request;
mod status;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use station_model::{Answer, Configuration, Station};
use uni_model::uni::{Stream, StreamStatus};
use uni_model::{Failure, StreamId};

use self::answers::Answers;
use self::intent::{Case, Intent};
use self::status::Verdict;
use crate::StreamReport;

/// What is known of one configured station.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StationView {
    /// As it last was, if it has ever answered.
    pub station: Option<Arc<Station>>,
    pub connected: bool,
    /// Why it cannot be reached or configured.
    pub problem: Option<String>,
}

/// The streams that the CNC holds for this CUC.
pub(crate) type Held = BTreeMap<StreamId, Stream>;

/// Requests that the CNC would not even store, with its reasons.
pub(crate) type Rejected = BTreeMap<StreamId, (Stream, Failure)>;

/// A configuration for a station, good for one of its revisions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Order {
    pub revision: u64,
    pub configuration: Configuration,
}

/// What to do now. Once it is done, ask again.
#[derive(Debug, Default, PartialEq, Eq)]
#[must_use]
pub(crate) struct Decision {
    pub remove: Vec<StreamId>,
    pub submit: Vec<Stream>,
    /// To compute in one batch, together with those submitted.
    pub compute: Vec<StreamId>,
    /// For each station, in the order of the views.
    pub orders: Vec<Option<Order>>,
    pub reports: Vec<StreamReport>,
}

/// With `retry`, refused streams are put to the CNC again; they also are when others make room.
pub(crate) fn decide(
    views: &[StationView],
    held: &Held,
    rejected: &Rejected,
    retry: bool,
) -> Decision {
    let mut streams = pairing::pair(views);
    for id in held.keys() {
        streams.entry(*id).or_default();
    }
    let mut decision = Decision::default();
    let mut configurations = vec![Configuration::default(); views.len()];
    let mut refused = Vec::new();
    for (&id, ends) in &streams {
        let case = Case::new(id, ends, held.get(&id), views);
        let verdict = match (case.unsent(), case.held) {
            (Some(request), _) => {
                let failure = rejected.get(&id).filter(|(sent, _)| sent == request);
                if failure.is_none() || retry {
                    decision.submit.push(request.clone());
                }
                failure.map_or(Verdict::Unasked, |(_, why)| Verdict::Refused(why.clone()))
            }
            (None, Some(_)) if matches!(case.intent, Intent::Release) => {
                decision
                    .remove
                    .extend(answers::is_taken_down(&case).then_some(id));
                Verdict::Unasked
            }
            (None, Some(held)) => {
                let verdict = status::verdict(held);
                match verdict {
                    Verdict::Pending if awaits_compute(held) => decision.compute.push(id),
                    Verdict::Refused(_) if case.talker.is_some() => refused.push(id),
                    _ => {}
                }
                verdict
            }
            (None, None) => Verdict::Unasked,
        };
        let answers = answers::answers(&case, &verdict);
        decision
            .reports
            .push(report::report(&case, &verdict, &answers));
        hand_out(&case, answers, &mut configurations);
    }
    if retry || !decision.remove.is_empty() {
        decision.compute.append(&mut refused);
    }
    decision.orders = views.iter().zip(configurations).map(order).collect();
    decision
}

/// Whether a request was stored but never computed, as after a crash between the two.
fn awaits_compute(held: &Stream) -> bool {
    !held.outcome.computing && held.stream_status != Some(StreamStatus::Configured)
}

fn hand_out(case: &Case, answers: Answers, configurations: &mut [Configuration]) {
    let tell = |told: &mut BTreeMap<_, _>, answer: Answer| {
        if answer != Answer::default() {
            told.insert(case.id, answer);
        }
    };
    if let Some(end) = case.talker {
        let configuration = &mut configurations[end.place];
        tell(&mut configuration.talkers, answers.talker);
        let interface = end.endpoint.interface.interface_name.clone();
        (configuration.schedules).extend(answers.schedule.map(|schedule| (interface, schedule)));
    }
    for end in &case.rivals {
        let answer = Answer {
            assignment: None,
            refusal: case.conflict(),
        };
        tell(&mut configurations[end.place].talkers, answer);
    }
    for (end, answer) in case.ends.listeners.iter().zip(answers.listeners) {
        tell(&mut configurations[end.place].listeners, answer);
    }
}

fn order((view, configuration): (&StationView, Configuration)) -> Option<Order> {
    let station = view.station.as_ref().filter(|_| view.connected)?;
    (station.configuration != configuration).then_some(Order {
        revision: station.revision,
        configuration,
    })
}
