//! Local search over a timetable, on all cores, with an outcome that does not depend on how many there are.

mod admission;
mod compact;
mod evict;
mod makespan;
mod optimise;
mod parallel;
mod rebuild;
mod transaction;

use std::sync::OnceLock;

pub use admission::{admit_more, displace};
pub use compact::{compact, wasteful_ports};
pub use optimise::optimise;
pub use rebuild::rebuild;

use uni_model::Rank;

use super::{
    demand::StreamIndex,
    place::candidates,
    route::Router,
    template::Template,
    timetable::{Inputs, Timetable},
};
use crate::Deadline;

const ROUTES: usize = 8;

/// What leaving a stream out costs. Each level outweighs any number of the one below.
pub type Weight = i64;
pub const ORDINARY: Weight = 1;
pub const EMERGENCY: Weight = 1 << 20;
pub const RUNNING: Weight = 1 << 40;

pub fn weight_of(rank: Rank) -> Weight {
    match rank {
        Rank::Emergency => EMERGENCY,
        Rank::Ordinary => ORDINARY,
    }
}

/// What a search may touch, and how.
pub struct Scope<'a> {
    pub inputs: Inputs<'a>,
    pub deadline: &'a dyn Deadline,
    pub seed: u64,
    pub may_queue: bool,
    /// A stream may have different windows in different intervals.
    pub may_vary: bool,
    /// The streams that may be moved or left out.
    pub movable: Vec<StreamIndex>,
    /// By stream; zero for one that must stay where it is.
    pub weight: Vec<Weight>,
    templates: Vec<OnceLock<Vec<Template>>>,
}

impl<'a> Scope<'a> {
    pub fn new(
        inputs: Inputs<'a>,
        deadline: &'a dyn Deadline,
        seed: u64,
        movable: &[(StreamIndex, Weight)],
    ) -> Self {
        let mut weight = vec![0; inputs.demands.len()];
        for (stream, value) in movable {
            weight[*stream] = *value;
        }
        Self {
            inputs,
            deadline,
            seed,
            may_queue: false,
            may_vary: false,
            movable: movable.iter().map(|(stream, _)| *stream).collect(),
            templates: vec![OnceLock::new(); weight.len()],
            weight,
        }
    }

    /// The same search over only these streams, all of one weight.
    pub fn narrowed_to(&self, streams: &[StreamIndex]) -> Self {
        let movable: Vec<_> = streams.iter().map(|stream| (*stream, ORDINARY)).collect();
        Self {
            may_queue: self.may_queue,
            templates: self.templates.clone(),
            ..Self::new(self.inputs, self.deadline, self.seed, &movable)
        }
    }

    pub fn templates(&self, router: &mut Router, stream: StreamIndex) -> &[Template] {
        self.templates[stream].get_or_init(|| candidates(self.inputs, router, stream, ROUTES))
    }

    pub fn unplaced(&self, table: &Timetable) -> Vec<StreamIndex> {
        let movable = self.movable.iter().copied();
        movable.filter(|stream| !table.is_placed(*stream)).collect()
    }

    fn movable_followers(&self, stream: StreamIndex) -> impl Iterator<Item = StreamIndex> {
        let followers = self.inputs.demands[stream].followers.iter().copied();
        followers.filter(|follower| self.weight[*follower] > 0)
    }

    pub fn is_out_of_time(&self) -> bool {
        self.deadline.time_left().is_zero()
    }
}
