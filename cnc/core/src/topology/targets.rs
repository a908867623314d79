//! How to reach each bridge.

use std::collections::BTreeMap;

use netconf::Target;

use super::{Flaw, Topology};

/// What knows the way to each bridge of a topology.
pub trait Drivers: Send + Sync {
    /// By bridge.
    fn contacts(&self, topology: &Topology) -> Result<BTreeMap<String, Contact>, Flaw>;
}

/// A bridge's NETCONF server, and how to treat it.
#[derive(Clone)]
pub struct Contact {
    pub target: Target,
    pub saves: bool,
}

impl Contact {
    /// Whether a session made by the one is as good as one made by the other.
    pub fn is_like(&self, other: &Self) -> bool {
        let facts = |Self { target: it, saves }: &Self| {
            let place = (
                it.host.clone(),
                it.port,
                it.user.clone(),
                it.host_key.clone(),
            );
            (place, it.dialect, it.legacy_ssh, it.delete_first, *saves)
        };
        facts(self) == facts(other) && self.target.credential == other.target.credential
    }
}
