//! A limit on connections under which the client with the most loses its oldest. So a client that opens
//! idle connections locks out nobody but itself.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tokio_util::sync::CancellationToken;

/// Who loses a connection when the client of the new one has as many as any other.
#[derive(Clone, Copy, Debug)]
pub enum Tie {
    /// The client of the oldest connection, so that idle ones cannot keep a pool full.
    Oldest,
    /// The client of the new connection, so that nobody loses its only one.
    Newcomer,
}

/// Room for a number of connections. A `Client` is what tells them apart: an address or a certificate.
pub struct Pool<Client> {
    capacity: usize,
    per_client: usize,
    tie: Tie,
    /// The oldest first.
    members: Mutex<Vec<(Client, Weak<Member>)>>,
}

struct Member {
    evicted: CancellationToken,
    /// Cleared by whichever comes first: the eviction, or [`Slot::keep`].
    is_evictable: AtomicBool,
}

/// One connection's place in a pool. Dropping it gives that back.
pub struct Slot(Arc<Member>);

impl<Client: Clone + Eq + Hash> Pool<Client> {
    /// An empty pool, which one client may fill.
    pub fn new(capacity: usize, tie: Tie) -> Self {
        Self {
            capacity,
            per_client: capacity,
            tie,
            members: Mutex::default(),
        }
    }

    /// Also limits the connections of each client.
    #[must_use]
    pub fn per_client(self, per_client: usize) -> Self {
        Self { per_client, ..self }
    }

    /// Takes a connection in. `evicted` is cancelled when it must end, which may be at once.
    pub fn enter(&self, client: Client, evicted: &CancellationToken) -> Slot {
        let slot = Slot(Arc::new(Member {
            evicted: evicted.clone(),
            is_evictable: AtomicBool::new(true),
        }));
        let mut members = self.members.lock().unwrap_or_else(PoisonError::into_inner);
        members.retain(|(_, member)| member.strong_count() > 0);
        members.push((client.clone(), Arc::downgrade(&slot.0)));
        while let Some(position) = self.surplus(&members, &client) {
            let member = members[position].1.upgrade();
            // It may have been kept since it was chosen, and then another must go.
            if member
                .as_ref()
                .is_none_or(|it| it.is_evictable.swap(false, Relaxed))
            {
                member.inspect(|it| it.evicted.cancel());
                members.remove(position);
            }
        }
        slot
    }

    /// The position of the member to evict, if a limit is exceeded.
    fn surplus(&self, members: &[(Client, Weak<Member>)], newcomer: &Client) -> Option<usize> {
        let own = members.iter().filter(|(client, _)| client == newcomer);
        let has_too_many = own.count() > self.per_client;
        if !has_too_many && members.len() <= self.capacity {
            return None;
        }
        let candidates = members.iter().enumerate().filter(|(_, (_, member))| {
            (member.upgrade()).is_none_or(|it| it.is_evictable.load(Relaxed))
        });
        let candidates: Vec<_> = candidates
            .map(|(position, (client, _))| (position, client))
            .collect();
        let mut counts = HashMap::<&Client, usize>::new();
        for (_, client) in &candidates {
            *counts.entry(client).or_default() += 1;
        }
        let most = counts.values().max();
        let newcomer_loses = match self.tie {
            Tie::Newcomer => has_too_many || counts.get(newcomer) == most,
            Tie::Oldest => has_too_many,
        };
        let oldest = candidates.iter().find(|(_, client)| match newcomer_loses {
            true => *client == newcomer,
            false => counts.get(client) == most,
        });
        oldest.map(|(position, _)| *position)
    }
}

impl Slot {
    /// Exempts the connection from eviction. It still counts against the limits. Returns false if it
    /// has been evicted already.
    pub fn keep(&self) -> bool {
        self.0.is_evictable.swap(false, Relaxed)
    }

    /// Ends when the connection is evicted.
    pub async fn evicted(&self) {
        self.0.evicted.cancelled().await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which connections are ended, when those of these clients come in turn to a pool of four.
    fn ended(tie: Tie, clients: &str) -> Vec<usize> {
        let pool = Pool::new(4, tie);
        let enter = |client| {
            let end = CancellationToken::new();
            (pool.enter(client, &end), end)
        };
        let all: Vec<_> = clients.chars().map(enter).collect();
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
