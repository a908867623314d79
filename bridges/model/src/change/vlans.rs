//! Which stream VLANs come, change or go. Each has a filtering database of its own, in the TE-MSTID.

use std::collections::{BTreeMap, BTreeSet};

use devices::Vlans;
use uni_model::VlanId;

use super::{Comparison, Conflict};
use crate::config::{TE_MSTID, VLAN_NAME};
use crate::state::{BridgeState, PortNumber, Registration, Relay, Vlan};

/// The highest FID of a device with [`Vlans::SharedDatabase`], and the most VLANs that it can change.
const FEW_DATABASES: u16 = 63;

/// What happens to one stream VLAN.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum VlanChange {
    /// It is made, or put right.
    Set {
        /// Its tagged ports.
        members: BTreeSet<PortNumber>,
        /// The ports that it has, tagged or not.
        before: BTreeSet<PortNumber>,
        /// It is in the list of VLANs already or, where there is no such list, has members.
        is_listed: bool,
        /// Its filtering database.
        database: u32,
        /// What that needs.
        tree: TreeChange,
        /// What is wrong with it, in words.
        fault: &'static str,
    },
    /// These ports are added to it, for good.
    Join {
        /// Their names.
        ports: BTreeSet<String>,
    },
    /// Some devices delete only what exists, so this says which parts do.
    Remove {
        /// Its entry in the list of VLANs.
        listing: bool,
        /// Its allocation to a filtering database.
        database: bool,
        /// That database, if its allocation to the TE-MSTID goes too.
        tree: Option<u32>,
        /// Its static registration entry.
        registration: bool,
    },
}

/// What a VLAN's filtering database needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TreeChange {
    /// The VLAN is in it, and it is in the TE-MSTID.
    None,
    /// It has no tree yet.
    Allocate,
    /// It has a tree, which is another or was given before it had this VLAN.
    Reallocate,
}

/// All that a bridge holds about one VLAN id.
struct Parts<'a> {
    vlan: Vlan,
    /// The one that it has, or else would get. None if there is none left.
    database: Option<u32>,
    tree: Option<Option<u32>>,
    registration: Option<&'a Registration>,
    /// Another VLAN uses its database.
    lends_database: bool,
    /// A registration of a kind that we never write covers it.
    is_covered: bool,
    has_names: bool,
}

impl<'a> Parts<'a> {
    /// `promised` are the databases that other VLANs of the same change get.
    fn of(held: &'a BridgeState, vid: VlanId, promised: &BTreeSet<u32>) -> Self {
        let (relay, has_names) = (&held.relay, held.ways().vlans == Vlans::OwnDatabase);
        let database = match has_names {
            true => Some(vid.get().into()),
            false => scarce_database(relay, vid, promised),
        };
        let covering = (relay.registrations.iter()).filter(|it| it.vids.contains(vid));
        let (ours, others): (Vec<_>, Vec<_>) = covering.partition(|it| it.is_keyed_like_ours(vid));
        Self {
            vlan: relay.vlans.get(&vid).cloned().unwrap_or_default(),
            database,
            tree: database.and_then(|it| relay.trees.get(&it)).copied(),
            registration: ours.first().copied(),
            lends_database: database.is_some_and(|it| has_others(relay, vid, it)),
            is_covered: !others.is_empty(),
            has_names,
        }
    }

    /// Some devices allocate every VLAN id to a database and a tree, so those say nothing.
    fn is_in_use(&self) -> bool {
        self.vlan.name.is_some() || self.registration.is_some()
    }

    fn is_listed(&self) -> bool {
        match self.has_names {
            true => self.vlan.name.is_some(),
            false => self.registration.is_some(),
        }
    }

    fn is_foreign(&self, is_on_record: bool) -> bool {
        match self.vlan.name.as_deref() {
            Some(VLAN_NAME) => false,
            None | Some("") => self.is_in_use() && !is_on_record,
            Some(_) => true,
        }
    }

    fn has_database(&self) -> bool {
        self.vlan.database.is_some() && self.vlan.database == self.database
    }

