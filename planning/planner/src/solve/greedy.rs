//! The first pass: each stream in turn takes the earliest free place, the most pressed first.

use std::{cmp::Reverse, sync::mpsc, thread};

use super::{
    demand::Index,
    pipeline::{Request, may_queue},
    place::{Alternatives, Placer},
    port_table::load_of,
    route::Router,
    shape::Shape,
    timetable::{Facts, Timetable},
};

/// From this many streams, routes are worked out on a thread of their own, ahead of the placing.
const LARGE: usize = 2000;
const BATCH: usize = 128;
const BATCHES_AHEAD: usize = 16;

/// Returns the streams that found no place.
pub fn place(request: &Request<'_>, table: &mut Timetable, router: &mut Router) -> Vec<Index> {
    let Request {
        facts, watch, new, ..
    } = *request;
    let order = in_order(facts, new);
    let loads = (order.len() >= LARGE).then(|| table.ports.iter().map(|port| port.load).collect());
    let mut placer = Placer::new(facts, table, may_queue(request.options.solver));
    let unplaced: Vec<Index> = thread::scope(|threads| {
        let ((sender, receiver), order) = (mpsc::sync_channel(BATCHES_AHEAD), &order);
        // Without the thread there are no suggestions, and each stream is routed as it comes.
        let scout = loads.map(|loads| move || suggest_routes(facts, order, loads, &sender));
        drop(scout.map(|scout| thread::Builder::new().spawn_scoped(threads, scout)));
        let mut suggestions = receiver.into_iter().flatten();
        let mut finds_place = |stream: Index| {
            suggestions
                .next()
                .flatten()
                .is_some_and(|shape| placer.without_waiting(stream, &shape, 0))
                || placer.place(router, stream, || watch.time_left().is_zero())
        };
        order
            .iter()
            .copied()
            .filter(|stream| watch.is_overdue() || !finds_place(*stream))
            .collect()
    });
    watch.admitted(new.len() - unplaced.len());
    unplaced
}

/// A route for each stream, as if all before it had taken theirs. That does not depend on how far the placing is.
fn suggest_routes(
    facts: Facts<'_>,
    order: &[Index],
    mut loads: Vec<i64>,
    to: &mpsc::SyncSender<Vec<Option<Shape>>>,
) {
    let mut router = Router::default();
    for batch in order.chunks(BATCH) {
        let suggest = |stream: &Index| {
            let shape = Alternatives::new(1)
                .next(facts, &mut router, *stream, |port| loads[port.index()])?;
            for (leg, passage) in shape.timing.legs() {
                loads[leg.port.index()] += load_of(passage, facts.demands[*stream].period);
            }
            Some(shape)
        };
        if to.send(batch.iter().map(suggest).collect()).is_err() {
            return;
        }
    }
}

/// By rank, then by how soon they are due. A chain goes by its first stream, and in its own order.
fn in_order(facts: Facts<'_>, streams: &[Index]) -> Vec<Index> {
    let mut order = streams.to_vec();
    order.sort_by_cached_key(|stream| {
        let demand = &facts.demands[*stream];
        let chain =
            std::iter::successors(Some(demand), |demand| Some(&facts.demands[demand.leader?]));
        let (depth, head) = chain.enumerate().last().unwrap_or((0, demand));
        let deadline = head
            .max_latency
            .min(head.latest + head.max_transit)
            .min(head.period);
        let octets = i64::from(demand.stream.max_frame_size) * demand.frames;
        let rank = demand.stream.rank.max(head.stream.rank);
        (
            rank,
            deadline,
            head.period,
            depth,
            demand.max_transit,
            Reverse(octets),
        )
    });
    order
}
