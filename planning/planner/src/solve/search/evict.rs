//! Making room for a stream by putting out those that are cheapest to lose.

use uni_model::Pcp;

use super::workbench::Workbench;
use crate::{
    arithmetic::{Ns, count},
    solve::{
        demand::Index,
        lane::{Lane, Probe},
        place::shifts,
        shape::Shape,
        timetable::Placement,
    },
};

/// What putting out a stream costs if it must stay.
const BARRED: i64 = 1 << 44;
/// Routes weighed against each other for one move.
const ROUTES: usize = 3;
/// Streams put out at random to get a full gate list to take one more.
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
    owner: Index,
}

#[derive(Default)]
pub struct Evictor {
    clashes: Vec<Clash>,
    edges: Vec<(Ns, Index, i32)>,
    /// By stream: how many of its clashes cover the shift being weighed.
    depth: Vec<i32>,
}

impl Evictor {
    /// Places the stream without waits and returns those put out. After `None`, roll the workbench back.
    pub fn force(
        &mut self,
        bench: &mut Workbench<'_>,
        stream: Index,
        price: impl Fn(Index) -> i64,
    ) -> Option<Vec<Index>> {
        let (scope, shapes) = (bench.scope, bench.shapes(stream));
        self.depth.resize(scope.worth.len() + 1, 0);
        let price = |owner: Index| {
            if scope.worth.get(owner).is_some_and(|worth| *worth > 0) {
                price(owner)
            } else {
                BARRED
            }
        };
        let mut best: Option<(i64, &Shape, Pcp, Ns, Vec<Index>)> = None;
        for turn in 0..ROUTES.min(shapes.len()) {
            let shape = &shapes[if turn == 0 || shapes.len() <= ROUTES {
                turn
            } else {
                bench.random.usize(1..shapes.len())
            }];
            let pcp = scope.facts.priorities(stream, shape.route()).next()?;
            let Some((cost, shift)) = self.cheapest(bench, stream, shape, pcp, price) else {
                continue;
            };
            // A detour also takes room that others will need.
            let cost = cost.saturating_mul(count(shape.route().len()).pow(2));
            if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                let in_the_way = self
                    .clashes
                    .iter()
                    .filter(|clash| (clash.from..clash.until).contains(&shift));
                best = Some((
                    cost,
                    shape,
                    pcp,
                    shift,
                    in_the_way.map(|clash| clash.owner).collect(),
                ));
            }
        }
        let (_, shape, pcp, shift, victims) = best?;
        let mut out = Vec::new();
        victims
            .into_iter()
            .for_each(|victim| bench.remove(victim, &mut out));
        for _ in 0..=GATE_VICTIMS {
            bench.table.offset_after_leader(scope.facts, stream)?;
            let Err((port, _)) = bench.book(
                stream,
                Placement {
                    timing: shape.timing.shifted(shift),
                    pcp,
                },
            ) else {
                return Some(out);
            };
            let others: Vec<Index> = bench
                .table
                .port(port)
                .owners()
                .filter(|owner| price(*owner) < BARRED)
                .collect();
            let victim = bench.random.choice(others)?;
            bench.remove(victim, &mut out);
        }
        None
    }

    /// The cost and shift of the cheapest place within a random stretch of the stream's offsets.
    fn cheapest(
        &mut self,
        bench: &mut Workbench<'_>,
        stream: Index,
        shape: &Shape,
        pcp: Pcp,
        price: impl Fn(Index) -> i64,
    ) -> Option<(i64, Ns)> {
        let (first, last) = self.gather(bench, stream, shape, pcp)?;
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
            let start = shape.next_step(since);
            if start < shift && start <= last && cost < BARRED {
                ties = if best.is_some_and(|(least, _)| cost == least) {
                    ties + 1
                } else if best.is_none_or(|(least, _)| cost < least) {
                    1
                } else {
                    ties
                };
                if best.is_none_or(|(least, _)| {
                    cost < least || cost == least && bench.random.u32(..ties) == 0
                }) {
                    // Either end of the stretch leaves no gap beside the neighbour there.
                    let end = (shift - 1).min(last) / shape.step * shape.step;
                    best = Some((cost, if bench.random.bool() { start } else { end }));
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
        bench: &mut Workbench<'_>,
        stream: Index,
        shape: &Shape,
        pcp: Pcp,
    ) -> Option<(Ns, Ns)> {
        let (facts, table) = (bench.scope.facts, &bench.table);
        let (allowed, period) = (
            shifts(facts, table, stream, shape)?,
            facts.demands[stream].period,
        );
        let lanes = shape
            .route()
            .iter()
            .flat_map(|leg| table.port(leg.port).wire());
        let quickest = lanes
            .map(|lane| lane.common_period(period))
            .min()
            .unwrap_or(period);
        let most =
            (quickest * PERIODS_WEIGHED).min(shape.timing.passages[0].length() * WINDOWS_WEIGHED);
        let width = (allowed.end() - allowed.start()).min(most);
        let first = bench.random.i64(*allowed.start()..=allowed.end() - width);
        self.clashes.clear();
        for (port, booking) in facts.bookings(stream, &shape.timing, pcp) {
            let (egress, table) = (facts.layout.port(port), table.port(port));
            let mut note = |lane: &Lane, probe: Probe, own_class_only: bool| {
                lane.visit(
                    Probe {
                        start: probe.start + first,
                        length: probe.length + width,
                        period,
                    },
                    |span, start, end| {
                        if !own_class_only || span.class == booking.class {
                            let (from, until) =
                                (start - probe.start - probe.length + 1, end - probe.start);
                            self.clashes.push(Clash {
                                from,
                                until,
                                owner: span.owner,
                            });
                        }
                    },
                );
            };
            table
                .wire()
                .for_each(|lane| note(lane, booking.window(0), false));
            table
                .queue_lanes(booking)
                .for_each(|lane| note(lane, booking.stay(0), true));
            // Where best effort is short of room, taking its opening would only be turned down.
            if egress.opening > 0 && !table.lanes.is_empty() && bench.random.bool() {
                note(&table.opening(egress, period), booking.window(0), false);
            }
            if !egress.may_wrap {
                note(&Lane::cycle_ends(period), booking.window(0), false);
            }
        }
        Some((first, first + width))
    }
}
