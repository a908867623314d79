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
        /// All other ports.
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
    let mut changes = BTreeMap::new();
    let all_ports = comparison.numbering.all();
    for (key, ports) in &comparison.wanted.forwarding {
        let forward = comparison.numbers(ports)?;
        let filter = &all_ports - &forward;
        let held_as = match comparison.held.relay.entries_for(*key).collect::<Vec<_>>()[..] {
            [] => None,
            [held] if is_keyed_like_ours(held, *key) => {
                if held.forward == forward && held.filter.is_superset(&filter) {
                    continue;
                }
                if !comparison.made.forwarding.contains(key) {
                    return Err(Conflict::ForeignEntry(key.0, key.1));
                }
                Some(held.spelling.clone())
            }
            _ => return Err(Conflict::ForeignEntry(key.0, key.1)),
        };
        changes.insert(
            *key,
            EntryChange::Set {
                held_as,
                forward,
                filter,
            },
        );
    }
    for key in &comparison.made.forwarding {
        if !comparison.wanted.forwarding.contains_key(key)
            && let Some(held) = comparison
                .held
                .relay
                .entries_for(*key)
                .find(|held| is_keyed_like_ours(held, *key))
        {
            let held_as = held.spelling.clone();
            changes.insert(*key, EntryChange::Remove { held_as });
        }
    }
    Ok(changes)
}

fn is_keyed_like_ours(entry: &StaticEntry, (_, vid): StreamKey) -> bool {
    entry.vids.is_keyed_like_ours(entry.database, vid)
}
