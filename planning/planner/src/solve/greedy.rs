//! The first pass: each stream in turn takes the earliest free offset, the most urgent first.

use std::{cmp::Reverse, sync::mpsc, thread};

use super::{
    demand::StreamIndex,
    pipeline::{Request, may_queue},
    place::{Alternatives, Placer},
    port_table::load_of,
    route::Router,
    template::Template,
    timetable::{Inputs, Timetable},
};

/// From this many streams, routes are worked out on a thread of their own, ahead of the placing.
const LARGE: usize = 2000;
const BATCH: usize = 128;
const BATCHES_AHEAD: usize = 16;

/// Returns the streams that found no place.
pub fn place(
    request: &Request<'_>,
    table: &mut Timetable,
    router: &mut Router,
) -> Vec<StreamIndex> {
    let (inputs, deadline, new) = (request.inputs, request.deadline, request.new);
    let order = in_order(inputs, new);
    let loads = (order.len() >= LARGE).then(|| table.ports.iter().map(|port| port.load).collect());
    let mut placer = Placer::new(inputs, table, may_queue(request.options.solver));
    let unplaced: Vec<StreamIndex> = thread::scope(|threads| {
        let ((sender, receiver), order) = (mpsc::sync_channel(BATCHES_AHEAD), &order);
        // Without the thread there are no suggestions, and each stream is routed as it comes.
        let router_thread =
            loads.map(|loads| move || suggest_routes(inputs, order, loads, &sender));
        drop(router_thread.map(|work| thread::Builder::new().spawn_scoped(threads, work)));
        let mut suggestions = receiver.into_iter().flatten();
        let mut finds_place = |stream: StreamIndex| {
            let suggested = suggestions.next().flatten();
            suggested.is_some_and(|template| placer.without_waiting(&template, 0))
                || placer.place(router, stream, || deadline.time_left().is_zero())
        };
        let is_left = |stream: &StreamIndex| deadline.is_overdue() || !finds_place(*stream);
        order.iter().copied().filter(is_left).collect()
    });
    deadline.admitted(new.len() - unplaced.len());
    unplaced
}

/// A route for each stream, as if all before it had taken theirs. That does not depend on how far the placing is.
fn suggest_routes(
    inputs: Inputs<'_>,
    order: &[StreamIndex],
    mut loads: Vec<i64>,
    to: &mpsc::SyncSender<Vec<Option<Template>>>,
) {
    let mut router = Router::default();
    for batch in order.chunks(BATCH) {
        let suggest = |stream: &StreamIndex| {
            let mut routes = Alternatives::new(inputs, *stream, 1);
            let template = routes.next(&mut router, |port| loads[port.index()])?;
            for (hop, window) in template.timing.hops() {
                loads[hop.port.index()] += load_of(window, inputs.demands[*stream].period);
            }
            Some(template)
        };
        if to.send(batch.iter().map(suggest).collect()).is_err() {
            return;
        }
    }
}

/// By rank, then by how soon they are due. A chain goes by its first stream, and in its own order.
fn in_order(inputs: Inputs<'_>, streams: &[StreamIndex]) -> Vec<StreamIndex> {
    let mut order = streams.to_vec();
    order.sort_by_cached_key(|stream| {
        let demand = &inputs.demands[*stream];
        let chain =
            std::iter::successors(Some(demand), |demand| Some(&inputs.demands[demand.leader?]));
        let (depth, head) = chain.enumerate().last().unwrap_or((0, demand));
        let due = head.max_latency.min(head.latest + head.max_transit);
        let octets = i64::from(demand.stream.max_frame_size) * demand.frames;
        let rank = demand.stream.rank.max(head.stream.rank);
        let of_chain = (rank, due.min(head.period), head.period);
        (of_chain, depth, demand.max_transit, Reverse(octets))
    });
    order
}
