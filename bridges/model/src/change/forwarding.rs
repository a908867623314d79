//! Which static forwarding entries come, change or go.

use std::collections::{BTreeMap, BTreeSet};

use super::{Comparison, Conflict};
use crate::config::StreamKey;
use crate::state::{PortNumber, StaticEntry};

/// `held_as` is the address as the device spells it in the entry that it has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EntryChange {
    /// A port that an entry leaves out would flood a group address, so each forwards or filters.
    Set {
        /// None if the entry is new.
        held_as: Option<String>,
        /// The ports that let the frames out.
        forward: BTreeSet<PortNumber>,
        /// All other ports, unless the device lets none filter.
        filter: BTreeSet<PortNumber>,
    },
    /// The entry goes.
    Remove {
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
        let held_as = match Vec::from_iter(relay.entries_for(key))[..] {
            [] => None,
            [held] if held.is_keyed_like_ours(key.1) && is_right(held) => continue,
            [held] if held.is_keyed_like_ours(key.1) && made.forwarding.contains(&key) => {
                Some(held.spelling.clone())
            }
            _ => return Err(Conflict::ForeignEntry(key.0, key.1)),
        };
        let change = EntryChange::Set {
            held_as,
            forward,
            filter,
        };
        changes.insert(key, change);
    }
    for &key in &made.forwarding {
        if !wanted.forwarding.contains_key(&key)
            && let Some(held) = (relay.entries_for(key)).find(|it| it.is_keyed_like_ours(key.1))
        {
            let held_as = held.spelling.clone();
            changes.insert(key, EntryChange::Remove { held_as });
        }
    }
    Ok(changes)
}
