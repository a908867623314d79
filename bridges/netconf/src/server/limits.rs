//! The limits on connections. One that has not logged in is evicted for a newer one, so idle sockets
//! lock nobody out.

use std::net::IpAddr;

use serving::{Pool, Slot, Tie};
use tokio_util::sync::CancellationToken;

const IN_ALL: usize = 128;
const PER_ADDRESS: usize = 32;

pub(super) struct Slots(Pool<IpAddr>);

impl Default for Slots {
    fn default() -> Self {
        Self(Pool::new(IN_ALL, Tie::Oldest).per_client(PER_ADDRESS))
    }
}

impl Slots {
    /// A slot, or the message for a refusal.
    pub fn take(&self, address: IpAddr) -> Result<Slot, String> {
        let evicted = CancellationToken::new();
        let slot = self.0.enter(address, &evicted);
        (!evicted.is_cancelled()).then_some(slot).ok_or_else(|| {
            format!("this server takes {IN_ALL} connections, and {PER_ADDRESS} from one address")
        })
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
