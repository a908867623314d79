//! Making room for a stream by evicting those that are cheapest to lose.

use uni_model::Pcp;

use super::transaction::Transaction;
use crate::{
    arithmetic::{Ns, count},
    solve::{
        demand::StreamIndex,
        place::shifts,
        slots::{Probe, SlotSet},
        template::Template,
        timetable::{Obstacle, Placement},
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
        let price = |owner: StreamIndex| {
            if scope.weight.get(owner).is_some_and(|weight| *weight > 0) {
                price(owner)
            } else {
                BARRED
            }
        };
        let mut best: Option<(i64, &Template, Pcp, Ns, Vec<StreamIndex>)> = None;
        for turn in 0..ROUTES.min(templates.len()) {
            let template = &templates[if turn == 0 || templates.len() <= ROUTES {
                turn
            } else {
                transaction.random.usize(1..templates.len())
            }];
            let pcp = scope.inputs.priorities(stream, template.route()).next()?;
            let Some((cost, shift)) = self.cheapest(transaction, stream, template, pcp, price)
            else {
                continue;
            };
            // A detour also takes room that others will need.
            let cost = cost.saturating_mul(count(template.route().len()).pow(2));
            if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                let in_the_way = self
                    .clashes
                    .iter()
                    .filter(|clash| (clash.from..clash.until).contains(&shift));
                best = Some((
                    cost,
                    template,
                    pcp,
                    shift,
                    in_the_way.map(|clash| clash.owner).collect(),
                ));
            }
        }
        let (_, template, pcp, shift, victims) = best?;
        let mut out = Vec::new();
        victims
            .into_iter()
            .for_each(|victim| transaction.remove(victim, &mut out));
        for _ in 0..=GATE_VICTIMS {
            transaction
                .table
                .offset_after_leader(scope.inputs, stream)?;
            let Err(Obstacle { port, .. }) = transaction.book(
                stream,
                Placement {
                    timing: template.timing.shifted(shift),
                    pcp,
                },
            ) else {
                return Some(out);
            };
            let others: Vec<StreamIndex> = transaction
                .table
                .port(port)
                .owners()
                .filter(|owner| price(*owner) < BARRED)
                .collect();
            let victim = transaction.random.choice(others)?;
            transaction.remove(victim, &mut out);
        }
        None
    }

    /// The cost and shift of the cheapest place within a random stretch of the stream's offsets.
    fn cheapest(
        &mut self,
        transaction: &mut Transaction<'_>,
        stream: StreamIndex,
        template: &Template,
        pcp: Pcp,
        price: impl Fn(StreamIndex) -> i64,
    ) -> Option<(i64, Ns)> {
        let (first, last) = self.gather(transaction, stream, template, pcp)?;
        self.edges.clear();
        let stays = self.depth.len() - 1;
        let ends = |clash: &Clash| {
            [
                (clash.from.max(first), clash.owner.min(stays), 1),
                (clash.until, clash.owner.min(stays), -1),
            ]
        };
        self.edges.extend(self.clashes.iter().flat_map(ends));
        self.edges.sort_unstable_by_key(|(shift, ..)| *shift);
        let (mut best, mut ties, mut cost, mut since) = (None, 0, 0, first);
        for (shift, owner, step) in self.edges.iter().copied().chain([(Ns::MAX, stays, 0)]) {
            let start = template.next_step(since);
            if start < shift && start <= last && cost < BARRED {
                ties = if best.is_some_and(|(least, _)| cost == least) {
                    ties + 1
                } else if best.is_none_or(|(least, _)| cost < least) {
                    1
                } else {
                    ties
                };
                if best.is_none_or(|(least, _)| {
                    cost < least || cost == least && transaction.random.u32(..ties) == 0
                }) {
                    // Either end of the stretch leaves no gap beside the neighbour there.
                    let end = (shift - 1).min(last) / template.step * template.step;
                    best = Some((
                        cost,
                        if transaction.random.bool() {
                            start
                        } else {
                            end
                        },
                    ));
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
        stream: StreamIndex,
        template: &Template,
        pcp: Pcp,
    ) -> Option<(Ns, Ns)> {
        let (inputs, table) = (transaction.scope.inputs, &transaction.table);
        let (allowed, period) = (
            shifts(inputs, table, stream, template)?,
            inputs.demands[stream].period,
        );
        let slot_sets = template
            .route()
            .iter()
            .flat_map(|hop| table.port(hop.port).window_sets());
        let quickest = slot_sets
            .map(|set| set.common_period(period))
            .min()
            .unwrap_or(period);
        let most =
            (quickest * PERIODS_WEIGHED).min(template.timing.windows[0].length() * WINDOWS_WEIGHED);
        let width = (allowed.end() - allowed.start()).min(most);
        let first = transaction
            .random
            .i64(*allowed.start()..=allowed.end() - width);
        self.clashes.clear();
        for (port, booking) in inputs.bookings(stream, &template.timing, pcp) {
            let (egress, table) = (inputs.topology.port(port), table.port(port));
            let mut note = |set: &SlotSet, probe: Probe, own_class_only: bool| {
                set.visit(
                    Probe {
                        start: probe.start + first,
                        length: probe.length + width,
                        period,
                    },
                    |slot, start, end| {
                        if !own_class_only || slot.class == booking.class {
                            let (from, until) =
                                (start - probe.start - probe.length + 1, end - probe.start);
                            self.clashes.push(Clash {
                                from,
                                until,
                                owner: slot.owner,
                            });
                        }
                    },
                );
            };
            table
                .window_sets()
                .for_each(|set| note(set, booking.on_wire(0), false));
            table
                .queue_sets(booking)
                .for_each(|set| note(set, booking.in_queue(0), true));
            // Where best effort is short of room, taking its opening would only be turned down.
            if egress.opening > 0 && !table.slot_sets.is_empty() && transaction.random.bool() {
                note(&table.opening(egress, period), booking.on_wire(0), false);
            }
            if !egress.may_wrap {
                note(&SlotSet::cycle_ends(period), booking.on_wire(0), false);
            }
        }
        Some((first, first + width))
    }
}
