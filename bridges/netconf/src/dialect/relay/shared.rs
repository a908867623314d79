//! The commits that change VLANs and entries where all are in database 1, as on TTTech's switches.
//!
//! The hardware has a VLAN only while that has a port, and marks it as engineered only when its FID
//! joins the TE-MSTID. The plugins act on the parts of one commit in no order that can be relied on.

use bridge_model::TE_MSTID;
use bridge_model::change::{Change, EntryChange, TreeChange, VlanChange};
use uni_model::VlanId;
use yang_tree::xml::Element;

use super::write::{filtering_entry, in_component, keyed, node, tagged_member};
use crate::dialect::operation;
use crate::dialect::values::container;
use crate::namespace::BRIDGE;

const DATABASE: u16 = 1;

/// The rows of one commit, by their container.
#[derive(Default)]
struct Rows {
    filtering: Vec<Element>,
    databases: Vec<Element>,
    trees: Vec<Element>,
}

/// The `bridges` of each commit, in order.
pub fn edits(change: &Change) -> impl Iterator<Item = Element> {
    let mut commits: [Rows; 3] = Default::default();
    for (&vid, vlan) in &change.vlans {
        add_vlan(&mut commits, vid, vlan);
    }
    for (&key, entry) in &change.forwarding {
        let commit = match entry {
            EntryChange::Remove { .. } => &mut commits[0],
            EntryChange::Set { .. } => &mut commits[1],
        };
        commit.filtering.push(filtering_entry(DATABASE, key, entry));
    }
    commits.into_iter().filter_map(|rows| {
        let content = [
            container(BRIDGE, "filtering-database", rows.filtering),
            container(BRIDGE, "bridge-vlan", rows.databases),
            container(BRIDGE, "bridge-mst", rows.trees),
        ];
        in_component(change, content.into_iter().flatten())
    })
}

/// First goes what rests on a VLAN. Then ports come, and last of all ports and VLANs go.
fn add_vlan([first, second, last]: &mut [Rows; 3], vid: VlanId, change: &VlanChange) {
    let registration = || keyed("vlan-registration-entry", DATABASE, vid);
    let allocation = node("vid-to-fid").with_leaf("vid", vid);
    let tree_of = |database: u32| node("fid-to-mstid-allocation").with_leaf("fids", database);
    let delete = |row| operation("delete", row);
    match change {
        VlanChange::Set {
            members,
            before,
            database,
            tree,
            ..
        } => {
            let ports = members.iter().copied().map(tagged_member);
            (second.filtering).push(
                registration()
                    .with_leaf("entry-type", "static")
                    .with_all(ports),
            );
            if *tree != TreeChange::None {
                (first.trees)
                    .extend((*tree == TreeChange::Reallocate).then(|| delete(tree_of(*database))));
                second.databases.push(allocation.with_leaf("fid", database));
                last.trees
                    .push(tree_of(*database).with_leaf("mstid", TE_MSTID));
            }
            let left = before.difference(members);
            let left =
                Vec::from_iter(left.map(|it| delete(node("port-map").with_leaf("port-ref", it))));
            (last.filtering).extend((!left.is_empty()).then(|| registration().with_all(left)));
        }
        VlanChange::Remove {
            database,
            tree,
            registration: is_registered,
            ..
        } => {
            first.trees.extend(tree.map(tree_of).map(delete));
            last.databases.extend(database.then(|| delete(allocation)));
            last.filtering
                .extend(is_registered.then(|| delete(registration())));
        }
        VlanChange::Join { .. } => {}
    }
}
