//! Gives each stream a pair of destination address and VLAN that no other has.

use std::collections::{HashMap, HashSet};

use uni_model::{Failure, FailureCode, MacAddress, VlanId};

use crate::{Policy, Stream, solve::demand::Index};

/// Locally administered group addresses, with "TS" after the first octet.
const PREFIX: [u8; 3] = [0x03, 0x54, 0x53];

pub type Address = (MacAddress, VlanId);

#[derive(Debug, Clone, Default)]
pub struct Addresses {
    by_stream: HashMap<Index, Address>,
    taken: HashSet<Address>,
    /// Counts on, so that a freed address is not at once another stream's while frames are still in flight.
    last_number: u32,
}

impl Addresses {
    pub fn of(&self, stream: Index) -> Option<Address> {
        self.by_stream.get(&stream).copied()
    }

    pub fn assign(
        &mut self,
        index: Index,
        stream: &Stream,
        policy: &Policy,
    ) -> Result<(), Failure> {
        let vlans = stream
            .vlan
            .map_or_else(|| policy.vlans.clone(), |fixed| fixed..=fixed);
        let free = match stream.destination {
            Some(mac) => VlanId::all()
                .filter(|vlan| vlans.contains(vlan))
                .map(|vlan| (mac, vlan))
                .find(|pair| !self.taken.contains(pair)),
            None => (1..=1 << 24)
                .map(|step| (numbered(self.last_number + step), *vlans.start()))
                .find(|pair| !self.taken.contains(pair)),
        };
        let address = free.ok_or_else(|| {
            let (first, last) = (vlans.start(), vlans.end());
            let vlans = if first == last { format!("VLAN {first}") } else { format!("each VLAN from {first} to {last}") };
            let reason = format!("its destination address is another stream's in {vlans}; another address or VLAN would fit");
            Failure::proved(FailureCode::DESTINATION_IN_USE, reason)
        })?;
        self.take(index, address);
        Ok(())
    }

    pub fn take(&mut self, index: Index, address: Address) {
        let [a, b, c, high, middle, low] = address.0.octets();
        if [a, b, c] == PREFIX {
            self.last_number = self
                .last_number
                .max(u32::from_be_bytes([0, high, middle, low]));
        }
        self.by_stream.insert(index, address);
        self.taken.insert(address);
    }

    pub fn release(&mut self, stream: Index) {
        if let Some(address) = self.by_stream.remove(&stream) {
            self.taken.remove(&address);
        }
    }
}

fn numbered(number: u32) -> MacAddress {
    let ([a, b, c], [_, high, middle, low]) = (PREFIX, number.to_be_bytes());
    MacAddress::new([a, b, c, high, middle, low])
}
