//! What a bridge may have besides gates.

use serde::{Deserialize, Serialize};

/// Which of them a bridge has. The default is all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Features {
    /// Credit-based shapers (802.1Qav).
    pub shaping: bool,
    /// Stream filters, with gates and meters (802.1Qci).
    pub policing: bool,
    /// Replication and elimination of frames (802.1CB).
    pub redundancy: bool,
    /// Frame preemption (802.1Qbu).
    pub preemption: bool,
}

impl Features {
    /// Gates alone.
    pub const NONE: Self = Self::each(false);

    const fn each(is_there: bool) -> Self {
        Self {
            shaping: is_there,
            policing: is_there,
            redundancy: is_there,
            preemption: is_there,
        }
    }

    /// Whether it has a table that gives streams their handles.
    pub fn identifies_streams(self) -> bool {
        self.policing || self.redundancy
    }
}

impl Default for Features {
    fn default() -> Self {
        Self::each(true)
    }
}
