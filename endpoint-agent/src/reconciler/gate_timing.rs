//! How early a frame can be queued behind a gate without leaving in another stream's window.

use uni_model::{GateList, Nanos, TrafficClass};

/// For how long the class's gate has been shut when a stream's offset comes, in every interval.
pub(super) fn room(
    gates: Option<&GateList>,
    class: TrafficClass,
    interval: Nanos,
    offset: Nanos,
) -> Nanos {
    let Some(gates) = gates else {
        return Nanos::ZERO;
    };
    // Against the cycle, the offset takes every place that is a whole number of these from it.
    let step = greatest_common_divisor(interval.get(), gates.cycle().get());
    let mut start = 0;
    let since_last_open = gates.entries().iter().filter_map(|entry| {
        let length = entry.duration.get();
        start += length;
        let shut_for = (offset.get() % step + step - start % step) % step;
        let is_inside = shut_for > 0 && step - shut_for < length;
        (entry.open.contains(class)).then_some(if is_inside { 0 } else { shut_for })
    });
    Nanos::new(since_last_open.min().unwrap_or_default())
}

/// The shortest of the entries that a stream's offset falls in.
pub(super) fn window(gates: &GateList, interval: Nanos, offset: Nanos) -> Option<Nanos> {
    let step = greatest_common_divisor(interval.get(), gates.cycle().get());
    let mut start = 0;
    let own = gates.entries().iter().filter(|entry| {
        let after_start = (offset.get() % step + step - start % step) % step;
        start += entry.duration.get();
        after_start < entry.duration.get()
    });
    own.map(|entry| entry.duration).min()
}

fn greatest_common_divisor(mut first: u64, mut second: u64) -> u64 {
    while second != 0 {
        (first, second) = (second, first % second);
    }
    first
}

#[cfg(test)]
mod tests {
    use uni_model::{ClassSet, GateEntry};

    use super::*;

    fn room_in(entries: &[(u8, u64)], interval: u64, offset: u64) -> u64 {
        let entry = |&(mask, ns): &(u8, u64)| GateEntry {
            open: ClassSet::from_mask(mask),
            duration: Nanos::new(ns),
        };
        let gates = GateList::new(entries.iter().map(entry).collect()).unwrap();
        let (interval, offset) = (Nanos::new(interval), Nanos::new(offset));
        room(Some(&gates), TrafficClass::MAX, interval, offset).get()
    }

    #[test]
    fn the_room_reaches_back_to_the_last_window_of_the_class() {
        let two = [(0x80, 10), (0x01, 20), (0x80, 10), (0x40, 5), (0x01, 55)];
        assert_eq!(room_in(&two, 100, 0), 60);
        assert_eq!(room_in(&two, 100, 30), 20);
        assert_eq!(room_in(&two, 300, 230), 20);
    }

    #[test]
    fn there_is_none_within_a_window() {
        let merged = [(0x80, 20), (0x01, 80)];
        assert_eq!(room_in(&merged, 100, 10), 0);
        assert_eq!(room_in(&[(0x80, 10), (0x80, 10), (0x01, 80)], 100, 10), 0);
    }

    #[test]
    fn the_tightest_interval_of_the_cycle_counts() {
        let list = [
            (0x80, 10),
            (0x01, 25),
            (0x80, 10),
            (0x01, 5),
            (0x80, 10),
            (0x01, 40),
        ];
        assert_eq!(room_in(&list, 50, 0), 5);
    }
}
