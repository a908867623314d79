//! Making room for a stream by evicting those that are cheapest to lose.

use super::transaction::Transaction;
use crate::{
    arithmetic::{Ns, count},
    solve::{
        demand::StreamIndex,
        slots::{Probe, SlotSet},
        template::Template,
        timetable::Obstacle,
    },
};

/// What evicting a stream costs if it must stay.
const BARRED: i64 = 1 << 44;
/// Routes weighed against each other for one move.
const ROUTES: usize = 3;
/// Streams evicted at random to get a full gate list to take one more.
const GATE_VICTIMS: usize = 4;
/// Offsets are weighed over at most this many periods of the quickest stream in the way.
const PERIODS_WEIGHED: Ns = 4;
/// And over at most this many lengths of the stream's own window: many quick moves beat a few thorough ones.
const WINDOWS_WEIGHED: Ns = 48;

/// From one shift up to another, a stream is in the way.
#[derive(Debug, Clone, Copy)]
struct Clash {
    from: Ns,
    until: Ns,
    owner: StreamIndex,
}

#[derive(Default)]
pub struct Evictor {
    clashes: Vec<Clash>,
    edges: Vec<(Ns, StreamIndex, i32)>,
    /// By stream: how many of its clashes cover the shift being weighed.
    depth: Vec<i32>,
}

impl Evictor {
    /// Places the stream without waits and returns those evicted. After `None`, roll the transaction back.
    pub fn force(
        &mut self,
        transaction: &mut Transaction<'_>,
        stream: StreamIndex,
        price: impl Fn(StreamIndex) -> i64,
    ) -> Option<Vec<StreamIndex>> {
        let (scope, templates) = (transaction.scope, transaction.templates(stream));
        self.depth.resize(scope.weight.len() + 1, 0);
        let price = |owner: StreamIndex| match scope.weight.get(owner) {
            Some(1..) => price(owner),
            _ => BARRED,
        };
        let mut best: Option<(i64, &Template, Ns, Vec<StreamIndex>)> = None;
        for turn in 0..ROUTES.min(templates.len()) {
            let template = match turn == 0 || templates.len() <= ROUTES {
                true => &templates[turn],
                false => &templates[transaction.random.usize(1..templates.len())],
            };
            let Some((cost, shift)) = self.cheapest(transaction, template, price) else {
                continue;
            };
            // A detour also takes room that others will need.
            let cost = cost.saturating_mul(count(template.route().len()).pow(2));
            if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                let in_the_way =
                    (self.clashes.iter()).filter(|it| (it.from..it.until).contains(&shift));
                let victims = in_the_way.map(|clash| clash.owner).collect();
                best = Some((cost, template, shift, victims));
            }
        }
        let (_, template, shift, victims) = best?;
        let mut out = Vec::new();
        for victim in victims {
            transaction.remove(victim, &mut out);
        }
        for _ in 0..=GATE_VICTIMS {
            let placement = template.placed(shift, template.pcp);
            (transaction
                .table
                .keeps_order(scope.inputs, stream, &placement.timing))
            .then_some(())?;
            let Err(Obstacle { port, .. }) = transaction.book(stream, placement) else {
                return Some(out);
            };
            let owners = transaction.table.port(port).owners();
            let others = Vec::from_iter(owners.filter(|owner| price(*owner) < BARRED));
            let victim = transaction.random.choice(others)?;
            transaction.remove(victim, &mut out);
        }
        None
    }

    /// The cost and shift of the cheapest place within a random stretch of the stream's offsets.
    fn cheapest(
        &mut self,
        transaction: &mut Transaction<'_>,
        template: &Template,
        price: impl Fn(StreamIndex) -> i64,
    ) -> Option<(i64, Ns)> {
        let (first, last) = self.gather(transaction, template)?;
        self.edges.clear();
        let stays = self.depth.len() - 1;
        let ends = |clash: &Clash| {
            let owner = clash.owner.min(stays);
            [(clash.from.max(first), owner, 1), (clash.until, owner, -1)]
        };
        self.edges.extend(self.clashes.iter().flat_map(ends));
        self.edges.sort_unstable_by_key(|(shift, ..)| *shift);
        let (mut best, mut ties, mut cost, mut since) = (None, 0, 0, first);
        for (shift, owner, step) in self.edges.iter().copied().chain([(Ns::MAX, stays, 0)]) {
            let start = template.next_step(since);
            let least = best.map_or(BARRED, |(least, _)| least);
            if start < shift && start <= last && cost < BARRED && cost <= least {
                ties = if cost == least { ties + 1 } else { 1 };
                if cost < least || transaction.random.u32(..ties) == 0 {
                    // Either end of the stretch leaves no gap beside the neighbour there.
                    let end = (shift - 1).min(last) / template.step * template.step;
                    let is_at_start = transaction.random.bool();
                    best = Some((cost, if is_at_start { start } else { end }));
                }
            }
            since = shift.min(last + 1);
            let was_in_the_way = self.depth[owner] > 0;
            self.depth[owner] += step;
            cost += (i64::from(self.depth[owner] > 0) - i64::from(was_in_the_way)) * price(owner);
        }
        best
    }

    /// Lists the clashes within a stretch of shifts, and returns the stretch.
    fn gather(
        &mut self,
        transaction: &mut Transaction<'_>,
        template: &Template,
    ) -> Option<(Ns, Ns)> {
        let (inputs, table) = (transaction.scope.inputs, &transaction.table);
        let mut allowed = Vec::from_iter(template.shifts(inputs, table));
        let chosen = match allowed.len() {
            0 => return None,
            1 => 0,
            several => transaction.random.usize(..several),
        };
        let (least, most) = allowed.swap_remove(chosen).into_inner();
        let period = inputs.demands[template.stream].cadence.repeat;
        let sets = (template.timing.ports()).flat_map(|port| table.port(port).window_sets());
        let quickest = sets
            .map(|set| set.common_period(period))
            .fold(period, Ns::min);
        let width = (most - least)
            .min(quickest * PERIODS_WEIGHED)
            .min(template.timing.windows[0].length() * WINDOWS_WEIGHED);
        let first = transaction.random.i64(least..=most - width);
        self.clashes.clear();
        for (port, booking) in inputs.bookings(template.stream, &template.timing, template.pcp) {
            let (egress, table) = (inputs.topology.port(port), table.port(port));
            let mut note = |set: &SlotSet, probe: Probe, own_class_only: bool| {
                let swept = Probe::new(probe.start + first, probe.length + width, period);
                set.visit(swept, |slot, start, end| {
                    if !own_class_only || slot.class == booking.class {
                        self.clashes.push(Clash {
                            from: start - probe.start - probe.length + 1,
                            until: end - probe.start,
                            owner: slot.owner,
                        });
                    }
                });
            };
            for set in table.window_sets() {
                note(set, booking.on_wire(0), false);
            }
            for set in table.queue_sets(booking) {
                note(set, booking.in_queue(0), true);
            }
            // Where best effort is short of room, taking its opening would only be turned down.
            if egress.opening > 0 && !table.slot_sets.is_empty() && transaction.random.bool() {
                note(&table.opening(egress, period), booking.on_wire(0), false);
            }
            if !egress.may_wrap {
                note(
                    &SlotSet::kept_free(period, egress.base % period, 0),
                    booking.on_wire(0),
                    false,
                );
            }
        }
        Some((first, first + width))
    }
}
