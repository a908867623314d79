//! A place in which frames wait in bridges, each stream alone in its queue.
//!
//! The offset and each hold only ever move later, and only as far as some obstacle demands.

use uni_model::Pcp;

use super::shifts;
use crate::{
    arithmetic::Ns,
    solve::{
        demand::StreamIndex,
        port_table::Booking,
        slots::Probe,
        template::Template,
        timetable::{Inputs, Timetable},
        timing::{Timing, Window, arrival},
    },
};

/// Bounds the work for one stream on one route in one class.
const MOST_STEPS: u32 = 4000;

/// Whether each port by itself has a gap for the stream. If not, no waiting helps.
pub fn has_room(
    inputs: Inputs<'_>,
    table: &Timetable,
    stream: StreamIndex,
    template: &Template,
) -> bool {
    let (period, slack) = (
        inputs.demands[stream].period,
        most_delay(inputs, stream, template),
    );
    template.timing.hops().all(|(hop, window)| {
        let (length, last) = (
            inputs.demands[stream].frames * hop.longest,
            window.close + (template.reach + slack).min(period),
        );
        let mut start = window.open;
        while start <= last {
            match table.port(hop.port).wire_clearance(Probe {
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
    inputs: Inputs<'_>,
    table: &Timetable,
    stream: StreamIndex,
    template: &Template,
    pcp: Pcp,
    from: Ns,
) -> Option<Timing> {
    let search = Search {
        inputs,
        table,
        stream,
        template,
        pcp,
    };
    let mut best = search.earliest(from, most_delay(inputs, stream, template))?;
    for _ in 0..3 {
        let delay = best.worst.transit - template.timing.worst.transit;
        match search.earliest(best.offset - template.timing.offset, delay / 4) {
            Some(quicker) if delay > 0 => best = quicker,
            _ => break,
        }
    }
    Some(best)
}

fn most_delay(inputs: Inputs<'_>, stream: StreamIndex, template: &Template) -> Ns {
    let (demand, worst) = (&inputs.demands[stream], template.timing.worst);
    let slacks = template.timing.latency_slacks(inputs.topology, demand);
    (demand.max_transit - worst.transit)
        .min(slacks.into_iter().max().unwrap_or(0))
        .min(2 * demand.period)
}

struct Search<'a> {
    inputs: Inputs<'a>,
    table: &'a Timetable,
    stream: StreamIndex,
    template: &'a Template,
    pcp: Pcp,
}

impl Search<'_> {
    fn earliest(&self, from: Ns, most_delay: Ns) -> Option<Timing> {
        let Self {
            inputs,
            table,
            stream,
            template,
            pcp,
        } = *self;
        let (demand, route) = (&inputs.demands[stream], template.route());
        let allowed = shifts(inputs, table, stream, template)?;
        let latest_leaving = template.timing.latency_slacks(inputs.topology, demand);
        let mut shift = template.next_step(from).max(*allowed.start());
        let mut holds = vec![None; route.len()];
        let mut windows: Vec<Window> = Vec::with_capacity(route.len());
        for _ in 0..MOST_STEPS {
            let (position, offset) = (windows.len(), template.timing.offset + shift);
            let Some(hop) = route.get(position) else {
                let timing = Timing::new(inputs.topology, route.clone(), offset, windows);
                let in_time = table.slack(inputs, stream, &timing) >= 0;
                return (in_time && timing.serves(inputs.topology, demand)).then_some(timing);
            };
            let (egress, port) = (inputs.topology.port(hop.port), table.port(hop.port));
            let arrives = arrival(inputs.topology, demand, route, &windows, position, offset);
            let hold = holds[position].max(template.gating.hold(demand, hop, egress, arrives));
            let window = Window::new(demand, hop, egress, arrives, hold);
            let booking = Booking {
                window: &window,
                period: demand.period,
                class: inputs.class(hop.port, pcp),
            };
            let lateness =
                window.leaves.last_latest - template.timing.windows[position].leaves.last_latest;
            if shift > *allowed.end() || lateness > latest_leaving[position] {
                return None;
            }
            // Which hop must leave later, and from when.
            let (to_delay, not_before) = if lateness - shift > most_delay {
                (0, windows.first()?.open + lateness - shift - most_delay)
            } else if let needed @ 1.. = port.window_clearance(egress, booking.on_wire(0)) {
                (position, window.open + needed)
            } else if let needed @ 1.. = port
                .queue_overhang(booking)
                .max(window.close - window.queued - demand.period)
            {
                let arrives_at = |feeder: &usize| {
                    (windows[*feeder].leaves)
                        .onward(&route[*feeder], inputs.topology.port(route[*feeder].port))
                        .earliest
                };
                (hop.feeders().min_by_key(arrives_at)).map_or((0, window.open + needed), |parent| {
                    (parent, windows[parent].leaves.earliest + needed)
                })
            } else {
                windows.push(window);
                continue;
            };
            if to_delay == 0 {
                shift = template.next_step(
                    shift + (not_before - windows.first().unwrap_or(&window).open).max(1),
                );
            } else {
                let (grid, slack) = inputs
                    .topology
                    .port(route[to_delay].port)
                    .grid
                    .seen_by(demand.period);
                holds[to_delay] = Some(grid.ceil(not_before + slack));
            }
            windows.truncate(to_delay);
        }
        None
    }
}
