//! The record of how each plan came to be.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use cnc_api::plan::Cause;
use serde::{Deserialize, Serialize};
use uni_model::StreamId;

use crate::deployment::Deployment;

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
    /// As yet without its bridges and timings.
    pub fn new(number: u32, cause: Cause, before: &Deployment, after: &Deployment) -> Self {
        let mut entry = Self {
            number,
            time: SystemTime::now(),
            cause,
            streams: after.bookings().len(),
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
