//! The moves that would let a refused stream in.

use uni_model::{FailureCode, Rank, Verdict};

use crate::{Change, Deadline, Options, Schedule, Stream, solve::explain::listed};

/// A search for moves costs as much as many trials.
const MOST_ADVISED: usize = 8;

impl Schedule {
    /// Adds to the first refusals of a change, which led to this schedule, whom [`make_room`](Self::make_room) would
    /// move for each by itself.
    pub fn advise_moves(
        &self,
        change: &mut Change,
        may_move: impl Fn(&Stream) -> bool,
        options: &Options,
        deadline: &dyn Deadline,
    ) {
        let refused = change.streams.iter_mut().filter_map(|(stream, answer)| {
            let Verdict::Refused(failure) = &mut answer.verdict else {
                return None;
            };
            (!failure.proved && failure.code != FailureCode::DISPLACED).then_some((stream, failure))
        });
        let mut refused = refused
            .take(MOST_ADVISED.min(self.affordable_trials()))
            .peekable();
        if refused.peek().is_none() || !self.streams.iter().any(|it| may_move(it)) {
            return;
        }
        for (stream, failure) in refused.take_while(|_| !deadline.time_left().is_zero()) {
            let mut asked = Stream::clone(stream);
            asked.rank = Rank::Ordinary;
            let room = self.make_room([asked], &may_move, options, deadline);
            let names = Vec::from_iter(room.moves().map(|it| it.name.as_str()));
            if !names.is_empty() {
                let names = listed(names.into_iter());
                failure.reason +=
                    &format!("; moving only {names} would make room, with no frame lost");
            }
        }
    }
}
