//! A stream beside its former place. Its talker uses one of the two in each interval, never both.

use uni_model::{Filter, Meter, Window};

use super::{
    Record, VerifiedPlan,
    isolation::{Occupancy, are_apart},
};
use crate::{
    arithmetic::{max_of, nanos, signed},
    network::PortId,
};

impl Record {
    fn occupancies_on(&self, branch: usize) -> &[Occupancy] {
        let all = &self.occupancies;
        let start = all.partition_point(|occupancy| occupancy.branch < branch);
        &all[start..all.partition_point(|occupancy| occupancy.branch <= branch)]
    }

    /// Whether its last frames are gone before the first of its `successor` are sent, an interval later.
    fn ends_before(&self, successor: &Self) -> bool {
        let ends = (self.occupancies.iter()).map(|it| it.end - it.start + self.phase_of(it));
        let first = successor.occupancies.first().map_or(0, |it| it.queued);
        self.stream.interval == successor.stream.interval
            && max_of(ends) <= self.stream.cadence().shortest() + first
    }

    /// The latest that a burst on its branch starts, from the start of its interval.
    fn phase_of(&self, occupancy: &Occupancy) -> i64 {
        let latest = self.starts_on(occupancy.branch).map_or(0, |it| it.latest);
        latest - (occupancy.last_start - occupancy.start)
    }
}

impl VerifiedPlan {
    /// The former place of a stream, or the stream of a former place.
    pub(super) fn counterpart(&self, record: &Record) -> Option<&Record> {
        match &record.stream.former_of {
            Some(successor) => self.record_named(successor),
            None => self.record(*self.formers.get(&record.stream.name)?),
        }
    }

    /// True if no two streams can be on a port's wire, or in one of its queues, at once.
    pub(super) fn is_isolated(&self, port: PortId) -> bool {
        let are_apart_without = |is_absent: &dyn Fn(&Record) -> bool| {
            let present = self.users_of(port).filter(|(it, _)| !is_absent(it));
            let occupancies = present.flat_map(|(it, branch)| it.occupancies_on(branch));
            are_apart(occupancies.copied().collect())
        };
        if self.formers.is_empty() {
            return are_apart_without(&|_| false);
        }
        let successor = |former: &Record| {
            let successor = former
                .stream
                .former_of
                .as_ref()
                .and(self.counterpart(former));
            successor.filter(|it| former.ends_before(it))
        };
        let pairs = self
            .users_of(port)
            .filter_map(|(it, _)| Some((it, successor(it)?)));
        let (formers, successors): (Vec<_>, Vec<_>) = pairs.unzip();
        let is_among = |all: &[&Record], one: &Record| all.iter().any(|it| std::ptr::eq(*it, one));
        // Any two that are not counterparts are together in one of these cases.
        are_apart_without(&|it| is_among(&formers, it))
            && are_apart_without(&|it| is_among(&successors, it))
            && formers.iter().zip(&successors).all(|(former, successor)| {
                are_apart_without(&|it| {
                    std::ptr::eq(it, *successor)
                        || is_among(&formers, it) && !std::ptr::eq(it, *former)
                })
            })
    }
}

/// The narrowest filter that passes what either does, and the two messages around the switch.
pub(super) fn either(one: Filter, other: &Filter) -> Filter {
    let windows = one.window.zip(other.window);
    Filter {
        max_frame_size: one.max_frame_size.max(other.max_frame_size),
        meter: Meter {
            rate: one.meter.rate.max(other.meter.rate),
            burst: one.meter.burst.saturating_add(other.meter.burst),
        },
        window: windows.and_then(|(one, other)| spanning(one, other)),
        ..one
    }
}

/// The shortest opening that holds both, unless that would leave the gate open throughout.
fn spanning(one: Window, other: Window) -> Option<Window> {
    ((one.cycle, one.intervals) == (other.cycle, other.intervals)).then_some(())?;
    let interval = signed(one.cycle) / i64::from(one.intervals.max(1));
    let from = |first: Window, second: Window| {
        let later = (signed(second.start) - signed(first.start)).rem_euclid(signed(one.cycle));
        Window {
            length: first.length.max(nanos(later + signed(second.length))),
            ..first
        }
    };
    let both = [from(one, other), from(other, one)].into_iter();
    (both.min_by_key(|it| (it.length, it.start))).filter(|it| signed(it.length) < interval)
}

#[cfg(test)]
mod tests {
    use uni_model::Nanos;

    use super::*;

    #[test]
    fn one_opening_spans_two_by_the_shorter_way_round() {
        let window = |(start, length)| Window {
            cycle: Nanos::new(100),
            start: Nanos::new(start),
            length: Nanos::new(length),
            intervals: 1,
        };
        for (one, other, both) in [
            ((10, 5), (30, 5), Some((10, 25))),
            ((90, 5), (5, 10), Some((90, 25))),
            ((10, 30), (15, 5), Some((10, 30))),
            ((0, 60), (50, 60), None),
        ] {
            assert_eq!(spanning(window(one), window(other)), both.map(window));
            assert_eq!(spanning(window(other), window(one)), both.map(window));
        }
    }
}
