//! Strict priority (802.1Q, 8.6.8.1): a frame waits for all that the higher classes can send meanwhile.

use super::{Higher, MOST_PIECES, Served, longest_wait};
use crate::{
    arithmetic::{FOREVER, Ns},
    bound::{arrival_curve::Arrivals, model::Queue, share::WHOLE},
};

/// Response-time analysis, in the time in which a frame can still start.
pub fn serve(queue: &Queue, arrivals: &Arrivals, higher: &[Higher]) -> Option<Served> {
    let start_after = |ahead: Ns, latest: Ns| {
        let mut start = 0;
        for _ in 0..MOST_PIECES {
            let others = higher.iter().map(|it| it.sends(start));
            let work = others.fold(queue.blocking + ahead, Ns::saturating_add);
            match queue.usable.time_for(work) {
                next if next <= start || next > latest => return next,
                next => start = next,
            }
        }
        FOREVER
    };
    longest_wait(queue, arrivals, WHOLE, start_after)
}
