//! What a request did to a schedule.

use std::sync::Arc;

use uni_model::{PortName, PortPlan, Reservation, StreamPlan};

use crate::{Schedule, Stream};

/// The difference between two plans. It is not yet verified.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Change {
    /// An answer for each stream asked for, in order, then for each that was displaced or moved.
    pub streams: Vec<(Arc<Stream>, StreamPlan)>,
    /// The streams that are gone.
    pub removed: Vec<String>,
    /// The ports with a new gate list.
    pub ports: Vec<PortPlan>,
    /// The ports that no scheduled stream leaves by any more.
    pub cleared: Vec<PortName>,
    /// How far the search got.
    pub status: Status,
}

/// What is known about a plan beyond its being sound.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// Every stream is admitted, and no plan that was considered meets the objective better.
    #[default]
    Optimal,
    /// A better plan may exist.
    Feasible {
        /// How much better at most, as a share of this plan's value, where a bound is known.
        gap: Option<f64>,
    },
    /// Streams are refused, and it is proved that no more fit on the routes considered.
    Impossible,
    /// Streams are refused, and time ran out with nothing proved.
    OutOfTime,
}

/// What a re-plan would do. Nothing has changed until its schedule and change are adopted.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Replan {
    /// The schedule afterwards.
    pub schedule: Schedule,
    /// The way there.
    pub change: Change,
    /// The running streams that it disturbs.
    pub moves: Vec<Move>,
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
