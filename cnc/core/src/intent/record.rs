//! One stream: its latest request, and where that stands.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use uni_model::uni::{self, InterfaceCapabilities, InterfaceId, StreamStatus};
use uni_model::{Failure, FailureCode, StreamId};

/// The CUC that a stream belongs to.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Owner {
    /// The id of its configuration domain.
    pub domain: String,
    /// Its own id.
    pub cuc: String,
}

impl Owner {
    /// From the two ids.
    pub fn new(domain: &str, cuc: &str) -> Self {
        Self {
            domain: domain.to_owned(),
            cuc: cuc.to_owned(),
        }
    }
}

/// What is stored of a stream.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    /// Whose it is.
    pub owner: Owner,
    /// Configuration only.
    pub request: uni::Stream,
    /// Whether it has a reservation.
    pub holding: Holding,
    /// A compute RPC was acknowledged, and its answer is still owed.
    pub computing: bool,
    /// Why the latest request has no reservation.
    pub refusal: Option<Refusal>,
}

/// What the committed plan holds for a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Holding {
    /// No reservation. One under the same id is a deleted stream's, and is on its way out.
    Nothing,
    /// A reservation for an earlier request.
    Earlier,
    /// A reservation for this request.
    Current,
}

/// Why a stream has no reservation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refusal {
    /// The code and the reason.
    pub failure: Failure,
    /// The stations' interfaces at fault, if any are.
    pub interfaces: Vec<InterfaceId>,
    /// Its lease has run out.
    #[serde(default)]
    pub has_expired: bool,
    /// A stream that it is to come after had no place. It is computed again along with that one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_leader: bool,
}

impl Refusal {
    /// A refusal that `predicate`, said of the station with these interfaces, proves.
    pub(crate) fn blaming(interfaces: &[InterfaceId], code: FailureCode, predicate: &str) -> Self {
        let addresses = interfaces.iter().map(|it| it.mac_address).join(" or ");
        let failure = Failure::proved(code, format!("{addresses} {predicate}"));
        Self {
            interfaces: interfaces.to_vec(),
            ..failure.into()
        }
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self {
            failure,
            interfaces: Vec::new(),
            has_expired: false,
            lacks_leader: false,
        }
    }
}

/// The interfaces and the capabilities of the talker, and then of each listener.
pub fn stations(
    stream: &uni::Stream,
) -> impl Iterator<Item = (&[InterfaceId], &InterfaceCapabilities)> {
    let talker = &stream.talker;
    let first = (
        &talker.end_station_interfaces[..],
        &talker.interface_capabilities,
    );
    let listeners = (stream.listener.iter())
        .map(|it| (&it.end_station_interfaces[..], &it.interface_capabilities));
    std::iter::once(first).chain(listeners)
}

impl Record {
    /// A request that is yet to be computed.
    pub fn new(owner: Owner, request: uni::Stream) -> Self {
        Self {
            owner,
            request,
            holding: Holding::Nothing,
            computing: false,
            refusal: None,
        }
    }

    /// The stream's id.
    pub fn id(&self) -> StreamId {
        self.request.stream_id
    }

    /// How many entries its request's lists have, which is what its memory grows with.
    pub fn entries(&self) -> usize {
        let of_stations = stations(&self.request).map(|(interfaces, able)| {
            interfaces.len()
                + able.cb_stream_iden_type_list.len()
                + able.cb_sequence_type_list.len()
        });
        let (talker, request) = (&self.request.talker, &self.request.request);
        let others =
            talker.data_frame_specification.len() + request.modes.len() + request.route.len();
        let leaders = request.after.as_ref().map_or(0, |it| it.more_streams.len());
        of_stations.sum::<usize>() + others + leaders
    }

    /// Its `stream-status`.
    pub fn status(&self) -> StreamStatus {
        match self.holding {
            Holding::Nothing => StreamStatus::Planned,
            Holding::Earlier => StreamStatus::Modified,
            Holding::Current => StreamStatus::Configured,
        }
    }

    /// The record with another request. The reservation stays until that one has its own.
    pub fn modified(&self, request: uni::Stream) -> Self {
        let holding = match self.holding {
            Holding::Nothing => Holding::Nothing,
            Holding::Earlier | Holding::Current => Holding::Earlier,
        };
        Self {
            holding,
            computing: self.computing,
            ..Self::new(self.owner.clone(), request)
        }
    }

    /// The record once a compute RPC has named it, if that changes it. A running stream stays put.
    pub fn to_compute(&self) -> Option<Self> {
        let is_owed = self.holding != Holding::Current && !self.computing;
        is_owed.then(|| Self {
            computing: true,
            refusal: None,
            ..self.clone()
        })
    }

    /// The record once the bridges hold `computed`, which a client may have changed meanwhile.
    pub(crate) fn admitted(&self, computed: &uni::Stream) -> Self {
        if self.request != *computed {
            return Self {
                holding: Holding::Earlier,
                ..self.clone()
            };
        }
        Self {
            holding: Holding::Current,
            computing: false,
            refusal: None,
            ..self.clone()
        }
    }

    /// The record once `computed` is refused, unless a client has changed the request meanwhile.
    pub fn refused(&self, computed: &uni::Stream, refusal: Refusal) -> Option<Self> {
        (self.request == *computed).then(|| Self {
            computing: false,
            refusal: Some(refusal),
            ..self.clone()
        })
    }

    /// Whether its lease has run out.
    pub fn has_expired(&self) -> bool {
        self.refusal.as_ref().is_some_and(|it| it.has_expired)
    }

    /// The record once it has lost its reservation.
    pub fn ended(&self, why: Refusal) -> Self {
        let refusal = (!self.computing).then_some(why);
        Self {
            holding: Holding::Nothing,
            refusal,
            ..self.clone()
        }
    }
}
