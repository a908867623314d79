//! Finding one stream a place, with every other left where it is.

mod alternatives;
mod no_wait;
mod queued;

pub use alternatives::{Alternatives, candidates};
pub use no_wait::{first_fit, shifts};

use super::{
    demand::Index,
    gates::{Limit, note_first_opening},
    route::Router,
    shape::Shape,
    timetable::{Facts, Obstacle, Placement, Timetable},
    timing::Style,
};
use crate::arithmetic::Ns;

/// Places offered to the gate lists before a route is given up.
const TRIES: Ns = 8;
/// Routes tried for a stream as it comes.
const ROUTES: usize = 6;

pub struct Placer<'a> {
    pub facts: Facts<'a>,
    pub table: &'a mut Timetable,
    pub may_queue: bool,
    /// The last gate limit that turned a free place down.
    pub obstacle: Option<Obstacle>,
}

impl<'a> Placer<'a> {
    pub fn new(facts: Facts<'a>, table: &'a mut Timetable, may_queue: bool) -> Self {
        Self {
            facts,
            table,
            may_queue,
            obstacle: None,
        }
    }

    /// Tries routes in order of their present load. In a hurry, it tries only the first.
    pub fn place(
        &mut self,
        router: &mut Router,
        stream: Index,
        in_a_hurry: impl Fn() -> bool,
    ) -> bool {
        let (mut routes, mut tried) = (Alternatives::new(ROUTES), Vec::new());
        while let Some(shape) = routes.next(self.facts, router, stream, |port| {
            self.table.port(port).load
        }) {
            if self.without_waiting(stream, &shape, 0) {
                return true;
            }
            tried.push(shape);
            if in_a_hurry() {
                break;
            }
        }
        tried.iter().any(|shape| self.with_waiting(stream, shape))
    }

    /// The earliest no-wait place on one route, at this shift or later.
    pub fn without_waiting(&mut self, stream: Index, shape: &Shape, from: Ns) -> bool {
        let facts = self.facts;
        let attempt = |placer: &mut Self, shape: &Shape| {
            // Another class helps only where frames wait in the first.
            let waits = |table: &Timetable| {
                shape.route().iter().any(|leg| {
                    table
                        .port(leg.port)
                        .lanes
                        .iter()
                        .any(|lane| lane.waiting.is_some())
                })
            };
            let choices = if shape.holds_frames() || waits(placer.table) {
                usize::MAX
            } else {
                1
            };
            facts
                .priorities(stream, shape.route())
                .take(choices)
                .any(|pcp| {
                    placer.settle(stream, shape, from, |table, from| {
                        let shift = first_fit(facts, table, stream, shape, pcp, from)?;
                        Some(Placement {
                            timing: shape.timing.shifted(shift),
                            pcp,
                        })
                    })
                })
        };
        if attempt(self, shape) {
            return true;
        }
        let list_is_full = matches!(self.obstacle, Some((_, limit)) if limit != Limit::Opening);
        let loose = || {
            Shape::new(
                facts.layout,
                &facts.demands[stream],
                shape.route(),
                Style::Loose,
            )
        };
        list_is_full && shape.holds_frames() && loose().is_some_and(|shape| attempt(self, &shape))
    }

    /// A place on one route with waits in bridges, in the classes that no-wait streams use least.
    pub fn with_waiting(&mut self, stream: Index, shape: &Shape) -> bool {
        let facts = self.facts;
        let mut priorities: Vec<_> = facts.priorities(stream, shape.route()).collect();
        priorities.rotate_left(1);
        self.may_queue
            && queued::has_room(facts, self.table, stream, shape)
            && priorities.into_iter().any(|pcp| {
                self.settle(stream, shape, 0, |table, from| {
                    Some(Placement {
                        timing: queued::fit(facts, table, stream, shape, pcp, from)?,
                        pcp,
                    })
                })
            })
    }

    /// Books what `find` offers, steering it away from what the gate lists turn down.
    fn settle(
        &mut self,
        stream: Index,
        shape: &Shape,
        mut from: Ns,
        find: impl Fn(&Timetable, Ns) -> Option<Placement>,
    ) -> bool {
        let (period, mut guarded, mut is_booked) =
            (self.facts.demands[stream].period, Vec::new(), false);
        for _ in 0..TRIES {
            let Some(placement) = find(self.table, from) else {
                break;
            };
            let shift = placement.timing.offset - shape.timing.offset;
            let Err((port, limit)) = self.table.try_book(self.facts, stream, placement) else {
                is_booked = true;
                break;
            };
            self.obstacle = Some((port, limit));
            let table = &mut self.table.ports[port.index()];
            if limit == Limit::Opening && table.kept_clear.is_none() {
                // A schedule that was taken up from a plan must place a stream as the one that made it would.
                let egress = self.facts.layout.port(port);
                note_first_opening(egress, table);
                table.kept_clear = Some(table.opening(egress, period));
                guarded.push(port);
            } else {
                from = shift + (shape.reach / (2 * TRIES)).max(1);
            }
        }
        for port in guarded {
            self.table.ports[port.index()].kept_clear = None;
        }
        is_booked
    }
}
