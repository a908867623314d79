//! Of a stream's free places, the one that leaves the most room for later streams.

use std::cmp::Reverse;

use uni_model::Pcp;

use super::{
    Alternatives, Placer,
    room_cost::{RoomCost, SHORT_LIST},
    stretches,
};
use crate::{
    arithmetic::Ns,
    solve::{
        demand::StreamIndex,
        port_table::FULL,
        route::Router,
        template::Template,
        timetable::{Inputs, Timetable},
    },
};

const ROUTES: usize = 2;
/// The earliest place has the least latency, so another must cost this much less.
const WORTHWHILE: i64 = FULL / 25;
/// Below this load room is not scarce, so it is worth neither latency nor a detour.
const LIGHT_LOAD: i64 = FULL / 100 * 5;
/// Places offered to the gate lists, for a stream that has one already and for one that would be refused.
const TRIES: usize = 8;
const LAST_TRIES: usize = 64;

impl Placer<'_> {
    /// For a stream that has just had its turn: moves it if that leaves clearly more room, or offers the gate lists
    /// more places if they have turned it down. Says whether it has a place.
    pub fn leave_room(&mut self, router: &mut Router, stream: StreamIndex) -> bool {
        let inputs = self.inputs;
        // The earliest place leaves the later stages of a loop the most time.
        if self.table.is_placed(stream) && inputs.demands[stream].is_in_a_chain() {
            return true;
        }
        let mut earliest = self.table.release(inputs, stream);
        let is_light = |port| self.table.port(port).load < LIGHT_LOAD;
        if let Some(earliest) = earliest.take_if(|it| it.timing.ports().all(is_light)) {
            self.table.book(inputs, stream, earliest);
            return true;
        }
        let mut cost = RoomCost::new(inputs, self.table, stream);
        let to_beat =
            (earliest.as_ref()).map_or(i64::MAX, |it| cost.of(&it.timing, 0) - WORTHWHILE);
        let templates = match to_beat {
            ..=0 => Vec::new(),
            _ => templates(inputs, self.table, router, stream),
        };
        // Further classes stay free for streams of other kinds, unless this one would be refused.
        let (classes, tries) = match earliest {
            Some(_) => (1, TRIES),
            None => (usize::MAX, LAST_TRIES),
        };
        let mut places = Vec::new();
        for (number, template) in templates.iter().enumerate() {
            for pcp in template
                .priorities_to_try(&inputs, self.table)
                .take(classes)
            {
                let shifts = template
                    .ends_of_free_stretches(inputs, self.table, pcp)
                    .into_iter();
                places.extend(
                    shifts.map(|it| (cost.of(&template.timing, it), number, it, Reverse(pcp))),
                );
            }
        }
        places.retain(|(cost, ..)| *cost < to_beat);
        places.sort_unstable();
        let is_booked = places
            .into_iter()
            .take(tries)
            .any(|(_, number, shift, Reverse(pcp))| {
                let placement = templates[number].placed(shift, pcp);
                self.table.keeps_order(inputs, stream, &placement.timing)
                    && self.table.try_book(inputs, stream, placement).is_ok()
            });
        if let Some(earliest) = earliest.filter(|_| !is_booked) {
            self.table.book(inputs, stream, earliest);
        }
        self.table.is_placed(stream)
    }
}

/// Its lightest routes, and where lists are short, the same with gates that hold no frames.
fn templates(
    inputs: Inputs<'_>,
    table: &Timetable,
    router: &mut Router,
    stream: StreamIndex,
) -> Vec<Template> {
    let mut routes = Alternatives::new(inputs, stream, ROUTES);
    let routes = std::iter::from_fn(|| routes.next(router, |port| table.port(port).load));
    let with_loose = |template: Template| {
        let is_short = |port| inputs.topology.port(port).list_max <= SHORT_LIST;
        let saves_entries = template.holds_frames() && template.timing.ports().any(is_short);
        let loose = saves_entries.then(|| template.loose(inputs)).flatten();
        [Some(template), loose].into_iter().flatten()
    };
    routes.flat_map(with_loose).collect()
}

impl Template {
    /// At each of these shifts, it touches another window or one of its own limits.
    fn ends_of_free_stretches(&self, inputs: Inputs<'_>, table: &Timetable, pcp: Pcp) -> Vec<Ns> {
        let free = self.shifts(inputs, table).flat_map(|shifts| {
            let (shifts, mut clashes) = (self.worth_weighing(inputs, table, &shifts), Vec::new());
            self.note_clashes(inputs, table, pcp, &shifts, || false, &mut clashes);
            stretches(&clashes, &shifts, self.step, <[_]>::is_empty)
        });
        free.flat_map(|stretch| stretch.ends()).collect()
    }
}
