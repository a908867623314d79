//! Shortening the span (the makespan): set an earlier finish, and search for room for the streams that miss it.

use super::{Scope, admit_more};
use crate::{
    arithmetic::{Ns, count},
    solve::{demand::StreamIndex, objective::span, timetable::Timetable},
};

/// Moves without a gain after which a deadline is given up, for each stream.
const PATIENCE: i64 = 300;
/// The first cut, as a part of the span.
const FIRST_CUT: Ns = 8;

/// Every placed stream stays placed.
pub fn shorten_span(scope: &Scope<'_>, table: &mut Timetable, placed: &[StreamIndex]) {
    let scope = &scope.narrowed_to(placed);
    let mut cut = span(table, placed) / FIRST_CUT;
    while cut > 0 && !scope.is_out_of_time() {
        let mut trial = table.clone();
        let finish_by = span(table, placed) - cut;
        trial.finish_by = Some(finish_by);
        for stream in placed {
            if (trial.placement(*stream)).is_some_and(|it| it.timing.worst.finish > finish_by) {
                release_with_followers(scope, &mut trial, *stream);
            }
        }
        // Only the smallest cut is worth a long search: the larger ones just get there sooner.
        let moves = PATIENCE * count(placed.len()) / if cut > 1 { 16 } else { 1 };
        admit_more(scope, &mut trial, 0, moves, |_| {});
        if scope.unplaced(&trial).is_empty() {
            trial.finish_by = None;
            *table = trial;
        } else if cut > finish_by / 256 {
            cut = (cut / 4).max(1);
        } else {
            cut = (cut - 1).min(1);
        }
    }
}

fn release_with_followers(scope: &Scope<'_>, table: &mut Timetable, stream: StreamIndex) {
    let was_placed = table.release(scope.inputs, stream).is_some();
    for follower in scope.movable_followers(stream).filter(|_| was_placed) {
        release_with_followers(scope, table, follower);
    }
}
