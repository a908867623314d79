//! Works out the next step from what the stations, the registry and the CNC hold. No I/O and no
//! clock: a first start, a restart and a repair are all the same question.
//!
//! `Lifecycle` adds the little that depends on time or on what went before.

mod answers;
mod cache;
mod checks;
mod configurations;
mod gate_control_list;
mod identification;
mod intent;
mod lifecycle;
mod pairing;
mod recovery;
mod report;
mod request;
mod status;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use uni_model::StreamId;
use uni_model::uni::{Stream, StreamStatus};

use self::cache::{Cache, Evaluation};
use self::checks::Exclusion;
use self::configurations::Configurations;
pub(crate) use self::identification::Identification;
use self::intent::{Intent, StreamCase};
use self::lifecycle::History;
pub(crate) use self::lifecycle::Lifecycle;
pub(crate) use self::recovery::Recovery;
use self::status::Verdict;
use crate::registry::Registry;
use crate::stations::{StationView, Update};
use crate::{Modes, StreamReport};

/// The streams that the CNC holds for this CUC.
pub(crate) type CncStreams = BTreeMap<StreamId, Arc<Stream>>;

#[derive(Clone, Debug, Default)]
pub(crate) struct CncState {
    pub streams: CncStreams,
    /// Whether the CNC has `tactus-uni`.
    pub is_augmented: bool,
    pub modes: Modes,
}

pub(crate) struct Inputs<'a> {
    pub stations: &'a [StationView],
    pub registry: &'a Registry,
    pub network: &'a CncState,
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

/// A decision, before time has had its say.
#[derive(Default)]
struct Draft {
    decision: Decision,
    /// Streams that the CNC has refused to plan, and requests that it has refused to store.
    refused: (Vec<StreamId>, Vec<Stream>),
    /// Ends that must not be given what the CNC has granted.
    misfits: Vec<Exclusion>,
    /// Ends that fail to install it.
    faults: Vec<Exclusion>,
}

fn draft(inputs: &Inputs, history: &History, settled: &mut Cache) -> Draft {
    let streams = pairing::pair(inputs, history);
    let presence = intent::Presence::new(inputs, history);
    let mut earlier = settled.carry_over(inputs, history, &streams);
    let (mut draft, mut configurations, mut cases) =
        (Draft::default(), Configurations::default(), Vec::new());
    for (&id, ends) in &streams {
        let (known, asks) = (earlier.remove(&id), draft.asks());
        let intent = known.as_ref().map(|it| it.intent.clone());
        let case = StreamCase::new(id, ends, (inputs.network, &presence), intent);
        let finding = known.unwrap_or_else(|| draft.examine(&case, history));
        configurations.add(&case, &finding.verdict, &finding.answers);
        cases.push((case, finding, draft.asks() == asks && !history.concerns(id)));
    }
    draft
        .misfits
        .extend(configurations.build_gates(history.limits));
    for (case, mut finding, is_settled) in cases {
        let gates = case.talker.and_then(|it| configurations.schedule(it));
        let known = finding.report.take().filter(|it| it.1.as_ref() == gates);
        let made = known.unwrap_or_else(|| {
            let found = (&finding.verdict, &finding.answers);
            let report = report::report(&case, found, &configurations, history.limits);
            (Arc::new(report), gates.cloned())
        });
        draft
            .decision
            .reports
            .push(finding.report.insert(made).0.clone());
        (settled.findings).extend(is_settled.then_some((case.id, finding)));
    }
    draft.decision.updates = configurations.updates(inputs.stations);
    draft
}

impl Draft {
    fn examine(&mut self, case: &StreamCase, history: &History) -> Evaluation {
        let verdict = self.ask(case, history);
        let answers = answers::answers(case, &verdict);
        (self.misfits).extend(checks::misfits(case, &verdict, history.limits));
        self.faults.extend(checks::faults(case, &answers));
        Evaluation {
            intent: case.intent.clone(),
            verdict,
            answers,
            report: None,
        }
    }

    /// How many things it has for the CNC, or for the lifecycle.
    fn asks(&self) -> usize {
        let decision = &self.decision;
        (decision.remove.len() + decision.submit.len() + decision.compute.len())
            + (self.refused.0.len() + self.refused.1.len())
            + (self.misfits.len() + self.faults.len())
    }

    /// Notes what the CNC must be told of one stream, and gives its answer so far.
    fn ask(&mut self, case: &StreamCase, history: &History) -> Verdict {
        match (&case.intent, case.held) {
            (Intent::Reserve(request), held) if !history.is_held(request, held) => {
                match history.objection_to(request) {
                    Some(failure) => {
                        self.refused.1.push(Stream::clone(request));
                        Verdict::Refused(failure.clone())
                    }
                    None => {
                        self.decision.submit.push(Stream::clone(request));
                        Verdict::Unasked
                    }
                }
            }
            (Intent::Release, Some(_)) => {
                (self.decision.remove).extend(answers::is_taken_down(case).then_some(case.id));
                Verdict::Unasked
            }
            (_, Some(held)) => {
                let verdict = status::verdict(held);
                // As after a crash between storing a request and having it computed.
                let is_uncomputed =
                    !held.outcome.computing && held.stream_status != Some(StreamStatus::Configured);
                match verdict {
                    Verdict::Pending if is_uncomputed => self.decision.compute.push(case.id),
                    Verdict::Refused(_) if status::has_expired(held) => {}
                    Verdict::Refused(_) if case.talker.is_some() => self.refused.0.push(case.id),
                    _ => {}
                }
                verdict
            }
            (_, None) => Verdict::Unasked,
        }
    }
}
