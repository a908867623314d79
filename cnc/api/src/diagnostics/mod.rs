//! `tactus-diagnostics`: the load of ports, the room for more streams, a stream's timing and the design review.

mod quantities;
mod room;
mod timing;

use serde::{Deserialize, Serialize};
use uni_model::{Failure, FailureCode, StreamId};

pub use self::quantities::{Share, Time};
pub use self::room::{KeyValue, Load, PortLoad, Room, RoomInput, StreamLoad, StreamModel};
pub use self::timing::{
    Basis, HopTime, Limit, LimitKey, LoopStage, Timing, WaitsFor, WhyLateInput,
};

/// A stream, for programs and for people.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Named {
    /// The streams of a plant file have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream_id: Option<StreamId>,
    /// Its name, or else its id.
    pub name: String,
}

impl Named {
    /// One that has only this name.
    pub fn plain(name: &str) -> Self {
        Self {
            stream_id: None,
            name: name.to_owned(),
        }
    }
}

/// Why a stream does not fit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Refusal {
    /// The code of 802.1Q.
    pub failure_code: FailureCode,
    /// The cause, in words.
    pub reason: String,
    /// Whether no longer search would change it.
    pub proved: bool,
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self {
            failure_code: failure.code,
            reason: failure.reason,
            proved: failure.proved,
        }
    }
}

/// The input of `report`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ReviewInput {
    /// How long the simulated talkers send.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration: Option<Time>,
    /// The streams and ports to draw, even if the page has no room for all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub draw: Vec<String>,
}

/// The output of `report`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ReviewOutput {
    /// How many streams run.
    pub admitted: usize,
    /// How many are refused.
    pub refused: usize,
    /// How many had frames lost, late or doubled in the simulation.
    pub harmed: usize,
    /// How many loops had data that was too old there.
    pub stale: usize,
    /// The page, in HTML.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub page: String,
}
