//! The earliest offset at which a template meets nothing.

use std::ops::RangeInclusive;

use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, lcm},
    solve::{
        demand::StreamIndex,
        template::Template,
        timetable::{Inputs, Timetable},
    },
};

/// After this many jumps it pays to work out when the obstacles repeat.
const JUMPS_BEFORE_PERIOD: u32 = 64;

/// The shifts that the stream's own limits and its place in a chain allow.
pub fn shifts(
    inputs: Inputs<'_>,
    table: &Timetable,
    stream: StreamIndex,
    template: &Template,
) -> Option<RangeInclusive<Ns>> {
    let least = template
        .next_step((table.offset_after_leader(inputs, stream)? - template.timing.offset).max(0));
    let most = template
        .reach
        .min(table.slack(inputs, stream, &template.timing));
    (least <= most).then_some(least..=most)
}

/// Goes round the route, jumping past each obstacle, until one round meets none.
pub fn first_fit(
    inputs: Inputs<'_>,
    table: &Timetable,
    stream: StreamIndex,
    template: &Template,
    pcp: Pcp,
    from: Ns,
) -> Option<Ns> {
    let allowed = shifts(inputs, table, stream, template)?;
    let first = template.next_step(from).max(*allowed.start());
    let (mut shift, mut last, mut clear_hops, mut jumps) = (first, *allowed.end(), 0, 0);
    loop {
        for (port, booking) in inputs.bookings(stream, &template.timing, pcp) {
            loop {
                if shift > last {
                    return None;
                }
                let needed = table
                    .port(port)
                    .clearance(inputs.topology.port(port), booking, shift);
                if needed == 0 {
                    break;
                }
                (shift, clear_hops, jumps) = (template.next_step(shift + needed), 0, jumps + 1);
                if jumps == JUMPS_BEFORE_PERIOD {
                    last = last.min(first + obstacle_period(inputs, table, stream, template));
                }
            }
            clear_hops += 1;
            if clear_hops == template.route().len() {
                return Some(shift);
            }
        }
    }
}

/// The time after which everything in the template's way repeats.
fn obstacle_period(
    inputs: Inputs<'_>,
    table: &Timetable,
    stream: StreamIndex,
    template: &Template,
) -> Ns {
    let period = inputs.demands[stream].period;
    let of_port = |port| {
        let table = table.port(port);
        let repeats = table
            .window_sets()
            .chain(&table.kept_clear)
            .map(|set| set.common_period(period));
        repeats.fold(
            if inputs.topology.port(port).may_wrap {
                1
            } else {
                period
            },
            lcm,
        )
    };
    template
        .route()
        .iter()
        .map(|hop| of_port(hop.port))
        .fold(template.step, lcm)
}
