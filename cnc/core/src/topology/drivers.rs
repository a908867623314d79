//! How the core gets a driver for each bridge, without knowing any protocol.

use std::collections::BTreeMap;
use std::sync::Arc;

use bridge_model::driver::Driver;

use super::{Bridge, Flaw, Topology};

/// What makes sense of the `driver` members of bridges.
pub trait Drivers: Send + Sync {
    /// Checks the form of a client's `driver` members, and writes each value in its canonical form.
    fn normalise(&self, bridge: &mut Bridge) -> Result<(), Flaw>;

    /// The way to this bridge. Nothing is connected yet.
    fn driver(&self, bridge: &Bridge) -> Result<Arc<dyn Driver>, Flaw>;
}

impl Topology {
    /// The driver of each bridge, by name.
    pub fn drivers(
        &self,
        drivers: &dyn Drivers,
    ) -> Result<BTreeMap<String, Arc<dyn Driver>>, Flaw> {
        let each = |bridge: &Bridge| Ok((bridge.name.clone(), drivers.driver(bridge)?));
        self.bridge.iter().map(each).collect()
    }
}
