//! The committed plan as a plant's would be, for a design review.

use std::collections::BTreeMap;

use itertools::Itertools;
use planner::{Stream, VerifiedPlan};
use uni_model::{Kind, Plan, Reservation, StreamId, StreamPlan, Verdict};

use super::{Diagnosis, Unanswered};
use crate::admission::PendingRequest;
use crate::datastore::State;
use crate::outages::Outages;

/// It knows streams by name, has the refused ones too, and promises what is proved at present.
pub struct NamedPlan {
    /// The plan.
    pub plan: VerifiedPlan,
    /// Its number in the history.
    pub number: u32,
    /// The present mode.
    pub mode: Option<String>,
    /// How many requests are refused.
    pub refused: usize,
    /// What holds just now and a plan cannot say, each in a sentence.
    pub remarks: Vec<String>,
}

#[derive(Default)]
struct Draft {
    streams: Vec<(StreamId, Stream, Verdict)>,
    names: BTreeMap<String, String>,
    remarks: Vec<String>,
}

impl Diagnosis {
    /// The verifier sees it again under those names.
    pub fn named_plan(&self) -> Result<NamedPlan, Unanswered> {
        let (outages, state) = (self.southbound.outages(), self.datastore.read());
        let (committed, number, draft) = (
            state.committed.clone(),
            state.plan_number(),
            Draft::of(&state, &outages),
        );
        let refused = state
            .intent
            .streams
            .values()
            .filter(|it| it.refusal.is_some())
            .count();
        drop(state);
        let name = |id: &String| draft.names.get(id).unwrap_or(id).clone();
        let mut plan = Plan {
            streams: Vec::new(),
            ports: committed.verified().ports().cloned().collect(),
        };
        let mut streams = Vec::new();
        for (id, mut stream, mut verdict) in draft.streams {
            if let Verdict::Admitted(given) = &mut verdict {
                promise_the_bound(committed.verified(), &stream, given);
            }
            stream.name = name(&id.to_string());
            stream.after = stream.after.iter().map(name).collect();
            let name = stream.name.clone();
            plan.streams.push(StreamPlan { name, verdict });
            streams.push(stream);
        }
        let plan = VerifiedPlan::check(committed.network().clone(), streams, plan);
        Ok(NamedPlan {
            plan: plan.map_err(|unsound| Unanswered::Failed(unsound.to_string()))?,
            number,
            mode: committed.mode().map(str::to_owned),
            refused,
            remarks: draft.remarks,
        })
    }
}

impl Draft {
    fn of(state: &State, outages: &Outages) -> Self {
        let (plan, mut draft) = (&state.committed, Self::default());
        let mut names = BTreeMap::new();
        for place in plan.places() {
            let (id, verified) = (place.booking.id(), plan.verified());
            let (key, name) = (id.to_string(), plan.name_of(id));
            let answer = verified.asked(&key).zip(verified.stream(&key));
            (draft.streams)
                .extend(answer.map(|(it, answer)| (id, Stream::clone(it), answer.verdict.clone())));
            let impact = outages
                .impact(place.booking, place.reservation)
                .filter(|_| !place.is_standby);
            (draft.remarks).extend(impact.map(|it| format!("{name} is degraded: {}.", it.cause)));
            names.insert(id, name);
        }
        for (id, record) in &state.intent.streams {
            let Some(failure) = record.refusal.as_ref().map(|it| &it.failure) else {
                continue;
            };
            let pending = PendingRequest::of(record, &state.intent);
            let (name, reason) = (record.name(), &failure.reason);
            match pending.to_stream(plan, outages.down()) {
                _ if names.contains_key(id) => {
                    (draft.remarks).push(format!(
                        "{name} runs as it was, since its change is refused: {reason}."
                    ));
                }
                Ok(stream) => {
                    draft
                        .streams
                        .push((*id, stream, Verdict::Refused(failure.clone())));
                    names.insert(*id, name);
                }
                Err(_) => draft.remarks.push(format!("{name} is refused: {reason}.")),
            }
        }
        // The streams of two CUCs may have one name.
        let uses = names.values().counts();
        let unique = |(id, name): (&StreamId, &String)| match uses[name] {
            1 => (id.to_string(), name.clone()),
            _ => (id.to_string(), format!("{name:.200} ({id})")),
        };
        draft.names = names.iter().map(unique).collect();
        draft.streams.sort_by_key(|(id, ..)| names.get(id));
        draft
    }
}

/// A CNC promises a stream without windows its whole limit, which would leave it no margin to show.
fn promise_the_bound(plan: &VerifiedPlan, stream: &Stream, given: &mut Reservation) {
    if !matches!(stream.kind, Kind::Shaped | Kind::Priority) {
        return;
    }
    let deliveries = plan.deliveries(&stream.name);
    given.latency = deliveries.iter().map(|it| it.latency).max();
    given.transit = deliveries.iter().map(|it| it.transit).max();
    for own in &mut given.listeners {
        let listener = plan.network().node_named(&own.name);
        if let Some(proved) = deliveries.iter().find(|it| Some(it.listener) == listener) {
            (own.latency, own.transit) = (proved.latency, proved.transit);
        }
    }
}
