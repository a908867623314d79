//! Finding one stream a place, with every other left where it is.

mod alternatives;
mod no_wait;
mod queued;
mod uneven;

pub use alternatives::{Alternatives, candidates};

use super::{
    demand::StreamIndex,
    gate_lists::{Limit, note_first_opening},
    route::Router,
    template::Template,
    timetable::{Inputs, Obstacle, Placement, Timetable},
};
use crate::arithmetic::Ns;

/// Places offered to the gate lists before a route is given up.
const TRIES: Ns = 8;
/// Routes tried for a stream as it comes.
const ROUTES: usize = 6;

pub struct Placer<'a> {
    pub inputs: Inputs<'a>,
    pub table: &'a mut Timetable,
    pub may_queue: bool,
    /// A stream may have different windows in different intervals.
    pub may_vary: bool,
    /// The last gate limit that turned a free place down.
    pub obstacle: Option<Obstacle>,
}

impl<'a> Placer<'a> {
    pub fn new(inputs: Inputs<'a>, table: &'a mut Timetable, may_queue: bool) -> Self {
        Self {
            inputs,
            table,
            may_queue,
            may_vary: false,
            obstacle: None,
        }
    }

    /// Tries routes in order of their present load. In a hurry, it tries only the first.
    pub fn place(
        &mut self,
        router: &mut Router,
        stream: StreamIndex,
        is_out_of_time: impl Fn() -> bool,
    ) -> bool {
        let (mut routes, mut tried) = (Alternatives::new(self.inputs, stream, ROUTES), Vec::new());
        while let Some(template) = routes.next(router, |port| self.table.port(port).load) {
            if self.without_waiting(&template, 0) {
                return true;
            }
            tried.push(template);
            if is_out_of_time() {
                break;
            }
        }
        tried.iter().any(|template| self.with_waiting(template))
    }

    /// The earliest no-wait place on one route, at this shift or later.
    pub fn without_waiting(&mut self, template: &Template, from: Ns) -> bool {
        if self.in_any_class(template, from) {
            return true;
        }
        let list_is_full = self.obstacle.is_some_and(|it| it.limit != Limit::Opening);
        list_is_full
            && template.holds_frames()
            && (template.loose(self.inputs)).is_some_and(|loose| self.in_any_class(&loose, from))
    }

    fn in_any_class(&mut self, template: &Template, from: Ns) -> bool {
        let inputs = self.inputs;
        // Another class helps only where frames wait in the first.
        let waits_on =
            |port| (self.table.port(port).slot_sets.iter()).any(|set| set.waiting.is_some());
        let has_waits = template.holds_frames() || template.timing.ports().any(waits_on);
        let priorities = inputs.priorities(template.stream, template.route());
        let mut priorities = priorities.take(if has_waits { usize::MAX } else { 1 });
        priorities.any(|pcp| {
            self.book_first(
                template,
                from,
                inputs.demands[template.stream].cadence.repeat,
                |table, from| {
                    Some(template.placed(template.first_fit(inputs, table, pcp, from)?, pcp))
                },
            )
        })
    }

    /// A place on one route with waits in bridges, in the classes that no-wait streams use least.
    pub fn with_waiting(&mut self, template: &Template) -> bool {
        let inputs = self.inputs;
        let mut priorities = Vec::from_iter(inputs.priorities(template.stream, template.route()));
        priorities.rotate_left(1);
        let period = inputs.demands[template.stream].cadence.repeat;
        let is_even = self.may_queue
            && template.has_room(inputs, self.table)
            && priorities.into_iter().any(|pcp| {
                self.book_first(template, 0, period, |table, from| {
                    template.fit_with_waits(inputs, table, pcp, from)
                })
            });
        is_even || self.may_vary && self.unevenly(template, 0, false)
    }

    /// A place on one route with different waits in different intervals. If it `packs`, it leaves no short gaps.
    pub fn unevenly(&mut self, template: &Template, from: Ns, packs: bool) -> bool {
        let inputs = self.inputs;
        let period = template
            .uneven_period(inputs, self.table)
            .filter(|_| self.may_queue);
        let Some((period, template)) =
            period.and_then(|it| Some((it, template.for_uneven_windows(inputs)?)))
        else {
            return false;
        };
        let mut priorities = Vec::from_iter(inputs.priorities(template.stream, template.route()));
        priorities.rotate_left(1);
        priorities.into_iter().any(|pcp| {
            self.book_first(&template, from, period, |table, from| {
                template.fit_unevenly(inputs, table, pcp, from, packs)
            })
        })
    }

