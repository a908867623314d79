//! Gives each stream a pair of destination address and VLAN that no other has, unless both are fixed to it.

use std::collections::{BTreeSet, HashMap, hash_map::Entry};

use uni_model::{Failure, FailureCode, MacAddress, VlanId};

use crate::{Policy, Stream, solve::demand::StreamIndex};

pub type Address = (MacAddress, VlanId);

#[derive(Debug, Clone, Default)]
pub struct Addresses {
    by_stream: HashMap<StreamIndex, Address>,
    /// With the number of its streams.
    taken: HashMap<Address, usize>,
    /// Those that several streams have.
    shared: BTreeSet<Address>,
    /// Counts on, so that a freed address is not at once another stream's while frames are still in flight.
    latest: Option<MacAddress>,
}

impl Addresses {
    pub fn of(&self, stream: StreamIndex) -> Option<Address> {
        self.by_stream.get(&stream).copied()
    }

    pub fn shared(&self) -> &BTreeSet<Address> {
        &self.shared
    }

    pub fn is_taken(&self, address: Address) -> bool {
        self.taken.contains_key(&address)
    }

    /// The streams of this mode that have an address, in the order of their indices.
    pub fn users(&self, address: Address) -> BTreeSet<StreamIndex> {
        let users = self.by_stream.iter().filter(|(_, own)| **own == address);
        users.map(|(stream, _)| *stream).collect()
    }

    pub fn assign(
        &mut self,
        index: StreamIndex,
        stream: &Stream,
        policy: &Policy,
    ) -> Result<(), Failure> {
        let (first, last) =
            (stream.vlan).map_or_else(|| policy.vlans.clone().into_inner(), |it| (it, it));
        let pool = &policy.destinations;
        let free_in = |vlan| {
            let is_free = |mac: &MacAddress| !self.taken.contains_key(&(*mac, vlan));
            let found = match stream.destination {
                Some(mac) => Some(mac).filter(is_free),
                None => self.in_turn(policy).find(is_free),
            };
            found.map(|mac| (mac, vlan))
        };
        let allowed = first.get()..=last.get();
        let address = allowed.filter_map(VlanId::new).find_map(free_in).ok_or_else(|| {
            let vlans = match first == last {
                true => format!("VLAN {first}"),
                false => format!("each VLAN from {first} to {last}"),
            };
            let (code, reason) = match stream.destination {
                Some(_) => (
                    FailureCode::DESTINATION_IN_USE,
                    format!("its destination address is another stream's in {vlans}"),
                ),
                None => (
                    FailureCode::USE_OTHER_DESTINATION,
                    format!("every address from {} to {} is taken in {vlans}; widen the plant's destinations or vlans", pool.start(), pool.end()),
                ),
            };
            Failure::proved(code, reason)
        })?;
        self.take(index, address, policy);
        if stream.destination.is_none() {
            self.latest = Some(address.0);
        }
        Ok(())
    }

    /// Puts a stream into the first VLAN that it may have, that `suits`, and in which its address is free.
    pub fn move_to(
        &mut self,
        index: StreamIndex,
        stream: &Stream,
        policy: &Policy,
        suits: impl Fn(VlanId) -> bool,
    ) -> Option<VlanId> {
        let (destination, present) = self.of(index)?;
        if suits(present) {
            return Some(present);
        }
        let pool = policy.vlans.start().get()..=policy.vlans.end().get();
        let mut pool = pool
            .filter_map(VlanId::new)
            .filter(|_| stream.vlan.is_none());
        let vlan = pool.find(|it| suits(*it) && !self.taken.contains_key(&(destination, *it)))?;
        self.release(index);
        self.take(index, (destination, vlan), policy);
        Some(vlan)
    }

    pub fn take(&mut self, index: StreamIndex, address: Address, policy: &Policy) {
        self.by_stream.insert(index, address);
        self.hold(address, policy);
    }

    /// Keeps an address for a stream of another mode.
    pub fn hold(&mut self, address: Address, policy: &Policy) {
        if policy.destinations.contains(&address.0) {
            self.latest = self.latest.max(Some(address.0));
        }
        let users = self.taken.entry(address).or_default();
        *users += 1;
        self.shared.extend((*users > 1).then_some(address));
    }

