//! What a request did to a schedule.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use uni_model::{Nanos, PortName, PortPlan, Reservation, StreamPlan, Verdict};

use crate::Stream;

/// The difference between two plans. It is not yet verified.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Change {
    /// An answer for each stream asked for, in order, then for each that was displaced or moved.
    pub streams: Vec<(Arc<Stream>, StreamPlan)>,
    /// The streams that are gone.
    pub removed: Vec<String>,
    /// The [`Reservation::meter_spread`] of each stream that has one, which can grow while the stream stays in its place.
    pub meter_spreads: Vec<(String, Nanos)>,
    /// The ports with a new gate list.
    pub ports: Vec<PortPlan>,
    /// The ports that no scheduled stream leaves by any more.
    pub cleared: Vec<PortName>,
    /// How far the search got.
    pub status: Status,
}

impl Change {
    pub(crate) fn answer(&mut self, stream: Arc<Stream>, verdict: Verdict) {
        let name = stream.name.clone();
        self.streams.push((stream, StreamPlan { name, verdict }));
    }

    /// Makes the status agree with the answers: it says `Impossible` only if each refusal is proved.
    pub fn settle_status(&mut self) {
        let failures = || self.streams.iter().flat_map(|(_, answer)| answer.failure());
        let is_whole = failures().next().is_none();
        self.status = match self.status {
            Status::Optimal if is_whole => Status::Optimal,
            Status::Optimal | Status::Impossible
                if !is_whole && failures().all(|failure| failure.proved) =>
            {
                Status::Impossible
            }
            Status::Optimal | Status::Impossible => Status::Feasible { gap: None },
            open @ (Status::Feasible { .. } | Status::OutOfTime) => open,
        };
    }

    /// Adds what a later admission did, whose answer for a stream or a port replaces the earlier one.
    pub(crate) fn absorb(&mut self, later: Self) {
        let names = self.streams.iter().map(|(stream, _)| stream.name.clone());
        let places: HashMap<String, usize> = names.zip(0..).collect();
        for answered in later.streams {
            match places.get(&answered.0.name) {
                Some(place) => self.streams[*place] = answered,
                None => self.streams.push(answered),
            }
        }
        let configured = later.ports.iter().map(|plan| &plan.port);
        let updated: HashSet<&PortName> = configured.chain(&later.cleared).collect();
        self.ports.retain(|plan| !updated.contains(&plan.port));
        self.cleared.retain(|port| !updated.contains(port));
        self.ports.extend(later.ports);
        self.cleared.extend(later.cleared);
        if later.status == Status::OutOfTime {
            self.status = Status::OutOfTime;
        }
        self.settle_status();
    }
}

/// What is known about a plan beyond its being sound.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Status {
    /// Every stream is admitted, and no plan that was considered meets the objective better.
    #[default]
    Optimal,
    /// A better plan may exist.
    Feasible {
        /// How much better at most, as a share of this plan's value, where a bound is known.
        gap: Option<f64>,
    },
    /// Streams are refused, and it is proved of each that it cannot run beside the admitted ones.
    Impossible,
    /// Streams are refused, and time ran out with nothing proved.
    OutOfTime,
}

/// A running stream that gets another route, offset, priority or wait.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// The stream.
    pub name: String,
    /// Where it runs.
    pub from: Reservation,
    /// Where it would run.
    pub to: Reservation,
}

impl Move {
    /// Unless the two are the same place.
    pub(crate) fn between(name: &str, from: &Reservation, to: &Reservation) -> Option<Self> {
        (!from.is_placed_as(to)).then(|| Self {
            name: name.into(),
            from: from.clone(),
            to: to.clone(),
        })
    }
}
