//! The fewest running streams to move so that new ones fit, where each has its next place before it leaves its present one.
//!
//! A depth-first search takes a place for a stream, and then one for each stream that was in its way. It is repeated
//! with one more eviction allowed each time, so the first arrangement that it finds has the fewest that it can find.

mod places;
mod waves;

use std::{collections::HashMap, rc::Rc, sync::Arc};

use super::{
    demand::StreamIndex,
    greedy::in_order,
    pipeline::may_queue,
    route::Router,
    template::Template,
    timetable::{Inputs, Placement, Timetable},
};
use crate::{Deadline, Options, arithmetic::count};

/// For each new stream.
const MOST_EVICTIONS: usize = 8;
/// Searches of a route and tries of a gate list, in one pass. This bounds the time, and alike on every machine.
const WORK: i64 = 4000;
/// What a place counts in that work if a gate list turns it down, since every cycle has then been tried.
const OBSTACLE: i64 = 16;
/// What an arrangement counts in that work if the caller turns it down.
const REJECTION: i64 = 250;

/// A stream with the place that it gets.
pub type Placed = (StreamIndex, Arc<Placement>);

pub struct Problem<'a> {
    pub inputs: Inputs<'a>,
    pub options: &'a Options,
    pub deadline: &'a dyn Deadline,
    /// What runs now.
    pub present: &'a Timetable,
    /// The streams of `present` that new ones replace, which keep their windows until the end. Their indices may be in use again.
    pub replaced: &'a [StreamIndex],
    pub new: &'a [StreamIndex],
    /// By stream: whether it runs, and may move.
    pub movable: &'a [bool],
}

pub struct Arrangement {
    /// The streams of a wave move together, once those of the wave before have left their places.
    pub waves: Vec<Vec<Placed>>,
    /// Leaders first.
    pub new: Vec<Placed>,
}

/// How far one pass of the search goes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Freedom {
    /// Each stream keeps its route, and takes a place that is free now.
    Offsets,
    Routes,
    /// A stream may take the place of one that moves before it.
    Chains,
}

/// A running stream that has its next place.
struct Step {
    stream: StreamIndex,
    /// Those that must have left their places before.
    waits_for: Vec<StreamIndex>,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    accept: &'a mut dyn FnMut(&Arrangement) -> bool,
    /// The state at the end, as far as it is known.
    table: Timetable,
    /// A copy of the present state, to try places in.
    unchanged: Timetable,
    /// The running streams that have lost their places in it.
    evicted: Vec<StreamIndex>,
    steps: Vec<Step>,
    /// The new streams that this pass has placed.
    settled: Vec<StreamIndex>,
    freedom: Freedom,
    work: i64,
    router: Router,
    templates: HashMap<StreamIndex, Rc<[Template]>>,
    /// By running stream: whether it has a second place beside all that runs now.
    has_second_place: HashMap<StreamIndex, bool>,
}

/// Seeks room for each new stream that `table` lacks. Each arrangement that is offered has one more than the last that was accepted.
pub fn search(
    problem: &Problem<'_>,
    table: Timetable,
    accept: &mut dyn FnMut(&Arrangement) -> bool,
) {
    let mut search = Search {
        problem,
        accept,
        table,
        unchanged: problem.present.clone(),
        evicted: Vec::new(),
        steps: Vec::new(),
        settled: Vec::new(),
        freedom: Freedom::Offsets,
        work: 0,
        router: Router::default(),
        templates: HashMap::new(),
        has_second_place: HashMap::new(),
    };
    for stream in in_order(problem.inputs, problem.new) {
        if !search.table.is_placed(stream) && search.could_fit(stream) {
            search.make_room_for(stream);
        }
    }
}

