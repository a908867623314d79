//! `tactus-cuc`: engineers' edits, which the CNC passes on to a CUC.

use std::ops::Not;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use uni_model::{MacAddress, StreamId};

/// The module's name.
pub const MODULE: &str = "tactus-cuc";

/// A CUC that takes edits calls `take-edits` at least this often.
pub const HEARTBEAT: Duration = Duration::from_secs(5);

/// The input of `edit-streams`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct EditStreamsInput {
    /// The CUC's configuration domain.
    pub domain_id: String,
    /// The CUC.
    pub cuc_id: String,
    /// The number that the committed plan must have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan: Option<u32>,
    /// All of them are made, or none.
    #[serde(default)]
    pub edit: Vec<Edit>,
}

/// With only a stream it adds that, with only an id it removes, and with both it changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Edit {
    /// The key, which gives the order.
    pub index: u32,
    /// A stream that was added at the CUC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream_id: Option<StreamId>,
    /// What it is to be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream: Option<WholeStream>,
}

/// A stream with its ends, each given by a station's name, `station:interface` or a MAC address.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WholeStream {
    /// The end that sends.
    pub talker: String,
    /// Those that receive.
    #[serde(default)]
    pub listener: Vec<String>,
    /// Its stream keys with its name, as the lines of a TOML table.
    pub keys: String,
}

/// The output of `edit-streams`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct EditStreamsOutput {
    /// The streams that the edits were about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<EditedStream>,
}

/// A stream that was added, changed or removed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct EditedStream {
    /// The key.
    pub stream_id: StreamId,
    /// What people call it.
    pub name: String,
    /// Its added ends that run no agent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub set_by_hand: Vec<String>,
}

/// The input of `take-edits`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct TakeEditsInput {
    /// The CUC's configuration domain.
    pub domain_id: String,
    /// The CUC.
    pub cuc_id: String,
    /// The interfaces whose stations run an agent.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub agent: Vec<MacAddress>,
    /// The streams that engineers have added there.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<AddedStream>,
}

/// How an added stream stands at its CUC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct AddedStream {
    /// The key.
    pub stream_id: StreamId,
    /// What people call it.
    pub name: String,
    /// Its state from end to end, in one word.
    pub state: String,
    /// Why it is not ready.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// The output of `take-edits`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TakeEditsOutput {
    /// The calls of `edit-streams` that wait, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub batch: Vec<Batch>,
}

/// One call of `edit-streams`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Batch {
    /// The key.
    pub id: String,
    /// The name under which the CNC knows the caller.
    pub user: String,
    /// The id that the call has in the CNC's logs.
    pub request: String,
    /// The edits are only to be checked.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub dry_run: bool,
    /// In order.
    #[serde(default)]
    pub edit: Vec<Edit>,
}

/// The input of `answer-edits`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct AnswerEditsInput {
    /// The CUC's configuration domain.
    pub domain_id: String,
    /// The CUC.
    pub cuc_id: String,
    /// The id of the batch.
    pub batch: String,
    /// Why none of the edits was made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objection: Option<String>,
    /// Else the streams that they were about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<EditedStream>,
}
