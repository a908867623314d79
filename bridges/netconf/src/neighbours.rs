//! Whom a bridge has heard: by LLDP (`ieee802-dot1ab-lldp`), and by the addresses that it learned.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use uni_model::MacAddress;
use yang_tree::xml::Element;

use crate::held::{Held, Numbering};
use crate::namespace::LLDP;

/// What a bridge knows of its cables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbourhood {
    /// What it tells others of itself.
    pub own: System,
    /// What others have told it.
    pub neighbours: Vec<Neighbour>,
    /// Each port with each address that it has seen frames from.
    pub learned: BTreeSet<(String, MacAddress)>,
}

/// A device, in its own words.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct System {
    /// Its chassis id, which is mostly a MAC address.
    pub id: Option<String>,
    /// Its name.
    pub name: Option<String>,
    /// What it is.
    pub description: Option<String>,
    /// Whether it works as a bridge.
    pub is_bridge: bool,
    /// Where it is managed.
    pub addresses: Vec<IpAddr>,
}

/// The far end of a cable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbour {
    /// The bridge's own port.
    pub heard_on: String,
    /// The device.
    pub system: System,
    /// The id of its port: a name, or a MAC address.
    pub port_id: Option<String>,
    /// What it says of that port, which is often the name.
    pub port_description: Option<String>,
}

impl Neighbourhood {
    /// From the `<data>` of a `<get>`, and what the same bridge holds.
    pub fn read(data: &Element, held: &Held) -> Self {
        let lldp = data.find(LLDP, "lldp");
        let ports = lldp.into_iter().flat_map(|it| it.list("port"));
        let neighbours = ports.flat_map(|port| {
            port.list("remote-systems-data").map(|remote| Neighbour {
                heard_on: text(port, "name").unwrap_or_default(),
                system: system(remote),
                port_id: text(remote, "port-id"),
                port_description: text(remote, "port-desc"),
            })
        });
        let numbering = Numbering::of(held, []);
        let learned = held.relay.learned.iter().flat_map(|(address, ports)| {
            (numbering.names(ports).into_iter()).map(|port| (port, *address))
        });
        let own = lldp.and_then(|it| it.child("local-system-data"));
        Self {
            own: own.map(system).unwrap_or_default(),
            neighbours: neighbours.collect(),
            learned: learned.collect(),
        }
    }
}

fn system(node: &Element) -> System {
    let roles = node.leaf("system-capabilities-enabled").unwrap_or_default();
    let is_bridging = |role| matches!(role, "bridge" | "cvlan-component");
    let addresses = node.list("management-address");
    System {
        id: text(node, "chassis-id"),
        name: text(node, "system-name"),
        description: text(node, "system-description"),
        is_bridge: roles.split_whitespace().any(is_bridging),
        addresses: addresses
            .filter_map(|it| address(it.leaf("address")?))
            .collect(),
    }
}

/// The model has an address as hexadecimal digits. Some devices write it the usual way.
fn address(text: &str) -> Option<IpAddr> {
    text.parse().ok().or_else(|| match text.len() {
        8 => Some(Ipv4Addr::from_bits(u32::from_str_radix(text, 16).ok()?).into()),
        32 => Some(Ipv6Addr::from_bits(u128::from_str_radix(text, 16).ok()?).into()),
        _ => None,
    })
}

/// Neighbours may say anything, and what they say is shown to people.
fn text(node: &Element, name: &str) -> Option<String> {
    let text = node.leaf(name)?.replace(char::is_control, " ");
    Some(text).filter(|it| !it.trim().is_empty())
}
