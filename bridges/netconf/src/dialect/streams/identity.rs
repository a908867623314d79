//! `stream-identity`, in `ieee802-dot1cb-stream-identification`.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use bridge_model::state::StreamIdentity;
use uni_model::{Identification, IpFlow, MacAddress, Pcp, Protocol, VlanId};
use yang_tree::xml::Element;

use super::{List, are_at, leaf_list};
use crate::dialect::values::{optional, required};
use crate::namespace::STREAM_IDENTIFICATION;

pub(super) const LIST: List = List::new(STREAM_IDENTIFICATION, "stream-identity", "index");
/// The method that goes by destination and VLAN, and changes neither.
pub(super) const METHOD: &str = "null-stream-identification";
/// The one that also goes by IP addresses and ports.
const IP: &str = "ip-stream-identification";
/// The one that gives frames one header on the link, `down`, and another in the bridge, `up`.
const ACTIVE: &str = "dmac-vlan-stream-identification";
/// As the value of `tagged`: untagged, or with VLAN id 0.
const NO_VLAN_ID: &str = "priority";

pub(super) fn read(row: &Element) -> Result<StreamIdentity, String> {
    let (key, retags) = match (row.child(METHOD), row.child(IP), row.child(ACTIVE)) {
        (Some(method), ..) => (address(method)?.map(Identification::from), None),
        (_, Some(method), _) => {
            let both = address(method)?.zip(flow(method)?);
            (
                both.map(|((to, vlan), flow)| Identification(to, vlan, Some(flow))),
                None,
            )
        }
        (.., Some(method)) => retagging(method)?.unzip(),
        (None, None, None) => (None, None),
    };
    let (inner, outer) = (row.child("in-facing"), row.child("out-facing"));
    Ok(StreamIdentity {
        handle: required(row, "handle")?,
        key,
        retags,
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
    let method = identity.key.map(|key| match (identity.retags, key.2) {
        (Some(priority), _) => {
            let down = (row.sibling("down").with_leaf("destination-mac", key.0))
                .with_leaf("tagged", NO_VLAN_ID)
                .with_leaf("vlan", 0);
            let sides = [down, with_address(row.sibling("up"), key)];
            row.sibling(ACTIVE)
                .with_all(sides.map(|side| side.with_leaf("priority", priority)))
        }
        (None, Some(flow)) => with_flow(with_address(row.sibling(IP), key), flow),
        (None, None) => with_address(row.sibling(METHOD), key),
    });
    row.with_leaf("handle", identity.handle)
        .with_all(sides.into_iter().filter(|it| !it.children().is_empty()))
        .with_all(method)
}

fn address(method: &Element) -> Result<Option<(MacAddress, VlanId)>, String> {
    if !are_at(method, "tagged", &["tagged"]) {
        return Ok(None);
    }
    let vlan = optional(method, "vlan")?.and_then(VlanId::new);
    Ok(optional(method, "destination-mac")?.zip(vlan))
}

fn with_address(method: Element, key: Identification) -> Element {
    (method.with_leaf("destination-mac", key.0))
        .with_leaf("tagged", "tagged")
        .with_leaf("vlan", key.1)
}

/// An address with a zone is none that we write.
fn flow(method: &Element) -> Result<Option<IpFlow>, String> {
    let [source, destination] =
        ["ip-source", "ip-destination"].map(|name| method.leaf(name).map(str::parse).transpose());
    let (Ok(source), Ok(Some(destination))) = (source, destination) else {
        return Ok(None);
    };
    let flow = IpFlow {
        destination,
        source,
        dscp: optional(method, "dscp")?,
        protocol: Protocol::ALL
            .into_iter()
            .find(|it| method.leaf("next-protocol") == Some(it.name())),
        destination_port: optional(method, "destination-port")?,
        source_port: optional(method, "source-port")?,
    };
    Ok(Some(flow.without_wildcards()))
}

/// The type of `dscp` has no room for the 64 that 802.1CB names for "any", so then it is left out.
fn with_flow(method: Element, flow: IpFlow) -> Element {
    let any = match flow.destination {
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    (method.with_leaf("ip-source", flow.source.unwrap_or(any)))
        .with_leaf("ip-destination", flow.destination)
        .with_leaves("dscp", flow.dscp)
        .with_leaf(
            "next-protocol",
            flow.protocol.map_or("none", Protocol::name),
        )
        .with_leaf("source-port", flow.source_port.unwrap_or(0))
        .with_leaf("destination-port", flow.destination_port.unwrap_or(0))
}

/// None unless it does nothing but add and remove a tag.
fn retagging(method: &Element) -> Result<Option<(Identification, Pcp)>, String> {
    let Some((down, up)) = method.child("down").zip(method.child("up")) else {
        return Ok(None);
    };
    let (on_link, is_bare) = (
        optional(down, "destination-mac")?,
        down.leaf("tagged") == Some(NO_VLAN_ID),
    );
    let key = address(up)?
        .filter(|(to, _)| on_link == Some(*to) && is_bare && are_at(down, "0", &["vlan"]));
    Ok(key
        .map(Identification::from)
        .zip(optional(up, "priority")?.and_then(Pcp::new)))
}
