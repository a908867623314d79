//! The first pass: each stream in turn takes the earliest free offset, the most urgent first.

use std::{cmp::Reverse, collections::HashMap, sync::mpsc, thread};

use uni_model::Rank;

use super::{
    demand::{Demand, StreamIndex},
    pipeline::{Request, may_queue},
    place::{Alternatives, Placer},
    port_table::load_of,
    route::Router,
    template::Template,
    timetable::{Inputs, Timetable},
};
use crate::{arithmetic::Ns, order::with_ancestors};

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

/// By rank, then by how soon they are due. A chain goes by its first streams, and in its own order.
pub(super) fn in_order(inputs: Inputs<'_>, streams: &[StreamIndex]) -> Vec<StreamIndex> {
    let alone = |demand: &Demand| {
        let due = demand.max_latency.min(demand.latest + demand.max_transit);
        (demand.stream.rank, due.min(demand.period), demand.period, 0)
    };
    let mut in_chains = HashMap::new();
    for stream in streams
        .iter()
        .filter(|it| !inputs.demands[**it].leaders.is_empty())
    {
        let unknown = |it: StreamIndex| {
            Vec::from_iter(
                inputs.demands[it]
                    .leaders
                    .iter()
                    .copied()
                    .filter(|it| !in_chains.contains_key(it)),
            )
        };
        for stream in with_ancestors(*stream, unknown) {
            let demand = &inputs.demands[stream];
            let last = demand
                .leaders
                .iter()
                .filter_map(|it| in_chains.get(it))
                .max();
            let after = |&(rank, due, period, depth): &(Rank, Ns, Ns, usize)| {
                (rank.max(demand.stream.rank), due, period, depth + 1)
            };
            in_chains.insert(stream, last.map_or_else(|| alone(demand), after));
        }
    }
    let mut order = streams.to_vec();
    order.sort_by_cached_key(|stream| {
        let demand = &inputs.demands[*stream];
        let octets = i64::from(demand.stream.max_frame_size) * demand.frames;
        let turn = in_chains
            .get(stream)
            .copied()
            .unwrap_or_else(|| alone(demand));
        (turn, demand.max_transit, Reverse(octets))
    });
    order
}
