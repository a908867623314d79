//! What became of each stream in a round of admission, and what that does to its record.

use std::collections::BTreeMap;

use uni_model::{Failure, FailureCode, StreamId, uni};

use crate::intent::{Edit, Holding, Intent, Owner, Record, Refusal};

/// Each holds the request as it was computed, since a client may have changed it by now.
#[derive(Debug, Clone)]
pub enum Verdict {
    /// It has a place in the plan.
    Admitted(uni::Stream),
    /// It has none, or keeps that of an earlier request.
    Refused(uni::Stream, Refusal),
    /// It has lost its place.
    Displaced(StreamId, Failure),
}

impl Verdict {
    /// A refusal for a fault of a bridge or of the CNC, which says nothing about the request.
    pub fn failed(request: uni::Stream, cause: &str) -> Self {
        let failure = Failure::unproved(FailureCode::BRIDGE_RESOURCES, cause);
        Self::Refused(request, failure.into())
    }

    pub(crate) fn admitted(&self) -> Option<&uni::Stream> {
        match self {
            Self::Admitted(request) => Some(request),
            Self::Refused(..) | Self::Displaced(..) => None,
        }
    }

    /// The request that it answers, if it answers one.
    pub fn request(&self) -> Option<&uni::Stream> {
        match self {
            Self::Admitted(request) | Self::Refused(request, _) => Some(request),
            Self::Displaced(..) => None,
        }
    }

    /// Why the stream has no place.
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Admitted(_) => None,
            Self::Refused(_, Refusal { failure, .. }) | Self::Displaced(_, failure) => {
                Some(failure)
            }
        }
    }

    /// The stream that it is about.
    pub fn id(&self) -> StreamId {
        match self {
            Self::Admitted(request) | Self::Refused(request, _) => request.stream_id,
            Self::Displaced(id, _) => *id,
        }
    }
}

/// The edits that record the verdicts, in order. Streams deleted meanwhile stay deleted.
pub fn edits(intent: &Intent, verdicts: Vec<Verdict>) -> Vec<Edit> {
    let mut changed = BTreeMap::<StreamId, Record>::new();
    for verdict in verdicts {
        let id = verdict.id();
        let Some(record) = changed.get(&id).or(intent.streams.get(&id)) else {
            continue;
        };
        let judged = match verdict {
            Verdict::Admitted(request) => Some(record.admitted(&request)),
            Verdict::Refused(request, mut refusal) => {
                refusal.failure = with_names(intent, Some(&record.owner), refusal.failure);
                record.refused(&request, refusal)
            }
            // What a stream that holds nothing has lost was a deleted one's, with the same id.
            Verdict::Displaced(_, failure) => (record.holding != Holding::Nothing)
                .then(|| record.ended(with_names(intent, Some(&record.owner), failure).into())),
        };
        changed.extend(judged.map(|record| (id, record)));
    }
    changed.into_values().map(Edit::stream).collect()
}

/// The planner knows streams by id. People know them by name, and a CUC only its own.
pub fn with_names(intent: &Intent, reader: Option<&Owner>, mut failure: Failure) -> Failure {
    let is_of_id = |it: char| it.is_ascii_hexdigit() || matches!(it, '-' | ':');
    let named = |piece: &str| {
        let word = piece.trim_end_matches(|character: char| !character.is_ascii_hexdigit());
        let record = word.parse().ok().and_then(|id| intent.streams.get(&id));
        let record = record.filter(|it| reader.is_none_or(|reader| it.owner == *reader));
        match record.and_then(|record| record.request.request.name.as_ref()) {
            Some(name) => piece.replacen(word, name, 1),
            None => piece.to_owned(),
        }
    };
    let pieces = failure.reason.split_inclusive(|it| !is_of_id(it));
    failure.reason = pieces.map(named).collect();
    failure
}
