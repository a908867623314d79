//! Numbered attempts run side by side, and the lowest that succeeds wins, as if they had run in turn.

use std::{
    panic::resume_unwind,
    sync::atomic::{AtomicU64, Ordering},
    thread,
};

use super::Scope;

pub struct Attempt<'a> {
    pub number: u64,
    scope: &'a Scope<'a>,
    winner: &'a AtomicU64,
}

impl Attempt<'_> {
    /// Whether time is up, or an earlier attempt has made this one pointless.
    pub fn is_over(&self) -> bool {
        self.winner.load(Ordering::Relaxed) < self.number || self.scope.is_out_of_time()
    }

    pub fn random(&self, round: u64) -> fastrand::Rng {
        let mix = |seed, part| fastrand::Rng::with_seed(seed).u64(..) ^ part;
        fastrand::Rng::with_seed(mix(mix(self.scope.seed, round), self.number))
    }
}

pub fn first_success<T: Send>(
    scope: &Scope<'_>,
    numbers: std::ops::Range<u64>,
    run: impl Fn(&Attempt<'_>) -> Option<T> + Sync,
) -> Option<(u64, T)> {
    let (next, winner) = (AtomicU64::new(numbers.start), AtomicU64::new(u64::MAX));
    let work = || loop {
        let attempt = Attempt {
            number: next.fetch_add(1, Ordering::Relaxed),
            scope,
            winner: &winner,
        };
        if attempt.number >= numbers.end || attempt.is_over() {
            return None;
        }
        if let Some(found) = run(&attempt) {
            winner.fetch_min(attempt.number, Ordering::Relaxed);
            return Some((attempt.number, found));
        }
    };
    thread::scope(|threads| {
        let spawn = |_| thread::Builder::new().spawn_scoped(threads, work).ok();
        let helpers = Vec::from_iter((1..rayon::current_num_threads()).filter_map(spawn));
        let own = work();
        let joined = helpers.into_iter().map(thread::ScopedJoinHandle::join);
        let others = joined.filter_map(|it| it.unwrap_or_else(|panic| resume_unwind(panic)));
        others.chain(own).min_by_key(|(number, _)| *number)
    })
}
