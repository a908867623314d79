//! When to hand a running taprio its next list, so that frames keep their windows. All times are
//! nanoseconds of TAI. It rests on three habits of `sch_taprio.c`, the same in Linux 6.1 and 6.12:
//!
//! - A list whose base time has passed takes over at the next entry, and then stays on its first
//!   entry until its own next cycle. So the base time must be in the future.
//! - The entry in which the base time falls, or with which it ends, is run with the new list's first
//!   gates. A base time one nanosecond after an entry's end spares that entry.
//! - From the moment that a list is handed in until the current entry ends, all gates are open.

use super::taprio::List;

/// How far those extra nanoseconds may add up. The gates' timer is far less exact than this.
pub(crate) const MAX_DRIFT: u64 = 1_000;
/// A base time that is nearer than this may have passed when the kernel sees it.
const LEAST_NOTICE: u64 = 10_000_000;
/// The notice given when the caller names no future instant.
pub(crate) const NOTICE: u64 = 100_000_000;
/// A sleeping thread cannot aim at less.
const NARROWEST_AIM: u64 = 50_000;

/// The first start of a cycle of `next` that can still be kept, and is not before its base time.
pub(crate) fn boundary(next: &List, now: u64) -> u64 {
    if next.base_time >= now + LEAST_NOTICE {
        return next.base_time;
    }
    let earliest = now + NOTICE;
    earliest + (next.cycle() - next.phase(earliest)) % next.cycle()
}

/// The base time at which `next` follows `running` with the least disturbance.
pub(crate) fn base_time(running: &List, next: &List, now: u64) -> u64 {
    let boundary = boundary(next, now);
    let before = running.phase(boundary - 1);
    let cut_short = running.ends().find(|(_, end)| before < *end);
    let first_gates = next.entries().first().map(|entry| entry.mask);
    match cut_short {
        Some((entry, end)) if Some(entry.mask) != first_gates && end - before <= MAX_DRIFT => {
            boundary + (end - before)
        }
        _ => boundary,
    }
}

/// Whether the kernel's list is the wanted one, and is running or due as soon as a new one would be.
pub(crate) fn serves(installed: &List, wanted: &List, now: u64) -> bool {
    installed.entries() == wanted.entries()
        && wanted.phase(installed.base_time) <= MAX_DRIFT
        && installed.base_time <= wanted.base_time.max(now + NOTICE) + wanted.cycle() + MAX_DRIFT
}

/// The next span in which open gates do the least harm: the third quarter of the longest window.
/// Its frames have left by then, and none of best effort can overrun into a later one.
pub(crate) fn quiet_span(running: &List, best_effort: u32, now: u64) -> Option<(u64, u64)> {
    let windows = (running.ends()).filter(|(entry, _)| entry.mask & best_effort == 0);
    let (window, end) = windows.max_by_key(|(entry, _)| entry.interval)?;
    let quarter = u64::from(window.interval) / 4;
    let cycle = running.cycle();
    let start = now + (end - 2 * quarter + cycle - running.phase(now)) % cycle;
    (quarter >= NARROWEST_AIM).then_some((start, start + quarter))
}

#[cfg(test)]
mod tests {
    use uni_model::{ClassSet, GateEntry, GateList, Nanos};

    use super::*;
    use crate::qdisc::{ClassMap, QueueMap};
    use crate::{QueueOrder, Schedule};

    const MS: u64 = 1_000_000;
    const NOW: u64 = 5_000 * MS + 123;

    fn list(base_time: u64, entries: &[(u8, u64)]) -> List {
        let entry = |&(mask, ms): &(u8, u64)| GateEntry {
            open: ClassSet::from_mask(mask),
            duration: Nanos::new(ms * MS),
        };
        let gates = GateList::new(entries.iter().map(entry).collect()).unwrap();
        let class_map = ClassMap::new(QueueMap::new(8, QueueOrder::LowestFirst), None);
        let list = List::new(&Schedule::from_epoch(gates), class_map).unwrap();
        list.starting_at(base_time)
    }

    #[test]
    fn a_list_takes_over_at_a_future_start_of_its_cycle() {
        let entries = [(0x01, 6), (0x80, 1), (0x01, 3)];
        for (asked, given) in [(0, 5_110), (5_010, 5_110), (5_020, 5_020), (9_000, 9_000)] {
            let next = list(asked * MS, &entries);
            assert_eq!(base_time(&list(0, &entries), &next, NOW), given * MS);
        }
    }

    #[test]
    fn the_last_entry_is_spared_until_the_creep_is_used_up() {
        let entries = [(0x80, 1), (0x01, 9)];
        let wanted = list(0, &entries);
        for (drift, next) in [(0, 1), (1, 2), (MAX_DRIFT - 1, MAX_DRIFT), (MAX_DRIFT, 0)] {
            let base = base_time(&list(drift, &entries), &wanted, NOW);
            assert_eq!(base, 5_110 * MS + next);
            assert!(serves(&wanted.starting_at(base), &wanted, NOW));
        }
    }

    #[test]
    fn a_list_out_of_phase_or_overdue_does_not_serve() {
        let wanted = list(0, &[(0x80, 1), (0x01, 9)]);
        for base in [MAX_DRIFT + 1, 10 * MS - 1, 60_000 * MS] {
            assert!(!serves(&wanted.starting_at(base), &wanted, NOW), "{base}");
        }
        assert!(!serves(&list(0, &[(0x40, 1), (0x01, 9)]), &wanted, NOW));
    }

    #[test]
    fn a_list_is_handed_in_late_in_the_longest_window() {
        let running = list(0, &[(0x80, 1), (0x01, 3), (0x40, 4), (0x01, 2)]);
        let span = |now| quiet_span(&running, 0x01, now);
        assert_eq!(span(NOW), Some((5_006 * MS, 5_007 * MS)));
        assert_eq!(span(NOW + 6 * MS), Some((5_016 * MS, 5_017 * MS)));
        assert_eq!(quiet_span(&list(0, &[(0xff, 1)]), 0x01, NOW), None);
    }
}
