//! `group-status-stream`.

use serde::{Deserialize, Serialize};

use crate::FailureCode;

/// Whether a stream can run.
#[serde_with::skip_serializing_none]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct StatusInfo {
    /// The talker's side.
    pub talker_status: Option<TalkerStatus>,
    /// The listeners' side.
    pub listener_status: Option<ListenerStatus>,
    /// Why not.
    pub failure_code: Option<FailureCode>,
}

/// The state of a stream's talker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TalkerStatus {
    /// No answer yet.
    None,
    /// Configured.
    Ready,
    /// Refused.
    Failed,
}

/// The state of a stream's listeners.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ListenerStatus {
    /// No answer yet, or no listener.
    None,
    /// All are configured.
    Ready,
    /// Some are configured and some refused.
    PartialFailed,
    /// All are refused.
    Failed,
}
