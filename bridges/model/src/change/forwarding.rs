//! Which static forwarding entries come, change or go.

use std::collections::{BTreeMap, BTreeSet};

use devices::Vlans;
use uni_model::VlanId;

use super::{Comparison, Conflict};
use crate::config::StreamKey;
use crate::state::{PortNumber, StaticEntry};

/// `held_as` is the address as the device spells it in the entry that it has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EntryChange {
    /// A port that an entry leaves out would flood a group address, so each forwards or filters.
    Set {
        /// The filtering database that it is in.
        database: u32,
        /// None if the entry is new.
        held_as: Option<String>,
        /// The ports that let the frames out.
        forward: BTreeSet<PortNumber>,
        /// All other ports, unless the device lets none filter.
        filter: BTreeSet<PortNumber>,
    },
    /// The entry goes.
    Remove {
        /// The filtering database that it is in.
        database: u32,
        /// Its address.
        held_as: String,
    },
}

pub(super) fn changes(
    comparison: &Comparison,
) -> Result<BTreeMap<StreamKey, EntryChange>, Conflict> {
    let Comparison { wanted, made, .. } = comparison;
    let (relay, mut all_ports) = (&comparison.held.relay, comparison.numbering.all());
    if !comparison.held.ways().filters_ports {
        all_ports.clear();
    }
    let mut changes = BTreeMap::new();
    for (&key, ports) in &wanted.forwarding {
        let forward = comparison.numbers(ports)?;
        let filter = &all_ports - &forward;
        let is_right =
            |held: &StaticEntry| held.forward == forward && held.filter.is_superset(&filter);
        let database = database_of(comparison, key.1);
        let has_our_key =
            |held: &StaticEntry| held.database == database && held.vids == key.1.into();
        let held_as = match Vec::from_iter(relay.entries_for(key))[..] {
            [] => None,
            [held] if has_our_key(held) && is_right(held) => continue,
            [held] if has_our_key(held) && made.forwarding.contains(&key) => {
                Some(held.spelling.clone())
            }
            _ => return Err(Conflict::ForeignEntry(key.0, key.1)),
        };
        let change = EntryChange::Set {
            database,
            held_as,
            forward,
            filter,
        };
        changes.insert(key, change);
    }
    for &key in &made.forwarding {
        if !wanted.forwarding.contains_key(&key)
            && let Some(held) = (relay.entries_for(key)).find(|it| {
                it.is_keyed_like_ours(key.1)
                    || it.vids == key.1.into() && it.database == allocated(comparison, key.1)
            })
        {
            let held_as = held.spelling.clone();
            changes.insert(
                key,
                EntryChange::Remove {
                    database: held.database,
                    held_as,
                },
            );
        }
    }
    Ok(changes)
}

/// A VLAN of ours has the database of its own number.
fn database_of(comparison: &Comparison, vid: VlanId) -> u32 {
    match comparison.borrowed.contains(&vid) {
        true => allocated(comparison, vid),
        false => vid.get().into(),
    }
}

fn allocated(Comparison { held, .. }: &Comparison, vid: VlanId) -> u32 {
    let own = held.relay.vlans.get(&vid).and_then(|it| it.database);
    (own.filter(|_| held.ways().vlans == Vlans::OwnDatabase)).unwrap_or(vid.get().into())
}

impl EntryChange {
    /// The filtering database that the entry is in.
    pub fn database(&self) -> u32 {
        let (Self::Set { database, .. } | Self::Remove { database, .. }) = self;
        *database
    }
}
