//! Room for connections, in which whoever holds the most makes way for the others.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Weak};

use opcua::sync::Mutex;
use tokio_util::sync::CancellationToken;

/// Who gives way when the newcomer's holder has as many connections as any other.
#[derive(Clone, Copy)]
pub(super) enum Tie {
    /// The holder of the oldest connection, so that idle ones cannot keep a pool full.
    Oldest,
    /// The newcomer's holder, so that nobody loses its only connection.
    Newcomer,
}

pub(super) struct Pool<Holder> {
    capacity: usize,
    tie: Tie,
    /// The oldest first.
    members: Mutex<Vec<(Holder, Weak<CancellationToken>)>>,
}

/// One connection's place. Dropping it gives it back.
pub(super) struct Place {
    _end: Arc<CancellationToken>,
}

impl<Holder: Clone + Eq + Hash> Pool<Holder> {
    pub fn new(capacity: usize, tie: Tie) -> Self {
        Self {
            capacity,
            tie,
            members: Mutex::default(),
        }
    }

    /// Takes a connection in. Its `end` is cancelled when it must make way, which may be at once.
    pub fn enter(&self, holder: Holder, end: &CancellationToken) -> Place {
        let (end, mut members) = (Arc::new(end.clone()), self.members.lock());
        members.retain(|(_, end)| end.strong_count() > 0);
        members.push((holder.clone(), Arc::downgrade(&end)));
        if members.len() > self.capacity {
            let mut counts = HashMap::<&Holder, usize>::new();
            (members.iter()).for_each(|(holder, _)| *counts.entry(holder).or_default() += 1);
            let most = counts.values().max();
            let gives_way = |other: &Holder| match self.tie {
                Tie::Newcomer if counts.get(&holder) == most => *other == holder,
                Tie::Newcomer | Tie::Oldest => counts.get(other) == most,
            };
            let oldest = members.iter().position(|(other, _)| gives_way(other));
            if let Some(end) = oldest.and_then(|at| members.remove(at).1.upgrade()) {
                end.cancel();
            }
        }
        Place { _end: end }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which connections are ended, when those of these holders come in turn to a pool of four.
    fn ended(tie: Tie, holders: &str) -> Vec<usize> {
        let pool = Pool::new(4, tie);
        let enter = |holder| {
            let end = CancellationToken::new();
            (pool.enter(holder, &end), end)
        };
        let all: Vec<_> = holders.chars().map(enter).collect();
        (0..all.len())
            .filter(|at| all[*at].1.is_cancelled())
            .collect()
    }

    #[test]
    fn whoever_has_the_most_loses_its_oldest() {
        for tie in [Tie::Oldest, Tie::Newcomer] {
            assert_eq!(ended(tie, "abbb"), [0_usize; 0]);
            assert_eq!(ended(tie, "abbbbb"), [1, 2]);
            assert_eq!(ended(tie, "abbbcd"), [1, 2]);
        }
        assert_eq!(ended(Tie::Oldest, "abcde"), [0]);
        assert_eq!(ended(Tie::Newcomer, "abcde"), [4]);
        assert_eq!(ended(Tie::Newcomer, "aabcb"), [2]);
    }

    #[test]
    fn a_place_that_is_dropped_is_free() {
        let (pool, end) = (Pool::new(1, Tie::Oldest), CancellationToken::new());
        drop(pool.enter('a', &end));
        let _second = pool.enter('b', &end);
        assert!(!end.is_cancelled());
    }
}
