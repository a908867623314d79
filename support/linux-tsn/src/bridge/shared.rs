//! Entries in VLANs that others have made, and whose members stay as they are.

use std::collections::BTreeSet;

use uni_model::{MacAddress, VlanId};

use super::{Bridge, Entry, Relay};
use crate::{Error, Outcome};

impl Bridge {
    /// Whether the port sends and takes the VLAN's frames, tagged.
    pub fn is_tagged_member(&mut self, name: &str, vlan: VlanId) -> Result<bool, Error> {
        let (port, is_tagged) = (self.port(name)?, true);
        Ok(self.entries()?.contains(&Entry::Member {
            port,
            vlan,
            is_tagged,
        }))
    }

    /// The addresses that it has a static entry for, each with its VLAN.
    pub fn addresses_in_use(&mut self) -> Result<BTreeSet<(MacAddress, VlanId)>, Error> {
        Ok(self.entries()?.iter().filter_map(address).collect())
    }

    /// Makes the addresses of `wanted` and of `ours` go where `wanted` says, as far as those ports are members.
    /// No membership and no other entry is touched.
    pub fn reconcile_entries(
        &mut self,
        wanted: &Relay,
        ours: &BTreeSet<(MacAddress, VlanId)>,
    ) -> Result<Outcome, Error> {
        let (held, mut entries) = (self.entries()?, self.to_entries(wanted)?);
        entries.retain(|it| {
            let (port, vlan, is_tagged) = (it.port(), it.vlan(), true);
            address(it).is_some()
                && held.contains(&Entry::Member {
                    port,
                    vlan,
                    is_tagged,
                })
        });
        let is_ours = |key| ours.contains(&key) || wanted.forwarding.contains_key(&key);
        self.install(&entries, |entry| address(entry).is_some_and(is_ours))
    }
}

fn address(entry: &Entry) -> Option<(MacAddress, VlanId)> {
    match entry {
        Entry::Forward { address, vlan, .. } => Some((*address, *vlan)),
        Entry::Member { .. } => None,
    }
}
