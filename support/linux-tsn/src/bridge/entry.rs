//! One line of `bridge vlan`, `bridge fdb` or `bridge mdb`. The numbers are those of `linux/if_bridge.h`.

use std::fmt;

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_REPLACE};
use uni_model::{MacAddress, VlanId};

use crate::Error;
use crate::netlink::{Netlink, Raw, attribute, nest};

pub(super) const AF_BRIDGE: u8 = 7;
pub(super) const VLAN_INFO: u16 = 2;
pub(super) const MDB_PERMANENT: u8 = 1;
/// `struct br_mdb_entry`.
pub(super) const MDB_ENTRY_LEN: usize = 28;
const MDB_SET_ENTRY: u16 = 1;
/// The bridge does not move such an entry to where it sees the address.
const NTF_STICKY: u8 = 0x40;

/// The netlink message for a VLAN membership, a group address and an individual address.
struct MessageTypes {
    member: u16,
    group: u16,
    individual: u16,
}

const ADD: MessageTypes = MessageTypes {
    member: libc::RTM_SETLINK,
    group: libc::RTM_NEWMDB,
    individual: libc::RTM_NEWNEIGH,
};
const REMOVE: MessageTypes = MessageTypes {
    member: libc::RTM_DELLINK,
    group: libc::RTM_DELMDB,
    individual: libc::RTM_DELNEIGH,
};

/// Ports are interface indices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Entry {
    Member {
        port: u32,
        vlan: VlanId,
        /// We add no other kind. Adding one turns any other into it.
        is_tagged: bool,
    },
    Forward {
        port: u32,
        vlan: VlanId,
        address: MacAddress,
    },
}

impl Entry {
    pub fn vlan(&self) -> VlanId {
        let (Self::Member { vlan, .. } | Self::Forward { vlan, .. }) = *self;
        vlan
    }

    pub fn port(&self) -> u32 {
        let (Self::Member { port, .. } | Self::Forward { port, .. }) = *self;
        port
    }

    pub fn add(&self, netlink: &mut Netlink, bridge: u32) -> Result<(), Error> {
        let moves = matches!(self, Self::Forward { address, .. } if !address.is_multicast());
        let flags = NLM_F_CREATE | if moves { NLM_F_REPLACE } else { 0 };
        (netlink.request(self.request(&ADD, bridge), flags))
            .map_err(|failure| Error::during(&format!("add {self}"), failure))
    }

    pub fn remove(&self, netlink: &mut Netlink, bridge: u32) -> Result<(), Error> {
        (netlink.request(self.request(&REMOVE, bridge), 0))
            .map_err(|failure| Error::during(&format!("remove {self}"), failure))
    }

    fn request(&self, types: &MessageTypes, bridge: u32) -> Raw {
        let (family, port) = ([AF_BRIDGE, 0, 0, 0], self.port().to_ne_bytes());
        let vlan = self.vlan().get().to_ne_bytes();
        match self {
            Self::Member { .. } => {
                let info = nest(&[attribute(VLAN_INFO, [[0; 2], vlan].concat())]);
                let header = [family, port, [0; 4], [0; 4]].concat();
                let spec = attribute(libc::IFLA_AF_SPEC, info);
                Raw::new(types.member, &header, &[spec])
            }
            Self::Forward { address, .. } if address.is_multicast() => {
                let mut entry = [&port[..], &[MDB_PERMANENT, 0], &vlan, &address.octets()].concat();
                entry.resize(MDB_ENTRY_LEN, 0);
                let header = [family, bridge.to_ne_bytes()].concat();
                Raw::new(types.group, &header, &[attribute(MDB_SET_ENTRY, entry)])
            }
            Self::Forward { address, .. } => {
                let (state, flags) = (libc::NUD_NOARP.to_ne_bytes(), libc::NTF_MASTER | NTF_STICKY);
                let header = [&family[..], &port, &state, &[flags, 0]].concat();
                let keys = [
                    attribute(libc::NDA_LLADDR, address.octets()),
                    attribute(libc::NDA_VLAN, vlan),
                ];
                Raw::new(types.individual, &header, &keys)
            }
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Member { vlan, .. } => write!(to, "a port of VLAN {vlan}"),
            Self::Forward { vlan, address, .. } => {
                write!(to, "the entry for {address} in VLAN {vlan}")
            }
        }
    }
}