    fn tree_change(&self) -> TreeChange {
        match self.tree {
            Some(Some(TE_MSTID)) if self.has_database() && self.is_listed() => TreeChange::None,
            Some(_) => TreeChange::Reallocate,
            None => TreeChange::Allocate,
        }
    }

    fn fault(&self, members: &BTreeSet<PortNumber>) -> Option<&'static str> {
        let Some(registration) = self.registration.filter(|_| self.is_listed()) else {
            return Some("is missing");
        };
        if registration.tagged != *members || !registration.untagged.is_empty() {
            Some("has other ports")
        } else {
            (self.tree_change() != TreeChange::None).then_some("is not in the TE-MSTID")
        }
    }

    fn removal(&self) -> Option<VlanChange> {
        let is_engineered = self.tree == Some(Some(TE_MSTID)) && !self.lends_database;
        self.is_in_use().then(|| VlanChange::Remove {
            listing: self.vlan.name.is_some(),
            database: self.has_database(),
            tree: self.database.filter(|_| is_engineered),
            registration: self.registration.is_some(),
        })
    }
}

fn has_others(relay: &Relay, vid: VlanId, database: u32) -> bool {
    (relay.vlans.iter()).any(|(other, it)| *other != vid && it.database == Some(database))
}

/// The hardware gives out FIDs from the lowest to VLANs that ask for none, so ours go from the highest.
fn scarce_database(relay: &Relay, vid: VlanId, promised: &BTreeSet<u32>) -> Option<u32> {
    let is_free = |database: &u32| {
        let tree = relay.trees.get(database).copied().flatten();
        !has_others(relay, vid, *database)
            && !promised.contains(database)
            && tree.is_none_or(|tree| tree == TE_MSTID)
    };
    let own = relay.vlans.get(&vid).and_then(|it| it.database);
    let all = (1..=FEW_DATABASES).rev().map(u32::from);
    own.into_iter()
        .filter(|it| *it > 0)
        .chain(all)
        .find(is_free)
}

pub(super) fn changes(comparison: &Comparison) -> Result<BTreeMap<VlanId, VlanChange>, Conflict> {
    let (held, mut promised, mut changes) = (comparison.held, BTreeSet::new(), BTreeMap::new());
    let registered = held
        .relay
        .registrations
        .iter()
        .flat_map(|it| it.vids.iter());
    let mut all =
        BTreeSet::from_iter(registered.filter(|_| held.ways().vlans == Vlans::SharedDatabase));
    for (&vid, ports) in &comparison.wanted.vlans {
        let parts = Parts::of(held, vid, &promised);
        let is_on_record = comparison.made.vlans.contains(&vid);
        let is_shared = parts.lends_database || parts.is_covered || is_native(held, vid);
        if is_shared || parts.is_foreign(is_on_record) {
            return Err(Conflict::ForeignVlan(vid));
        }
        let most = usize::from(FEW_DATABASES);
        let has_room = parts.has_names || !all.insert(vid) || all.len() <= most;
        let database =
            (parts.database.filter(|_| has_room)).ok_or(Conflict::NoVlanRoom(vid, most))?;
        promised.insert(database);
        let members = comparison.numbers(ports)?;
        if let Some(fault) = parts.fault(&members) {
            let change = VlanChange::Set {
                members,
                before: (parts.registration.map(|it| &it.tagged | &it.untagged))
                    .unwrap_or_default(),
                is_listed: parts.is_listed(),
                database,
                tree: parts.tree_change(),
                fault,
            };
            changes.insert(vid, change);
        }
    }
    for &vid in &comparison.made.vlans {
        let parts = Parts::of(held, vid, &promised);
        if !comparison.wanted.vlans.contains_key(&vid) && !parts.is_foreign(true) {
            changes.extend(parts.removal().map(|removal| (vid, removal)));
        }
    }
    Ok(changes)
}

/// Untagged traffic, management included, lives in a port's own VLAN, listed or not. That is 1 by default.
fn is_native(held: &BridgeState, vid: VlanId) -> bool {
    (held.ports.values()).any(|port| port.pvid.unwrap_or(1) == u32::from(vid.get()))
}
