//! `stream-identity`, in `ieee802-dot1cb-stream-identification`.

use bridge_model::state::StreamIdentity;
use uni_model::VlanId;
use yang_tree::xml::Element;

use super::{List, are_at, leaf_list};
use crate::dialect::values::{optional, required};
use crate::namespace::STREAM_IDENTIFICATION;

pub(super) const LIST: List = List::new(STREAM_IDENTIFICATION, "stream-identity", "index");
/// The method that goes by destination and VLAN, and changes neither.
pub(super) const METHOD: &str = "null-stream-identification";

pub(super) fn read(row: &Element) -> Result<StreamIdentity, String> {
    let mut key = None;
    let is_tagged = |method: &&Element| are_at(method, "tagged", &["tagged"]);
    if let Some(method) = row.child(METHOD).filter(is_tagged) {
        let vlan = optional(method, "vlan")?.and_then(VlanId::new);
        key = optional(method, "destination-mac")?.zip(vlan);
    }
    let (inner, outer) = (row.child("in-facing"), row.child("out-facing"));
    Ok(StreamIdentity {
        handle: required(row, "handle")?,
        key,
        from_link: leaf_list(outer, "input-port")?,
        to_relay: leaf_list(inner, "output-port")?,
        from_relay: leaf_list(inner, "input-port")?,
        to_link: leaf_list(outer, "output-port")?,
    })
}

pub(super) fn write(row: Element, identity: &StreamIdentity) -> Element {
    let sides = [
        ("in-facing", &identity.from_relay, &identity.to_relay),
        ("out-facing", &identity.from_link, &identity.to_link),
    ];
    let sides = sides.map(|(name, input, output)| {
        (row.sibling(name).with_leaves("input-port", input)).with_leaves("output-port", output)
    });
    let method = identity.key.map(|(address, vlan)| {
        (row.sibling(METHOD).with_leaf("destination-mac", address))
            .with_leaf("tagged", "tagged")
            .with_leaf("vlan", vlan)
    });
    row.with_leaf("handle", identity.handle)
        .with_all(sides.into_iter().filter(|it| !it.children().is_empty()))
        .with_all(method)
}
