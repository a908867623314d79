//! One attempt's own copy of the timetable, on which moves can be taken back.

use std::sync::Arc;

use super::Scope;
use crate::{
    arithmetic::Ns,
    solve::{
        demand::Index,
        place::Placer,
        route::Router,
        shape::Shape,
        timetable::{Obstacle, Placement, Timetable},
    },
};

/// Routes on which a stream also tries waiting, which costs much more to try.
const ROUTES_WITH_WAITS: usize = 2;

pub struct Workbench<'a> {
    pub scope: &'a Scope<'a>,
    pub table: Timetable,
    pub router: Router,
    pub random: fastrand::Rng,
    /// Since the last commit: each stream touched, with where it was.
    journal: Vec<(Index, Option<Arc<Placement>>)>,
}

impl<'a> Workbench<'a> {
    pub fn new(scope: &'a Scope<'a>, table: Timetable, random: fastrand::Rng) -> Self {
        Self {
            scope,
            table,
            router: Router::default(),
            random,
            journal: Vec::new(),
        }
    }

    pub fn shapes(&mut self, stream: Index) -> &'a [Shape] {
        self.scope.shapes(&mut self.router, stream)
    }

    /// Takes a stream out, and those that follow it, adding them to `out`.
    pub fn remove(&mut self, stream: Index, out: &mut Vec<Index>) {
        if let Some(placement) = self.table.release(self.scope.facts, stream) {
            self.journal.push((stream, Some(placement)));
            for follower in &self.scope.facts.demands[stream].followers {
                if self.scope.worth[*follower] > 0 {
                    self.remove(*follower, out);
                }
            }
            out.push(stream);
        }
    }

    pub fn book(&mut self, stream: Index, placement: Placement) -> Result<(), Obstacle> {
        self.table.try_book(self.scope.facts, stream, placement)?;
        self.journal.push((stream, None));
        Ok(())
    }

    /// Puts a stream back where it was at the last commit, if that is still free.
    pub fn restore(&mut self, stream: Index) -> bool {
        let before = self
            .journal
            .iter()
            .find(|(touched, _)| *touched == stream)
            .and_then(|(_, before)| before.clone());
        let facts = self.scope.facts;
        before.is_some_and(|placement| {
            self.table
                .offset_after_leader(facts, stream)
                .is_some_and(|least| least <= placement.timing.offset)
                && self.table.is_clear_for(facts, stream, &placement)
                && self.book(stream, Placement::clone(&placement)).is_ok()
        })
    }

    pub fn insert_without_waiting(&mut self, stream: Index, shape: &Shape, from: Ns) -> bool {
        self.placing(stream, |placer| placer.without_waiting(stream, shape, from))
    }

    pub fn insert_with_waiting(&mut self, stream: Index) -> bool {
        let shapes = self.shapes(stream);
        self.scope.may_queue
            && self.placing(stream, |placer| {
                shapes
                    .iter()
                    .take(ROUTES_WITH_WAITS)
                    .any(|shape| placer.with_waiting(stream, shape))
            })
    }

    /// Puts a stream wherever it disturbs no other.
    pub fn insert(&mut self, stream: Index) -> bool {
        self.shapes(stream)
            .iter()
            .any(|shape| self.insert_without_waiting(stream, shape, 0))
            || self.insert_with_waiting(stream)
    }

    fn placing(&mut self, stream: Index, place: impl FnOnce(&mut Placer<'_>) -> bool) -> bool {
        let is_placed = place(&mut Placer::new(
            self.scope.facts,
            &mut self.table,
            self.scope.may_queue,
        ));
        self.journal.extend(is_placed.then_some((stream, None)));
        is_placed
    }

    pub fn commit(&mut self) {
        self.journal.clear();
    }

    pub fn roll_back(&mut self) {
        while let Some((stream, before)) = self.journal.pop() {
            self.table.release(self.scope.facts, stream);
            if let Some(placement) = before {
                self.table.book(self.scope.facts, stream, placement);
            }
        }
    }
}
