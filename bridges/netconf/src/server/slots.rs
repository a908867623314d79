//! The limits on connections. One that has not logged in makes way for a newer one, so idle sockets
//! lock nobody out.

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

const IN_ALL: usize = 128;
const PER_ADDRESS: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Slots(Arc<Mutex<Connections>>);

#[derive(Default)]
struct Connections {
    latest: u64,
    /// In the order in which they came.
    open: BTreeMap<u64, Connection>,
}

struct Connection {
    address: IpAddr,
    /// None once it has logged in.
    eviction: Option<Arc<Notify>>,
}

/// One connection's share of the limits. Dropping it gives that back.
pub(super) struct Slot {
    slots: Slots,
    number: u64,
    eviction: Arc<Notify>,
}

impl Slots {
    /// A slot, or the words for a refusal.
    pub fn take(&self, address: IpAddr) -> Result<Slot, String> {
        let mut all = self.connections();
        let own = all.open.values().filter(|it| it.address == address).count();
        let has_room = match own >= PER_ADDRESS {
            true => all.evict(|other| other == address),
            false => all.open.len() < IN_ALL || all.evict(|_| true),
        };
        if !has_room {
            return Err(format!(
                "this server takes {IN_ALL} connections, and {PER_ADDRESS} from one address"
            ));
        }
        all.latest += 1;
        let slot = Slot {
            slots: self.clone(),
            number: all.latest,
            eviction: Arc::default(),
        };
        let eviction = Some(slot.eviction.clone());
        (all.open).insert(slot.number, Connection { address, eviction });
        Ok(slot)
    }

    fn connections(&self) -> MutexGuard<'_, Connections> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Connections {
    /// Of these addresses, the one with the most connections that have not logged in loses its oldest.
    fn evict(&mut self, is_eligible: impl Fn(IpAddr) -> bool) -> bool {
        let strangers =
            (self.open.iter()).filter(|(_, it)| it.eviction.is_some() && is_eligible(it.address));
        let mut counts = HashMap::<_, usize>::new();
        for (_, stranger) in strangers.clone() {
            *counts.entry(stranger.address).or_default() += 1;
        }
        // Of equals, the last counts.
        let oldest = (strangers.rev()).max_by_key(|(_, it)| counts.get(&it.address));
        let oldest = oldest.map(|(number, _)| *number);
        let eviction = oldest.and_then(|number| self.open.remove(&number)?.eviction);
        eviction.inspect(|it| it.notify_one()).is_some()
    }
}

impl Slot {
    /// Ends when the connection must make way.
    pub async fn evicted(&self) {
        self.eviction.notified().await;
    }

    /// Keeps the slot for a client that has logged in. Returns false if that comes too late.
    pub fn keep(&self) -> bool {
        let mut all = self.slots.connections();
        let own = all.open.get_mut(&self.number);
        own.and_then(|it| it.eviction.take()).is_some()
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.slots.connections().open.remove(&self.number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(slots: &Slots, host: u8) -> Vec<Slot> {
        let take = |_| slots.take([127, 0, 0, host].into()).unwrap();
        (0..PER_ADDRESS).map(take).collect()
    }

    #[test]
    fn a_flood_from_four_addresses_evicts_only_its_own_connections() {
        let slots = Slots::default();
        let client = slots.take([127, 0, 0, 1].into()).unwrap();
        let flood = [2, 3, 4, 5, 2, 3, 4, 5].map(|host| fill(&slots, host));
        assert!(client.keep());
        let left = flood.iter().flatten().filter(|it| it.keep()).count();
        assert_eq!(left, IN_ALL - 1);
    }

    #[test]
    fn those_that_have_logged_in_stay_and_count_towards_both_limits() {
        let (slots, mut held) = (Slots::default(), Vec::new());
        let refusal = |host: u8| slots.take([127, 0, 0, host].into()).err();
        for host in 2..=5 {
            assert_eq!(refusal(6), None);
            held.extend(fill(&slots, host).into_iter().filter(Slot::keep));
            assert!(refusal(host).unwrap().contains("32 from one address"));
        }
        assert!(refusal(6).unwrap().contains("128 connections"));
        held.pop();
        assert_eq!(refusal(6), None);
    }
}
