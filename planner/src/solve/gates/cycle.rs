//! The cycles worth trying for a port.

use super::MOST_WINDOWS;
use crate::{
    arithmetic::{Ns, count, gcd, lcm},
    solve::{layout::Egress, port_table::PortTable},
};

/// A cycle is cut into at most this many parts to get under a device's limit.
const MOST_PARTS: Ns = 1000;

/// Longest first. In a cycle shorter than its interval, a stream keeps a window that is mostly empty.
pub fn candidates(egress: &Egress, table: &PortTable) -> Vec<Ns> {
    let step = egress.grid.step;
    let periods: Vec<Ns> = table.wire().map(|lane| lane.period).collect();
    let mut cycles = vec![lcm(periods.iter().copied().fold(0, gcd).max(1), step)];
    let mut of_quickest = step;
    for period in &periods {
        of_quickest = lcm(of_quickest, *period);
        cycles.extend([of_quickest, lcm(*period, step)]);
    }
    // A port that is asked for a long idle entry may do better with a short cycle too.
    let longest = egress.cycle_max.min(
        egress
            .entry_max
            .saturating_mul((egress.list_max - 2).max(1)),
    );
    let parts: Vec<Ns> = cycles
        .iter()
        .filter_map(|cycle| part_within(*cycle, longest, step))
        .collect();
    cycles.extend(parts);
    cycles.retain(|cycle| *cycle <= egress.cycle_max && windows_in(table, *cycle) <= MOST_WINDOWS);
    cycles.sort_unstable_by(|a, b| b.cmp(a));
    cycles.dedup();
    cycles
}

/// The longest whole part of a cycle that is too long.
fn part_within(cycle: Ns, longest: Ns, step: Ns) -> Option<Ns> {
    let fewest = (cycle + longest - 1) / longest;
    let parts = (fewest..fewest + MOST_PARTS).find(|parts| cycle / step % parts == 0)?;
    (parts > 1).then_some(cycle / parts)
}

fn windows_in(table: &PortTable, cycle: Ns) -> i64 {
    let windows = table
        .wire()
        .map(|lane| count(lane.spans.len()).saturating_mul(cycle / lane.common_period(cycle)));
    windows.fold(0, i64::saturating_add)
}
