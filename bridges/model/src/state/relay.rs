//! A bridge's VLANs and static forwarding entries.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::str::FromStr;

use uni_model::{MacAddress, VlanId};

use super::PortNumber;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Relay {
    pub component: Option<Component>,
    pub vlans: BTreeMap<VlanId, Vlan>,
    /// The spanning tree of each filtering database.
    pub trees: BTreeMap<u32, Option<u32>>,
    pub registrations: Vec<Registration>,
    pub entries: BTreeMap<MacAddress, Vec<StaticEntry>>,
    /// The ports that frames from each address came in by.
    pub learned: BTreeMap<MacAddress, BTreeSet<PortNumber>>,
}

/// The names of the bridge, and of its component that relays between our ports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    pub bridge: String,
    pub name: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Vlan {
    /// Present, though perhaps empty, if the VLAN is in the list of VLANs.
    pub name: Option<String>,
    /// Its filtering database, if it is allocated to one.
    pub database: Option<u32>,
}

/// The static members of some VLANs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Registration {
    pub database: u32,
    pub vids: Vids,
    pub tagged: BTreeSet<PortNumber>,
    pub untagged: BTreeSet<PortNumber>,
}

/// A static filtering entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StaticEntry {
    pub database: u32,
    pub vids: Vids,
    /// The address is part of the key, and devices compare it as a string.
    pub spelling: String,
    pub forward: BTreeSet<PortNumber>,
    pub filter: BTreeSet<PortNumber>,
}

/// VLAN ids such as `1,10-20`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vids(Vec<RangeInclusive<u16>>);

impl Vids {
    pub fn contains(&self, vid: VlanId) -> bool {
        self.0.iter().any(|range| range.contains(&vid.get()))
    }

    pub fn iter(&self) -> impl Iterator<Item = VlanId> {
        self.0.iter().cloned().flatten().filter_map(VlanId::new)
    }

    /// Whether an entry with these ids in `database` has the key that we would give one for `vid`.
    pub fn is_keyed_like_ours(&self, database: u32, vid: VlanId) -> bool {
        database == u32::from(vid.get()) && *self == vid.into()
    }
}

impl From<VlanId> for Vids {
    fn from(vid: VlanId) -> Self {
        Self(vec![vid.get()..=vid.get()])
    }
}

impl FromStr for Vids {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let ranges = text.split(',').map(|range| {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            Ok(first.parse()?..=last.parse()?)
        });
        ranges.collect::<Result<_, _>>().map(Self)
    }
}
