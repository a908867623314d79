//! The record of how each plan came to be.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use cnc_api::plan::Cause;
use serde::{Deserialize, Serialize};
use uni_model::StreamId;

use crate::deployment::Deployment;
use crate::event_log::some_of;

/// One committed plan. Plans count from 1, and 0 is the empty plan before the first.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Entry {
    /// The plan's number.
    pub number: u32,
    /// When it was committed.
    pub time: SystemTime,
    /// Why.
    pub cause: Cause,
    /// The mode, link, bridge or plan behind that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The clients that asked for it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clients: Vec<String>,
    /// How many streams it has.
    pub streams: usize,
    /// The streams that started to run with it.
    pub added: Vec<StreamId>,
    /// Those that stopped.
    pub removed: Vec<StreamId>,
    /// Those that got another place.
    pub moved: Vec<StreamId>,
    /// What those streams were called then, since an id may go to another.
    pub names: BTreeMap<StreamId, String>,
    /// The bridges that were written to.
    pub bridges: Vec<String>,
    /// How long each phase took.
    pub took: Timings,
}

/// The phases of a change.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timings {
    /// In the planner and the verifier.
    pub planning: Duration,
    /// From the plan to the last confirmation, less `waiting`.
    pub configuring: Duration,
    /// With nothing to do until the switch-over instant.
    pub waiting: Duration,
}

impl Entry {
    /// Such as `reroute, the link from a:1 to b:1 is down; moved camera`.
    pub fn summary(&self) -> String {
        let mut text = self.cause.to_string();
        if !self.clients.is_empty() {
            text += &format!(" for {}", some_of(&self.clients));
        }
        text.extend(self.reason.iter().map(|reason| format!(", {reason}")));
        let [added, removed] = match self.cause == Cause::Mode {
            true => ["started", "stopped"],
            false => ["added", "removed"],
        };
        for (verb, ids) in [
            (added, &self.added),
            (removed, &self.removed),
            ("moved", &self.moved),
        ] {
            let names = Vec::from_iter(ids.iter().map(|id| self.name_of(*id)));
            if !names.is_empty() {
                text += &format!("; {verb} {}", some_of(&names));
            }
        }
        text
    }

    pub(crate) fn name_of(&self, id: StreamId) -> String {
        self.names
            .get(&id)
            .cloned()
            .unwrap_or_else(|| id.to_string())
    }

    /// As yet without its bridges and timings.
    pub fn new(number: u32, cause: Cause, before: &Deployment, after: &Deployment) -> Self {
        let mut entry = Self {
            number,
            time: SystemTime::now(),
            cause,
            reason: None,
            clients: Vec::new(),
            streams: after.places().count(),
            added: Vec::new(),
            removed: Vec::new(),
            moved: Vec::new(),
            names: BTreeMap::new(),
            bridges: Vec::new(),
            took: Timings::default(),
        };
        for id in before.unlike(after) {
            let booking = after.bookings().get(&id).or(before.bookings().get(&id));
            (entry.names)
                .extend(booking.and_then(|it| Some((id, it.request.request.name.clone()?))));
            match [before, after].map(|plan| Some(plan.place(id)?.is_standby)) {
                [None, _] | [Some(true), Some(false)] => entry.added.push(id),
                [_, None] | [Some(false), Some(true)] => entry.removed.push(id),
                _ => entry.moved.push(id),
            }
        }
        entry
    }
}
