//! Checks that each end can use what the CNC has assigned, and that its station installs it.

use std::time::Duration;

use itertools::chain;
use station_model::{Answer, Assignment, Choice, State, Talker};
use uni_model::{Failure, FailureCode, MacAddress, Nanos, StreamId};

use super::answers::Answers;
use super::end::{End, Exclusion};
use super::intent::StreamCase;
use super::request::last_frame;
use super::status::{self, Verdict};

/// A stream, and the address of one of its ends.
pub(super) type EndKey = (StreamId, MacAddress);

/// An end that is left out of its stream.
pub(super) struct ExcludedEnd {
    pub key: EndKey,
    pub exclusion: Exclusion,
    /// What the talker asked for. The exclusion ends when that changes.
    pub needs: Talker,
    /// When the lifecycle last found it so.
    pub since: Duration,
}

impl ExcludedEnd {
    pub fn mismatch<D>(end: &End<D>, needs: &Talker, failure: Failure) -> Self {
        Self {
            key: (needs.id, end.interface.mac_address),
            exclusion: Exclusion::new(failure),
            needs: needs.clone(),
            since: Duration::ZERO,
        }
    }
}

/// Excludes a talker that asks for something which the standard UNI can neither carry nor confirm.
pub(super) fn needs_augment(talker: &Talker) -> Option<Exclusion> {
    // The CUC checks the answer for a transit and a priority, and asks for a message as its frames. The CNC
    // can do without the last two.
    const SPARED: [&str; 6] = [
        "max-transit",
        "priority",
        "message-size",
        "frames",
        "name",
        "min-frame-size",
    ];
    let mut keys = talker.keys_beyond_the_standard().map(|key| key.name);
    let feature = match keys.find(|name| !SPARED.contains(name))? {
        "jitter" => "the jitter of a stream that is not scheduled",
        "kind" => "a best-effort stream",
        "vlan" => "a vlan without a priority",
        name => name,
    };
    Some(Exclusion::unsupported(format!(
        "the CNC lacks the module tactus-uni, so it cannot be asked for {feature}"
    )))
}

pub(super) fn mismatches(case: &StreamCase, verdict: &Verdict) -> Vec<ExcludedEnd> {
    let Some(talker) = case.talker.filter(|_| *verdict == Verdict::Admitted) else {
        return Vec::new();
    };
    let needs = talker.declaration;
    if let Some(failure) = unknown_tag(case) {
        return vec![ExcludedEnd::mismatch(talker, needs, failure)];
    }
    let own = status::for_talker(case, talker.interface).and_then(|assigned| {
        let failure = header_mismatch(talker, &assigned)
            .or_else(|| promise_mismatch(case, &assigned))
            .or_else(|| lacks_a_copy(case, talker, needs))?;
        Some(ExcludedEnd::mismatch(talker, needs, failure))
    });
    let listeners = case.ends.served_listeners().filter_map(|end| {
        let failure = header_mismatch(end, &status::for_listener(case, end.interface)?)
            .or_else(|| lacks_a_copy(case, end, needs))?;
        Some(ExcludedEnd::mismatch(end, needs, failure))
    });
    chain(own, listeners).collect()
}

/// The CNC takes such a station for one that sends untagged frames, and all that the CUC knows is that it tells no tag.
fn unknown_tag(case: &StreamCase) -> Option<Failure> {
    case.held?.talker.stated_tag().is_none().then_some(())?;
    let talker = case.talker.map(|end| (&end.station, end.headers));
    let listeners = case
        .ends
        .served_listeners()
        .map(|end| (&end.station, end.headers));
    let (station, _) =
        chain(talker, listeners).find(|(_, headers)| headers.tag == Choice::Fixed(None))?;
    let reason = format!(
        "{station} is not vlan-tag-capable, and no station of the stream states a VLAN id and priority"
    );
    Some(Failure::proved(
        FailureCode::NO_STREAM_TRANSFORMATION,
        reason,
    ))
}

