//! What a placement costs under each objective.

use super::{
    demand::Index,
    lane::Probe,
    timetable::{Facts, Timetable},
    timing::Timing,
};
use crate::{
    Objective,
    arithmetic::{FOREVER, Ns, lcm},
};

/// The stream's share of the objective, given the other streams in the timetable.
pub fn cost(
    objective: Objective,
    facts: Facts<'_>,
    table: &Timetable,
    stream: Index,
    timing: &Timing,
) -> i128 {
    match objective {
        Objective::Admission => 0,
        Objective::Latency => timing.worst.latency.into(),
        // Squares press hardest on the late streams, and still reward progress behind the latest.
        Objective::Span => i128::from(timing.worst.finish).pow(2),
        Objective::Windows => added_windows(facts, table, stream, timing).into(),
    }
}

/// How many more windows open in a long time with this stream than without: one that touches another extends it.
fn added_windows(facts: Facts<'_>, table: &Timetable, stream: Index, timing: &Timing) -> Ns {
    let (period, mut added) = (facts.demands[stream].period, 0);
    for (leg, passage) in timing.legs() {
        added += FOREVER / period;
        for lane in table.port(leg.port).wire() {
            lane.visit(
                Probe {
                    start: passage.open - 1,
                    length: passage.length() + 2,
                    period,
                },
                |span, _, _| {
                    if span.owner != stream {
                        added -= FOREVER / lcm(period, lane.period);
                    }
                },
            );
        }
    }
    added
}

/// When the last of these streams has arrived.
pub fn span(table: &Timetable, streams: &[Index]) -> Ns {
    streams
        .iter()
        .filter_map(|stream| table.placement(*stream))
        .map(|placement| placement.timing.worst.finish)
        .max()
        .unwrap_or(0)
}
