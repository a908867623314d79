//! A stream's state in one word, as the commands and the console show it.

use serde::Serialize;
use uni_model::uni::{Outcome, Stream, StreamStatus, TalkerStatus};

/// How far a stream has got. They are in alphabetical order, as `tactus status` lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum StreamState {
    /// The CNC has yet to answer.
    Computing,
    /// It has a reservation, which cannot keep its promises at present.
    Degraded,
    /// Its lease has run out.
    Expired,
    /// It has changed since it was configured.
    Modified,
    /// It is requested, and nobody has asked to compute it.
    Planned,
    /// The bridges run its reservation.
    Ready,
    /// It does not fit.
    Refused,
    /// It is admitted for other modes than the present one.
    Standby,
    /// The bridges have stored its reservation, and the CNC cannot tell whether one of them runs it.
    Unconfirmed,
    /// It must not be sent until a person has configured a bridged station on its route.
    Waiting,
}

impl StreamState {
    /// With the reason, if the stream is refused, expired, degraded, unconfirmed or waiting.
    pub fn of(stream: &Stream) -> (Self, Option<String>) {
        let (state, reason) = Self::as_stored(stream);
        let is_withheld = stream.status_info.talker_status != Some(TalkerStatus::Ready);
        let Outcome {
            unconfirmed,
            waits_for_person,
            ..
        } = &stream.outcome;
        state.unless_in_doubt(reason, unconfirmed, waits_for_person, is_withheld)
    }

    /// A stream is ready only if it crosses no `bridges` that show no running state, and no `stations`
    /// that wait for a person. It `is_withheld` if one of those has never been set up for it.
    pub fn unless_in_doubt(
        self,
        reason: Option<&str>,
        bridges: &[String],
        stations: &[String],
        is_withheld: bool,
    ) -> (Self, Option<String>) {
        let (reason, waiting) = (reason.map(str::to_owned), Outcome::why_waiting(stations));
        let both = |other: Option<String>| {
            (other.into_iter().chain(waiting.clone())).reduce(|all, it| format!("{all}; {it}"))
        };
        match (self, both(Outcome::why_unconfirmed(bridges))) {
            (Self::Ready, _) if is_withheld && waiting.is_some() => (Self::Waiting, waiting),
            (Self::Ready, Some(doubt)) => (Self::Unconfirmed, Some(doubt)),
            (Self::Degraded, _) => (self, both(reason)),
            _ => (self, reason),
        }
    }

    fn as_stored(stream: &Stream) -> (Self, Option<&str>) {
        let outcome = &stream.outcome;
        match (&outcome.refusal, &outcome.degraded, stream.stream_status) {
            _ if outcome.computing => (Self::Computing, None),
            (Some(refusal), ..) if refusal.expired => (Self::Expired, Some(&refusal.reason)),
            (Some(refusal), ..) => (Self::Refused, Some(&refusal.reason)),
            (.., Some(StreamStatus::Configured)) if outcome.standby => (Self::Standby, None),
            (_, Some(cause), _) => (Self::Degraded, Some(cause)),
            (.., Some(StreamStatus::Configured)) => (Self::Ready, None),
            (.., Some(StreamStatus::Modified)) => (Self::Modified, None),
            (.., Some(StreamStatus::Planned) | None) => (Self::Planned, None),
        }
    }
}

impl std::fmt::Display for StreamState {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(to)
    }
}
