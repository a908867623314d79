//! The operations of `tactus-plan`, and the report that they and every dry run answer with.

use std::ops::Not;

use serde::{Deserialize, Serialize};
use uni_model::uni::StreamRef;
use uni_model::{FailureCode, PortName, StreamId};

use crate::plan::Placement;

/// The input of `replan`. Without a token, it only makes a preview.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct ReplanInput {
    /// Applies the preview that gave it. It comes alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
    /// What to improve once as many streams as possible are admitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Objective>,
    /// Streams without a reservation, to make room for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream_list: Vec<StreamRef>,
}

/// What a re-plan improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    /// Only the number of streams that are admitted.
    Admission,
    /// The sum of the latencies.
    Latency,
    /// The time until every stream has arrived.
    Span,
    /// The number of windows.
    Windows,
}

/// The input of `restore`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RestoreInput {
    /// The number of the plan to go back to.
    pub plan: u32,
}

/// The input of `confirm-settings`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConfirmSettingsInput {
    /// The stations that a person has configured.
    #[serde(default)]
    pub station: Vec<AppliedSettings>,
}

/// What a person has applied to one bridged station.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AppliedSettings {
    /// The station.
    pub name: String,
    /// That of the settings.
    pub fingerprint: String,
}

/// The input of `switch-mode`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SwitchModeInput {
    /// With none, all streams run together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
}

/// What a change did or would do: the output of `replan`, `restore` and `switch-mode`, and of a dry run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    /// The streams that come, go, move or are refused.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<StreamChange>,
    /// If it was not applied, what each bridge would be sent.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bridge: Vec<BridgeChange>,
    /// Whether the change was made.
    pub applied: bool,
    /// Given back to `replan`, it applies this preview.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
}

/// What becomes of one stream. With neither placement, it is refused.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct StreamChange {
    /// The key.
    pub stream_id: StreamId,
    /// The name in its request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its placement before the change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Placement>,
    /// Its placement after the change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Placement>,
    /// The code of 802.1Q, if it is refused or displaced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure_code: Option<FailureCode>,
    /// The cause, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// It keeps its place, and loses frames while this port is reset for a new gate control list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interrupted_by: Option<PortName>,
}

/// What one bridge would be sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BridgeChange {
    /// The key.
    pub name: String,
    /// The edits, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edit: Vec<Edit>,
    /// Its gate control lists are deleted first, which disturbs the streams through it.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub interrupts: bool,
    /// Why it could not take the change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
}

/// One `edit-config`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edit {
    /// The key, from 0.
    pub index: usize,
    /// The XML within its `config` element.
    pub config: String,
}

impl Report {
    /// Whether no new stream is refused, and every bridge would take its edit.
    pub fn is_accepted(&self) -> bool {
        let is_placed = |stream: &StreamChange| stream.from.is_some() || stream.to.is_some();
        self.stream.iter().all(is_placed) && self.bridge.iter().all(|it| it.fault.is_none())
    }
}
