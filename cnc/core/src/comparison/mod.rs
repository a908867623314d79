//! A plant file against the running network: how they differ, and the edits that make the network match. No I/O.

mod request;
mod streams;

use std::collections::BTreeSet;

use cnc_api::plant::Difference;
use plant::Plant;

use crate::datastore::State;
use crate::health::Health;
use crate::intent::{Draft, some_of};
use crate::topology::Topology;

/// A plant that a client has sent.
pub struct Wanted<'a> {
    /// What its sender calls the file.
    pub name: &'a str,
    /// As it was read.
    pub plant: &'a Plant,
    /// Its topology, with what it says to the drivers.
    pub topology: Topology,
    /// The configuration domain of its streams.
    pub domain: &'a str,
}

impl Wanted<'_> {
    /// The draft's new streams have the id `cnc_api::ANY_ID`. It is not to be applied if there is a conflict.
    pub fn compare(mut self, state: &State, bridges: &[(String, Health)]) -> (Difference, Draft) {
        let present = &state.inventory.topology;
        self.topology.keep_addresses_of(present);
        let mut difference = present.difference_to(&self.topology);
        let has_new_topology = !difference.is_empty();
        difference.notice.clone_from(&self.plant.notices);
        difference.notice.extend(self.other_addresses(bridges));
        if has_new_topology && !state.inventory.unlike_file(&self.topology).is_empty() {
            difference.notice.push(
                "The CNC keeps an applied topology in its store, also across restarts. Its own plant file differs, so update that too."
                    .into(),
            );
        }
        let edits = streams::compare(&self, state, &mut difference);
        let draft = Draft {
            edits,
            topology: has_new_topology.then(|| self.topology.into()),
            as_of: Some(state.modified),
            is_all_or_nothing: true,
            reason: Some(format!("the plant {:.255}", self.name)),
        };
        (difference, draft)
    }

    fn other_addresses(&self, bridges: &[(String, Health)]) -> Option<String> {
        let is_in_use = |name: &String, address: (&String, u16)| {
            let mut known = bridges.iter().filter(|it| it.0 == *name);
            known.any(|(_, it)| (&it.address.0, it.address.1) == address)
        };
        let stated = self.plant.access.iter();
        let other = stated.filter(|(name, it)| !is_in_use(name, (&it.host, it.port)));
        let names = BTreeSet::from_iter(other.map(|it| it.0.clone()));
        (!names.is_empty()).then(|| {
            let names = some_of(names);
            format!("The CNC does not use the `netconf` of {names}. Only an administrator can give a bridge its address and keys, at the CNC.")
        })
    }
}
