//! The edit for a bridge that cannot be read first.

use uni_model::{Dialect, TaiInstant};

use super::{Change, Conflict};
use crate::config::{BridgeConfig, Footprint};
use crate::features::Features;
use crate::held::{Component, Held, HeldPort};
use crate::namespace::NETCONF;
use crate::xml::Element;

impl BridgeConfig {
    /// The `<config>` of an `<edit-config>` that gives this to a bridge with no streams yet.
    ///
    /// The bridge must have these ports, numbered as their names end, and a bridge and a component
    /// of these names. Gate lists count from the TAI epoch.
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
        Ok(Element::new(NETCONF, "config").with_all(change.edit(dialect, TaiInstant::EPOCH)))
    }
}
