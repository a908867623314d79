//! The audit log at `/audit`: who changed what, when, and with what result.
//! The CNC's store holds each entry in this form too.

use std::net::IpAddr;
use std::time::SystemTime;

use accounts::Role;
use serde::{Deserialize, Serialize};

use crate::time::date_and_time;

/// The most entries that one request may ask for.
pub const LONGEST_PAGE: u32 = 1000;

/// The reply to one request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Page {
    /// Newest first.
    pub entries: Vec<Entry>,
}

/// One change, or one refused attempt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Entries count from 1, without gaps.
    pub number: u64,
    /// As YANG's `date-and-time`.
    pub time: String,
    /// Who asked.
    #[serde(flatten)]
    pub actor: Actor,
    /// Whether it was done.
    pub result: Outcome,
    /// What has changed, or why nothing has.
    pub details: Vec<String>,
}

/// Who asked. Without a client it is the CNC itself, at work on earlier requests or on a fault.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Actor {
    /// The name of its certificate or login.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client: Option<String>,
    /// The role that it had.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
    /// The serial number of its certificate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
    /// Where it connected from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<IpAddr>,
    /// The id by which the logs follow the request. Several are joined by commas.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request: Option<String>,
    /// A method and a path, or a command.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
}

impl Entry {
    /// With the present time.
    pub fn new(number: u64, actor: Actor, result: Outcome, details: Vec<String>) -> Self {
        let time = date_and_time(SystemTime::now());
        Self {
            number,
            time,
            actor,
            result,
            details,
        }
    }
}

impl Actor {
    /// Whoever has run a command on the CNC's machine.
    pub fn local(action: impl ToString) -> Self {
        Self {
            action: Some(action.to_string()),
            ..Self::default()
        }
    }
}

/// How a request ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// The change was made.
    Done,
    /// Nothing was changed.
    Refused,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(to)
    }
}