impl Search<'_> {
    fn make_room_for(&mut self, stream: StreamIndex) -> bool {
        let freedoms = [Freedom::Offsets, Freedom::Routes, Freedom::Chains];
        // A chain needs two moves, unless it joins those for an earlier stream.
        let is_needed = |(evictions, freedom): &(usize, Freedom)| match evictions {
            0 => *freedom == Freedom::Offsets,
            1 => *freedom != Freedom::Chains || !self.steps.is_empty(),
            _ => true,
        };
        let passes = itertools::iproduct!(0..=MOST_EVICTIONS, freedoms).filter(is_needed);
        Vec::from_iter(passes)
            .into_iter()
            .any(|(evictions, freedom)| {
                (self.freedom, self.work) = (freedom, WORK);
                self.settled.clear();
                !self.is_spent() && self.place_all(&[stream], evictions)
            })
    }

    fn is_spent(&self) -> bool {
        self.work <= 0 || self.problem.deadline.time_left().is_zero()
    }

    fn may_queue(&self) -> bool {
        may_queue(self.problem.options.solver)
    }

    fn is_running(&self, stream: StreamIndex) -> bool {
        self.problem.movable.get(stream) == Some(&true)
    }

    /// If it fails, everything is as it was.
    fn place_all(&mut self, pending: &[StreamIndex], evictions: usize) -> bool {
        let demands = self.problem.inputs.demands;
        let is_next = |stream: &&StreamIndex| {
            !(demands[**stream].leaders.iter()).any(|leader| pending.contains(leader))
        };
        let Some(&stream) = pending.iter().find(is_next) else {
            return self.offer();
        };
        let others = Vec::from_iter(pending.iter().copied().filter(|it| *it != stream));
        self.places(stream, evictions).into_iter().any(|place| {
            !self.is_spent()
                && self.take(
                    (stream, &place.placement),
                    &place.blockers,
                    &others,
                    evictions,
                )
        })
    }

    /// Evicts the blockers, and further streams for as long as a gate list turns the place down.
    fn take(
        &mut self,
        (stream, placement): (StreamIndex, &Placement),
        blockers: &[StreamIndex],
        pending: &[StreamIndex],
        evictions: usize,
    ) -> bool {
        let (inputs, left) = (self.problem.inputs, evictions - blockers.len());
        let released = blockers
            .iter()
            .filter_map(|it| Some((*it, self.table.release(inputs, *it)?)));
        let (released, evicted) = (Vec::from_iter(released), self.evicted.len());
        let running = Vec::from_iter(blockers.iter().copied().filter(|it| self.is_running(*it)));
        self.evicted.extend(running);
        let pending = [pending, blockers].concat();
        let booked = self.table.try_book(inputs, stream, placement.clone());
        self.work -= if booked.is_ok() { 1 } else { OBSTACLE };
        let succeeds = match booked {
            Ok(()) => self.go_on_from((stream, placement), &pending, left),
            Err(_) if left == 0 => false,
            Err(obstacle) => {
                let mut owners = Vec::from_iter(self.table.port(obstacle.port).owners());
                owners.retain(|owner| self.may_evict(stream, *owner));
                owners.into_iter().any(|owner| {
                    !self.is_spent() && self.take((stream, placement), &[owner], &pending, left)
                })
            }
        };
        if !succeeds {
            self.evicted.truncate(evicted);
            (released.into_iter())
                .for_each(|(blocker, place)| self.table.book(inputs, blocker, place));
        }
        succeeds
    }

    /// With a stream that has just been booked, and is released again if the others find no places.
    fn go_on_from(
        &mut self,
        (stream, placement): (StreamIndex, &Placement),
        pending: &[StreamIndex],
        evictions: usize,
    ) -> bool {
        let (steps, settled) = (self.steps.len(), self.settled.len());
        if self.is_running(stream) {
            let mut waits_for = self.evicted.clone();
            waits_for.retain(|other| self.meets_present_place((stream, placement), *other));
            self.steps.push(Step { stream, waits_for });
        } else {
            self.settled.push(stream);
        }
        let succeeds = self.place_all(pending, evictions);
        if !succeeds {
            self.steps.truncate(steps);
            self.settled.truncate(settled);
            self.table.release(self.problem.inputs, stream);
        }
        succeeds
    }

    fn offer(&mut self) -> bool {
        let placed = |stream: StreamIndex| Some((stream, self.table.placement(stream)?.clone()));
        // The later a stream was evicted, the sooner it must move.
        let moves = Vec::from_iter(self.steps.iter().rev().filter_map(|it| placed(it.stream)));
        self.work -= 1 + count(moves.len());
        let Some(waves) = waves::in_waves(self.problem, moves) else {
            return false;
        };
        let new = in_order(self.problem.inputs, self.problem.new).into_iter();
        let new = new.filter_map(placed).collect();
        self.work -= REJECTION;
        (self.accept)(&Arrangement { waves, new })
    }
}