    pub fn free(&mut self, address: Address) {
        if let Entry::Occupied(mut users) = self.taken.entry(address) {
            *users.get_mut() -= 1;
            if *users.get() == 1 {
                self.shared.remove(&address);
            } else if *users.get() == 0 {
                users.remove();
            }
        }
    }

    pub fn release(&mut self, stream: StreamIndex) {
        if let Some(address) = self.by_stream.remove(&stream) {
            self.free(address);
        }
    }

    /// The whole pool, starting after the latest.
    fn in_turn(&self, policy: &Policy) -> impl Iterator<Item = MacAddress> {
        let pool = &policy.destinations;
        let (first, last) = (number(*pool.start()), number(*pool.end()));
        let next = self.latest.map_or(first, |latest| number(latest) + 1);
        (next..=last).chain(first..next).map(|number| {
            let [_, _, octets @ ..] = number.to_be_bytes();
            MacAddress::new(octets)
        })
    }
}

fn number(address: MacAddress) -> u64 {
    let [a, b, c, d, e, f] = address.octets();
    u64::from_be_bytes([0, 0, a, b, c, d, e, f])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::Plant;

    fn address(last: u8) -> MacAddress {
        MacAddress::new([3, 0, 0, 0, 0, last])
    }

    /// Three addresses, in each of VLANs 10 and 11.
    struct Pool {
        plant: Plant,
        addresses: Addresses,
    }

    impl Pool {
        fn new() -> Self {
            let mut plant = Plant::new("ab");
            plant.policy.destinations = address(1)..=address(3);
            plant.policy.vlans = VlanId::new(10).unwrap()..=VlanId::new(11).unwrap();
            Self {
                plant,
                addresses: Addresses::default(),
            }
        }

        /// The last octet and the VLAN that a stream gets, which may have its own destination.
        fn assign(
            &mut self,
            index: StreamIndex,
            own: Option<u8>,
        ) -> Result<(u8, u16), FailureCode> {
            let stream = self
                .plant
                .stream("s", "ab", |s| s.destination = own.map(address));
            let assigned = self.addresses.assign(index, &stream, &self.plant.policy);
            assigned.map_err(|failure| failure.code)?;
            let (destination, vlan) = self.addresses.of(index).unwrap();
            Ok((destination.octets()[5], vlan.get()))
        }
    }

    #[test]
    fn one_vlan_is_filled_before_the_next_until_the_pool_is_empty() {
        let mut pool = Pool::new();
        let given = [0, 1, 2, 3, 4, 5].map(|stream| pool.assign(stream, None).unwrap());
        assert_eq!(
            given,
            [(1, 10), (2, 10), (3, 10), (1, 11), (2, 11), (3, 11)]
        );
        assert_eq!(
            pool.assign(6, None),
            Err(FailureCode::USE_OTHER_DESTINATION)
        );
    }

    #[test]
    fn a_freed_address_is_used_again_only_after_the_others() {
        let mut pool = Pool::new();
        pool.assign(0, None).unwrap();
        pool.addresses.release(0);
        let given = [1, 2, 3].map(|stream| pool.assign(stream, None).unwrap());
        assert_eq!(given, [(2, 10), (3, 10), (1, 10)]);
    }

    #[test]
    fn streams_with_the_same_fixed_destination_get_different_vlans() {
        let mut pool = Pool::new();
        let given = [0, 1, 2].map(|stream| pool.assign(stream, Some(9)));
        assert_eq!(
            given,
            [
                Ok((9, 10)),
                Ok((9, 11)),
                Err(FailureCode::DESTINATION_IN_USE)
            ]
        );
    }

    #[test]
    fn a_shared_address_is_free_only_when_its_last_stream_has_gone() {
        let (mut pool, shared) = (Pool::new(), (address(9), VlanId::new(10).unwrap()));
        for stream in [0, 1] {
            pool.addresses.take(stream, shared, &pool.plant.policy);
        }
        pool.addresses.release(0);
        assert_eq!(pool.assign(2, Some(9)), Ok((9, 11)));
        pool.addresses.release(1);
        assert_eq!(pool.assign(3, Some(9)), Ok((9, 10)));
    }
}
