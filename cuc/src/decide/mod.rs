//! Works out the next step from what the stations, the registry and the CNC hold. It does no I/O and
//! reads no clock, so a first start, a restart and a repair all take the same path.
//!
//! For each stream, `pairing` finds its ends, `intent` decides what the CNC should hold, `status` reads
//! the CNC's reply, `answers` decides what each end is told, and `report` describes the result.
//! `Lifecycle` adds timeouts and retries.

mod answers;
mod cache;
mod chains;
mod checks;
mod configurations;
mod end;
mod gate_control_list;
mod identification;
mod intent;
mod lifecycle;
mod pacing;
mod pairing;
mod recovery;
mod report;
mod request;
mod status;
mod stream_state;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use cnc_api::plan::Modes;
use uni_model::StreamId;
use uni_model::uni::{Stream, StreamStatus};

use self::cache::{Cache, Evaluation};
use self::checks::ExcludedEnd;
use self::configurations::Configurations;
pub(crate) use self::identification::Identification;
use self::intent::{Intent, StreamCase};
use self::lifecycle::History;
pub(crate) use self::lifecycle::Lifecycle;
pub(crate) use self::recovery::Recovery;
use self::status::Verdict;
use crate::StreamReport;
use crate::registry::Registry;
use crate::stations::{StationView, Update};

/// The streams that the CNC holds for this CUC.
pub(crate) type CncStreams = BTreeMap<StreamId, Arc<Stream>>;

/// What the CNC holds and supports, as last read.
#[derive(Clone, Debug, Default)]
pub(crate) struct CncState {
    pub streams: CncStreams,
    /// Whether the CNC has `tactus-uni`.
    pub is_augmented: bool,
    pub modes: Modes,
}

/// Everything that a decision depends on, other than time.
pub(crate) struct Inputs<'a> {
    pub stations: &'a [StationView],
    pub registry: &'a Registry,
    pub cnc_state: &'a CncState,
}

/// What to do now. Once it is done, ask again.
#[derive(Debug, Default, PartialEq)]
#[must_use]
pub(crate) struct Decision {
    pub remove: Vec<StreamId>,
    pub submit: Vec<Stream>,
    /// To compute in one batch, together with those submitted.
    pub compute: Vec<StreamId>,
    /// By the stations' URLs.
    pub updates: BTreeMap<String, Update>,
    pub reports: Vec<Arc<StreamReport>>,
    /// When to ask again even if nothing has changed.
    pub wake: Option<Duration>,
}

/// A decision before timeouts and retries are applied to it.
#[derive(Default)]
struct Draft {
    decision: Decision,
    /// Streams that the CNC has refused to plan.
    refused: Vec<StreamId>,
    /// Requests that it has refused to store.
    rejected: Vec<Stream>,
    /// Ends that cannot use what the CNC has assigned.
    mismatches: Vec<ExcludedEnd>,
    /// Ends that fail to install it.
    faults: Vec<ExcludedEnd>,
    chains: Vec<chains::Chain>,
}

fn draft(inputs: &Inputs, history: &History, cache: &mut Cache) -> Draft {
    let streams = pairing::pair(inputs, history);
    let presence = intent::Presence::new(inputs, history);
    let mut cached = cache.carry_over(inputs, history, &streams);
    let (mut draft, mut configurations, mut cases) =
        (Draft::default(), Configurations::default(), Vec::new());
    for (&id, ends) in &streams {
        let (known, action_count) = (cached.remove(&id), draft.action_count());
        let intent = known.as_ref().map(|it| it.intent.clone());
        let case = StreamCase::new(id, ends, inputs.cnc_state, &presence, intent);
        let evaluation = known.unwrap_or_else(|| draft.evaluate(&case, history));
        configurations.add(&case, &evaluation.verdict, &evaluation.answers);
        let is_cacheable = draft.action_count() == action_count && !history.concerns(id);
        cases.push((case, evaluation, is_cacheable));
    }
    let unfit = configurations.build_gates(history.limits);
    draft.mismatches.extend(unfit);
    draft.chains = chains::chains(cases.iter().map(|(case, ..)| case));
    for (case, mut evaluation, is_cacheable) in cases {
        let gates = case.talker.and_then(|it| configurations.schedule(it));
        let known = (evaluation.report.take()).filter(|(_, schedule)| schedule.as_ref() == gates);
        let (report, schedule) = known.unwrap_or_else(|| {
            let report = report::report(&case, &evaluation.verdict, &evaluation.answers, gates);
            (Arc::new(report), gates.cloned())
        });
        draft.decision.reports.push(report.clone());
        evaluation.report = Some((report, schedule));
        (cache.evaluations).extend(is_cacheable.then_some((case.id, evaluation)));
    }
    draft.decision.updates = configurations.updates(inputs.stations);
    draft
}

impl Draft {
    fn evaluate(&mut self, case: &StreamCase, history: &History) -> Evaluation {
        let verdict = self.plan_request(case, history);
        let answers = answers::answers(case, &verdict);
        self.mismatches.extend(checks::mismatches(case, &verdict));
        self.faults.extend(checks::faults(case, &answers));
        Evaluation {
            intent: case.intent.clone(),
            verdict,
            answers,
            report: None,
        }
    }

    /// How many actions it holds for the CNC or the lifecycle.
    fn action_count(&self) -> usize {
        let decision = &self.decision;
        (decision.remove.len() + decision.submit.len() + decision.compute.len())
            + (self.refused.len() + self.rejected.len())
            + (self.mismatches.len() + self.faults.len())
    }

    /// Adds the requests that one stream needs, and returns the CNC's verdict so far.
    fn plan_request(&mut self, case: &StreamCase, history: &History) -> Verdict {
        match (&case.intent, case.held) {
            (Intent::Reserve(request), held) if !history.is_held(request, held) => {
                if let Some(failure) = history.rejection_of(request) {
                    self.rejected.push(Stream::clone(request));
                    return Verdict::Refused(failure.clone());
                }
                self.decision.submit.push(Stream::clone(request));
                Verdict::NotRequested
            }
            (Intent::Release, Some(_)) => {
                (self.decision.remove).extend(answers::is_taken_down(case).then_some(case.id));
                Verdict::NotRequested
            }
            (_, Some(held)) => {
                let verdict = status::verdict(held);
                // This happens after a crash between storing a request and having it computed.
                let is_uncomputed =
                    !held.outcome.computing && held.stream_status != Some(StreamStatus::Configured);
                let is_refused = matches!(verdict, Verdict::Refused(_));
                if verdict == Verdict::Pending && is_uncomputed {
                    self.decision.compute.push(case.id);
                } else if is_refused && !status::has_expired(held) && case.talker.is_some() {
                    self.refused.push(case.id);
                }
                verdict
            }
            (_, None) => Verdict::NotRequested,
        }
    }
}
