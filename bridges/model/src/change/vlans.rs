//! Which stream VLANs come, change or go. Each has a filtering database of its own number.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::VlanId;

use super::{Comparison, Conflict};
use crate::config::{TE_MSTID, VLAN_NAME};
use crate::state::{BridgeState, PortNumber, Registration, Relay, Vlan};

/// What happens to one stream VLAN.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum VlanChange {
    /// It is made, or put right.
    Set {
        /// Its tagged ports.
        members: BTreeSet<PortNumber>,
        /// It is in the list of VLANs already.
        is_listed: bool,
        /// What is wrong with it, in words.
        fault: &'static str,
    },
    /// Some devices delete only what exists, so this says which parts do.
    Remove {
        /// Its entry in the list of VLANs.
        listing: bool,
        /// Its allocation to a filtering database.
        database: bool,
        /// That database's allocation to the TE-MSTID.
        tree: bool,
        /// Its static registration entry.
        registration: bool,
    },
}

/// All that a bridge holds about one VLAN id.
struct Parts<'a> {
    vlan: Vlan,
    tree: Option<Option<u32>>,
    registration: Option<&'a Registration>,
    /// Another VLAN uses its database.
    lends_database: bool,
    /// A registration of a kind that we never write covers it.
    is_covered: bool,
}

impl<'a> Parts<'a> {
    fn of(relay: &'a Relay, vid: VlanId) -> Self {
        let database = u32::from(vid.get());
        let covering = (relay.registrations.iter()).filter(|it| it.vids.contains(vid));
        let (ours, others): (Vec<_>, Vec<_>) = covering.partition(|it| it.is_keyed_like_ours(vid));
        Self {
            vlan: relay.vlans.get(&vid).cloned().unwrap_or_default(),
            tree: relay.trees.get(&database).copied(),
            registration: ours.first().copied(),
            lends_database: (relay.vlans.iter())
                .any(|(other, it)| *other != vid && it.database == Some(database)),
            is_covered: !others.is_empty(),
        }
    }

    /// Some devices allocate every VLAN id to a database and a tree, so those say nothing.
    fn is_in_use(&self) -> bool {
        self.vlan.name.is_some() || self.registration.is_some()
    }

    fn is_foreign(&self, is_on_record: bool) -> bool {
        match self.vlan.name.as_deref() {
            Some(VLAN_NAME) => false,
            None | Some("") => self.is_in_use() && !is_on_record,
            Some(_) => true,
        }
    }

    fn fault(&self, vid: VlanId, members: &BTreeSet<PortNumber>) -> Option<&'static str> {
        let (Some(_), Some(registration)) = (&self.vlan.name, self.registration) else {
            return Some("is missing");
        };
        if registration.tagged != *members || !registration.untagged.is_empty() {
            Some("has other ports")
        } else if self.vlan.database != Some(vid.get().into()) || self.tree != Some(Some(TE_MSTID))
        {
            Some("is not in the TE-MSTID")
        } else {
            None
        }
    }

    fn removal(&self, vid: VlanId) -> Option<VlanChange> {
        self.is_in_use().then(|| VlanChange::Remove {
            listing: self.vlan.name.is_some(),
            database: self.vlan.database == Some(vid.get().into()),
            tree: self.tree == Some(Some(TE_MSTID)) && !self.lends_database,
            registration: self.registration.is_some(),
        })
    }
}

pub(super) fn changes(comparison: &Comparison) -> Result<BTreeMap<VlanId, VlanChange>, Conflict> {
    let mut changes = BTreeMap::new();
    for (&vid, ports) in &comparison.wanted.vlans {
        let parts = Parts::of(&comparison.held.relay, vid);
        let is_on_record = comparison.made.vlans.contains(&vid);
        let is_shared = parts.lends_database || parts.is_covered || is_native(comparison.held, vid);
        if is_shared || parts.is_foreign(is_on_record) {
            return Err(Conflict::ForeignVlan(vid));
        }
        let members = comparison.numbers(ports)?;
        if let Some(fault) = parts.fault(vid, &members) {
            let change = VlanChange::Set {
                members,
                is_listed: parts.vlan.name.is_some(),
                fault,
            };
            changes.insert(vid, change);
        }
    }
    for &vid in &comparison.made.vlans {
        let parts = Parts::of(&comparison.held.relay, vid);
        if !comparison.wanted.vlans.contains_key(&vid) && !parts.is_foreign(true) {
            changes.extend(parts.removal(vid).map(|removal| (vid, removal)));
        }
    }
    Ok(changes)
}

/// Untagged traffic, management included, lives in a port's own VLAN, listed or not. That is 1 by default.
fn is_native(held: &BridgeState, vid: VlanId) -> bool {
    (held.ports.values()).any(|port| port.pvid.unwrap_or(1) == u32::from(vid.get()))
}
