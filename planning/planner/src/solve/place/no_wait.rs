//! The earliest offset at which a shape meets nothing.

use std::ops::RangeInclusive;

use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, lcm},
    solve::{
        demand::Index,
        shape::Shape,
        timetable::{Facts, Timetable},
    },
};

/// After this many jumps it pays to work out when the obstacles repeat.
const JUMPS_BEFORE_PERIOD: u32 = 64;

/// The shifts that the stream's own limits and its place in a chain allow.
pub fn shifts(
    facts: Facts<'_>,
    table: &Timetable,
    stream: Index,
    shape: &Shape,
) -> Option<RangeInclusive<Ns>> {
    let least =
        shape.next_step((table.offset_after_leader(facts, stream)? - shape.timing.offset).max(0));
    let most = shape.reach.min(table.slack(facts, stream, &shape.timing));
    (least <= most).then_some(least..=most)
}

/// Goes round the route, jumping past each obstacle, until one round meets none.
pub fn first_fit(
    facts: Facts<'_>,
    table: &Timetable,
    stream: Index,
    shape: &Shape,
    pcp: Pcp,
    from: Ns,
) -> Option<Ns> {
    let allowed = shifts(facts, table, stream, shape)?;
    let first = shape.next_step(from).max(*allowed.start());
    let (mut shift, mut last, mut clear_legs, mut jumps) = (first, *allowed.end(), 0, 0);
    loop {
        for (port, booking) in facts.bookings(stream, &shape.timing, pcp) {
            loop {
                if shift > last {
                    return None;
                }
                let needed = table
                    .port(port)
                    .clearance(facts.layout.port(port), booking, shift);
                if needed == 0 {
                    break;
                }
                (shift, clear_legs, jumps) = (shape.next_step(shift + needed), 0, jumps + 1);
                if jumps == JUMPS_BEFORE_PERIOD {
                    last = last.min(first + obstacle_period(facts, table, stream, shape));
                }
            }
            clear_legs += 1;
            if clear_legs == shape.route().len() {
                return Some(shift);
            }
        }
    }
}

/// The time after which everything in the shape's way repeats.
fn obstacle_period(facts: Facts<'_>, table: &Timetable, stream: Index, shape: &Shape) -> Ns {
    let period = facts.demands[stream].period;
    let of_port = |port| {
        let table = table.port(port);
        let repeats = table
            .wire()
            .chain(&table.kept_clear)
            .map(|lane| lane.common_period(period));
        repeats.fold(
            if facts.layout.port(port).may_wrap {
                1
            } else {
                period
            },
            lcm,
        )
    };
    shape
        .route()
        .iter()
        .map(|leg| of_port(leg.port))
        .fold(shape.step, lcm)
}
