//! From a change to its `/bridges` edit.
//!
//! What we did not find is written with `create`, so that the device refuses the edit if someone
//! else has made it since we looked.

use std::fmt::Display;

use bridge_model::change::{Change, EntryChange, VlanChange};
use bridge_model::state::{Component, PortNumber};
use bridge_model::{StreamKey, TE_MSTID, VLAN_NAME};
use uni_model::{TaiInstant, VlanId};
use yang_tree::xml::Element;

use crate::dialect::values::container;
use crate::dialect::{operation, streams};
use crate::namespace::BRIDGE;

pub fn write(change: &Change, at: TaiInstant) -> Option<Element> {
    if !change.touches_relay() {
        return None;
    }
    let mut rows = Rows::default();
    for (&vid, vlan) in &change.vlans {
        rows.add_vlan(vid, vlan);
    }
    let entries =
        (change.forwarding.iter()).map(|(&key, entry)| filtering_entry(key.1.get(), key, entry));
    let vlans = rows.listings.into_iter().chain(rows.databases);
    let content = [
        container(
            BRIDGE,
            "filtering-database",
            entries.chain(rows.registrations),
        ),
        container(BRIDGE, "bridge-vlan", vlans),
        container(BRIDGE, "bridge-mst", rows.trees),
    ];
    let policing = streams::write_in_component(&change.streams, change.ways().limit_leaves, at);
    in_component(change, content.into_iter().flatten().chain(policing))
}

/// The `bridges` of an edit with this in the change's component, unless that is nothing.
pub(super) fn in_component(
    change: &Change,
    content: impl IntoIterator<Item = Element>,
) -> Option<Element> {
    let content = Some(Vec::from_iter(content)).filter(|it| !it.is_empty())?;
    let (bridge, component) = match (&change.component, &change.bridge_address) {
        (Some(it), _) => (named("bridge", &it.bridge), named("component", &it.name)),
        (None, address) => {
            let name = &change.ways().bridge_name;
            let bridge = named("bridge", name).with_all(bridge_leaves(address.as_ref()?));
            (operation("create", bridge), new_component(name))
        }
    };
    Some(node("bridges").with(bridge.with(component.with_all(content))))
}

pub(in crate::dialect) fn node(name: &str) -> Element {
    Element::new(BRIDGE, name)
}

pub(in crate::dialect) fn named(list: &str, name: &str) -> Element {
    node(list).with_leaf("name", name)
}

/// With the least that the model asks of a component.
pub(in crate::dialect) fn new_component(name: &str) -> Element {
    named("component", name).with(component_type())
}

/// The least that the model asks of a bridge.
pub(in crate::dialect) fn bridge_leaves(address: &str) -> [Element; 2] {
    [
        node("address").with_text(address),
        node("bridge-type").with_identity("dot1q", BRIDGE, "customer-vlan-bridge"),
    ]
}

fn component_type() -> Element {
    node("type").with_identity("dot1q", BRIDGE, "c-vlan-component")
}

/// Gives the `bridge` of an edit stand-ins for the leaves that the device has already. They are never sent.
pub fn complete(bridge: &mut Element) {
    if bridge.child("address").is_none() {
        let children = bridge.children_mut();
        let components = children.iter_mut().filter(|it| it.name() == "component");
        components.for_each(|it| it.children_mut().push(component_type()));
        children.extend(bridge_leaves("02-00-00-00-00-00"));
    }
}

