//! Which streams are in a template's way, at each of its shifts.

use std::ops::RangeInclusive;

use itertools::Itertools;
use uni_model::Pcp;

use crate::{
    arithmetic::{Ns, round_up},
    solve::{
        demand::StreamIndex,
        slots::{Probe, SlotSet},
        template::Template,
        timetable::{Inputs, Timetable},
    },
};

/// Offsets are weighed over at most this many periods of the quickest stream in the way.
const PERIODS_WEIGHED: Ns = 256;

/// From one shift up to another, a stream is in the way.
#[derive(Debug, Clone, Copy)]
pub struct Clash {
    pub from: Ns,
    pub until: Ns,
    pub owner: StreamIndex,
}

/// Shifts at which the same streams are in the way.
#[derive(Debug, PartialEq, Eq)]
pub struct Stretch {
    shifts: RangeInclusive<Ns>,
    /// In the order of their indices.
    pub blockers: Vec<StreamIndex>,
}

impl Stretch {
    pub fn ends(&self) -> impl Iterator<Item = Ns> + use<> {
        [*self.shifts.start(), *self.shifts.end()]
            .into_iter()
            .dedup()
    }
}

impl Template {
    /// The shortest time after which some window on its route comes by again.
    pub fn quickest_obstacle(&self, inputs: Inputs<'_>, table: &Timetable) -> Ns {
        let period = inputs.demands[self.stream].cadence.repeat;
        let sets = (self.timing.ports()).flat_map(|port| table.port(port).window_sets());
        sets.map(|set| set.common_period(period))
            .fold(period, Ns::min)
    }

    /// The first of these shifts, up to where its clashes repeat or become too many to list.
    pub fn worth_weighing(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        shifts: &RangeInclusive<Ns>,
    ) -> RangeInclusive<Ns> {
        let most = self.quickest_obstacle(inputs, table) * PERIODS_WEIGHED;
        // A loop tells offsets apart that no window does.
        let width = match inputs.demands[self.stream].is_in_a_chain() {
            true => most,
            false => most.min(self.obstacle_period(inputs, table)),
        };
        *shifts.start()..=(shifts.start() + width).min(*shifts.end())
    }

    /// `spares_opening` is asked for each window that could take the best-effort opening of a port.
    pub fn note_clashes(
        &self,
        inputs: Inputs<'_>,
        table: &Timetable,
        pcp: Pcp,
        shifts: &RangeInclusive<Ns>,
        mut spares_opening: impl FnMut() -> bool,
        clashes: &mut Vec<Clash>,
    ) {
        let (first, width) = (*shifts.start(), shifts.end() - shifts.start());
        let period = inputs.demands[self.stream].cadence.repeat;
        for (port, booking) in inputs.bookings(self.stream, &self.timing, pcp) {
            let (egress, table) = (inputs.topology.port(port), table.port(port));
            let mut note = |set: &SlotSet, probe: Probe, own_class_only: bool| {
                let swept = Probe::new(probe.start + first, probe.length + width, period);
                set.visit(swept, |slot, start, end| {
                    if !own_class_only || slot.class == booking.class {
                        clashes.push(Clash {
                            from: start - probe.start - probe.length + 1,
                            until: end - probe.start,
                            owner: slot.owner,
                        });
                    }
                });
            };
            for set in table.window_sets().chain(table.windows_off_limits()) {
                note(set, booking.on_wire(0), false);
            }
            for set in table.queue_sets(booking) {
                note(set, booking.in_queue(0), true);
            }
            if egress.opening > 0 && !table.slot_sets.is_empty() && spares_opening() {
                note(&table.opening(egress, period), booking.on_wire(0), false);
            }
            if !egress.may_wrap {
                let end_of_list = SlotSet::kept_free(period, egress.base % period, 0);
                note(&end_of_list, booking.on_wire(0), false);
            }
        }
    }
}

/// The stretches that have fewer clashes than those on either side, and whose blockers `may_go`. Each starts and ends on a `step`.
pub fn stretches(
    clashes: &[Clash],
    shifts: &RangeInclusive<Ns>,
    step: Ns,
    may_go: impl Fn(&[StreamIndex]) -> bool,
) -> Vec<Stretch> {
    let (first, last) = (*shifts.start(), *shifts.end());
    let on_step = |shift: Ns| round_up(shift.clamp(first, last + 1), step);
    let spans = clashes
        .iter()
        .map(|it| (on_step(it.from), on_step(it.until), it.owner));
    let spans = spans.filter(|(from, until, _)| from < until);
    let edges = spans.flat_map(|(from, until, owner)| [(from, true, owner), (until, false, owner)]);
    let mut edges = Vec::from_iter(edges);
    edges.sort_unstable();
    let (mut edges, end) = (edges.iter().copied().peekable(), on_step(last + 1));
    let (mut found, mut in_the_way) = (Vec::new(), Vec::<StreamIndex>::new());
    let (mut since, mut has_fallen) = (on_step(first), true);
    while since < end {
        while let Some((_, begins, owner)) = edges.next_if(|(shift, ..)| *shift == since) {
            let position = in_the_way.partition_point(|other| *other < owner);
            match begins {
                true => in_the_way.insert(position, owner),
                false => drop(in_the_way.remove(position)),
            }
            has_fallen |= !begins;
        }
        let until = edges.peek().map_or(end, |(shift, ..)| *shift);
        let rises = until == end || edges.clone().take_while(|it| it.0 == until).any(|it| it.1);
        if has_fallen && rises {
            let blockers = Vec::from_iter(in_the_way.iter().copied().dedup());
            if may_go(&blockers) {
                let shifts = since..=until - step;
                found.push(Stretch { shifts, blockers });
            }
        }
        (since, has_fallen) = (until, false);
    }
    found
}
