//! Who changed what, when, and with what result. An entry is stored in one write with its change.

use std::net::IpAddr;
use std::time::SystemTime;

use accounts::Role;
use serde::{Deserialize, Serialize};

/// Without a client it is the CNC itself, at work on earlier requests or on a fault.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Actor {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
    /// The serial number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<IpAddr>,
    /// The id by which the logs follow the request. Several are joined by commas.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request: Option<String>,
    /// A method and a path, or a command.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// They count from 1, without gaps.
    pub number: u64,
    pub time: String,
    #[serde(flatten)]
    pub actor: Actor,
    pub result: Outcome,
    /// What has changed, or why nothing has.
    pub details: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Done,
    Refused,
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

impl Entry {
    pub fn new(number: u64, actor: Actor, result: Outcome, details: Vec<String>) -> Self {
        Self {
            number,
            time: humantime::format_rfc3339_micros(SystemTime::now()).to_string(),
            actor,
            result,
            details,
        }
    }

    /// A copy in the log can be sent to a machine that the CNC's administrators do not control.
    pub fn log(&self) {
        let Actor {
            client,
            request,
            action,
            ..
        } = &self.actor;
        let (number, result, count) = (self.number, self.result, self.details.len());
        let first = self.details.first().map_or("", String::as_str);
        tracing::info!(target: "audit", number, client, request, action, ?result, count, first);
    }
}