/// The subtree filter for the rows that a change writes.
pub fn filter(change: &Change) -> Option<Element> {
    let Component { bridge, name } = change.component.as_ref()?;
    let each = |list, key| (change.vlans.keys()).map(move |vid| node(list).with_leaf(key, vid));
    let registrations =
        (change.vlans.keys()).map(|vid| keyed("vlan-registration-entry", vid.get(), *vid));
    let entries =
        (change.forwarding.iter()).map(|(&key, entry)| entry_row(key.1.get(), key, entry));
    let vlans = each("vlan", "vid").chain(each("vid-to-fid", "vid"));
    // Its type is there even if all the rows are gone, and shows that the filter was understood.
    let component = named("component", name)
        .with(node("type"))
        .with_container("filtering-database", entries.chain(registrations))
        .with_container("bridge-vlan", vlans)
        .with_container("bridge-mst", each("fid-to-mstid", "fid"))
        .with_all(streams::touched_in_component(&change.streams));
    let bridges = node("bridges").with(named("bridge", bridge).with(component));
    change.touches_relay().then_some(bridges)
}

#[derive(Default)]
struct Rows {
    listings: Vec<Element>,
    databases: Vec<Element>,
    trees: Vec<Element>,
    registrations: Vec<Element>,
}

impl Rows {
    fn add_vlan(&mut self, vid: VlanId, change: &VlanChange) {
        let listing_row = node("vlan").with_leaf("vid", vid);
        let database_row = node("vid-to-fid").with_leaf("vid", vid);
        let tree_row = node("fid-to-mstid").with_leaf("fid", vid);
        let registration_row = keyed("vlan-registration-entry", vid.get(), vid);
        match change {
            VlanChange::Set {
                members, is_listed, ..
            } => {
                let listing = listing_row.with_leaf("name", VLAN_NAME);
                let how = if *is_listed { "merge" } else { "create" };
                self.listings.push(operation(how, listing));
                self.databases.push(database_row.with_leaf("fid", vid));
                self.trees.push(tree_row.with_leaf("mstid", TE_MSTID));
                let registration = registration_row
                    .with_leaf("entry-type", "static")
                    .with_all(members.iter().copied().map(tagged_member));
                self.registrations.push(operation("replace", registration));
            }
            VlanChange::Join { .. } => {}
            VlanChange::Remove {
                listing,
                database,
                tree,
                registration,
            } => {
                let delete = |exists: &bool, row| exists.then(|| operation("delete", row));
                self.listings.extend(delete(listing, listing_row));
                self.databases.extend(delete(database, database_row));
                self.trees.extend(delete(&tree.is_some(), tree_row));
                self.registrations
                    .extend(delete(registration, registration_row));
            }
        }
    }
}

pub(in crate::dialect) fn keyed(list: &str, database: impl Display, vid: VlanId) -> Element {
    (node(list).with_leaf("database-id", database)).with_leaf("vids", vid)
}

pub(super) fn tagged_member(port: PortNumber) -> Element {
    let settings = node("static-vlan-registration-entries")
        .with_leaf("registrar-admin-control", "fixed-new-ignored")
        .with_leaf("vlan-transmitted", "tagged");
    node("port-map").with_leaf("port-ref", port).with(settings)
}

/// With its keys alone. An entry that exists has its address as the device spells it.
fn entry_row(database: u16, key: StreamKey, change: &EntryChange) -> Element {
    let (address, vid) = key;
    let spelling = match change {
        EntryChange::Set { held_as, .. } => held_as.clone().unwrap_or_else(|| address.to_string()),
        EntryChange::Remove { held_as } => held_as.clone(),
    };
    keyed("filtering-entry", database, vid).with_leaf("address", spelling)
}

pub(super) fn filtering_entry(database: u16, key: StreamKey, change: &EntryChange) -> Element {
    let row = entry_row(database, key, change);
    let EntryChange::Set {
        held_as,
        forward,
        filter,
    } = change
    else {
        return operation("delete", row);
    };
    let ports = forward.union(filter).map(|port| {
        let control = forward.get(port).map_or("filter", |_| "forward");
        let settings = node("static-filtering-entries").with_leaf("control-element", control);
        node("port-map").with_leaf("port-ref", port).with(settings)
    });
    let row = row.with_leaf("entry-type", "static").with_all(ports);
    operation(held_as.as_ref().map_or("create", |_| "replace"), row)
}
