//! How a stream is carried, and who gives way.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How the network carries a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// At a planned offset, through reserved gate windows (802.1Qbv).
    #[default]
    Scheduled,
    /// Through a credit-based shaper (802.1Qav).
    Shaped,
    /// By strict priority.
    Priority,
    /// With no promise.
    BestEffort,
}

impl Kind {
    /// Every kind, in the order of their declaration.
    pub const ALL: [Self; 4] = [
        Self::Scheduled,
        Self::Shaped,
        Self::Priority,
        Self::BestEffort,
    ];

    pub(super) const NAMES: [&str; Self::ALL.len()] =
        ["scheduled", "shaped", "priority", "best-effort"];

    /// As files, flags and the UNI spell it.
    pub const fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.pad(self.name())
    }
}

/// Who gives way when not all streams fit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Rank 0: it may displace ordinary streams.
    Emergency,
    /// Rank 1.
    #[default]
    Ordinary,
}

impl Rank {
    /// The rank with this number, if there is one.
    pub const fn new(number: u8) -> Option<Self> {
        match number {
            0 => Some(Self::Emergency),
            1 => Some(Self::Ordinary),
            2.. => None,
        }
    }

    /// Its number in 802.1Q.
    pub const fn get(self) -> u8 {
        self as u8
    }
}
