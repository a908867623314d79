//! The earliest offset at which a template meets nothing.

use std::ops::RangeInclusive;

use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, count, lcm},
    solve::{
        template::Template,
        timetable::{Inputs, Timetable},
    },
};

/// After this many jumps it pays to work out when the obstacles repeat.
const JUMPS_BEFORE_PERIOD: u32 = 64;

impl Template {
    /// The stretches of shifts that the stream's own limits and its place in a chain allow, first choice first.
    pub fn shifts(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
    ) -> impl Iterator<Item = RangeInclusive<Ns>> + use<> {
        let last = self.reach.min(table.slack(&self.timing));
        let (whole, parts) = match inputs.demands[self.stream].is_in_a_chain() {
            false => (Some(0..=last), Vec::new()),
            true if !table.has_leaders_of(inputs, self.stream) => (None, Vec::new()),
            true => (
                None,
                table.trial(inputs, self.stream, &self.timing).shifts(self),
            ),
        };
        let all = whole.into_iter().chain(parts);
        all.map(move |it| *it.start()..=last.min(*it.end()))
            .filter(|it| !it.is_empty())
    }

    pub fn first_fit(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        pcp: Pcp,
        from: Ns,
    ) -> Option<Ns> {
        let from = self.next_step(from);
        (self.shifts(inputs, table))
            .find_map(|it| self.fit_within(inputs, table, pcp, from.max(*it.start())..=*it.end()))
    }

    /// Goes round the route, jumping past each obstacle, until one round meets none.
    fn fit_within(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        pcp: Pcp,
        shifts: RangeInclusive<Ns>,
    ) -> Option<Ns> {
        let (first, windows) = (
            *shifts.start(),
            count(self.route().len()) * inputs.demands[self.stream].cadence.intervals,
        );
        let (mut shift, mut last, mut clear, mut jumps) = (first, *shifts.end(), 0, 0);
        loop {
            for (port, booking) in inputs.bookings(self.stream, &self.timing, pcp) {
                let (egress, port) = (inputs.topology.port(port), table.port(port));
                while shift <= last
                    && let needed @ 1.. = port.clearance(egress, booking, shift)
                {
                    (shift, clear, jumps) = (self.next_step(shift + needed), 0, jumps + 1);
                    if jumps == JUMPS_BEFORE_PERIOD {
                        last = last.min(first + self.obstacle_period(inputs, table));
                    }
                }
                clear += 1;
                if shift > last || clear == windows {
                    return (shift <= last).then_some(shift);
                }
            }
        }
    }

    /// The time after which everything in its way repeats.
    fn obstacle_period(&self, inputs: Inputs<'_>, table: &Timetable) -> Ns {
        let period = inputs.demands[self.stream].cadence.repeat;
        let of_port = |port| {
            let (table, may_wrap) = (table.port(port), inputs.topology.port(port).may_wrap);
            let sets = table.window_sets().chain(&table.kept_clear);
            let repeats = sets.map(|set| set.common_period(period));
            repeats.fold(if may_wrap { 1 } else { period }, lcm)
        };
        self.timing.ports().map(of_port).fold(self.step, lcm)
    }
}
