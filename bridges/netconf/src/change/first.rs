//! The edit for a bridge that cannot be read first.

use uni_model::{Dialect, TaiInstant};
use yang_tree::xml::Element;

use super::{Change, Conflict};
use crate::config::{BridgeConfig, Footprint};
use crate::features::Features;
use crate::held::{Component, Held, HeldPort};
use crate::namespace::NETCONF;

impl BridgeConfig {
    /// The `<config>` of an `<edit-config>` that gives this to a bridge with no streams yet.
    ///
    /// The bridge must have these ports, numbered as their names end, and a bridge and a component
    /// of these names, and must state its own limits. Gate lists count from the TAI epoch.
    pub fn first_edit<'a>(
        &self,
        dialect: Dialect,
        (bridge, component): (&str, &str),
        ports: impl IntoIterator<Item = &'a str>,
    ) -> Result<Element, Conflict> {
        let port = |name: &str| {
            let port = HeldPort {
                is_ethernet: true,
                ..HeldPort::default()
            };
            (name.to_owned(), port)
        };
        let mut held = Held {
            ports: ports.into_iter().map(port).collect(),
            ..Held::default()
        };
        held.relay.component = Some(Component {
            bridge: bridge.into(),
            name: component.into(),
        });
        if dialect != Dialect::Published {
            held.set_features(Features::NONE);
        }
        let change = Change::between(&held, self, &Footprint::default())?;
        let edit = change.edit(dialect, TaiInstant::EPOCH);
        let mut config = Element::new(NETCONF, "config").with_all(edit);
        suit_strangers(&mut config);
        Ok(config)
    }
}

/// Makes an edit fit a device that we have not read, sent by a client that we do not know.
fn suit_strangers(node: &mut Element) {
    // A device refuses limits other than its own.
    let is_limit =
        |name: &str| name.starts_with("supported-") || name == "max-flow-meter-instances";
    node.children_mut().retain(|it| !is_limit(it.name()));
    // Clients built on lxml drop a prefix that stands for the default namespace, though the text uses it.
    if let Some((namespace, name)) = node.identity()
        && namespace == node.namespace()
        && name != node.text()
    {
        *node = node.sibling(node.name()).with_text(name);
    }
    node.children_mut().iter_mut().for_each(suit_strangers);
}
