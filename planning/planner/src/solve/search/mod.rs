//! Local search over a timetable, on all cores, with an outcome that does not depend on how many there are.

mod admission;
mod evict;
mod polish;
mod race;
mod squeeze;
mod workbench;

use std::sync::OnceLock;

pub use admission::{admit_more, displace};
pub use polish::polish;

use super::{
    demand::Index,
    place::candidates,
    route::Router,
    shape::Shape,
    timetable::{Facts, Timetable},
};
use crate::{Rank, Watch};

const ROUTES: usize = 8;

/// What leaving a stream out costs. Each level outweighs any number of the one below.
pub type Worth = i64;
pub const ORDINARY: Worth = 1;
pub const EMERGENCY: Worth = 1 << 20;
pub const RUNNING: Worth = 1 << 40;

pub fn worth_of(rank: Rank) -> Worth {
    match rank {
        Rank::Emergency => EMERGENCY,
        Rank::Ordinary => ORDINARY,
    }
}

/// What a search may touch, and how.
pub struct Scope<'a> {
    pub facts: Facts<'a>,
    pub watch: &'a dyn Watch,
    pub seed: u64,
    pub may_queue: bool,
    /// The streams that may be moved or left out.
    pub movable: Vec<Index>,
    /// By stream; zero for one that must stay where it is.
    pub worth: Vec<Worth>,
    shapes: Vec<OnceLock<Vec<Shape>>>,
}

impl<'a> Scope<'a> {
    pub fn new(
        facts: Facts<'a>,
        watch: &'a dyn Watch,
        seed: u64,
        movable: &[(Index, Worth)],
    ) -> Self {
        let mut worth = vec![0; facts.demands.len()];
        for (stream, value) in movable {
            worth[*stream] = *value;
        }
        let (movable, shapes) = (
            movable.iter().map(|(stream, _)| *stream).collect(),
            vec![OnceLock::new(); worth.len()],
        );
        Self {
            facts,
            watch,
            seed,
            may_queue: false,
            movable,
            worth,
            shapes,
        }
    }

    /// The same search over only these streams, all of one worth.
    pub fn narrowed_to(&self, streams: &[Index]) -> Self {
        let movable: Vec<_> = streams.iter().map(|stream| (*stream, ORDINARY)).collect();
        Self {
            may_queue: self.may_queue,
            shapes: self.shapes.clone(),
            ..Self::new(self.facts, self.watch, self.seed, &movable)
        }
    }

    pub fn shapes(&self, router: &mut Router, stream: Index) -> &[Shape] {
        self.shapes[stream].get_or_init(|| candidates(self.facts, router, stream, ROUTES))
    }

    pub fn unplaced(&self, table: &Timetable) -> Vec<Index> {
        self.movable
            .iter()
            .copied()
            .filter(|stream| !table.is_placed(*stream))
            .collect()
    }

    pub fn is_out_of_time(&self) -> bool {
        self.watch.time_left().is_zero()
    }
}
