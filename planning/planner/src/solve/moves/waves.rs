//! An order in which streams can move without losing a frame.

use std::sync::Arc;

use super::{Placed, Problem};
use crate::{
    order::with_ancestors,
    solve::{
        demand::StreamIndex,
        timetable::{Inputs, Placement, Timetable},
    },
};

/// Each wave takes all the moves that are possible while its streams have both of their places.
pub(super) fn in_waves(problem: &Problem<'_>, mut moves: Vec<Placed>) -> Option<Vec<Vec<Placed>>> {
    let (inputs, mut table, mut waves) = (problem.inputs, problem.present.clone(), Vec::new());
    for stream in problem.replaced {
        table.placements[*stream] = None;
    }
    while !moves.is_empty() {
        let mut leaving = Vec::<Placed>::new();
        let mut joins = |(stream, next): &Placed| {
            let is_apart = (leaving.iter()).all(|(other, _)| !are_in_line(inputs, *stream, *other));
            let former = is_apart.then(|| book_beside(inputs, &mut table, *stream, next));
            let former = former.flatten();
            leaving.extend(former.clone().map(|place| (*stream, place)));
            former.is_some()
        };
        let wave = Vec::from_iter(moves.extract_if(.., |placed| joins(placed)));
        if wave.is_empty() {
            return None;
        }
        (leaving.iter()).for_each(|(stream, former)| table.vacate(inputs, *stream, former));
        waves.push(wave);
    }
    Some(waves)
}

/// Books a stream's next place, and returns the one that it has, whose windows stay.
fn book_beside(
    inputs: Inputs<'_>,
    table: &mut Timetable,
    stream: StreamIndex,
    next: &Placement,
) -> Option<Arc<Placement>> {
    let former = table.placement(stream)?.clone();
    let fits = table.is_clear_for(inputs, stream, next)
        && table.trial(inputs, stream, &next.timing).holds()
        && table.try_book(inputs, stream, next.clone()).is_ok();
    if !fits {
        table.placements[stream] = Some(former.clone());
    }
    fits.then_some(former)
}

/// Whether one waits for the other, directly or not. Talkers switch in any order, so two such streams never move together.
fn are_in_line(inputs: Inputs<'_>, one: StreamIndex, other: StreamIndex) -> bool {
    let leaders = |stream: StreamIndex| inputs.demands[stream].leaders.iter().copied();
    with_ancestors(one, leaders).contains(&other) || with_ancestors(other, leaders).contains(&one)
}
