//! The earliest offset at which a template meets nothing.

use std::ops::RangeInclusive;

use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, lcm},
    solve::{
        template::Template,
        timetable::{Inputs, Timetable},
    },
};

/// After this many jumps it pays to work out when the obstacles repeat.
const JUMPS_BEFORE_PERIOD: u32 = 64;

impl Template {
    /// The shifts that the stream's own limits and its place in a chain allow.
    pub fn shifts(&self, inputs: Inputs<'_>, table: &Timetable) -> Option<RangeInclusive<Ns>> {
        let offset = table.offset_after_leader(inputs, self.stream)?;
        let least = self.next_step((offset - self.timing.offset).max(0));
        let slack = table.slack(inputs, self.stream, &self.timing);
        Some(least..=self.reach.min(slack)).filter(|shifts| !shifts.is_empty())
    }

    /// Goes round the route, jumping past each obstacle, until one round meets none.
    pub fn first_fit(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        pcp: Pcp,
        from: Ns,
    ) -> Option<Ns> {
        let allowed = self.shifts(inputs, table)?;
        let first = self.next_step(from).max(*allowed.start());
        let (mut shift, mut last, mut clear_hops, mut jumps) = (first, *allowed.end(), 0, 0);
        loop {
            for (port, booking) in inputs.bookings(self.stream, &self.timing, pcp) {
                let (egress, port) = (inputs.topology.port(port), table.port(port));
                while shift <= last
                    && let needed @ 1.. = port.clearance(egress, booking, shift)
                {
                    (shift, clear_hops, jumps) = (self.next_step(shift + needed), 0, jumps + 1);
                    if jumps == JUMPS_BEFORE_PERIOD {
                        last = last.min(first + self.obstacle_period(inputs, table));
                    }
                }
                clear_hops += 1;
                if shift > last || clear_hops == self.route().len() {
                    return (shift <= last).then_some(shift);
                }
            }
        }
    }

    /// The time after which everything in its way repeats.
    fn obstacle_period(&self, inputs: Inputs<'_>, table: &Timetable) -> Ns {
        let period = inputs.demands[self.stream].period;
        let of_port = |port| {
            let (table, may_wrap) = (table.port(port), inputs.topology.port(port).may_wrap);
            let sets = table.window_sets().chain(&table.kept_clear);
            let repeats = sets.map(|set| set.common_period(period));
            repeats.fold(if may_wrap { 1 } else { period }, lcm)
        };
        self.timing.ports().map(of_port).fold(self.step, lcm)
    }
}
