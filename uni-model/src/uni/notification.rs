//! The three notifications of 802.1Qdj.

use serde::{Deserialize, Serialize};

use super::DomainRef;
use crate::StreamId;

/// A notification, as the one member that carries it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notification {
    /// Computation has ended.
    #[serde(rename = "ieee802-dot1q-cnc-config:compute_streams_completed")]
    ComputeStreamsCompleted(Completed),
    /// Computation and configuration have ended.
    #[serde(rename = "ieee802-dot1q-cnc-config:configure_streams_completed")]
    ConfigureStreamsCompleted(Completed),
    /// Removal has ended.
    #[serde(rename = "ieee802-dot1q-cnc-config:remove_streams_completed")]
    RemoveStreamsCompleted(Completed),
}

/// The result for each stream that the work was for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Completed {
    /// The streams, under their domains and CUCs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub domain: Vec<DomainRef<CompletedCuc>>,
}

/// The results of one CUC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct CompletedCuc {
    /// The key.
    pub cuc_id: String,
    /// Its streams.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<CompletedStream>,
}

/// The result for one stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct CompletedStream {
    /// The key.
    pub stream_id: StreamId,
    /// 0 is success. A removal fails with 1, the others with a code of 802.1Q Table 46-15.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure_code: Option<u8>,
}
