//! Works out the next step from what the stations, the registry and the CNC hold. No I/O and no
//! clock: a first start, a restart and a repair are all the same question.
//!
//! `Lifecycle` adds the little that depends on time or on what went before.

mod answers;
mod checks;
mod gates;
mod handout;
mod intent;
mod lifecycle;
mod pairing;
mod report;
mod request;
mod status;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::time::Duration;

use uni_model::StreamId;
use uni_model::uni::{Stream, StreamStatus};

use self::checks::Trouble;
use self::handout::Handout;
use self::intent::{Case, Intent};
pub(crate) use self::lifecycle::Lifecycle;
use self::lifecycle::Memory;
use self::status::Verdict;
use crate::registry::Registry;
use crate::stations::{Order, StationView};
use crate::{Modes, StreamReport};

/// The streams that the CNC holds for this CUC.
pub(crate) type Held = BTreeMap<StreamId, Stream>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    pub streams: Held,
    /// Whether the CNC has `tactus-uni`.
    pub is_augmented: bool,
    pub modes: Modes,
}

pub(crate) struct World<'a> {
    pub stations: &'a [StationView],
    pub registry: &'a Registry,
    pub network: &'a Network,
}

/// What to do now. Once it is done, ask again.
#[derive(Debug, Default)]
#[must_use]
pub(crate) struct Decision {
    pub remove: Vec<StreamId>,
    pub submit: Vec<Stream>,
    /// To compute in one batch, together with those submitted.
    pub compute: Vec<StreamId>,
    /// By the stations' URLs.
    pub orders: BTreeMap<String, Order>,
    pub reports: Vec<StreamReport>,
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
    misfits: Vec<Trouble>,
    /// Ends that fail to install it.
    faults: Vec<Trouble>,
}

fn draft(world: &World, memory: &Memory) -> Draft {
    let streams = pairing::pair(world, memory);
    let presence = intent::Presence::new(world, memory);
    let (mut draft, mut handout, mut cases) = (Draft::default(), Handout::default(), Vec::new());
    for (&id, ends) in &streams {
        let case = Case::new(id, ends, world.network, &presence);
        let verdict = draft.ask(&case, memory);
        let answers = answers::answers(&case, &verdict);
        draft
            .misfits
            .extend(checks::misfits(&case, &verdict, memory.limits));
        draft.faults.extend(checks::faults(&case, &answers));
        handout.add(&case, &verdict, &answers);
        cases.push((case, verdict, answers));
    }
    draft.misfits.extend(handout.build_gates(memory.limits));
    let reports = (cases.iter()).map(|(case, verdict, answers)| {
        report::report(case, (verdict, answers), &handout, memory.limits)
    });
    draft.decision.reports = reports.collect();
    draft.decision.orders = handout.orders(world.stations);
    draft
}

impl Draft {
    /// Notes what the CNC must be told of one stream, and gives its answer so far.
    fn ask(&mut self, case: &Case, memory: &Memory) -> Verdict {
        match (&case.intent, case.held) {
            (Intent::Reserve(request), held) if !memory.is_held(request, held) => {
                match memory.objection_to(request) {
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