    /// Books what `find` offers, steering it away from what the gate lists turn down. Its windows repeat after `period`.
    fn book_first(
        &mut self,
        template: &Template,
        mut from: Ns,
        period: Ns,
        find: impl Fn(&Timetable, Ns) -> Option<Placement>,
    ) -> bool {
        let (stream, mut guarded, mut is_booked) = (template.stream, Vec::new(), false);
        for _ in 0..TRIES {
            let Some(placement) = find(self.table, from) else {
                break;
            };
            let shift = placement.timing.offset - template.timing.offset;
            let further = shift + (template.reach / (2 * TRIES)).max(1);
            if !self
                .table
                .keeps_order(self.inputs, stream, &placement.timing)
            {
                from = further;
                continue;
            }
            let Err(obstacle @ Obstacle { port, limit }) =
                self.table.try_book(self.inputs, stream, placement)
            else {
                is_booked = true;
                break;
            };
            self.obstacle = Some(obstacle);
            let table = &mut self.table.ports[port.index()];
            if limit == Limit::Opening && table.kept_clear.is_none() {
                // A schedule that was adopted from a plan must place a stream as the one that made it would.
                let egress = self.inputs.topology.port(port);
                note_first_opening(egress, table);
                table.kept_clear = Some(table.opening(egress, period));
                guarded.push(port);
            } else {
                from = further;
            }
        }
        for port in guarded {
            self.table.ports[port.index()].kept_clear = None;
        }
        is_booked
    }
}

#[cfg(test)]
mod tests {
    use uni_model::{Nanos, StreamSpec};

    use super::*;
    use crate::{
        Solver, Stream,
        tests::{Plant, limit},
    };

    fn star() -> Plant {
        Plant::new("ax cx xb")
    }

    fn offsets(plant: &Plant, streams: &[Stream]) -> Vec<Ns> {
        let (table, _) = plant.solve(Solver::NoWait, streams);
        let offset = |stream| table.placement(stream).unwrap().timing.offset;
        (0..streams.len()).map(offset).collect()
    }

    #[test]
    fn streams_that_meet_on_a_port_follow_each_other_by_a_frame_and_a_gap() {
        let plant = star();
        let streams = [
            plant.stream("s", "ab", |_| {}),
            plant.stream("t", "cb", |_| {}),
        ];
        assert_eq!(offsets(&plant, &streams), [0, 10_960]);
    }

    #[test]
    fn the_two_directions_of_a_link_are_independent() {
        let plant = star();
        let streams = [
            plant.stream("s", "ab", |_| {}),
            plant.stream("t", "ba", |_| {}),
        ];
        assert_eq!(offsets(&plant, &streams), [0, 0]);
    }

    #[test]
    fn a_window_avoids_every_repetition_of_a_quicker_stream() {
        let plant = star();
        let slow = plant.stream("slow", "ab", |s| s.earliest_offset = Nanos::new(495_000));
        let quick = plant.stream("quick", "cb", |s| {
            s.interval = Nanos::from_micros(500).into()
        });
        assert_eq!(offsets(&plant, &[slow, quick]), [510_960, 0]);
    }

    #[test]
    fn a_window_stays_within_the_cycle_on_a_device_that_cannot_wrap() {
        // From an offset of 980 us, the bridge would send from 992 us to 1002.96 us.
        let plant = star().devices("x", |x| x.gate_wrap = false);
        let late = plant.stream("s", "ab", |s| s.earliest_offset = Nanos::new(980_000));
        assert_eq!(offsets(&plant, &[late]), [988_000]);
    }

    #[test]
    fn a_stream_that_cannot_move_its_offset_waits_in_a_queue_of_its_own() {
        let (plant, at_zero) = (star(), |s: &mut StreamSpec| s.latest_offset = limit(0));
        let streams = [
            plant.stream("s", "ab", at_zero),
            plant.stream("t", "cb", at_zero),
        ];
        assert_eq!(plant.solve(Solver::NoWait, &streams).1.failures.len(), 1);

        let (table, _) = plant.solve(Solver::Queued, &streams);
        let [first, second] = [0, 1].map(|stream| table.placement(stream).unwrap());
        assert_ne!(first.pcp, second.pcp);
        assert_eq!(second.timing.windows[1].held_until, Some(22_960));
        assert_eq!(second.timing.worst.transit, 32_960);
    }
}
