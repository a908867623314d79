//! The request behind a reservation.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize};
use uni_model::uni::{self, InterfaceCapabilities, InterfaceId};
use uni_model::{Nanos, StreamId};

use crate::intent::{Owner, stations};

/// One for each stream that has a place.
pub type Bookings = BTreeMap<StreamId, Arc<Booking>>;

/// It stays when the intent moves on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Booking {
    /// The CUC that has asked.
    pub owner: Owner,
    /// As it was computed.
    pub request: uni::Stream,
    /// Where its talker is.
    pub talker: Attachment,
    /// In the order of the request's listeners.
    pub listeners: Vec<Attachment>,
    /// The bridges that it must cross: the request's, or those between the ports that it names.
    pub route: Vec<String>,
    /// The streams that the request's `after` meant when it was computed.
    #[serde(default, deserialize_with = "leaders")]
    pub after: Vec<StreamId>,
    /// The latency that it was first given, which is its limit if it set none.
    pub first_latency: Option<Nanos>,
}

/// Format 1 of the store has one id, or null.
fn leaders<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<StreamId>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Several(Vec<StreamId>),
        One(Option<StreamId>),
    }
    Ok(match Stored::deserialize(from)? {
        Stored::Several(all) => all,
        Stored::One(only) => Vec::from_iter(only),
    })
}

impl Booking {
    /// The stream's id.
    pub fn id(&self) -> StreamId {
        self.request.stream_id
    }

    /// The talker, then the listeners.
    pub fn ends(&self) -> impl Iterator<Item = &Attachment> {
        [&self.talker].into_iter().chain(&self.listeners)
    }

    /// The interfaces that one of its ends sends or receives by. They are all of its group's if the stream has two
    /// trees and the station replicates or eliminates the frames itself (802.1CB).
    pub fn interfaces_of<'a>(&'a self, end: &'a Attachment) -> &'a [InterfaceId] {
        let mut groups = stations(&self.request).filter(|_| self.is_redundant());
        match groups.find(|(listed, _)| listed.contains(&end.interface)) {
            Some((listed, can))
                if can
                    .cb_sequence_type_list
                    .contains(&InterfaceCapabilities::R_TAG) =>
            {
                listed
            }
            Some(_) | None => std::slice::from_ref(&end.interface),
        }
    }

    pub(crate) fn is_redundant(&self) -> bool {
        self.request.seamless_trees() > 1
    }

    pub(crate) fn with_first_latency(&self, first_latency: Option<Nanos>) -> Self {
        Self {
            first_latency,
            ..self.clone()
        }
    }
}

/// The interface that a talker or listener uses, and the plant's station that has it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    /// As the request names it.
    pub interface: InterfaceId,
    /// The station's name.
    pub station: String,
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    #[test]
    fn the_leaders_of_both_formats_open() {
        let id = "02-00-00-00-00-01:00-01";
        let count = |stored| super::leaders(stored).unwrap().len();
        assert_eq!(
            [json!(null), json!(id), json!([id, id])].map(count),
            [0, 1, 2]
        );
    }
}
