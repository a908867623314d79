//! The versions of the IEEE model that bridges speak, and the translation to and from each.
//!
//! The gate table is what sets them apart, so each has a module for it. VLANs and forwarding
//! entries are in `relay`.

mod detect;
mod published;
mod relay;
#[cfg(test)]
pub(crate) mod tests;
mod values;

use uni_model::TaiInstant;

use crate::change::Change;
use crate::client::Cause;
use crate::held::{Held, HeldPort};
use crate::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF};
use crate::xml::Element;

const ETHERNET: &str = "ethernetCsmacd";

/// A version of the YANG model for scheduled traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// The published modules, with `ieee802-dot1q-sched-bridge`.
    Published,
}

impl Dialect {
    /// What a bridge holds, from the `<data>` of a `<get>` or `<get-config>`.
    pub fn read(self, data: &Element) -> Result<Held, Cause> {
        self.read_data(data).map_err(Cause::Malformed)
    }

    /// The content of the `<config>` that makes `change`, with gate lists that start from `at` on.
    pub fn edit(self, change: &Change, at: TaiInstant) -> Vec<Element> {
        let interfaces = change.ports.iter().map(|(name, port)| {
            let kind = Element::new(INTERFACES, "type");
            let kind = kind.with_identity("ianaift", INTERFACE_TYPES, ETHERNET);
            Element::new(INTERFACES, "interface")
                .with_leaf("name", name)
                .with_all(port.before.is_ethernet.then_some(kind))
                .with(match self {
                    Self::Published => published::write(port, at),
                })
        });
        let interfaces = values::container(INTERFACES, "interfaces", interfaces);
        interfaces.into_iter().chain(relay::write(change)).collect()
    }

    /// The subtree filter that selects all that [`Dialect::read`] looks at.
    pub(crate) fn subtrees(self) -> Vec<Element> {
        vec![
            Element::new(INTERFACES, "interfaces"),
            Element::new(BRIDGE, "bridges"),
        ]
    }

    fn read_data(self, data: &Element) -> Result<Held, String> {
        let interfaces = data.find(INTERFACES, "interfaces").into_iter();
        let interfaces: Vec<_> = interfaces.flat_map(|all| all.list("interface")).collect();
        let mut held = Held {
            relay: relay::read(data, interfaces.iter().find_map(|it| component_of(it)))?,
            ..Held::default()
        };
        let ours = (held.relay.component.clone()).map(|it| (it.bridge, it.name));
        for interface in interfaces {
            let name: String = values::required(interface, "name")?;
            let kind = interface.child("type").and_then(Element::identity);
            let mut port = HeldPort {
                is_ethernet: kind == Some((INTERFACE_TYPES, ETHERNET)),
                ..HeldPort::default()
            };
            let is_elsewhere = (component_of(interface).zip(ours.as_ref()))
                .is_some_and(|(its, (bridge, name))| its != (bridge, name));
            if is_elsewhere || !port.is_ethernet && interface.find(BRIDGE, "bridge-port").is_none()
            {
                continue;
            }
            let clock = match self {
                Self::Published => published::read(interface, &mut port),
            };
            let clock = clock.map_err(|cause| format!("interface {name}: {cause}"))?;
            held.clock = held.clock.max(clock);
            held.reports_state |= interface.child("oper-status").is_some();
            held.ports.insert(name, port);
        }
        Ok(held)
    }
}

/// The names of the bridge and the component that an interface says it belongs to.
fn component_of(interface: &Element) -> Option<(&str, &str)> {
    let port = interface.find(BRIDGE, "bridge-port")?;
    port.leaf("bridge-name").zip(port.leaf("component-name"))
}

/// Marks a node with an `<edit-config>` operation.
fn operation(name: &str, node: Element) -> Element {
    node.with_attribute(("nc", NETCONF), "operation", name)
}