/// Only an agent can be told to do without its second interface and the R-TAG.
fn lacks_a_copy<D>(case: &StreamCase, end: &End<D>, needs: &Talker) -> Option<Failure> {
    let is_fixed = !end.is_on_agent() && end.interfaces_for(needs).len() > 1;
    (is_fixed && status::interfaces(case, end.interface).len() < 2).then(|| {
        let reason = format!(
            "{} uses two interfaces for a redundant stream, and the CNC gave it one",
            end.station
        );
        Failure::unproved(FailureCode::FEATURE_UNSUPPORTED, reason)
    })
}

fn header_mismatch<D>(end: &End<D>, assigned: &Assignment) -> Option<Failure> {
    let (to, tag) = (end.headers.destination.stated(), end.headers.tag.stated());
    let reason = match (to, tag) {
        (Some(own), _) if own != assigned.destination => format!(
            "the destination {own}, and the stream has {}",
            assigned.destination
        ),
        (_, Some((vlan, pcp))) if (vlan, pcp) != (assigned.vlan, assigned.priority) => {
            format!(
                "VLAN {vlan} with priority {pcp}, and the stream has {} with {}",
                assigned.vlan, assigned.priority
            )
        }
        _ => return None,
    };
    Some(Failure::proved(
        FailureCode::NO_STREAM_TRANSFORMATION,
        format!("{} is fixed to {reason}", end.station),
    ))
}

/// A CNC with `tactus-uni` has been asked for all of this, and its verifier has checked it.
fn promise_mismatch(case: &StreamCase, assigned: &Assignment) -> Option<Failure> {
    let needs = case.talker.filter(|_| !case.is_augmented)?.declaration;
    if let Some(asked) = needs.priority.filter(|it| *it != assigned.priority) {
        let given = assigned.priority;
        let reason = format!("the CNC gave priority {given}, and the stream must have {asked}");
        return Some(Failure::unproved(FailureCode::PRIORITY_MISMATCH, reason));
    }
    let listeners = || case.ends.listeners.iter();
    let has_latency = listeners().any(|it| it.declaration.max_latency.is_some());
    let limit = needs.transit_to_request(has_latency)?;
    let mut reason = match transit(case, assigned) {
        Some(transit) if transit <= limit => return None,
        Some(transit) => {
            format!("the CNC's answer allows a transit of {transit}, over the limit of {limit}")
        }
        None => format!("the CNC gave no accumulated-latency to check the transit of {limit} by"),
    };
    if listeners().any(|it| it.limits().or(case.default_limits).speed.is_none()) {
        reason += "; a listener tells no speed, so set limits.speed if it is over 100 Mbit/s";
    }
    Some(Failure::unproved(FailureCode::MAX_LATENCY_EXCEEDED, reason))
}

/// The UNI's latency ends at the first bit of the last frame, and starts with the interval.
pub(super) fn transit(case: &StreamCase, assigned: &Assignment) -> Option<Nanos> {
    let needs = case.talker?.declaration;
    let last_frame = last_frame(needs, case.ends.listeners.iter(), case.default_limits);
    let offset = assigned.offset.unwrap_or_default().get();
    Nanos::from(assigned.latency?.get().saturating_sub(offset)).checked_add(last_frame)
}

pub(super) fn faults(case: &StreamCase, answers: &Answers) -> Vec<ExcludedEnd> {
    let Some(talker) = case.talker else {
        return Vec::new();
    };
    let listeners = case.ends.listeners.iter().zip(&answers.listeners);
    let listeners = listeners.filter_map(|(end, answer)| fault(end, answer, talker.declaration));
    let own = fault(talker, &answers.talker, talker.declaration);
    chain(own, listeners).collect()
}

fn fault<D>(end: &End<D>, answer: &Answer, needs: &Talker) -> Option<ExcludedEnd> {
    let view = (end.view).filter(|it| it.is_connected() && answer.assignment.is_some())?;
    let cause = match (end.assignment(), end.state) {
        (Some(_), State::Error(cause)) => cause,
        (Some(_), _) => return None,
        (None, _) => view.report.problem.as_ref()?,
    };
    let reason = format!("{}: {cause}", end.station);
    let failure = Failure::unproved(FailureCode::EGRESS_NOT_CAPABLE, reason);
    let mut end = ExcludedEnd::mismatch(end, needs, failure);
    end.exclusion.is_fault = true;
    Some(end)
}
