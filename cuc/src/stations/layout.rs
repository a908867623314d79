//! How another maker's station lays its streams out in its address space. To support one more kind
//! of station, implement [`Layout`].

use std::collections::BTreeSet;
use std::hash::Hasher;

use async_trait::async_trait;
use fnv::FnvHasher;
use opcua::types::{NodeId, Variant};
use opcua_support::{BrowsedObject, ClientError, Session};
use station_model::{Answer, Assignment, Endpoint, Listener, Port, Schedule, State, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, Pcp, StreamId, VlanId};

use crate::StationKind;

/// Variables by browse name, in the order in which they are written.
pub(super) type Writes = Vec<(&'static str, Variant)>;

/// One kind of address space.
#[async_trait]
pub(super) trait Layout: Send + Sync {
    fn kind(&self) -> StationKind;

    async fn browse(&self, session: &Session)
    -> Result<(Vec<StreamNodes>, Vec<Port>), ClientError>;

    /// The end that the variables declare.
    fn end(&self, stream: &StreamNodes) -> Result<End, String>;

    /// Whether it is a listener that is to be given the id of the talker with its name.
    fn takes_talkers_id(&self, _: &StreamNodes) -> bool {
        false
    }

    /// Restores what the station itself has fixed, after the CUC's requirements were applied to its talker.
    fn keep_fixed(&self, _declared: &Talker, _required: &mut Talker) -> Result<(), String> {
        Ok(())
    }

    /// What its variables must hold for this answer.
    fn writes(&self, stream: &StreamNodes, answer: &Answer, schedule: Option<&Schedule>) -> Writes;

    /// What its variables show of an assignment that was written before this session.
    fn read_back(&self, stream: &StreamNodes) -> Option<Assignment>;

    /// The object and the method that make it act on an assignment.
    fn activation_method(&self, _: &StreamNodes) -> Option<(NodeId, NodeId)> {
        None
    }
}

/// The variables of one end of a stream.
pub(super) struct StreamNodes {
    pub is_talker: bool,
    pub name: String,
    /// Derived from the name if the station's own id cannot be read.
    pub id: StreamId,
    pub object: BrowsedObject,
    pub writable: BTreeSet<String>,
}

#[derive(Clone, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a station has a few of them")]
pub(super) enum End {
    Talker(Endpoint<Talker>),
    Listener(Endpoint<Listener>),
}

/// The station may change this variable itself, so a difference there is not drift.
pub(super) const STATE: &str = "State";

/// A placeholder for an assignment that a station holds and the CUC cannot read.
pub(super) fn unknown_assignment() -> Assignment {
    Assignment::new(MacAddress::new([0; 6]), VlanId::MIN, Pcp::MIN)
}

/// A locally administered id, the same for the same text (FNV-1a).
pub(super) fn id_from(text: &str) -> StreamId {
    let mut hasher = FnvHasher::default();
    hasher.write(text.as_bytes());
    let [_, a, b, c, d, e, f, g] = hasher.finish().to_be_bytes();
    StreamId::from_octets([0x0e, a, b, c, d, e, f, g])
}

impl StreamNodes {
    /// What tells it from the station's other ends.
    pub fn key(&self) -> (bool, StreamId) {
        (self.is_talker, self.id)
    }

    /// A value that is unreadable for the moment counts as unchanged, so that no stream goes down over it.
    pub fn fill_in_from(&mut self, earlier: &[Self]) {
        let BrowsedObject {
            values, unreadable, ..
        } = &mut self.object;
        let is_same = |other: &&Self| {
            other.is_talker == self.is_talker && other.object.values.object == values.object
        };
        if !unreadable.is_empty()
            && let Some(last) = earlier.iter().find(is_same)
        {
            for name in &*unreadable {
                if let Some(value) = last.object.values.variables.get(name) {
                    values.variables.insert(name.clone(), value.clone());
                }
                if name.to_lowercase().starts_with("stream") {
                    (self.id, self.name) = (last.id, last.name.clone());
                }
            }
        }
    }
}

impl End {
    pub fn interface(&self) -> &InterfaceId {
        match self {
            Self::Talker(end) => &end.interface,
            Self::Listener(end) => &end.interface,
        }
    }

    pub fn state(&mut self) -> &mut State {
        match self {
            Self::Talker(end) => &mut end.state,
            Self::Listener(end) => &mut end.state,
        }
    }

    /// The same declaration under another id, and in another state.
    pub fn with(mut self, id: StreamId, state: State) -> Self {
        match &mut self {
            Self::Talker(end) => (end.declaration.id, end.state) = (id, state),
            Self::Listener(end) => (end.declaration.id, end.state) = (id, state),
        }
        self
    }

    /// Whether the two are the same but for their ids and states.
    pub fn declares_as(&self, other: &Self) -> bool {
        let bare = |end: &Self| end.clone().with(id_from(""), State::Ready);
        bare(self) == bare(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A CNC holds reservations under these ids, so they must be the same in every release.
    #[test]
    fn an_id_from_a_name_ends_in_its_fnv_1a_hash() {
        assert_eq!(id_from("foobar").to_string(), "0E-94-41-71-F7-39:67-E8");
    }
}
