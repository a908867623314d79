//! A place in which frames wait in bridges, each stream alone in its queue.
//!
//! The offset and each hold only ever move later, and only as far as some obstacle demands.

use uni_model::Pcp;

use super::shifts;
use crate::{
    arithmetic::Ns,
    solve::{
        demand::Index,
        lane::Probe,
        port_table::Booking,
        shape::Shape,
        timetable::{Facts, Timetable},
        timing::{Passage, Timing, arrival},
    },
};

/// Bounds the work for one stream on one route in one class.
const MOST_STEPS: u32 = 4000;

/// Whether each port by itself has a gap for the stream. If not, no waiting helps.
pub fn has_room(facts: Facts<'_>, table: &Timetable, stream: Index, shape: &Shape) -> bool {
    let (period, slack) = (
        facts.demands[stream].period,
        most_delay(facts, stream, shape),
    );
    shape.timing.legs().all(|(leg, passage)| {
        let (length, last) = (
            facts.demands[stream].frames * leg.longest,
            passage.close + (shape.reach + slack).min(period),
        );
        let mut start = passage.open;
        while start <= last {
            match table.port(leg.port).wire_clearance(Probe {
                start,
                length,
                period,
            }) {
                0 => return true,
                shift => start += shift,
            }
        }
        false
    })
}

/// A fit at this shift or later, with its waits cut down as far as a few more tries get them.
pub fn fit(
    facts: Facts<'_>,
    table: &Timetable,
    stream: Index,
    shape: &Shape,
    pcp: Pcp,
    from: Ns,
) -> Option<Timing> {
    let search = Search {
        facts,
        table,
        stream,
        shape,
        pcp,
    };
    let mut best = search.earliest(from, most_delay(facts, stream, shape))?;
    for _ in 0..3 {
        let delay = best.worst.transit - shape.timing.worst.transit;
        match search.earliest(best.offset - shape.timing.offset, delay / 4) {
            Some(quicker) if delay > 0 => best = quicker,
            _ => break,
        }
    }
    Some(best)
}

fn most_delay(facts: Facts<'_>, stream: Index, shape: &Shape) -> Ns {
    let (demand, worst) = (&facts.demands[stream], shape.timing.worst);
    let slacks = shape.timing.latency_slacks(facts.layout, demand);
    (demand.max_transit - worst.transit)
        .min(slacks.into_iter().max().unwrap_or(0))
        .min(2 * demand.period)
}

struct Search<'a> {
    facts: Facts<'a>,
    table: &'a Timetable,
    stream: Index,
    shape: &'a Shape,
    pcp: Pcp,
}

impl Search<'_> {
    fn earliest(&self, from: Ns, most_delay: Ns) -> Option<Timing> {
        let Self {
            facts,
            table,
            stream,
            shape,
            pcp,
        } = *self;
        let (demand, route) = (&facts.demands[stream], shape.route());
        let allowed = shifts(facts, table, stream, shape)?;
        let latest_leaving = shape.timing.latency_slacks(facts.layout, demand);
        let mut shift = shape.next_step(from).max(*allowed.start());
        let mut holds = vec![None; route.len()];
        let mut passages: Vec<Passage> = Vec::with_capacity(route.len());
        for _ in 0..MOST_STEPS {
            let (position, offset) = (passages.len(), shape.timing.offset + shift);
            let Some(leg) = route.get(position) else {
                let timing = Timing::new(facts.layout, route.clone(), offset, passages);
                let in_time = table.slack(facts, stream, &timing) >= 0;
                return (in_time && timing.serves(facts.layout, demand)).then_some(timing);
            };
            let (egress, port) = (facts.layout.port(leg.port), table.port(leg.port));
            let arrives = arrival(facts.layout, demand, route, &passages, position, offset);
            let hold = holds[position].max(shape.style.hold(demand, leg, egress, arrives));
            let passage = Passage::new(demand, leg, egress, arrives, hold);
            let booking = Booking {
                passage: &passage,
                period: demand.period,
                class: facts.class(leg.port, pcp),
            };
            let lateness =
                passage.leaves.last_latest - shape.timing.passages[position].leaves.last_latest;
            if shift > *allowed.end() || lateness > latest_leaving[position] {
                return None;
            }
            // Which leg must leave later, and from when.
            let (culprit, not_before) = if lateness - shift > most_delay {
                (0, passages.first()?.open + lateness - shift - most_delay)
            } else if let needed @ 1.. = port.window_clearance(egress, booking.window(0)) {
                (position, passage.open + needed)
            } else if let needed @ 1.. = port
                .queue_overhang(booking)
                .max(passage.close - passage.queued - demand.period)
            {
                let comes = |it: &usize| {
                    (passages[*it].leaves)
                        .onward(&route[*it], facts.layout.port(route[*it].port))
                        .earliest
                };
                (leg.feeders().min_by_key(comes)).map_or((0, passage.open + needed), |parent| {
                    (parent, passages[parent].leaves.earliest + needed)
                })
            } else {
                passages.push(passage);
                continue;
            };
            if culprit == 0 {
                shift = shape.next_step(
                    shift + (not_before - passages.first().unwrap_or(&passage).open).max(1),
                );
            } else {
                let (grid, slack) = facts
                    .layout
                    .port(route[culprit].port)
                    .grid
                    .seen_by(demand.period);
                holds[culprit] = Some(grid.ceil(not_before + slack));
            }
            passages.truncate(culprit);
        }
        None
    }
}
