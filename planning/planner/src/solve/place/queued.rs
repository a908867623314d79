//! A place in which frames wait in bridges, each stream alone in its queue.
//!
//! The offset and each hold only ever move later, and only as far as some obstacle demands.

use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, max_of},
    solve::{
        port_table::Booking,
        slots::Probe,
        template::Template,
        timetable::{Inputs, Placement, Timetable},
        timing::{Timing, Window, arrival},
    },
};

/// Bounds the work for one stream on one route in one class.
const MOST_STEPS: u32 = 4000;

impl Template {
    /// Whether each port by itself has a gap for the stream. If not, no waiting helps.
    pub fn has_room(&self, inputs: Inputs<'_>, table: &Timetable) -> bool {
        let demand = &inputs.demands[self.stream];
        let slack = (self.reach + self.most_delay(inputs)).min(demand.period);
        self.timing.hops().all(|(hop, window)| {
            let mut probe = Probe::new(window.open, demand.frames * hop.longest, demand.period);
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
        let earliest = |from, most_delay| self.earliest(inputs, table, pcp, from, most_delay);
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

    fn most_delay(&self, inputs: Inputs<'_>) -> Ns {
        let demand = &inputs.demands[self.stream];
        (demand.max_transit - self.timing.worst.transit)
            .min(max_of(self.timing.latency_slacks(inputs.topology, demand)))
            .min(2 * demand.period)
    }

    fn earliest(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        pcp: Pcp,
        from: Ns,
        most_delay: Ns,
    ) -> Option<Timing> {
        let (stream, topology) = (self.stream, inputs.topology);
        let (demand, route) = (&inputs.demands[stream], self.route());
        let allowed = self.shifts(inputs, table)?;
        let latest_leaving = self.timing.latency_slacks(inputs.topology, demand);
        let mut shift = self.next_step(from).max(*allowed.start());
        let mut holds = vec![None; route.len()];
        let mut windows: Vec<Window> = Vec::with_capacity(route.len());
        for _ in 0..MOST_STEPS {
            let (position, offset) = (windows.len(), self.timing.offset + shift);
            let Some(hop) = route.get(position) else {
                let timing = Timing::new(topology, route.clone(), offset, windows);
                let in_time = table.slack(inputs, stream, &timing) >= 0;
                return (in_time && timing.serves(inputs.topology, demand)).then_some(timing);
            };
            let (egress, port) = (topology.port(hop.port), table.port(hop.port));
            let arrives = arrival(topology, demand, route, &windows, offset);
            let hold = holds[position].max(self.gating.hold(demand, hop, egress, arrives));
            let window = Window::new(demand, hop, egress, arrives, hold);
            let booking = Booking {
                window: &window,
                period: demand.period,
                class: inputs.class(hop.port, pcp),
            };
            let lateness =
                window.leaves.last_latest - self.timing.windows[position].leaves.last_latest;
            if shift > *allowed.end() || lateness > latest_leaving[position] {
                return None;
            }
            let overrun = window.close - window.queued - demand.period;
            // Which hop must leave later, and from when.
            let (to_delay, not_before) = if lateness - shift > most_delay {
                (0, windows.first()?.open + lateness - shift - most_delay)
            } else if let needed @ 1.. = port.window_clearance(egress, booking.on_wire(0)) {
                (position, window.open + needed)
            } else if let needed @ 1.. = port.queue_overhang(booking).max(overrun) {
                let arrives_at = |feeder: &usize| {
                    let (hop, leaves) = (&route[*feeder], windows[*feeder].leaves);
                    leaves.onward(hop, topology.port(hop.port)).earliest
                };
                match hop.feeders().min_by_key(arrives_at) {
                    Some(parent) => (parent, windows[parent].leaves.earliest + needed),
                    None => (0, window.open + needed),
                }
            } else {
                windows.push(window);
                continue;
            };
            if to_delay == 0 {
                let open = windows.first().unwrap_or(&window).open;
                shift = self.next_step(shift + (not_before - open).max(1));
            } else {
                let grid = topology.port(route[to_delay].port).grid;
                let (grid, slack) = grid.seen_by(demand.period);
                holds[to_delay] = Some(grid.ceil(not_before + slack));
            }
            windows.truncate(to_delay);
        }
        None
    }
}
