//! A place in which frames wait in bridges, each stream alone in its queue.
//!
//! The offset and each hold only ever move later, and only as far as some obstacle demands.

use std::ops::RangeInclusive;

use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, max_of},
    forwarding::Step,
    solve::{
        port_table::Booking,
        slots::Probe,
        template::Template,
        timetable::{Inputs, Placement, Timetable},
        timing::{Timing, arrival},
        window::Window,
    },
};

/// Bounds the work for one stream on one route in one class.
const MOST_STEPS: u32 = 4000;

/// One search for windows that repeat.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub inputs: Inputs<'a>,
    pub table: &'a Timetable,
    pub pcp: Pcp,
    /// The starts of the intervals that get these windows, and the time after which those repeat.
    pub zeros: &'a [Ns],
    pub period: Ns,
    pub most_delay: Ns,
    /// A frame also waits where that closes a gap which is too short for best effort.
    pub packs: bool,
}

impl Template {
    /// Whether each port by itself has a gap for the stream. If not, no waiting helps.
    pub fn has_room(&self, inputs: Inputs<'_>, table: &Timetable) -> bool {
        let demand = &inputs.demands[self.stream];
        let slack = (self.reach + self.most_delay(inputs)).min(demand.period);
        self.timing.hops().all(|(hop, window)| {
            let mut probe = Probe::new(
                window.open,
                demand.frames * hop.longest,
                demand.cadence.repeat,
            );
            while probe.start <= window.close + slack {
                match table.port(hop.port).wire_clearance(probe) {
                    0 => return true,
                    shift => probe.start += shift,
                }
            }
            false
        })
    }

    /// A fit at this shift or later, with its waits cut down as far as a few more tries get them.
    pub fn fit_with_waits(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        pcp: Pcp,
        from: Ns,
    ) -> Option<Placement> {
        let cadence = inputs.demands[self.stream].cadence;
        let zeros = &Vec::from_iter((0..cadence.intervals).map(|it| cadence.start(it)));
        let allowed = Vec::from_iter(self.shifts(inputs, table));
        let earliest = |from: Ns, most_delay| {
            let search = Search {
                inputs,
                table,
                pcp,
                zeros,
                period: cadence.repeat,
                most_delay,
                packs: false,
            };
            let from = self.next_step(from);
            allowed.iter().find_map(|it| {
                let timing = self.earliest(search, from.max(*it.start())..=*it.end())?;
                self.accepts(inputs, table, &timing).then_some(timing)
            })
        };
        let mut timing = earliest(from, self.most_delay(inputs))?;
        for _ in 0..3 {
            let delay = timing.worst.transit - self.timing.worst.transit;
            match earliest(timing.offset - self.timing.offset, delay / 4) {
                Some(quicker) if delay > 0 => timing = quicker,
                _ => break,
            }
        }
        Some(Placement { timing, pcp })
    }

    pub(super) fn accepts(&self, inputs: Inputs<'_>, table: &Timetable, timing: &Timing) -> bool {
        table.slack(timing) >= 0
            && timing.serves(inputs.topology, &inputs.demands[self.stream])
            && table.keeps_order(inputs, self.stream, timing)
    }

    pub(super) fn most_delay(&self, inputs: Inputs<'_>) -> Ns {
        let demand = &inputs.demands[self.stream];
        (demand.max_transit - self.timing.worst.transit)
            .min(max_of(self.timing.latency_slacks(inputs.topology, demand)))
            .min(2 * demand.period)
    }

    pub(super) fn earliest(
        &self,
        search: Search<'_>,
        shifts: RangeInclusive<Ns>,
    ) -> Option<Timing> {
        let Search {
            inputs,
            table,
            pcp,
            period,
            most_delay,
            ..
        } = search;
        let (topology, demand, route) =
            (inputs.topology, &inputs.demands[self.stream], self.route());
        let latest_leaving = self.timing.latency_slacks(topology, demand);
        let (mut shift, mut holds) = (*shifts.start(), vec![None; route.len()]);
        let mut windows: Vec<Window> = Vec::with_capacity(route.len());
        for _ in 0..MOST_STEPS {
            let (position, offset) = (windows.len(), self.timing.offset + shift);
            let Some(hop) = route.get(position) else {
                return Some(Timing::new(topology, route.clone(), offset, windows));
            };
            let (egress, port) = (topology.port(hop.port), table.port(hop.port));
            let arrives = arrival(topology, demand, route, &windows, offset);
            let hold = holds[position].max(self.gating.hold(demand, hop, egress, arrives));
            let window = Window::new(demand, hop, egress, arrives, hold);
            let class = inputs.class(hop.port, pcp);
            let bookings = || {
                search.zeros.iter().map(|&zero| Booking {
                    window: &window,
                    zero,
                    period,
                    class,
                })
            };
            let lateness =
                window.leaves.last_latest - self.timing.windows[position].leaves.last_latest;
            if shift > *shifts.end() || lateness > latest_leaving[position] {
                return None;
            }
            let overrun = window.close - window.queued - demand.period;
            let can_hold = hop.parent.is_some() && egress.blocking.is_none();
            let worth_closing = || {
                let room = (most_delay - lateness + shift).min(egress.opening);
                let booking = bookings()
                    .next()
                    .filter(|_| search.packs && can_hold && room > 0)?;
                let own = booking.on_wire(0);
                let touches =
                    port.wire_clearance(Probe::new(own.start - egress.grid.step, 1, period)) > 0;
                port.gap_after(own, room)
                    .filter(|gap| !touches && *gap >= 2 * egress.grid.step)
            };
            // Which hop must leave later, and by how much.
            let (mut to_delay, by) = if lateness - shift > most_delay {
                (None, lateness - shift - most_delay)
            } else if let needed @ 1.. =
                max_of(bookings().map(|it| port.window_clearance(egress, it.on_wire(0))))
            {
                (Some(position), needed)
            } else if let needed @ 1.. =
                max_of(bookings().map(|it| port.queue_overhang(it))).max(overrun)
            {
                (self.first_feeder(search, &windows, position), needed)
            } else if let Some(gap) = worth_closing() {
                (Some(position), gap - egress.grid.step + 1)
            } else {
                windows.push(window);
                continue;
            };
            // Only a bridge's gate can hold a frame.
            while let Some(hop) = to_delay.filter(|it| {
                route[*it].parent.is_none() || topology.port(route[*it].port).blocking.is_some()
            }) {
                to_delay = self.first_feeder(search, &windows, hop);
            }
            match to_delay {
                None => {
                    shift = self.next_step(shift + by);
                    windows.clear();
                }
                Some(hop) => {
                    let (grid, slack) = topology
                        .port(route[hop].port)
                        .grid
                        .seen_by(demand.cadence.step());
                    let from = windows
                        .get(hop)
                        .map_or(window.open, |earlier| earlier.leaves.earliest);
                    holds[hop] = Some(grid.ceil(from + by + slack));
                    windows.truncate(hop);
                }
            }
        }
        None
    }

    /// The hop that brings the first copy to this one.
    fn first_feeder(
        &self,
        search: Search<'_>,
        windows: &[Window],
        position: usize,
    ) -> Option<usize> {
        let (topology, route) = (search.inputs.topology, self.route());
        route[position].feeders().min_by_key(|feeder| {
            let (hop, next) = (&route[*feeder], topology.port(route[position].port));
            windows[*feeder]
                .leaves
                .onward(hop, topology.port(hop.port), next)
                .earliest
        })
    }
}
